"""A file as rows of cells, before its header is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from forss.pilot.cells import Cell
from forss.pilot.errors import PilotError
from forss.pilot.limits import LEADING_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS

TOO_MANY_ROWS = f"has more than {MAX_ROWS:,} rows, which is the limit"


class Row(NamedTuple):
    number: int
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    separator: str | None = None
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    # A statistical package's file names its columns apart from the rows, and may label their codes.
    names: list[str] | None = None
    value_labels: dict[str, dict[Cell, str]] = field(default_factory=dict)


def numbered(rows: Iterable[Sequence[Cell]], first: int = 1) -> list[Row]:
    """The rows that are not blank, numbered as the user's own program shows them."""
    kept: list[Row] = []
    widest = 0
    for number, cells in enumerate(rows, first):
        if cells.count("") == len(cells):
            continue
        kept.append(Row(number, cells))
        widest = max(widest, len(cells))
        if len(kept) > MAX_ROWS + LEADING_ROWS:
            raise PilotError(TOO_MANY_ROWS)
        if widest > MAX_COLUMNS or widest * len(kept) > MAX_CELLS:
            raise PilotError(f"has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells: remove unused columns")
    return kept
