"""The levels on which a pair is compared. Designs and pilot data share them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Protocol, Self, TypeAlias

from pydantic import Field, model_validator

from forss.design.base import (
    AFTER_FOLLOW_UP,
    ONLY_ONE,
    Flag,
    Name,
    NonNegative,
    Number,
    Part,
    Positive,
    refuse,
    unknown,
)
from forss.design.quantities import Quantity
from forss.limits import MAX_LEVELS
from forss.problems import Path, Problem
from forss.time_units import time_in_words

Compare: TypeAlias = Literal["count", "rate", "first_event", "last_event"]
_COMPARED = {"rate": "rate", "first_event": "first event", "last_event": "last event"}


class Measured(Protocol):
    """What a level needs to know of an endpoint."""

    @property
    def name(self) -> str: ...
    @property
    def type(self) -> str: ...
    @property
    def threshold(self) -> float: ...


class HierarchyLevel(Part):
    """A level as it is written."""

    endpoint: Name = Field(description="An endpoint's name.")
    name: Name | None = Field(None, description="For display. By default the level is described in words.")
    threshold: Annotated[NonNegative | None, Quantity("threshold", "measured", "rule", span="from_zero")] = Field(
        None, description="By default the endpoint's, or 0 with compare or cut."
    )
    inclusive: Flag = Field(False, description="Whether a difference equal to the threshold decides.")
    within: Annotated[Positive | None, Quantity("window of time", "time", "rule", span="within_follow_up")] = Field(
        None, description="For this level, observation ends then at the latest."
    )
    cut: Annotated[Number | None, Quantity("responder cut", "measured", "rule", signed=True)] = Field(
        None, description="Compare only whether a value is at or above this."
    )
    compare: Compare | None = Field(None, description="For a count; by default its events in the shared time.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cut is not None and self.threshold:
            refuse("threshold", "only_one", ONLY_ONE, other="cut")
        if self.cut is not None and self.compare == "last_event":
            refuse("cut", "cut_of_last_event", "does not apply to the {last_event:choice} comparison")
        return self


Hierarchy: TypeAlias = Annotated[list[HierarchyLevel], Field(min_length=1, max_length=MAX_LEVELS)]


@dataclass(frozen=True)
class ResolvedLevel:
    """A level with every default filled in."""

    endpoint: int  # Its place among the endpoints.
    name: str
    threshold: float = 0.0
    compare: Compare | None = None  # None unless the endpoint is a count.
    inclusive: bool = False
    within: float | None = None
    cut: float | None = None

    @property
    def needs_event_times(self) -> bool:
        """Whether a count's total would not do, even if everyone were followed to the end."""
        return self.compare is not None and (self.within is not None or self.compare in ("first_event", "last_event"))


def resolve_levels(
    endpoints: Sequence[Measured], hierarchy: Sequence[HierarchyLevel] | None, time_unit: str | None = None
) -> list[ResolvedLevel]:
    """For a hierarchy with no `hierarchy_problems`. Without one, each endpoint is a level."""
    if hierarchy is None:
        return [
            ResolvedLevel(place, endpoint.name, endpoint.threshold, "count" if endpoint.type == "count" else None)
            for place, endpoint in enumerate(endpoints)
        ]
    places, levels = {endpoint.name: place for place, endpoint in enumerate(endpoints)}, list[ResolvedLevel]()
    for written in hierarchy:
        endpoint = endpoints[places[written.endpoint]]
        compare = written.compare or ("count" if endpoint.type == "count" else None)
        inherited = endpoint.threshold if written.cut is None and compare in (None, "count") else 0.0
        level = ResolvedLevel(
            endpoint=places[written.endpoint],
            name="",
            threshold=inherited if written.threshold is None else written.threshold,
            compare=compare,
            inclusive=written.inclusive,
            within=written.within or (levels[-1].within if levels and compare == "last_event" else None),
            cut=written.cut,
        )
        is_shared = sum(other.endpoint == written.endpoint for other in hierarchy) > 1
        levels.append(replace(level, name=written.name or _described(level, endpoint, time_unit, is_shared)))
    return levels


def compares_times(level: ResolvedLevel, endpoint: Measured) -> bool:
    return endpoint.type == "time_to_event" or level.compare in ("first_event", "last_event")


