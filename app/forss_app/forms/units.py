"""Numbers that are typed with their unit: `2 years`, `5 points`, `0.3 per year`.

A unit is never just dropped: it is converted, or kept as the design's own, or refused.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from forss.design import DAYS, unit_name
from forss_app.forms.numbers import AmbiguousError, NumberError, as_text, parse_number, parse_share, parse_whole
from forss_app.forms.questions import FRACTION, NUMBERS, SHARE, WHOLE, Kind

_SHORT = {
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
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
_NONE = "none"
_WITH_UNIT = re.compile(r"(.*?\d[.,]?)(?:-|\s*)((?!e[-+−\s]*\d)[^\W\d_].*?)\s*", re.IGNORECASE | re.DOTALL)
# Words that would change the number before them, or make it one end of a range.
_NO_UNIT = re.compile(
    r"(?:e|k|x|o|l|to|or|and|in|of|per ?cent|pct|hundred|thousand|million|billion)s?\b", re.IGNORECASE
)
_A_UNIT = re.compile(r"[^\W\d_]+(?:[ -][^\W\d_]+){0,2}(?:/(?:\d\.\d+ ?)?[^\W\d_]+[23]?){0,3}")
_BETWEEN = re.compile(r"\s*(?:\bto\b|;|,\s)\s*|(?<=[\d%])(?:[-–—]|\s+[-–—]\s+)")
_LAST_UNIT = re.compile(r"(.*[\d%])\s*([^\W\d_]\D*)", re.DOTALL)
_PATIENTS = re.compile(
    r"(?P<size>.*?) ?(?:patients|participants|subjects)? ?"
    r"(?:(?P<total>in all|(?:in )?total)|(?:an|per|each)[ -](?:arm|group))?",
    re.IGNORECASE,
)
_PER = re.compile(
    r"(.*?)\s*(?:events?\s*)?(?:\bper\b|\ba\b|/)\s*(?:(10+)\s*)?(?:(?:patient|person)[- ])?(\D+?)\s*", re.IGNORECASE
)


class NoUnitError(NumberError):
    code = "no_unit"


def split_unit(text: str) -> tuple[str, str]:
    """The number, and the unit after it if there is one."""
    match = _WITH_UNIT.fullmatch(text) if len(text) <= _LONGEST else None
    # To a regular expression ½ is a letter.
    if match and match[2][0].isalpha() and _A_UNIT.fullmatch(match[2]) and not _NO_UNIT.match(match[2]):
        return match[1], match[2]
    return text, ""


def first_unit(texts: Iterable[str]) -> str:
    """`5-point` and `1 day` give points and days."""
    unit = next(filter(None, (split_unit(text)[1] for text in texts)), "")
    return _plural(unit) if _plural(unit) in (*DAYS, "points") else unit


def time_unit_of(text: str) -> str:
    """That of a time typed as `2 years` or `6 cycles`, unless it is in doubt."""
    unit = first_unit([text])
    return "" if _maybe_meant(unit) else unit


def time_in(unit: str | None) -> Kind:
    def read(text: str) -> Any:
        number, typed = split_unit(text)
        return _scaled(parse_number(number, percent=False), _length(typed, unit))

    return _written_neatly(Kind("number", read, as_text, implied=_familiar(unit)))


def times_in(unit: str | None) -> Kind:
    """`6; 12 months` are both in months, and `6 months; 2 years` each in its own unit."""

    def read(text: str) -> list[float]:
        if text.strip().lower() == _NONE:
            return []
        parts = [split_unit(part) for part in re.split(r";|(?<=[^\W\d_]),|\band\b", text) if part.strip()] or [("", "")]
        # Among other separators a comma is a decimal mark.
        separator = ";" if len(parts) > 1 else ""
        return [
            _scaled(time, _length(typed or parts[-1][1], unit))
            for numbers, typed in parts
            for time in NUMBERS.read(numbers + separator)
        ]

    return _written_neatly(Kind("text", read, lambda times: NUMBERS.write(times) or _NONE, implied=_familiar(unit)))


def per(unit: str | None) -> str:
    return f"per {unit_name(unit, 1)}"


def rate_per(unit: str | None, bare: Kind = FRACTION) -> Kind:
    def read(text: str) -> Any:
        if len(text) > _LONGEST or not (match := _PER.fullmatch(text)):
            return bare.read(text)
        return _scaled(bare.read(match[1]), 1 / (int(match[2] or 1) * _length(match[3], unit)))

    return _written_neatly(replace(bare, read=read, implied=_familiar(unit) and per(unit)))


def in_unit_of(figure: Kind, bare: Kind) -> Kind:
    """For other values of a figure, such as a grid's: they take a unit of time wherever it does."""
    if (unit := figure.implied.removeprefix("per ")) != figure.implied:
        return rate_per(unit, bare)

    def read(text: str) -> Any:
        match = _LAST_UNIT.fullmatch(text[:_LONGEST].strip())
        return _scaled(bare.read(match[1]), _length(match[2], unit)) if match else bare.read(text)

    return replace(bare, read=read, implied=unit) if unit else bare


