"""A number of a design as people read it."""

from typing import Protocol

from forss_app.wording.numbers import number, short_percent
from forss_app.wording.phrases import one_line, quoted


class Named(Protocol):
    """A design's variable, or a study's record of one."""

    @property
    def name(self) -> str: ...

    @property
    def percent(self) -> bool: ...


def shown(variable: Named, value: float | None, digits: int = 6) -> str:
    return short_percent(value, digits) if variable.percent and value is not None else number(value, digits)


def heading(variable: Named) -> str:
    return one_line(variable.name)


def spanning(variable: Named, low: float, high: float) -> str:
    """“Death: hazard ratio” from 0.7 to 0.9"""
    span = f"at {shown(variable, low)}" if low == high else f"from {shown(variable, low)} to {shown(variable, high)}"
    return f"{quoted(variable.name)} {span}"
