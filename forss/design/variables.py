"""The numbers of a design that can be varied, each by pointer and by name."""

import difflib
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any, Protocol

from forss.design.endpoints.common import ARM_KEYS
from forss.design.hierarchy import ResolvedLevel
from forss.design.pointers import Data, is_number, numbers_in, part_at, path_in, pointer_to
from forss.design.ranges import neutral_value, share_range, usual_range
from forss.design.variable_names import Kind, Scale, meaning_of
from forss.problems import DesignError, Path, Problem

EFFECTS, DROPOUT = "effects", "dropout"
_CANDIDATES = 200
_DEEPEST_PLAIN_PATH = 4


@dataclass(frozen=True)
class Variable:
    """A number of a design, as `forss.variables` lists it.

    `low` and `high` suit a slider or an axis. They are no limits, and not every value between them need be valid.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.8})
        >>> [(each.name, each.value, each.neutral) for each in forss.variables(design) if each.scale == "log"][0]
        ('Cure: odds ratio', 2.0, 1.0)
    """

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


class Assumptions(Protocol):
    """What is needed of a design. It checks its own studies, and so cannot be named here."""

    @property
    def levels(self) -> Sequence[ResolvedLevel]: ...

    def plain(self) -> Any: ...


class Numbers:
    """A design's numbers. It describes only those that are asked for, as a design may have a hundred thousand."""

    def __init__(self, design: Assumptions) -> None:
        self._data = _with_defaults(design)

    def __iter__(self) -> Iterator[Variable]:
        return self.listed(math.inf)

    def listed(self, most_details: float) -> Iterator[Variable]:
        """Details are the numbers of single categories, pieces, earlier visits and strata, which can be countless."""
        yield _ALL_EFFECTS
        for path, value in self._places():
            if len(path) > _DEEPEST_PLAIN_PATH and (most_details := most_details - 1) < 0:
                continue
            if path == ("dropout", "control"):
                yield self._dropout()
            if not self._is_replaced_in_every_stratum(path) and (found := self._at(path, value)):
                yield found

    def find(self, pointer: str) -> Variable:
        """Raises `DesignError`, with the nearest pointer that would do, if this one leads to no such number."""
        if pointer == EFFECTS:
            return _ALL_EFFECTS
        if pointer == DROPOUT and "dropout" in self._data:
            return self._dropout()
        path = path_in(self._data, pointer) or ()
        if path[:1] == ("dependence",):
            # A matrix is symmetric, so either half names the same number.
            path = (*path[:2], *sorted(path[2:]))
        if is_number(value := part_at(self._data, path)) and (found := self._at(path, value)):
            return found
        for path, _ in _left_open(self._data):
            if pointer_to(path) == pointer and (found := self._at(path, None)):
                return found
        steps = pointer.split("/")[1:]
        near = heapq.nlargest(_CANDIDATES, self._places(), key=lambda place: _shared(steps, place[0]))
        candidates = [_ALL_EFFECTS, *filter(None, starmap(self._at, near))]
        raise _refusal(pointer, [*candidates, self._dropout()] if "dropout" in self._data else candidates)

    def _is_replaced_in_every_stratum(self, path: Path) -> bool:
        """Such a number describes no patient, so moving it would seem to show that it does not matter."""
        if path[0] != "endpoints" or path[2] not in ARM_KEYS or "strata" not in self._data:
            return False
        name, keys = part_at(self._data, path[:2])["name"], ARM_KEYS[:1] if path[2] == "control" else ARM_KEYS[1:]
        return all(stratum["endpoints"].get(name, {}).keys() & keys for stratum in self._data["strata"])

    def _places(self) -> Iterator[tuple[Path, float | None]]:
        yield from numbers_in(self._data)
        yield from _left_open(self._data)

    def _at(self, path: Path, value: float | None) -> Variable | None:
        if (meaning := meaning_of(path, self._data)) is None:
            return None
        low, high = usual_range(meaning, path, value, self._data)
        return Variable(
            pointer_to(path),
            meaning.name,
            meaning.kind,
            meaning.scale,
            value,
            low,
            high,
            path,
            neutral_value(meaning, path, self._data),
        )

    def _dropout(self) -> Variable:
        both = (self._data["dropout"]["control"] + self._data["dropout"]["treatment"]) / 2
        return Variable(DROPOUT, "Dropout in both arms", "dropout", "logit", both, *share_range(both), ())


_ALL_EFFECTS = Variable(EFFECTS, "All effects: share of those assumed", "effect", "linear", 1.0, 0.5, 1.5, (), 0.0)


def variables(design: Assumptions) -> list[Variable]:
    """Every number of a design that acts and that `vary` takes, those left at their default included.

    Args:
        design: Its numbers are listed in its own order.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.8})
        >>> [each.pointer for each in forss.variables(design) if each.kind == "effect"]
        ['effects', '/endpoints/0/effect/odds_ratio']
    """
    return list(Numbers(design))


def variable(design: Assumptions, pointer: str) -> Variable:
    return Numbers(design).find(pointer)


def _refusal(pointer: str, candidates: list[Variable]) -> DesignError:
    nearest = max(candidates, key=lambda each: _likeness(pointer[:100], each))
    message = f"leads to no number of the design that can be varied; did you mean {nearest.pointer} ({nearest.name})?"
    return DesignError([Problem(("vary",), message)])


def _shared(steps: list[str], path: Sequence[str | int]) -> int:
    """How many steps the two have in common from the start."""
    pairs = list(zip(steps, path, strict=False))
    return next((place for place, (step, own) in enumerate(pairs) if step != str(own)), len(pairs))


def _likeness(pointer: str, candidate: Variable) -> tuple[bool, float]:
    """A number inside the part that is pointed at comes first; then shared steps and spelling count."""
    steps, own = pointer.strip("/").split("/"), candidate.pointer.strip("/").split("/")
    texts = candidate.pointer.lower(), candidate.name.lower()
    spelling = max(difflib.SequenceMatcher(None, pointer.lower(), text[:100]).ratio() for text in texts)
    shared = _shared(steps, own)
    return shared == len(steps), spelling + 0.05 * shared + 0.1 * (steps[-1] == own[-1])


def _with_defaults(design: Assumptions) -> Data:
    data: Data = design.plain().model_dump(mode="json", exclude_none=True, exclude={"tuning"})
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
        if level.cut is None and data["endpoints"][level.endpoint]["type"] != "binary":
            written["threshold"] = level.threshold
    if horizon:
        data.setdefault("dropout", {"control": 0.0, "treatment": 0.0})
    data.setdefault("crossover", {"control": 0.0, "treatment": 0.0})
    return data


def _left_open(data: Data) -> Iterator[tuple[Path, None]]:
    return ((("trial", key), None) for key in ("n_treatment", "power") if key not in data["trial"])
