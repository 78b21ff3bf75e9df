"""The numbers of a design that can be varied, each by pointer and by name."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from forss.design.pointers import Data, numbers_in, part_at, pointer_to
from forss.design.variable_names import Kind, Meaning, Scale, meaning_of
from forss.problems import DesignError, Path, Problem

if TYPE_CHECKING:
    from forss.design.model import Design

EFFECTS, DROPOUT = "effects", "dropout"
_ASSUMPTIONS = {
    "endpoints", "hierarchy", "strata", "follow_up", "dropout", "accrual", "crossover", "dependence", "trial",
    "interim",
}  # fmt: skip
_SMALLEST_RATIO_SHOWN = 1.5


@dataclass(frozen=True)
class Variable:
    """`low` and `high` suit a slider or an axis. They are no limits, and not every value between them need be valid."""

    pointer: str
    name: str
    kind: Kind
    scale: Scale
    value: float | None  # None for a size or a target power that the design leaves open.
    low: float
    high: float
    path: Path

    @property
    def percent(self) -> bool:
        """Whether people read it as a percentage."""
        return self.scale == "logit" or self.pointer == EFFECTS or self.path[-1:] == ("risk_difference",)

    @property
    def whole(self) -> bool:
        return self.kind == "size"

    def on_scale(self, value: float) -> float:
        if self.scale == "logit":
            return math.log(value / (1 - value))
        return math.log(value) if self.scale == "log" else value

    def from_scale(self, position: float) -> float:
        if self.scale == "linear":
            return position
        growth = math.exp(min(position, 700))
        return growth / (1 + growth) if self.scale == "logit" else growth


def variables(design: "Design") -> list[Variable]:
    """Every number that `vary` takes, those left at their default included, in the order of the design."""
    data = _with_defaults(design)
    found = [Variable(EFFECTS, "All effects: share of those assumed", "effect", "linear", 1.0, 0.5, 1.5, ())]
    for path, value in [*numbers_in(data), *_left_open(data)]:
        if path == ("dropout", "control"):
            both = (data["dropout"]["control"] + data["dropout"]["treatment"]) / 2
            found.append(Variable(DROPOUT, "Dropout in both arms", "dropout", "logit", both, *_share_range(both), ()))
        if meaning := meaning_of(path, data):
            found.append(Variable(pointer_to(path), *meaning, value, *_range(meaning, path, value, data), path))
    return found


def variable(design: "Design", pointer: str) -> Variable:
    """Raises `DesignError`, with the nearest pointer that would do, if this one leads to no number that can vary."""
    return find(variables(design), pointer)


def find(known: list[Variable], pointer: str) -> Variable:
    by_pointer = {each.pointer: each for each in known}
    # A matrix is symmetric, so either half names the same number.
    by_pointer |= {pointer_to((*v.path[:2], *v.path[:1:-1])): v for v in known if v.path[:1] == ("dependence",)}
    if pointer in by_pointer:
        return by_pointer[pointer]
    nearest = max(known, key=lambda each: _likeness(pointer[:200], each))
    message = f"leads to no number of the design that can be varied; did you mean {nearest.pointer} ({nearest.name})?"
    raise DesignError([Problem(("vary",), message)])


def _likeness(pointer: str, candidate: Variable) -> tuple[bool, float]:
    """A number inside the part that is pointed at comes first; then shared steps and spelling count."""
    steps, own = pointer.strip("/").split("/"), candidate.pointer.strip("/").split("/")
    shared = next((i for i, (a, b) in enumerate(zip(steps, own, strict=False)) if a != b), min(len(steps), len(own)))
    spelling = max(
        difflib.SequenceMatcher(None, pointer.lower(), text).ratio()
        for text in (candidate.pointer.lower(), candidate.name.lower())
    )
    return shared == len(steps), spelling + 0.05 * shared + 0.1 * (steps[-1] == own[-1])


def _with_defaults(design: "Design") -> Data:
    data = design.model_dump(mode="json", exclude_none=True, include=_ASSUMPTIONS)
    horizon = data.get("follow_up")
    for endpoint in data["endpoints"]:
        if horizon and "missing" in endpoint:
            endpoint.setdefault("assessed_at", horizon)
        if not endpoint.get("earlier_visits"):
            endpoint.pop("visit_correlation", None)
        for key in ("sd", "shape", "dispersion"):
            if "treatment" in endpoint and key in endpoint["control"]:
                endpoint["treatment"].setdefault(key, endpoint["control"][key])
    for written, level in zip(data.get("hierarchy", []), design.levels, strict=False):
        if level.cut is None and design.endpoints[level.endpoint].type != "binary":
            written["threshold"] = level.threshold
    if horizon:
        data.setdefault("dropout", {"control": 0.0, "treatment": 0.0})
    data.setdefault("crossover", {"control": 0.0, "treatment": 0.0})
    return data


def _left_open(data: Data) -> Iterator[tuple[Path, None]]:
    return ((("trial", key), None) for key in ("n_treatment", "power") if key not in data["trial"])


def _range(meaning: Meaning, path: Path, value: float | None, data: Data) -> tuple[float, float]:
    if path == ("trial", "power"):
        return min(value or 0.7, 0.7), max(value or 0.95, 0.95)
    if value is None:
        return 50, 2000
    if meaning.kind in ("dropout", "missing", "crossover"):
        return _share_range(value)
    low, high = _unrounded_range(meaning, path, value, data)
    low, high = min(_rounded(low), value), max(_rounded(high), value)
    return (max(math.floor(low), 2), math.ceil(high)) if meaning.kind == "size" else (low, high)


def _share_range(value: float) -> tuple[float, float]:
    return 0.0, max(0.3, min(round(2 * value, 2), 0.9), value)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}") if not 0.95 < abs(value) < 2 else round(value, 2)


def _unrounded_range(meaning: Meaning, path: Path, value: float, data: Data) -> tuple[float, float]:
    key = next(step for step in reversed(path) if isinstance(step, str))
    control = _endpoint_at(path, data).get("control", {})
    spread = control.get("sd", 1.0)
    if "effect" in path and meaning.kind == "effect":
        return _effect_range(key, value, control)
    if meaning.kind == "dependence" and meaning.scale == "linear":
        return max(value - 0.4, 0.0 if key in ("kendall_tau", "visit_correlation") else -0.9), min(value + 0.4, 0.9)
    if meaning.scale == "logit":
        odds = min(max(value, 0.01 if value == 0 else 0.0), 0.99) / (1 - min(value, 0.99))
        return odds / (2.5 + odds), min(2.5 * odds / (1 + 2.5 * odds), 0.99)
    if meaning.scale == "linear":
        reach = spread / 2 if "sd" in control else 0.1 if key == "margin" else max(abs(value) / 2, 1.0)
        return value - reach, value + reach
    if key in ("threshold", "dispersion", "minimum_follow_up") or value == 0:
        return 0.0, 2 * value or (data.get("follow_up", 1.0) if meaning.kind == "time" else spread)
    if key == "margin":
        return value / 1.15, value * 1.15
    inside_follow_up = key in ("assessed_at", "at", "within", "by", "changes_at") and path[0] != "accrual"
    return value / 2, min(2 * value, data.get("follow_up", math.inf)) if inside_follow_up else 2 * value


def _effect_range(key: str, value: float, control: Data) -> tuple[float, float]:
    """From no effect to twice the assumed one; to both sides if none is assumed."""
    risk = control.get("probability")
    if "_ratio" in key:
        reach = max(value**2, value**-2, _SMALLEST_RATIO_SHOWN) if 0.01 < value < 100 else 100.0
        low, high = 1 / reach if value <= 1 else 1.0, reach if value >= 1 else 1.0
        return low, min(high, 0.95 / risk) if key == "risk_ratio" and risk else high
    reach = 2 * abs(value) or (control["sd"] / 2 if "sd" in control else 0.1)
    low, high = -reach if value <= 0 else 0.0, reach if value >= 0 else 0.0
    return (low, high) if risk is None else (max(low, -0.95 * risk), min(high, 0.95 * (1 - risk)))


def _endpoint_at(path: Path, data: Data) -> Data:
    """The endpoint that a number belongs to, as its stratum has it; empty if there is none."""
    by_name = {endpoint["name"]: endpoint for endpoint in data["endpoints"]}
    match path:
        case ("endpoints", index, *_):
            return dict(data["endpoints"][index])
        case ("strata", _, "endpoints", name, *_):
            return dict(by_name[name] | part_at(data, path[:4]))
        case ("hierarchy", index, *_):
            return dict(by_name[data["hierarchy"][index]["endpoint"]])
    return {}
