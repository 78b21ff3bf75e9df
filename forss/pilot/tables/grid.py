"""A file as rows of cells, before its header is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from forss.pilot.errors import PilotError
from forss.pilot.limits import LEADING_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from forss.pilot.tables.cells import Cell

TOO_MANY_ROWS = f"has more than {MAX_ROWS:,} rows, which is the limit"
TOO_MANY_CELLS = f"has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells: remove unused columns"


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None
    # Whether rows start with a quotation mark, as those of R do with their names.
    starts_quoted: bool = False
    notes: list[str] = field(default_factory=list)
    # A statistical package's file names its columns apart from the rows, and may label their codes.
    names: list[str] | None = None
    value_labels: dict[str, dict[Cell, str]] = field(default_factory=dict)
    # It may declare their units too.
    units: dict[str, str] = field(default_factory=dict)


def numbered(rows: Iterable[Sequence[Cell]]) -> list[Row]:
    """The rows that are not blank, numbered as the user's own program shows them."""
    kept: list[Row] = []
    widest = 0
    for number, cells in enumerate(rows, 1):
        if cells.count("") == len(cells):
            continue
        # The garbage collector would go through every list again and again, but leaves a tuple of texts alone.
        kept.append(Row(number, tuple(cells)))
        widest = max(widest, len(cells))
        if len(kept) > MAX_ROWS + LEADING_ROWS:
            raise PilotError(TOO_MANY_ROWS)
        if widest > MAX_COLUMNS or widest * len(kept) > MAX_CELLS:
            raise PilotError(TOO_MANY_CELLS)
    return kept
