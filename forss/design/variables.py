"""The numbers of a design that can be varied, each by pointer and by name."""

import difflib
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import starmap
from typing import ClassVar

from forss.design.assumptions import Assumptions
from forss.design.endpoints.common import ARM_KEYS
from forss.design.pointers import Data, is_number, numbers_in, part_at, path_in, pointer_to
from forss.design.quantities import Kind, Quantity, Scale, quantities_of
from forss.design.ranges import neutral_value, share_range, unit_of_time, usual_range
from forss.design.variable_names import Meaning, meaning_of, quantity_at
from forss.problems import DesignError, Path, Problem, Wording
from forss.time_units import time_in_words

EFFECTS, DROPOUT = "effects", "dropout"
# Before the pointer to a number that strata replace, it moves theirs in step.
ALL_STRATA = "all_strata"
_NO_NUMBERS = {"tuning", "scenarios", "simulation", "reestimation"}
_CANDIDATES = 200
_DEEPEST_PLAIN_PATH = 4
_MOST_STRATA_NAMED = 3
_EFFECTS = Meaning(
    Quantity("all effects", "share_difference", "effect", phrase="the share of the assumed effects"),
    "effect",
    "all effects: share of those assumed",
)
_DROPOUT = Meaning(Quantity("dropout", "share", "dropout"), "dropout", "dropout in both arms")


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
    unit: str | None = None  # Of a time or a rate: "years", "per year".
    strata: tuple[str, ...] | None = None  # Where other strata replace it, the labels of those that have this value.
    where: str = ""  # Such as "in all strata", if its name says so.
    meaning: Meaning = field(default=_EFFECTS, repr=False, compare=False)

    @property
    def percent(self) -> bool:
        """Whether people read it as a percentage."""
        return self.meaning.quantity.unit in ("share", "share_difference")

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


class Numbers:
    """A design's numbers. It describes only those that are asked for, as a design may have a hundred thousand."""

    def __init__(self, design: Assumptions) -> None:
        self._design, self._data = design, _with_defaults(design)

    def listed(self, most_details: float = math.inf) -> Iterator[Variable]:
        """Details are the numbers of single categories, pieces, earlier visits and strata, which can be countless."""
        yield _ALL_EFFECTS
        for path, value in self._places():
            if len(path) > _DEEPEST_PLAIN_PATH and (most_details := most_details - 1) < 0:
                continue
            if path == ("dropout", "control"):
                yield self._dropout()
            if found := self._at(path, value):
                yield from filter(None, [self._in_all_strata(found), found])

    def find(self, pointer: str) -> Variable:
        """Raises `DesignError`, with the nearest pointer that would do, if this one leads to no such number."""
        if pointer == EFFECTS:
            return _ALL_EFFECTS
        if pointer == DROPOUT and "dropout" in self._data:
            return self._dropout()
        path = path_in(self._data, pointer.removeprefix(ALL_STRATA)) or ()
        if path[:1] == ("dependence",):
            # A matrix is symmetric, so either half names the same number.
            path = (*path[:2], *sorted(path[2:]))
        found = self._at(path, value) if is_number(value := part_at(self._data, path)) else None
        if found and pointer.startswith(ALL_STRATA):
            # Where no stratum has its own, the number itself acts in all.
            found = self._in_all_strata(found) or (found if found.strata is None else None)
        for path, _ in _left_open(self._data):
            found = self._at(path, None) if pointer_to(path) == pointer else found
        if found:
            return found
        steps = pointer.split("/")[1:]
        near = heapq.nlargest(_CANDIDATES, self._places(), key=lambda place: _shared(steps, place[0]))
        candidates = [_ALL_EFFECTS, *filter(None, starmap(self._at, near))]
        raise _refusal(pointer, [*candidates, self._dropout()] if "dropout" in self._data else candidates)

    def in_words(self, problem: Problem) -> str:
        """A problem of this design with other values, by name and not by key."""
        path = problem.path
        is_known = path[:1] == ("trial",) or (path and path_in(self._data, pointer_to(path)))
        meaning = meaning_of(path, self._data) if is_known else None
        keys = [step for step in path if isinstance(step, str)] or ["the design"]
        wording = _InWords(self._design.time_unit)
        return (
            f"{meaning.name if meaning else wording.key(keys[-1]).capitalize()} {problem.worded(wording).rstrip('.')}."
        )

    def _places(self) -> Iterator[tuple[Path, float | None]]:
        yield from numbers_in(self._data)
        yield from _left_open(self._data)

    def _at(self, path: Path, value: float | None) -> Variable | None:
        if (meaning := meaning_of(path, self._data)) is None:
            return None
        strata = self._strata_with(path)
        where = self._where(strata) if strata and path[0] == "endpoints" else ""
        return Variable(
            *(pointer_to(path), _name(meaning, where), meaning.kind, meaning.scale, value),
            *usual_range(meaning, path, value, self._design),
            path=path,
            neutral=neutral_value(meaning, path, self._data),
            unit=unit_of_time(meaning, path, self._design),
            strata=strata,
            where=where,
            meaning=meaning,
        )

    @cached_property
    def _labels(self) -> list[str]:
        return [stratum.label for stratum in self._design.strata or []]

    def _own_versions(self, name: str, arm: str | int) -> dict[int, Data]:
        """By its place, what each stratum that replaces this arm of an endpoint has instead."""
        keys = ARM_KEYS[:1] if arm == "control" else ARM_KEYS[1:]
        own = (stratum["endpoints"].get(name, {}) for stratum in self._data.get("strata", []))
        return {place: arms for place, arms in enumerate(own) if arms.keys() & keys}

    def _strata_with(self, path: Path) -> tuple[str, ...] | None:
        match path:
            case ("endpoints", int(index), str(arm), *_) if arm in ARM_KEYS:
                if own := self._own_versions(self._design.endpoints[index].name, arm):
                    return tuple(label for place, label in enumerate(self._labels) if place not in own)
            case ("strata", int(index), "endpoints", *_):
                return (self._labels[index],)
        return None

    def _where(self, strata: tuple[str, ...]) -> str:
        others = [label for label in self._labels if label not in strata]
        if min(len(strata), len(others)) > _MOST_STRATA_NAMED:
            return f"in {len(strata)} of the {len(self._labels)} strata"
        return f"in {' and '.join(strata)}" if len(strata) <= _MOST_STRATA_NAMED else f"outside {' and '.join(others)}"

    def _in_all_strata(self, lead: Variable) -> Variable | None:
        """It is led by the endpoint's own number, or by the first stratum's where every stratum has its own."""
        match lead.path:
            case ("endpoints", int(index), str(arm), str(key)) if lead.strata:
                own = self._own_versions(name := self._design.endpoints[index].name, arm)
            case ("strata", 0, "endpoints", str(name), str(arm), str(key)) if len(self._labels) > 1:
                if len(own := self._own_versions(name, arm)) < len(self._labels):
                    return None
            case _:
                return None
        # A share of an effect means the same in any form. Another figure can follow only one of its own kind.
        is_scaled = arm == "effect" and lead.value != lead.neutral
        if lead.kind == "time" or not (is_scaled or all(key in arms.get(arm, {}) for arms in own.values())):
            return None
        meaning, where = replace(lead.meaning, owners=(name,)), "in all strata"
        pointer = ALL_STRATA + lead.pointer
        return replace(lead, pointer=pointer, name=_name(meaning, where), where=where, meaning=meaning)

    def _dropout(self) -> Variable:
        both = (self._data["dropout"]["control"] + self._data["dropout"]["treatment"]) / 2
        return Variable(DROPOUT, _DROPOUT.name, "dropout", "logit", both, *share_range(both), (), meaning=_DROPOUT)


