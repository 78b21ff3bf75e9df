"""Numbers as people read them. A figure that does not exist is a dash."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime

from forss.design import Trial, readable, time_in_words, unit_name
from forss_app.report.wording.phrases import listed, one_line

MISSING = "–"


def _typeset(text: str) -> str:
    if not any(digit in text for digit in "123456789"):
        text = text.removeprefix("-")
    return text.replace("-", "−")


def whole(value: float | None) -> str:
    """1,239"""
    return fixed(value, 0)


def fixed(value: float | None, decimals: int) -> str:
    """A set number of decimals, for columns of figures."""
    return MISSING if value is None else _typeset(f"{value:,.{decimals}f}")


def number(value: float | None, digits: int = 6) -> str:
    """At most this many significant digits, with no trailing zeros. The default shows an input as it was typed."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e13:
        return _typeset(f"{value:.{min(digits, 3)}g}".replace("e-0", "e-").replace("e+", "e"))
    text = fixed(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    return text.rstrip("0").removesuffix(".") if "." in text else text


def ratio(value: float | None) -> str:
    """Two decimals, or as many as it takes to tell the ratio from 1 and from 0."""
    if value is None or value < 0.1:
        return number(value, 2)
    decimals = next((count for count in range(2, 7) if round(value, count) != 1), 2)
    return fixed(value, decimals)


def percent(share: float | None, decimals: int = 1) -> str:
    """85.0%. A share that is neither 0 nor 1 is never shown as either."""
    if share is None:
        return MISSING
    step = 10.0**-decimals
    if 0 < share * 100 <= step / 2:
        return f"<{fixed(step, decimals)}%"
    if 0 < 100 - share * 100 <= step / 2:
        return f">{fixed(100 - step, decimals)}%"
    return f"{fixed(share * 100, decimals)}%"


def pair_share(share: float | None) -> str:
    """A share of pairs. With rare events it takes more places to tell wins from losses."""
    if share is None:
        return MISSING
    nearest_end = float(f"{min(share, 1 - share) * 100:.2g}")
    return percent(share, min(1 - math.floor(math.log10(nearest_end)), 5) if 1e-5 < nearest_end < 0.1 else 1)


def short_percent(share: float, digits: int = 6) -> str:
    """85% or 2.5%: an input as it was typed, or a share to so many significant digits."""
    text = number(share * 100, digits)
    return f"{text}%" if text != "100" or share >= 1 else percent(share)


def power(share: float | None) -> str:
    """A calculated power, which is never certainty."""
    return percent(share if share is None else min(share, 0.99999))


def power_in_words(share: float | None) -> str:
    """For a sentence, where a sign would be out of place."""
    if share is None or 0.0005 < share < 0.9995 or share == 0:
        return power(share)
    return "less than 0.1%" if share < 0.5 else "more than 99.9%"


def p_value(value: float | None, below: str = "<") -> str:
    """Three significant digits, and never an exponent that a committee could misread."""
    return f"{below}0.000001" if value is not None and value < 1e-6 else number(value, 3)


def counted(count: int, noun: str) -> str:
    """1 patient, 1,239 patients"""
    return f"{whole(count)} {noun}{'' if count == 1 else 's'}"


def duration(time: float, unit: str | None) -> str:
    """1 year, 36 months; and 8 months for 0.666667 years."""
    return time_in_words(time, unit)


def moment(time: float, follow_up: float | None, unit: str | None) -> str:
    """A time since entry. With no unit, the last one is better named than counted."""
    return "the end of follow-up" if time == follow_up and not one_line(unit or "") else duration(time, unit)


def durations(times: Sequence[float], unit: str | None) -> str:
    """6, 12 and 24 months; 6 months and 1 year"""
    said = [readable(time, unit) for time in times]
    if len(said) == 1 or len({unit_name(own) for _, own in said}) > 1:
        return listed(duration(time, unit) for time in times)
    return f"{listed(number(count, 12) for count, _ in said)} {unit_name(said[0][1])}"


def date(when: datetime) -> str:
    return f"{when.day} {when:%B %Y}"


def allocation(control_ratio: float) -> str:
    """Treatment to control, as people say it: 2:1 for half as many controls."""
    fraction = Trial.model_construct(control_ratio=control_ratio).allocation
    if min(fraction.numerator, fraction.denominator) <= 12 and max(fraction.numerator, fraction.denominator) <= 100:
        return f"{fraction.denominator}:{fraction.numerator}"
    return f"1:{number(control_ratio, 4)}" if control_ratio > 1 else f"{number(1 / control_ratio, 4)}:1"


def out_of_100(shares: Iterable[float]) -> list[int]:
    """Whole percentages that add up to 100, by largest remainder."""
    exact = [share * 100 for share in shares]
    counts = [math.floor(value) for value in exact]
    by_remainder = sorted(range(len(exact)), key=lambda index: counts[index] - exact[index])
    for index in by_remainder[: 100 - sum(counts)]:
        counts[index] += 1
    return counts
