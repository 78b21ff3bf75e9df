"""The units of what an endpoint measures."""

import re
from typing import Protocol

from forss.design import hierarchy
from forss_app.report.wording.numbers import duration, number
from forss_app.report.wording.phrases import one_line

_DEATH = re.compile(r"(time to )?(all[- ]cause )?(death|mortality)( from any cause)?|(overall )?survival", re.I)
# For designs that give no unit: one in brackets that ends the name, or a name that can have only one.
_IN_BRACKETS = re.compile(r".*\((m|cm|mm|kg|g|s|ms|ml|mL|L|%|mmHg|points|days|hours|met(?:re|er)s|\w+/[\w/.² ]+)\)")
_IN_DAYS = re.compile(r"days\b.*|.*-free days", re.I)
_IN_POINTS = re.compile(r".*\b(KCCQ|MLHFQ|score)\b.*", re.I)


class Measured(hierarchy.Measured, Protocol):
    """An endpoint of a design, or of a column map."""

    @property
    def better(self) -> str: ...


def is_death(endpoint: Measured) -> bool:
    """Only a name that means death and nothing else: "Death or stroke" does not."""
    return endpoint.type == "time_to_event" and _DEATH.fullmatch(one_line(endpoint.name)) is not None


def _unit(endpoint: Measured) -> str:
    name = one_line(endpoint.name)
    if given := one_line(getattr(endpoint, "unit", None) or ""):
        return given
    if bracketed := _IN_BRACKETS.fullmatch(name):
        return bracketed[1]
    if re.search(r"[(%]|\b(log|ratio|percent\w*|z)\b", name, re.I):
        return ""
    return "days" if _IN_DAYS.fullmatch(name) else "points" if _IN_POINTS.fullmatch(name) else ""


def in_units(value: float, endpoint: Measured, digits: int = 6) -> str:
    """A value of a continuous endpoint: 5 points, 20 m."""
    unit = _unit(endpoint)
    if abs(value) == 1 and unit in ("points", "days", "hours", "metres", "meters"):
        unit = unit.removesuffix("s")
    return f"{number(value, digits)}{'' if unit in ('', '%') else ' '}{unit}"


def per(time_unit: str | None) -> str:
    """per year"""
    return f"per {duration(1, time_unit).removeprefix('1 ')}"
