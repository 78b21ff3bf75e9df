"""A table: named columns, and rows numbered as the user's own program shows them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from forss._runtime.budget import require_time
from forss.pilot.errors import PilotError, listed, masked, printable, quoted
from forss.pilot.limits import MAX_NAME_LENGTH
from forss.pilot.tables.cells import Cell, is_number, marks_shown, name_key
from forss.pilot.tables.column import FileColumn, Vocabulary
from forss.pilot.tables.dates import is_date, orders_allowed
from forss.pilot.tables.grid import Grid, Row
from forss.pilot.tables.options import DateOrder, FileOptions
from forss.problems import Path

_ROWS_FOR_EVIDENCE = 500


@dataclass(frozen=True, eq=False, repr=False)
class DataTable:
    header: list[str]
    rows: list[Row]
    grid: Grid
    options: FileOptions
    notes: list[str]
    # The file's name and its place among those given, from 1.
    file: str = ""
    file_number: int = 1
    # What messages call the table. Empty if it is the only one.
    title: str = ""
    _columns: dict[int, FileColumn] = field(default_factory=dict, init=False)

    @cached_property
    def names(self) -> list[str]:
        return [printable(name, MAX_NAME_LENGTH) or f"column {index}" for index, name in enumerate(self.header, 1)]

    def at(self, index: int) -> FileColumn:
        if index not in self._columns:
            require_time()
            seen: dict[Cell, int] = {}
            codes = [seen.setdefault(cells[index] if index < len(cells) else "", len(seen)) for _, cells in self.rows]
            labels = self.grid.value_labels.get(self.header[index], {})
            vocabulary = Vocabulary(
                list(seen), labels, self.options.missing_values, self.grid.units.get(self.header[index])
            )
            rows = np.arange(len(codes))
            self._columns[index] = FileColumn((self,), self.names[index], vocabulary, np.array(codes, np.int64), rows)
        return self._columns[index]

    @cached_property
    def _spellings(self) -> list[list[str]]:
        # Column maps saved by the browser in 0.1.0 hold names as `masked` writes them.
        return [self.names, list(map(name_key, self.names)), [name_key(masked(name)) for name in self.header]]

    def _indices(self, name: str) -> list[int]:
        for spellings, wanted in zip(self._spellings, (name, name_key(name), name_key(name)), strict=True):
            if wanted and wanted in spellings:
                return [index for index, each in enumerate(spellings) if each == wanted]
        return []

    def has(self, name: str) -> bool:
        return bool(self._indices(name))

    def column(self, name: str, path: Path = ("file",)) -> FileColumn:
        """The column of this name; failing that, the one that differs only in letter case and spacing."""
        found = self._indices(name)
        if len(found) > 1:
            positions = listed(index + 1 for index in found)
            raise PilotError(f"{quoted(name)} names columns {positions} of {self.called}: rename all but one", path)
        if not found:
            raise no_such_column([self], name, path)
        return self.at(found[0])

    @property
    def called(self) -> str:
        return quoted(self.title) if self.title else "the file"

    @cached_property
    def leading(self) -> "DataTable":
        """Enough rows to tell what kind of values every column holds."""
        return replace(self, rows=self.rows[:_ROWS_FOR_EVIDENCE])

    @property
    def columns(self) -> list[FileColumn]:
        return [self.at(index) for index in range(len(self.names))]

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if the columns of numbers leave no doubt of it."""
        numeric = (column.values for column in self.leading.columns if all(map(is_number, column.values)))
        marks = {mark for values in numeric for mark in marks_shown(values)}
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def date_orders(self) -> list[DateOrder]:
        """The orders of day and month that all the columns of dates allow."""
        dated = (column.values for column in self.leading.columns if all(map(is_date, column.values)))
        return orders_allowed(value for values in dated for value in values)


def no_such_column(tables: Sequence[DataTable], name: str, path: Path) -> PilotError:
    names = list(dict.fromkeys(each for table in tables for each in table.names))
    # Whole, since two long names may differ only at their ends.
    hint = "".join(f'did you mean "{each}"? ' for each in get_close_matches(name[:300], names, n=1))
    subject, owner = (f"{tables[0].called} has no", "its") if len(tables) == 1 else ("no file has a", "their")
    wanted = printable(name, MAX_NAME_LENGTH)
    return PilotError(f'{subject} column "{wanted}"; {hint}{owner} columns are {listed(map(quoted, names), 20)}', path)
