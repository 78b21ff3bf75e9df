"""A number of a design as people read it."""

from collections.abc import Iterable
from typing import Protocol

from forss.design import Design
from forss.design.match import Match
from forss.design.studies import STUDIES, Axis, Interval, varied_by
from forss.design.variables import ALL_STRATA, Numbers, Variable
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.report.wording.numbers import duration, number, percent, short_percent
from forss_app.report.wording.phrases import in_prose, listed, one_line, present, quoted

_MOST_STRATA = 3
_MAKE_TIES = ("missing", "dropout", "crossover", "rule", "event_rate", "outcome", "time")


class Named(Protocol):
    """A design's variable, or a study's record of one."""

    @property
    def name(self) -> str: ...

    @property
    def percent(self) -> bool: ...

    @property
    def unit(self) -> str | None: ...


def shown(variable: Named, value: float | None, digits: int = 6) -> str:
    return short_percent(value, digits) if variable.percent and value is not None else number(value, digits)


def heading(variable: Named) -> str:
    return one_line(variable.name)


def with_unit(variable: Named) -> str:
    """For a control or an axis, whose numbers are bare."""
    return heading(variable) + (f" ({variable.unit})" if variable.unit else "")


def said(variable: Named, value: float | None, digits: int = 6) -> str:
    """With its unit, if it is a time or a rate."""
    if not variable.unit or value is None:
        return shown(variable, value, digits)
    is_rate = variable.unit.startswith("per ")
    return f"{number(value, min(digits, 4))} {variable.unit}" if is_rate else duration(value, variable.unit)


def in_a_sentence(variable: Variable) -> str:
    """the hazard ratio for death"""
    return f"{variable.meaning.phrase(in_prose)} {one_line(variable.where)}".strip()


def spanning(variable: Variable, low: float, high: float) -> str:
    """the hazard ratio for death from 0.7 to 0.9"""
    span = f"at {said(variable, low)}" if low == high else f"from {said(variable, low)} to {said(variable, high)}"
    return f"{in_a_sentence(variable)} {span}"


def caveats(design: Design, varied: Iterable[Variable]) -> list[str]:
    """What must be known beside any answer that moves these numbers."""
    sentences, labels = [], [stratum.label for stratum in design.strata or []]
    for each in varied:
        if each.pointer.startswith(ALL_STRATA):
            own = each.strata or ()
            where = f"in {listed(map(quoted, own))}" if len(own) <= _MOST_STRATA else "where a stratum has no other"
            sentences.append(f"The {each.meaning.figure} is that {where}; the other strata’s own move in step with it.")
        elif each.strata is not None and each.path[0] == "endpoints":
            others = [label for label in labels if label not in each.strata]
            who = listed(map(quoted, others)) if len(others) <= _MOST_STRATA else f"{len(others)} strata"
            name = in_prose(design.endpoints[int(each.path[1])].name)
            sentences.append(f"The {each.meaning.figure} for {name} does not move in {who}, where it is given apart.")
        if each.kind in _MAKE_TIES:
            sentences += present([hypothesis_of(design.trial).caveat])
    return list(dict.fromkeys(sentences))


def asked_for(design: Design, key: str) -> list[str]:
    """A line for each number that a design's study varies, and for each of its settings."""
    numbers, asked, lines = Numbers(design), getattr(design, key), []
    for place, varied in enumerate(map(numbers.find, varied_by(design, key))):
        line, part = heading(varied), asked[place] if isinstance(asked, list) else None
        if isinstance(part, Axis):
            line += f", at {listed(said(varied, value, 10) for value in part.values)}"
        elif isinstance(part, Interval):
            line += f", from {said(varied, part.low, 10)} to {said(varied, part.high, 10)}"
        lines.append(line)
    if isinstance(asked, Match):
        shares = [f"{short_percent(each.win)} and {short_percent(each.loss)}" for each in asked.levels or []]
        lines.append(
            f"To give wins and losses of {', then '.join(shares)}" if shares else f"To give {number(asked.value)}"
        )
    targets = (getattr(design, setting) for setting in STUDIES[key].settings)
    return lines + [f"A target of {short_percent(target)}" for target in targets if target]


def rounded_size(size: int) -> int:
    """To a step of at most 2%, so that a rough size claims no more digits than it has."""
    step = max((step for power in range(12) for step in (10**power, 5 * 10**power) if step <= size / 50), default=1)
    return int(round(size / step) * step)


def rough_power(power: float) -> str:
    if 0.005 < power < 0.995:
        return f"about {percent(power, 0)}"
    return "over 99%" if power > 0.5 else "under 1%"
