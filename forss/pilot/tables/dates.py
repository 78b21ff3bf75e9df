"""Reading a date as a number of days. The order of day and month is shown by the dates, or asked for."""

import datetime
import re
from collections.abc import Iterable
from typing import get_args

from forss.pilot.tables.cells import Cell, key_of
from forss.pilot.tables.options import DateOrder

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
DAYS_IN = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day", "wk": "week"}
_SHORT_UNITS |= {"mo": "month", "y": "year", "yr": "year"}
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:end]: number for number, name in enumerate(_MONTHS.split(), 1) for end in (3, 4, None)}
_CLOCK = re.compile(
    r"(.{6,}?)[t :]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-][0-9:]{2,5})?"
)
_DAY, _NAME, _YEAR = r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>[0-9]{4}|[0-9]{2})"
_PLAIN = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>[0-9]{4})[-/.年] ?(?P<m>[0-9]{1,2}|[a-z]{3,9})[-/.月] ?(?P<d>[0-9]{1,2})[.日]?",
        r"(?P<y>(?:19|20)[0-9]{2})(?P<m>[0-9]{2})(?P<d>[0-9]{2})",
        rf"(?:[a-z]+, )?{_DAY}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
        rf"(?:[a-z]+, )?{_NAME}[-/. ]+{_DAY}[-/., ]+{_YEAR}",
    )
]
_IN_SOME_ORDER = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{1,2})")
# As POSIX reads a year of two digits.
_FIRST_OF_LAST_CENTURY = 69


def days_in(unit: str | None) -> float | None:
    key = key_of(unit or "")
    key = _SHORT_UNITS.get(key) or _SHORT_UNITS.get(key.removesuffix("s")) or key.removesuffix("s")
    return 1 / 86_400 if key == "second" else DAYS_IN.get(key)


def day_in(cell: Cell, order: DateOrder) -> float | None:
    """Days since the year 1, with the time of day as the fraction. `order` matters only where a date leaves it open."""
    text, fraction = key_of(cell), 0.0
    if ":" in text and (clock := _CLOCK.fullmatch(text)):
        hour = int(clock[2]) if clock[5] is None else int(clock[2]) % 12 + 12 * (clock[5] == "pm")
        text, fraction = clock[1].rstrip(", "), (3600 * hour + 60 * int(clock[3]) + int(clock[4] or 0)) / 86_400
    if found := _IN_SOME_ORDER.fullmatch(text):
        parts = dict(zip(order, found.group(1, 3, 4), strict=True))
    else:
        parts = next((found.groupdict() for pattern in _PLAIN if (found := pattern.fullmatch(text))), {})
    if len(parts.get("y", "")) < 2 or fraction >= 1:
        return None
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 1900 if year >= _FIRST_OF_LAST_CENTURY else 2000
    month = int(parts["m"]) if parts["m"].isdecimal() else _MONTH_NUMBERS.get(parts["m"], 0)
    try:
        return datetime.date(year, month, int(parts["d"])).toordinal() + fraction
    except ValueError:
        return None


def is_date(cell: Cell) -> bool:
    return any(day_in(cell, order) is not None for order in ORDERS)


def orders_allowed(values: Iterable[Cell]) -> list[DateOrder]:
    """The orders under which every date among these values exists. With none, the dates contradict each other."""
    allowed = list(ORDERS)
    for value in values:
        if possible := [order for order in ORDERS if day_in(value, order) is not None]:
            allowed = [order for order in allowed if order in possible]
    return allowed


def written(day: float) -> str:
    date = datetime.date.fromordinal(int(day))
    return f"{date.day} {_MONTHS.split()[date.month - 1].capitalize()} {date.year}"
