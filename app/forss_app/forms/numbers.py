"""Numbers as people type them. A refusal's message is the rest of a sentence that starts with the field's name."""

import json
import re
import unicodedata
from contextlib import suppress
from decimal import Decimal
from typing import Any

from forss.limits import MAX_ALLOCATION_RATIO

_DASHES = str.maketrans(dict.fromkeys("−–—‒‐‑", "-") | {"·": ".", "’": " ", "'": " ", "_": " "})
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_NUMBER = re.compile(r"([+-]?) ?([0-9., ]*[0-9][.,]?)(?: ?e ?([+-]?[0-9]{1,3}))? ?(%?)", re.IGNORECASE)
_PLAIN = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([ ,.])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_PAIR_OR_DECIMAL = re.compile(r"([1-9][0-9]*),([1-9][0-9]*)%?")
_FRACTION = re.compile(r"([0-9]{1,6}) ?/ ?([1-9][0-9]{0,5})")
_PER_CENT = re.compile(r"(?:per ?cent|pct)\b\.?", re.IGNORECASE)
_LONGEST = 400
_NOT_A_LIST = "must be numbers separated by spaces or semicolons, such as 0.2; 0.3; 0.5"


class NumberError(ValueError):
    """Text that is no number, or could be two."""

    code = "unreadable"


class AmbiguousError(NumberError):
    """Its message gives both meanings."""

    code = "ambiguous"


def parse_number(text: str, *, percent: bool = True) -> float:
    """Read `10.3%`, `0,103`, `1/3`, `1e-4`, `−24.02` or `1 244`. With `percent` off, neither `%` nor `/` is allowed."""
    if percent and (fraction := _FRACTION.fullmatch(_tidy(text))) and int(fraction[1]) <= int(fraction[2]):
        return int(fraction[1]) / int(fraction[2])
    return float(_decimal(text, percent))


def parse_share(text: str) -> float:
    """A proportion, or a difference of two. A bare `10` is refused, since a bare `1` could not be read the same way."""
    value = parse_number(text)
    if abs(value) <= 1:
        return value
    if has_per_cent_sign(text) or abs(value) > 100:
        raise NumberError("must be at most 100%" if value > 0 else "must not be below −100%")
    raise NumberError(f"needs a % sign if it is a percentage: write {as_text(value)}% or {as_text(_hundredth(value))}")


def parse_whole(text: str) -> int:
    """A whole number, exact however large. Here `1,244` has only one meaning, but `2.000` has two."""
    tidy = _tidy(text)
    if _THOUSANDS_OR_DECIMAL.fullmatch(tidy):
        return int(tidy.replace(",", ""))
    if _THOUSANDS_OR_DECIMAL.fullmatch(tidy.replace(".", ",")):
        raise AmbiguousError(
            f"is ambiguous: {tidy} could be a decimal; for a whole number write {tidy.replace('.', '')}"
        )
    value = _decimal(text, percent=False) if _NUMBER.fullmatch(tidy[: _LONGEST + 1]) else None
    if value is None or value != value.to_integral_value():
        raise NumberError("must be a whole number")
    return int(value)


def parse_numbers(text: str, *, percent: bool = True) -> list[float]:
    """A list, separated by semicolons, spaces or commas. A per cent sign must be on every entry or on none."""
    tidy = re.sub(r"\s+%", "%", _tidy(text)).strip("[]() ").replace(" and ", " ")
    if pair := _PAIR_OR_DECIMAL.fullmatch(tidy):
        one, two = f"{pair[1]}.{pair[2]}", f"{pair[1]}; {pair[2]}"
        raise AmbiguousError(f"is ambiguous: {tidy} could be one number or two; write {one} or {two}")
    entries = [entry.removesuffix(",") for entry in re.split(r"[;\s]+", tidy) if entry.removesuffix(",")]
    # A comma between digits is a decimal comma, unless the entry has a point, a sign or another comma.
    entries = [part for entry in entries for part in (entry.split(",") if _is_list(entry) else [entry])]
    if not entries:
        raise NumberError(_NOT_A_LIST)
    if not percent and "%" in tidy:
        raise NumberError("must be plain numbers, without a % sign")
    if len({entry.endswith("%") for entry in entries}) > 1:
        raise NumberError("must have a % sign on every number or on none")
    try:
        return [parse_number(entry) for entry in entries]
    except AmbiguousError:
        raise
    except NumberError as error:
        raise NumberError(_NOT_A_LIST) from error