def _written_neatly(kind: Kind) -> Kind:
    """`8 months` for 0.6666666666666666 years: the shortest text that reads back exactly, if the bare one is long."""
    is_rate, unit = kind.implied.startswith("per "), _plural(kind.implied.removeprefix("per "))

    def write(value: Any) -> str:
        texts, numbers = [kind.write(value)], value if isinstance(value, list) else [value]
        for other in DAYS if unit in DAYS and re.search(r"\.\d{7}", texts[0]) else ():
            factor = float(DAYS[unit] / DAYS[other]) ** (-1 if is_rate else 1)
            texts.append("; ".join(f"{each * factor:.6g}" for each in numbers) + f" {per(other) if is_rate else other}")
        return min((text for text in texts if text == texts[0] or kind.read(text) == value), key=len)

    return replace(kind, write=write)


def _familiar(unit: str | None) -> str:
    return name if (name := _plural(unit or "")) in (*DAYS, "cycles") else ""


def measured_in(unit: str) -> Kind:
    """For the figures of one endpoint, which share a unit."""

    def read(text: str) -> float:
        number, typed = split_unit(text)
        if typed and unit and _plural(typed) != _plural(unit):
            raise NumberError(f"is in {typed}, but this endpoint is in {unit}; write it in {unit}")
        return parse_number(number, percent=False)

    return Kind("number", read, as_text)


def ends_of(one: Kind) -> Kind:
    """Two values, as a paper prints a range: `3 to 10`, `(3–10)` or `3; 10`."""

    def read(text: str) -> list[float]:
        text = text[:_LONGEST].strip("[]() ")
        ends = _BETWEEN.split(text)
        if len(ends) == 1:
            ends = text.split() if " " in text else text.split(",")
        if len(ends) != 2:
            raise NumberError("must be two numbers, the lower and then the higher, with “to” between them")
        return [one.read(end) for end in ends]

    return Kind("number", read, lambda ends: " to ".join(map(one.write, ends)))


def _counting(parse: Callable[[str], float], *nouns: str) -> Callable[[str], float]:
    def read(text: str) -> float:
        number, typed = split_unit(text)
        return parse(number if _plural(typed) in nouns else text)

    return read


def _events(text: str) -> float:
    """`0.6 admissions` is a count, but `0.6 a year` is a rate."""
    number, typed = split_unit(text)
    if re.search(r"\b(?:per|an?|each)\b(?! (?:patient|person)$)|/", typed, re.IGNORECASE) or _plural(typed) in DAYS:
        raise NumberError("must be a number of events; for events in a unit of time, choose “Event rate”")
    return parse_number(number, percent=False)


def patients_at(control_ratio: float) -> Kind:
    """The treatment arm's size, or `800 in all`, which the allocation then divides."""

    def read(text: str) -> int:
        if len(text) > _LONGEST or not (words := _PATIENTS.fullmatch(" ".join(text.split()))):
            return parse_whole(text)
        size = parse_whole(words["size"])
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


def _maybe_meant(typed: str) -> list[str]:
    """The familiar units of time of which this is a part or a slip of the keys."""
    word = typed.strip().lower()
    if not word or _plural(word) in DAYS:
        return []
    return [unit for unit in reversed(DAYS) if unit.startswith(word)] or get_close_matches(word, DAYS, 1, 0.7)


def _length(typed: str, unit: str | None) -> Fraction:
    """How many of the design's units one typed unit is."""
    if not typed or _plural(typed) == _plural(unit or ""):
        return Fraction(1)
    if meant := _maybe_meant(typed):
        raise AmbiguousError(f"is in “{typed}”; write {' or '.join(meant)}, if that is what you mean")
    if not unit:
        raise NoUnitError(f"is in {typed}, but the design has no unit of time yet; give one, or leave out “{typed}”")
    if _plural(typed) not in DAYS or _plural(unit) not in DAYS:
        raise NumberError(f"is in {typed}, but the design’s times are in {unit}; write it in {unit}")
    return DAYS[_plural(typed)] / DAYS[_plural(unit)]


def _scaled(value: Any, factor: Fraction) -> Any:
    """A number, or each of a list."""
    if isinstance(value, list):
        return [_scaled(each, factor) for each in value]
    return value * factor.numerator / factor.denominator
