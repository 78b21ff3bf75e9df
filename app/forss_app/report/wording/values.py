"""A number of a design as people read it."""

from typing import Protocol

from forss.design import Design
from forss.design.match import Match
from forss.design.studies import STUDIES, Axis, Interval, varied_by
from forss.design.variables import Numbers, Variable
from forss_app.report.wording.numbers import duration, number, percent, short_percent
from forss_app.report.wording.phrases import in_prose, listed, one_line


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
    return one_line(variable.name) + (f" ({variable.unit})" if variable.unit else "")


def said(variable: Named, value: float | None, digits: int = 6) -> str:
    """In a sentence, where no heading gives the unit."""
    if variable.unit and value is not None:
        return duration(float(f"{value:.{digits}g}"), variable.unit)
    return shown(variable, value, digits)


def in_a_sentence(variable: Variable) -> str:
    """the hazard ratio for death"""
    return variable.meaning.phrase(in_prose)


def spanning(variable: Variable, low: float, high: float) -> str:
    """the hazard ratio for death from 0.7 to 0.9"""
    span = f"at {said(variable, low)}" if low == high else f"from {said(variable, low)} to {said(variable, high)}"
    return f"{in_a_sentence(variable)} {span}"


def asked_for(design: Design, key: str) -> list[str]:
    """A line for each number that a design's study varies, and for each of its settings."""
    numbers, asked, lines = Numbers(design), getattr(design, key), []
    for place, varied in enumerate(map(numbers.find, varied_by(design, key))):
        line, part = heading(varied), asked[place] if isinstance(asked, list) else None
        if isinstance(part, Axis):
            line += f", at {listed(shown(varied, value, 10) for value in part.values)}"
        elif isinstance(part, Interval):
            line += f", from {shown(varied, part.low, 10)} to {shown(varied, part.high, 10)}"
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
