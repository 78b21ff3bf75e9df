"""The studies that a design can ask for. `Studies` is the library's one list of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, TypeAdapter, WrapValidator, model_validator

from forss.design.base import Flag, Line, Number, Numeric, OpenProbability, Part, refuse
from forss.design.match import Match
from forss.design.variables import Numbers, Variable
from forss.limits import MAX_SIMULATED_TRIALS
from forss.problems import DesignError, Problem

MAX_GRID_CELLS = 400
MAX_PRIORS = 20
MAX_INFLUENCES = 50


class _Varying(Part):
    vary: Line = Field(
        description="A JSON pointer to a number of the design, such as `/endpoints/0/effect/hazard_ratio`; "
        "`effects` for a share of every effect; `dropout` for that of both arms; or `all_strata` and a pointer, to "
        "move the strata's own versions of that number in step."
    )


class Axis(_Varying):
    values: list[Number] = Field(min_length=1, max_length=MAX_GRID_CELLS)


class Detectable(_Varying):
    """Asks for the value at which `trial.n_treatment` gives exactly `trial.power`."""


class Interval(_Varying):
    low: Number
    high: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.high <= self.low:
            refuse("high", "out_of_order", "must be greater than {low:key} ({least})", least=self.low)
        return self


def _few_enough_cells(axes: list[Axis]) -> list[Axis]:
    if (cells := math.prod(len(axis.values) for axis in axes)) > MAX_GRID_CELLS:
        template = "has {cells} cells; the limit is {most}, so give fewer values"
        refuse((), "too_large", template, cells=cells, most=MAX_GRID_CELLS)
    return axes


Grid = Annotated[list[Axis], Field(min_length=1, max_length=2), AfterValidator(_few_enough_cells)]
Priors = Annotated[list[Interval], Field(min_length=1, max_length=MAX_PRIORS)]
_Ranges = Annotated[list[Interval], Field(min_length=1, max_length=MAX_INFLUENCES)]
_RANGES: TypeAdapter[list[Interval]] = TypeAdapter(_Ranges)


def _flag_or_ranges(value: Any, _union: Any) -> bool | list[Interval]:
    if not isinstance(value, bool | list | tuple):
        refuse((), "wrong_type", "must be true, false, or a list of ranges with vary, low and high")
    return value if isinstance(value, bool) else _RANGES.validate_python(value)


Influences = Annotated[bool | _Ranges, WrapValidator(_flag_or_ranges)]


class SimulationReport(Part):
    """Asks for trials to be simulated under each scenario, and under other nuisance values."""

    trials: Annotated[int, Field(ge=10, le=MAX_SIMULATED_TRIALS), Numeric] = 10_000


@dataclass(frozen=True)
class Study:
    """Marks the key that asks for a study. `forss.studies.KEY.KEY` answers it, under the same key of the result."""

    name: str
    cost: int  # The cheapest run first, so that a short time budget finishes most.
    settings: tuple[str, ...] = ()  # Further keys that belong to it.


class Studies(Part):
    """In the order of a report."""

    match: Annotated[Match | None, Study("the match", 0)] = None
    detectable: Annotated[Detectable | None, Study("the detectable value", 2)] = None
    grid: Annotated[Grid | None, Study("the grid", 4)] = None
    assurance: Annotated[Priors | None, Study("the assurance", 5, ("target_assurance",))] = None
    target_assurance: OpenProbability | None = Field(None, description="To find a size for; by default trial.power.")
    alternatives: Annotated[Flag, Study("the alternative analyses", 1)] = Field(
        False, description="Whether to size shorter hierarchies, and the log-rank test."
    )
    influences: Annotated[Influences, Study("the assumptions that move the size most", 3)] = Field(
        False, description="Which assumptions move the size most: true, or given ranges."
    )
    simulation_report: Annotated[SimulationReport | None, Study("the simulation report", 9)] = None


STUDIES = {key: mark for key, field in Studies.model_fields.items() for mark in field.metadata if type(mark) is Study}
STUDY_KEYS = tuple(Studies.model_fields)


def varied_by(design: Studies, key: str) -> list[str]:
    """The pointers that one of a design's studies names."""
    asked = getattr(design, key)
    if isinstance(asked, Match):
        return asked.vary
    return [part.vary for part in (asked if isinstance(asked, list) else [asked]) if isinstance(part, _Varying)]


def study_problems(design: Any) -> Iterator[Problem]:
    """What is wrong with the studies of a design whose other parts are valid."""
    asked = {key: parts for key in STUDIES if isinstance(parts := getattr(design, key), list)}
    for key, study in STUDIES.items():
        for setting in study.settings:
            if getattr(design, setting) is not None and not getattr(design, key):
                yield Problem.of((setting,), "only_with", "applies only with {other:key}", other=key)
    if not (asked or design.detectable or design.match):
        return
    numbers = Numbers(design)
    for key, parts in asked.items():
        seen: list[Variable] = []
        for index, part in enumerate(parts):
            # Looking for the nearest pointer takes a while, so one fault in a list is enough.
            if problems := [problem.within(key, index) for problem in _problems_of(part, key, numbers, seen)]:
                yield from problems
                break
    if design.match:
        yield from (problem.within("match") for problem in _match_problems(design, numbers))
    if design.detectable:
        yield from (
            problem.within("detectable") for problem in _problems_of(design.detectable, "detectable", numbers, [])
        )
        for key in ("n_treatment", "power"):
            if getattr(design.trial, key) is None:
                yield Problem.of(
                    ("trial", key), "missing", "is required, because the design asks for what is detectable"
                )


def _match_problems(design: Any, numbers: Numbers) -> Iterator[Problem]:
    varied: list[Variable] = []
    for place, pointer in enumerate(design.match.vary):
        if problems := list(_problems_of(_Varying(vary=pointer), "match", numbers, varied)):
            yield from (problem.at("vary", place) for problem in problems)
            return
    yield from design.match.problems_with(design, varied)


def _problems_of(part: _Varying, study: str, numbers: Numbers, seen: list[Variable]) -> Iterator[Problem]:
    try:
        variable = numbers.find(part.vary)
    except DesignError as error:
        yield from error.problems
        return
    if variable in seen:
        yield Problem.of(("vary",), "repeated", "varies {name:text} a second time; choose another", name=variable.name)
    seen.append(variable)
    if study in ("detectable", "assurance") and variable.path in (("trial", "n_treatment"), ("trial", "power")):
        template = "cannot be {pointer}, which {study:key} holds fixed; choose an assumption"
        yield Problem.of(("vary",), "held_fixed", template, pointer=variable.pointer, study=study)
    elif study == "assurance" and isinstance(part, Interval) and variable.scale != "linear":
        if part.low <= 0:
            template = "must be greater than 0, because this prior is on the {scale} scale"
            yield Problem.of(("low",), "off_scale", template, scale=variable.scale)
        if part.high >= 1 and variable.scale == "logit":
            yield Problem.of(
                ("high",),
                "off_scale",
                "must be less than {most:share}, because this prior is on the logit scale",
                most=1.0,
            )
