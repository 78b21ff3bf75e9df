"""A number of a design as people read it."""

import re
from typing import Protocol

from forss_app.report.wording.numbers import number, short_percent
from forss_app.report.wording.phrases import in_prose, one_line

_PHRASES = {
    "All effects: share of those assumed": "the share of the assumed effects",
    "Kendall’s tau of the copula": "Kendall’s tau of the copula",
    "Patients on treatment": "the size of the treatment arm",
    "Control patients for each treated patient": "the number of controls for each treated patient",
}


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


def in_a_sentence(variable: Named) -> str:
    """the hazard ratio for death"""
    name = one_line(variable.name)
    if name in _PHRASES:
        return _PHRASES[name]
    owner, _, figure = name.rpartition(": ")
    if not owner:
        return f"the {figure[0].lower()}{figure[1:]}"
    if figure in ("correlation", "concordance"):
        return f"the {figure} of {' and '.join(map(in_prose, owner.split(' and ')))}"
    is_ours = re.fullmatch(r"Look \d+|Recruitment", owner)
    return f"the {figure} for {owner.lower() if is_ours else in_prose(owner)}"


def spanning(variable: Named, low: float, high: float) -> str:
    """the hazard ratio for death from 0.7 to 0.9"""
    span = f"at {shown(variable, low)}" if low == high else f"from {shown(variable, low)} to {shown(variable, high)}"
    return f"{in_a_sentence(variable)} {span}"
