"""The numbers of a design that can be varied, each by pointer and by name."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from forss.design.pointers import Data, numbers_in, pointer_to
from forss.design.ranges import neutral_value, share_range, usual_range
from forss.design.variable_names import Kind, Scale, meaning_of
from forss.problems import DesignError, Path, Problem

if TYPE_CHECKING:
    from forss.design.model import Design

EFFECTS, DROPOUT = "effects", "dropout"
_ASSUMPTIONS = {
    "endpoints", "hierarchy", "strata", "follow_up", "dropout", "accrual", "crossover", "dependence", "trial",
    "interim",
}  # fmt: skip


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
    neutral: float | None = None  # For an effect, the value that would be none.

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
    found = [Variable(EFFECTS, "All effects: share of those assumed", "effect", "linear", 1.0, 0.5, 1.5, (), 0.0)]
    for path, value in [*numbers_in(data), *_left_open(data)]:
        if path == ("dropout", "control"):
            both = (data["dropout"]["control"] + data["dropout"]["treatment"]) / 2
            found.append(Variable(DROPOUT, "Dropout in both arms", "dropout", "logit", both, *share_range(both), ()))
        if meaning := meaning_of(path, data):
            low, high = usual_range(meaning, path, value, data)
            neutral = neutral_value(meaning, path, data)
            found.append(Variable(pointer_to(path), *meaning, value, low, high, path, neutral))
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
