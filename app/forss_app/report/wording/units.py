"""The units of what an endpoint measures."""

import re
from typing import Protocol

from forss import design
from forss.design import in_years, unit_name
from forss_app.report.wording.numbers import number
from forss_app.report.wording.phrases import one_line

_ANY_DEATH = re.compile(r"(time to )?(all[- ]cause )?(death|mortality)( from any cause)?|(overall )?survival", re.I)
_DEATH = re.compile(r"\b(deaths?|mortality|survival|died|dead|fatal)\b", re.I)
_COMPOSITE = re.compile(r"\b(or|and|without|free|non-?fatal|graft|composite)\b|[+&/,]", re.I)
# A rate is said by the year, unless the whole trial is shorter than this share of one.
_SHORTEST_FOR_YEARS = 1 / 6
# For designs that give no unit: one in brackets that ends the name, or a name that can have only one.
_IN_BRACKETS = re.compile(r".*\((m|cm|mm|kg|g|s|ms|ml|mL|L|%|mmHg|points|days|hours|met(?:re|er)s|\w+/[\w/.² ]+)\)")
_IN_DAYS = re.compile(r"days\b.*|.*-free days", re.I)
_IN_POINTS = re.compile(r".*\b(KCCQ|MLHFQ|score)\b.*", re.I)


class Measured(design.Measured, Protocol):
    """An endpoint of a design, or of a column map."""

    @property
    def better(self) -> str: ...


def is_death(endpoint: Measured) -> bool:
    """Of any cause or of one. "Death or stroke" is not."""
    named = _DEATH.search(endpoint.name) and not _COMPOSITE.search(endpoint.name)
    return endpoint.type == "time_to_event" and bool(named)


def is_any_death(endpoint: Measured) -> bool:
    """Whether a patient without the event is alive."""
    return endpoint.type == "time_to_event" and _ANY_DEATH.fullmatch(one_line(endpoint.name)) is not None


def _unit(endpoint: Measured) -> str:
    name = one_line(endpoint.name)
    if given := one_line(getattr(endpoint, "unit", None) or ""):
        return given
    if bracketed := _IN_BRACKETS.fullmatch(name):
        return bracketed[1]
    if re.search(r"[(%]|\b(log|ratio|percent\w*|z)\b", name, re.I):
        return ""
    return "days" if _IN_DAYS.fullmatch(name) else "points" if _IN_POINTS.fullmatch(name) else ""


def unit_of(endpoint: Measured, value: float = 2) -> str:
    """What follows a value of a continuous endpoint, with its space."""
    unit = _unit(endpoint)
    if abs(value) == 1 and unit in ("points", "days", "hours", "metres", "meters"):
        unit = unit.removesuffix("s")
    return unit if unit in ("", "%") else f" {unit}"


def in_units(value: float, endpoint: Measured, digits: int = 6) -> str:
    """5 points, 20 m"""
    return number(value, digits) + unit_of(endpoint, value)


def rate_period(time_unit: str | None, follow_up: float | None = None) -> tuple[str, float]:
    """What a rate is said by, "a year", and how many of the design's units that is."""
    years = in_years(1, time_unit)
    if years is None or (follow_up and follow_up * years < _SHORTEST_FOR_YEARS):
        return f"per {unit_name(time_unit, 1)}", 1
    return "a year", 1 / years
