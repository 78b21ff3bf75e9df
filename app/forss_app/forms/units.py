"""Numbers that are typed with their unit: `2 years`, `5 points`, `0.3 per year`.

A unit is never just dropped: it is converted, or kept as the design's own, or refused.
"""

import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from forss_app.forms.numbers import NumberError, as_text, parse_number, parse_numbers, parse_share, parse_whole
from forss_app.forms.questions import NUMBERS, SHARE, WHOLE, Kind
from forss_app.report.wording.numbers import duration

_DAYS = {
    "minutes": Fraction(1, 1440),
    "hours": Fraction(1, 24),
    "days": Fraction(1),
    "weeks": Fraction(7),
    "months": Fraction(1461, 48),
    "years": Fraction(1461, 4),
}
_SHORT = {
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "wk": "week",
    "mo": "month",
    "y": "year",
    "yr": "year",
    "mth": "month",
    "pt": "point",
    "m": "metre",
    "meter": "metre",
}
_LONGEST = 400
_NO_TIMES = "none"
_WITH_UNIT = re.compile(r"(.*?\d[.,]?)(?:-|\s*)((?!e[-+−\s]*\d)[^\W\d_].*?)\s*", re.IGNORECASE | re.DOTALL)
# Words that would change the number before them, or make it one end of a range.
_NO_UNIT = re.compile(
    r"(?:e|k|x|o|l|to|or|and|in|of|per ?cent|pct|hundred|thousand|million|billion)s?\b", re.IGNORECASE
)
_A_UNIT = re.compile(r"[^\W\d_]+(?:[ -][^\W\d_]+){0,2}(?:/(?:\d\.\d+ ?)?[^\W\d_]+[23]?){0,3}")
_PATIENTS = re.compile(
    r"(?:patients|participants|subjects)? ?(?:(?P<total>in all|(?:in )?total)|(?:an|per|each)[ -](?:arm|group))?",
    re.IGNORECASE,
)
_PER = re.compile(
    r"(.*?)\s*(?:events?\s*)?(?:\bper\b|\ba\b|/)\s*(?:(10+)\s*)?(?:(?:patient|person)[- ])?(\D+?)\s*", re.IGNORECASE
)


def split_unit(text: str) -> tuple[str, str]:
    """The number, and the unit after it if there is one."""
    match = _WITH_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    if match and _A_UNIT.fullmatch(match[2]) and not _NO_UNIT.match(match[2]):
        return match[1], match[2]
    return text, ""


def first_unit(texts: Iterable[str]) -> str:
    """`5-point` and `1 day` give points and days."""
    unit = next(filter(None, (split_unit(text)[1] for text in texts)), "")
    return _plural(unit) if _plural(unit) in (*_DAYS, "points") else unit


def time_in(unit: str | None) -> Kind:
    def read(text: str) -> float:
        number, typed = split_unit(text)
        return _scaled(parse_number(number, percent=False), _length(typed, unit))

    return Kind("number", read, as_text)


def times_in(unit: str | None) -> Kind:
    """`6; 12 months` are both in months, and `6 months; 2 years` each in its own unit."""

    def read(text: str) -> list[float]:
        if text.strip().lower() == _NO_TIMES:
            return []
        parts = [split_unit(part) for part in re.split(r";|(?<=[^\W\d_]),|\band\b", text) if part.strip()] or [("", "")]
        return [
            _scaled(time, _length(typed or parts[-1][1], unit))
            for numbers, typed in parts
            for time in parse_numbers(numbers)
        ]

    return Kind("text", read, lambda times: NUMBERS.write(times) or _NO_TIMES)


def per(unit: str | None) -> str:
    return f"per {duration(1, unit).removeprefix('1 ')}"


def rate_per(unit: str | None) -> Kind:
    def read(text: str) -> float:
        if len(text) > _LONGEST or not (match := _PER.fullmatch(text)):
            return parse_number(text)
        return _scaled(parse_number(match[1]), 1 / (int(match[2] or 1) * _length(match[3], unit)))

    return Kind("number", read, as_text)


def measured_in(unit: str) -> Kind:
    """For the figures of one endpoint, which share a unit."""

    def read(text: str) -> float:
        number, typed = split_unit(text)
        if typed and unit and _plural(typed) != _plural(unit):
            raise NumberError(f"is in {typed}, but this endpoint is in {unit}; write it in {unit}")
        return parse_number(number, percent=False)

    return Kind("number", read, as_text)


def _counting(parse: Callable[[str], float], *nouns: str) -> Callable[[str], float]:
    def read(text: str) -> float:
        number, typed = split_unit(text)
        return parse(number if _plural(typed) in nouns else text)

    return read


def _events(text: str) -> float:
    """`0.6 admissions` is a count, but `0.6 a year` is a rate."""
    number, typed = split_unit(text)
    if re.search(r"\b(?:per|an?|each)\b(?! (?:patient|person)$)|/", typed, re.IGNORECASE) or _plural(typed) in _DAYS:
        raise NumberError("must be a number of events; for events in a unit of time, choose “Event rate”")
    return parse_number(number, percent=False)


def patients_at(control_ratio: float) -> Kind:
    """The treatment arm's size, or `800 in all`, which the allocation then divides."""

    def read(text: str) -> int:
        number, typed = split_unit(text)
        if not (words := _PATIENTS.fullmatch(typed)):
            return parse_whole(text)
        size = parse_whole(number)
        return math.floor(round(size / (1 + control_ratio), 6)) if words["total"] else size

    return Kind("number", read, WHOLE.write)


def _dropout(text: str) -> float:
    if re.search(r"(?:[\d%]|cent)\s*(?:per(?! ?cent)|an?|each|by|at|annually)\b|%\s*/", text, re.IGNORECASE):
        raise NumberError("must be a share alone: for 10% a year, write 10% here and 1 year under “Lost by”")
    return parse_share(text)


def _risk_difference(text: str) -> float:
    number, typed = split_unit(text)
    return parse_share(f"{number}%" if _plural(typed) in ("points", "percentage points", "pps") else text)


EVENTS = Kind("number", _events, as_text)
CATEGORIES = Kind("number", _counting(lambda text: parse_number(text, percent=False), "categories", "points"), as_text)
DROPOUT = Kind("number", _dropout, SHARE.write, is_share=True)
RISK_DIFFERENCE = Kind("number", _risk_difference, SHARE.write)


def _plural(unit: str) -> str:
    singular = unit.strip().lower().removesuffix("s")
    return "categories" if singular == "category" else f"{_SHORT.get(singular, singular)}s"


def _length(typed: str, unit: str | None) -> Fraction:
    """How many of the design's units one typed unit is."""
    if not typed or _plural(typed) == _plural(unit or ""):
        return Fraction(1)
    if not unit:
        raise NumberError(f"is in {typed}, but the design has no unit of time yet; give one, or leave out “{typed}”")
    if _plural(typed) not in _DAYS or _plural(unit) not in _DAYS:
        raise NumberError(f"is in {typed}, but the design’s times are in {unit}; write it in {unit}")
    return _DAYS[_plural(typed)] / _DAYS[_plural(unit)]


def _scaled(value: float, factor: Fraction) -> float:
    return value * factor.numerator / factor.denominator