def parse_bounds(text: str) -> list[float | None]:
    """A list in which `none` holds the place of a number."""
    bounds: list[float | None] = []
    for place, numbers in enumerate(re.split(r"\b(?:none|null)\b", text, flags=re.IGNORECASE)):
        bounds += [None] * (place > 0)
        bounds += parse_numbers(numbers.strip(";, "), percent=False) if numbers.strip(";, ") else []
    return bounds


def parse_shares(text: str) -> list[float]:
    shares = parse_numbers(text)
    if not has_per_cent_sign(text) and max(shares) > 1:
        raise NumberError("need a % sign if they are percentages, as in 50%; 75%")
    return shares


def parse_probabilities(text: str) -> list[float]:
    """The shares of a scale's categories. They must add up, so `20 30 50` can only be percentages."""
    values = parse_numbers(text)
    if len(values) < 2:
        raise NumberError("must list at least two categories, separated by spaces or semicolons")
    if not has_per_cent_sign(text) and max(values) > 1:
        values = [_hundredth(value) for value in values]
    if not all(0 <= value <= 1 for value in values):
        raise NumberError("must each be between 0% and 100%; for counts, choose “Patients in each category”")
    return values


def parse_allocation(text: str) -> float:
    """Control patients per treated patient, from treatment to control as in `2:1` or `3 to 2`."""
    sides = re.split(r"[:∶/]|to", _tidy(text).lower())
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise NumberError("must be a ratio of treatment to control, such as 1:1 or 2:1")
    treatment, control = (parse_number(side) for side in sides)
    if treatment <= 0 or control <= 0:
        raise NumberError("must have a number greater than 0 on each side, such as 2:1")
    if not 1 / MAX_ALLOCATION_RATIO <= control / treatment <= MAX_ALLOCATION_RATIO:
        raise NumberError(f"must be between 1:{MAX_ALLOCATION_RATIO} and {MAX_ALLOCATION_RATIO}:1")
    return control / treatment


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise NumberError("must be written as in a design file") from None


def parse_names(text: str) -> list[str]:
    """With semicolons between them, or else commas. A JSON list allows names that hold those."""
    with suppress(NumberError):
        if isinstance(names := parse_json(text), list):
            return names
    return [name.strip() for name in text.split(";" if ";" in text else ",") if name.strip()]


def names_text(names: list[str]) -> str:
    plain = "; ".join(names)
    return plain if plain.isprintable() and parse_names(plain) == names else json.dumps(names, ensure_ascii=False)


def has_per_cent_sign(text: str) -> bool:
    return "%" in _tidy(text)


def as_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(value).removesuffix(".0")


def percent_text(share: float) -> str:
    """A percentage that reads back as exactly this share."""
    return f"{Decimal(repr(share)).scaleb(2).normalize():f}%"


def allocation_text(control_ratio: float) -> str:
    """Treatment to control in small whole numbers, where those give exactly this ratio."""
    for treatment in range(1, 101):
        control = round(control_ratio * treatment)
        if control / treatment == control_ratio and control <= 100:
            return f"{treatment}:{control}"
    return f"1:{as_text(control_ratio)}"


def _hundredth(value: float) -> float:
    return float(Decimal(repr(value)).scaleb(-2))


def _is_list(entry: str) -> bool:
    return entry.count(",") > 1 or "." in entry or "%," in entry or "/" in entry


def _tidy(text: str) -> str:
    # Compatibility forms would turn 10² into 102.
    if any(unicodedata.category(character) == "No" for character in text):
        raise NumberError("must be written in plain digits, such as 0.25 or 1e-4")
    plain = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFKC", text)).translate(_DASHES).split())
    return _PER_CENT.sub("%", plain)


def _decimal(text: str, percent: bool) -> Decimal:
    """Decimal arithmetic makes 10.3% exactly the number that 0.103 is."""
    match = _NUMBER.fullmatch(_tidy(text)) if len(text) <= _LONGEST else None
    if not match:
        raise NumberError(f"must be a number, such as {'0.25 or 25%' if percent else '12 or 0.25'}")
    sign, digits, exponent, per_cent = match.groups()
    if per_cent and not percent:
        raise NumberError("must be a plain number, without a % sign")
    return Decimal(f"{sign}{_with_point(digits.strip())}e{int(exponent or 0) - (2 if per_cent else 0)}")


def _with_point(digits: str) -> str:
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise AmbiguousError(f"is ambiguous: {digits} could mean {whole} or {decimal}; write one of those")
    unspaced = re.sub(r" ?([.,]) ?", r"\1", digits)
    if _PLAIN.fullmatch(unspaced) and ", " not in digits:
        return unspaced.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    raise NumberError("must be one number, such as 12 or 0.25")