def _name(meaning: Meaning, where: str) -> str:
    return replace(meaning, owners=(f"{meaning.owners[0]} {where}",)).name if where else meaning.name


_ALL_EFFECTS = Variable(EFFECTS, _EFFECTS.name, "effect", "linear", 1.0, 0.5, 1.5, (), 0.0)


@dataclass
class _InWords(Wording):
    unit: str | None
    templates: ClassVar = {"percentage": "must be at most 100%"}

    def key(self, name: str) -> str:
        quantity = quantities_of(Assumptions).get(name)
        return f"the {quantity.label}" if quantity else self.choice(name.rpartition(".")[2])

    def choice(self, name: str) -> str:
        return name.replace("_", " ")

    def time(self, value: float) -> str:
        return time_in_words(value, self.unit) if self.unit else f"{value:g}"


def variables(design: Assumptions) -> list[Variable]:
    """Every number of a design that describes some patient and that `vary` takes, those left at their default included.

    Args:
        design: Its numbers are listed in its own order.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.8})
        >>> [each.pointer for each in forss.variables(design) if each.kind == "effect"]
        ['effects', '/endpoints/0/effect/odds_ratio']
    """
    return [each for each in Numbers(design).listed() if each.strata != ()]


def variable(design: Assumptions, pointer: str) -> Variable:
    return Numbers(design).find(pointer)


def _refusal(pointer: str, candidates: list[Variable]) -> DesignError:
    nearest = max(candidates, key=lambda each: _likeness(pointer[:100], each))
    template = "leads to no number of the design that can be varied; did you mean {nearest} ({name})?"
    return DesignError([Problem.of(("vary",), "unknown_pointer", template, nearest=nearest.pointer, name=nearest.name)])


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
    data: Data = design.model_dump(
        mode="json", exclude_none=True, include=Assumptions.model_fields.keys() - _NO_NUMBERS
    )
    horizon = data.get("follow_up")
    for place, endpoint in enumerate(data["endpoints"]):
        if horizon and "missing" in endpoint:
            endpoint.setdefault("assessed_at", horizon)
        if not endpoint.get("earlier_visits"):
            endpoint.pop("visit_correlation", None)
        for key, value in endpoint["control"].items() if "treatment" in endpoint else ():
            quantity = quantity_at(("endpoints", place, "treatment", key), data)
            if (
                quantity
                and quantity.shared
                and not quantity.is_list
                and (key != "sd" or "mean" in endpoint["treatment"])
            ):
                endpoint["treatment"].setdefault(key, value)
    for written, level in zip(data.get("hierarchy", []), design.levels, strict=False):
        if level.cut is None and data["endpoints"][level.endpoint]["type"] != "binary":
            written["threshold"] = level.threshold
    if horizon:
        data.setdefault("dropout", {"control": 0.0, "treatment": 0.0})
    data.setdefault("crossover", {"control": 0.0, "treatment": 0.0})
    return data


def _left_open(data: Data) -> Iterator[tuple[Path, None]]:
    return ((("trial", key), None) for key in ("n_treatment", "power") if key not in data["trial"])