def _described(level: ResolvedLevel, endpoint: Measured, time_unit: str | None, is_shared: bool) -> str:
    """The endpoint's name, and whatever tells this level from a plain comparison of it."""

    def time(length: float) -> str:
        return time_in_words(length, time_unit) if (time_unit or "").strip() else f"{length:g}"

    is_time = compares_times(level, endpoint)
    details = [_COMPARED[level.compare]] if level.compare in _COMPARED else []
    if level.within is not None:
        details.append(f"within {time(level.within)}")
    if level.cut is not None:
        value = f"category {level.cut:g}" if endpoint.type == "ordinal" else f"{level.cut:g}"
        value = dict[float, str](enumerate(getattr(endpoint, "categories", None) or [], 1)).get(level.cut, value)
        details.append(f"by {time(level.cut)}" if is_time else f"{value} or more")
    if level.threshold and is_shared:
        amount = time(level.threshold) if is_time else f"{level.threshold:g}"
        details.append(f"difference of {amount} or more" if level.inclusive else f"difference over {amount}")
    return f"{endpoint.name} ({', '.join(details)})" if details else endpoint.name


def name_problems(path: Path, name: str, endpoints: Sequence[Measured]) -> list[Problem]:
    """Why `name` does not pick out one endpoint, if it does not."""
    names = [endpoint.name for endpoint in endpoints]
    if (count := names.count(name)) > 1:
        template = "is ambiguous: {count} endpoints are named {name:text}; give each a name of its own"
        return [Problem.of(path, "ambiguous_endpoint", template, count=count, name=name)]
    return [] if count else [unknown(path, "unknown_endpoint", "is {word:text}, which names no endpoint", name, names)]


def hierarchy_problems(
    endpoints: Sequence[Measured], hierarchy: Sequence[HierarchyLevel] | None, follow_up: float | None = None
) -> list[Problem]:
    if hierarchy is None:
        return []
    if misnamed := [
        problem
        for place, level in enumerate(hierarchy)
        for problem in name_problems(("hierarchy", place, "endpoint"), level.endpoint, endpoints)
    ]:
        return misnamed
    levels = resolve_levels(endpoints, hierarchy)
    return [
        problem.within("hierarchy", place)
        for place, level in enumerate(levels)
        for problem in _faults(level, levels[place - 1] if place else None, endpoints[level.endpoint], follow_up)
    ]


def _faults(
    level: ResolvedLevel, above: ResolvedLevel | None, endpoint: Measured, follow_up: float | None
) -> Iterator[Problem]:
    def of_another_type(key: str, rule: str, advice: str = "") -> Problem:
        kind = "a time to event" if endpoint.type == "time_to_event" else endpoint.type
        return Problem.of((key,), "wrong_type", rule + " {name:text} is {kind}" + advice, name=endpoint.name, kind=kind)

    if level.compare and endpoint.type != "count":
        yield of_another_type("compare", "applies only to a count, and")
        return
    if level.within and endpoint.type not in ("time_to_event", "count"):
        advice = "; set its {assessed_at:key} instead"
        yield of_another_type("within", "applies only to a time to event or a count, and", advice)
    if endpoint.type == "binary" and (level.threshold or level.cut is not None):
        yield of_another_type("threshold" if level.threshold else "cut", "does not apply, because")
    is_time = compares_times(level, endpoint)
    if is_time and level.cut is not None and level.cut <= 0:
        yield Problem.of(("cut",), "greater_than", "must be a time greater than {gt}", gt=0)
    for key, time in (("within", level.within), ("cut", level.cut if is_time else None)):
        if time and follow_up and time > follow_up:
            yield Problem.of((key,), "after_follow_up", AFTER_FOLLOW_UP, end=follow_up)
    if level.compare == "last_event":
        is_plain_count = above and above.compare == "count" and not above.threshold and above.cut is None
        if not (above and is_plain_count and above.endpoint == level.endpoint):
            template = (
                "can be {last_event:choice} only directly after a level that compares {name:text} by count, "
                "with no threshold or cut"
            )
            yield Problem.of(("compare",), "tie_break_misplaced", template, name=endpoint.name)
        elif level.within != above.within:
            yield Problem.of(("within",), "tie_break_window", "must be that of the level above, whose ties it breaks")
