"""What every reader shares: limits, cells and dates."""

import datetime
import math
import string
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

Sheet: TypeAlias = dict[str, Any]

# What stands in a cell whose formula was never calculated.
UNCALCULATED = "=…"
DAY = 86_400


class Refusal(Exception):
    """Its argument is the cause, in one word, which the calling process puts into a sentence."""


class Limits(NamedTuple):
    rows: int
    columns: int
    cells: int

    def check(self, rows: int, columns: int) -> None:
        if rows > self.rows:
            raise Refusal("rows")
        if columns > self.columns or rows * columns > self.cells:
            raise Refusal("cells")


def cell(value: Any) -> str | float:
    if isinstance(value, str):
        # Other spaces may be bytes of a character that has yet to be decoded.
        return value.strip(string.whitespace)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Fifteen digits undo the noise of formulas, and of SAS's own floating point.
        return "" if math.isnan(value) else float(value if value % 1 == 0 else f"{value:.15g}")
    return "" if value is None else str(value)


def filled_rows(rows: Iterable[tuple[int, Sequence[Any]]], limits: Limits) -> list[tuple[int, list[str | float]]]:
    """The numbered rows of a sheet that hold anything."""
    kept, widest = [], 0
    for number, values in rows:
        if values.count("") < len(values) and (
            cells := [cell(each.strip() if isinstance(each, str) else each) for each in values]
        ).count("") < len(cells):
            kept.append((number, cells))
            limits.check(len(kept), widest := max(widest, len(cells)))
    return kept


def data_set(name: str | None, names: list[str], columns: list[list[Any]], labels: dict[str, Any]) -> Sheet:
    """A statistical package's table, which names its columns apart from the rows and may label their codes."""
    rows = list(enumerate(zip(*([cell(value) for value in column] for column in columns), strict=True), 1))
    pairs = {column: [(cell(code), str(label)) for code, label in codes.items()] for column, codes in labels.items()}
    return {"sheet": name, "names": names, "value_labels": pairs, "rows": rows}


def moment(value: Any, origin: datetime.datetime, seconds: float, zone: datetime.tzinfo | None = None) -> Any:
    """A date in ISO form. An impossible one becomes text, which is refused only if its column is used."""
    if not isinstance(value, int | float) or math.isnan(value):
        return value
    try:
        when = origin + datetime.timedelta(seconds=round(value * seconds))
        when = when.astimezone(zone) if zone else when
    except (OverflowError, ValueError):
        return f"impossible date {value:g}"
    return when.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
