"""Which assumptions move the size most: each in turn at the ends of its range."""

import math

from forss.design import Design
from forss.design.idle import Idle
from forss.design.variables import DROPOUT, EFFECTS, Numbers, Variable, variables
from forss.design.variation import plausible_range
from forss.result.studies import Cell, Influence
from forss.studies.planning import Planning, described

_MOST_BY_DEFAULT = 20
_KINDS = ("effect", "event_rate", "dropout", "outcome", "missing", "crossover", "dependence")


def influences(planning: Planning) -> list[Influence]:
    if isinstance(asked := planning.design.influences, list):
        ranges = [(planning.numbers.find(each.vary), each.low, each.high) for each in asked]
    else:
        ranges = [(each, *plausible_range(each)) for each in _uncertain(planning.design)]
    found = []
    for done, (variable, *ends) in enumerate(ranges):
        planning.report("influences", variable.name, done, len(ranges))
        low, high = (_cell(planning, variable, value) for value in ends)
        found.append(Influence(**described(variable), low=low, high=high))
    planning.report("influences", ranges[-1][0].name, len(ranges), len(ranges))
    planning.note_unfinished(
        [end for each in found for end in (each.low, each.high)], "ends of the assumptions’ ranges"
    )
    return sorted(found, key=lambda each: _spread(each, planning.design.trial.sides), reverse=True)


def _cell(planning: Planning, variable: Variable, value: float) -> Cell:
    size = round(value) if variable.kind == "size" else planning.planned
    return Cell(values=[value], **dict(planning.answers({variable: value}, [size])[0]))


def _uncertain(design: Design) -> list[Variable]:
    """What a planner has to guess, as against what they choose."""

    def is_guessed(each: Variable) -> bool:
        if each.kind == "dropout":
            return each.pointer == DROPOUT
        if each.kind in ("missing", "crossover"):
            return bool(each.value)
        if each.kind == "outcome":
            return each.path[-1] in ("sd", "dispersion", "any_event") and bool(each.value)
        return each.kind in _KINDS and each.pointer != EFFECTS and each.path[-1] != "degrees_of_freedom"

    numbers, idle = Numbers(design), Idle(design)
    guessed = sorted(
        (e for e in variables(design) if is_guessed(e) and e not in idle), key=lambda each: _KINDS.index(each.kind)
    )
    # Only ordinal arms that are given directly leave nothing else to stand for the effect.
    return (guessed if guessed and guessed[0].kind == "effect" else [numbers.find(EFFECTS), *guessed])[
        :_MOST_BY_DEFAULT
    ]


def _spread(influence: Influence, sides: int) -> tuple[float, float]:
    """In patients, then in power. An end at which no size will do is the largest spread of all."""
    ends = [end for end in (influence.low, influence.high) if end.direction is not None]
    if len(ends) < 2:
        return -1.0, 0.0
    low, high = (end.n_treatment_unrounded for end in ends)
    in_power = abs((ends[0].power or 0) - (ends[1].power or 0))
    if low is None and high is None:
        return 0.0, in_power
    # Only a two-sided size can be for showing harm. Under a margin, a slight harm is what the trial allows.
    turns = sides == 2 and {end.direction for end in ends} == {"benefit", "harm"}
    return math.inf if low is None or high is None or turns else abs(high - low), in_power
