"""Lengths of time as people say them. A design's unit is a label, which converts only if it is a familiar one."""

import math
from fractions import Fraction

DAYS = {
    "minutes": Fraction(1, 1440),
    "hours": Fraction(1, 24),
    "days": Fraction(1),
    "weeks": Fraction(7),
    "months": Fraction(1461, 48),
    "years": Fraction(1461, 4),
}
# The units in which a time may have been meant, by the one in which it is held.
_ALSO_SAID_IN = {
    "hours": ("days", "minutes"),
    "days": ("years", "months", "hours"),
    "weeks": ("years", "months", "days"),
    "months": ("years", "weeks", "days"),
    "years": ("months", "weeks", "days"),
}


def unit_name(unit: str | None, count: float = 2) -> str:
    """What follows that number: "month" or "months". A unit that is not a familiar one stays as it was typed."""
    typed = " ".join((unit or "").split()) or "time unit"
    singular = typed.lower().removesuffix("s")
    if f"{singular}s" not in (*DAYS, "cycles", "time units"):
        return typed
    return singular if count == 1 else f"{singular}s"


def in_years(time: float, unit: str | None) -> float | None:
    """None if the unit is not a familiar one."""
    days = DAYS.get(unit_name(unit))
    return None if days is None else time * float(days / DAYS["years"])


def readable(time: float, unit: str | None) -> tuple[float, str | None]:
    """The number and unit to say a time in: 8 months for 0.666667 years, and 33.3 months for 33.3443.

    A time that is round as it stands keeps its unit, unless it is whole in another, and either less than one
    or a long fraction such as 365.25 days.
    """
    name, is_round = unit_name(unit), math.isclose(time, round(time, 2), rel_tol=1e-9)
    if time < 1 or not is_round or (time >= 100 and time != round(time)):
        for other in _ALSO_SAID_IN.get(name, ()):
            count = time * float(DAYS[name] / DAYS[other])
            if 0 < count < 1000 and math.isclose(count, round(count), rel_tol=1e-5):
                return round(count), other
    if is_round or time >= 100:
        return round(time, 2 if is_round else 0), unit
    return float(f"{time:.3g}"), unit


def time_in_words(time: float, unit: str | None) -> str:
    count, unit = readable(time, unit)
    return f"{count:,.12g} {unit_name(unit, count)}"
