"""Asking for the values at which a design gives an earlier trial's wins and losses."""

import math
from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from forss.design.assumptions import Assumptions
from forss.design.base import Line, Number, Part, Probability, refuse
from forss.design.idle import Idle
from forss.design.trial import MEASURE_LIMITS, MEASURE_NAMES
from forss.design.variables import Variable
from forss.limits import MAX_LEVELS
from forss.problems import Problem

MAX_UNKNOWNS = 20
# Printed percentages are rounded.
_ROUNDING_SLACK = 0.005


class Decided(Part):
    """The shares of all pairs that one level decides."""

    win: Probability
    loss: Probability


class Match(Part):
    vary: list[Line] = Field(min_length=1, max_length=MAX_UNKNOWNS, description="The pointers to solve for.")
    levels: list[Decided] | None = Field(None, min_length=1, max_length=MAX_LEVELS, description="One for each level.")
    value: Number | None = Field(None, description="Of `trial.measure`, in place of `levels`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("levels", "value")
        if self.levels is None and len(self.vary) > 1:
            refuse("vary", "too_many_unknowns", "must be one number, such as all effects: one value can settle no more")
        if self.levels and len(self.vary) > (shares := 2 * len(self.levels)):
            template = "has {count} numbers, but {shares} shares of pairs can settle at most {shares}; vary fewer"
            refuse("vary", "too_many_unknowns", template, count=len(self.vary), shares=shares)
        if (total := math.fsum(each.win + each.loss for each in self.levels or [])) > 1 + _ROUNDING_SLACK:
            template = "decide {total:.1%} of pairs; give shares of all pairs, not of those that reach each level"
            refuse("levels", "sum", template, total=total)
        return self

    def problems_with(self, design: Assumptions, varied: list[Variable]) -> Iterator[Problem]:
        if self.levels and len(self.levels) != (count := len(design.levels)):
            template = "must have a win and a loss for each of the design’s {count} levels"
            yield Problem.of(("levels",), "wrong_length", template, count=count)
        lowest, highest = MEASURE_LIMITS[design.trial.measure]
        if self.value is not None and not lowest < self.value < highest:
            name = MEASURE_NAMES[design.trial.measure]
            yield Problem.of(("value",), "off_scale", "cannot be {value}: no {name} is", value=self.value, name=name)
        idle = Idle(design)
        for place, variable in enumerate(varied):
            if (
                variable.kind in ("size", "trial", "interim")
                or variable.path[:1] == ("covariates",)
                or variable in idle
            ):
                yield moves_no_share(place, variable)


def moves_no_share(place: int, variable: Variable) -> Problem:
    template = "cannot be {name:text}, which moves no share of pairs; choose another number"
    return Problem.of(("vary", place), "moves_no_share", template, name=variable.name)
