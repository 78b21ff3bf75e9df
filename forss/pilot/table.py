"""A table with one row a patient, whose columns are read as numbers or labels, or refused by row and column."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from forss.arrays import Bools, Floats
from forss.pilot.cells import Cell, is_missing, is_number, key_of, name_key, number_in, text_of, yes_or_no
from forss.pilot.column_map import FileOptions
from forss.pilot.errors import PilotError, listed, printable, quoted
from forss.pilot.grid import Grid, Row
from forss.problems import Path

_MARK_NAMES = {".": "point", ",": "comma"}
_ROWS_FOR_EVIDENCE = 500


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    header: list[str]
    rows: list[Row]
    grid: Grid
    options: FileOptions
    sheets: list[str]
    notes: list[str]

    @cached_property
    def names(self) -> list[str]:
        return [printable(name, 150) or f"column {index}" for index, name in enumerate(self.header, 1)]

    def at(self, index: int) -> "FileColumn":
        cells = [row.cells[index] if index < len(row.cells) else "" for row in self.rows]
        return FileColumn(self, self.names[index], cells, self.grid.value_labels.get(self.header[index], {}))

    def column(self, name: str, path: Path) -> "FileColumn":
        """The column of this name; failing that, the one that differs only in letter case and spacing."""
        found = [index for index, each in enumerate(self.names) if each == name]
        found = found or [index for index, each in enumerate(self.names) if name_key(each) == name_key(name)]
        if len(found) > 1:
            positions = listed(index + 1 for index in found)
            raise PilotError(f"{quoted(name)} names columns {positions} of the file: rename all but one", path)
        if not found:
            nearest = difflib.get_close_matches(name, self.names, n=1)
            hint = f"did you mean {quoted(nearest[0])}? " if nearest else ""
            columns = listed(map(quoted, self.names), 20)
            raise PilotError(f"the file has no column {quoted(name)}; {hint}its columns are {columns}", path)
        return self.at(found[0])

    def keeping(self, kept: Bools) -> "Table":
        return replace(self, rows=[row for row, keep in zip(self.rows, kept, strict=True) if keep])

    def rows_where(self, chosen: Bools) -> str:
        numbers = [self.rows[index].number for index in np.flatnonzero(chosen)]
        return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers, 5)}"

    @cached_property
    def leading(self) -> "Table":
        """Enough rows to tell what kind of values every column holds."""
        return replace(self, rows=self.rows[:_ROWS_FOR_EVIDENCE])

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark, if the columns of numbers leave no doubt of it."""
        columns = (self.leading.at(index).values for index in range(len(self.names)))
        marks = {mark for values in columns if all(map(is_number, values)) for mark in _marks_shown(values)}
        return marks.pop() if len(marks) == 1 else None


def _marks_shown(values: Iterable[Cell]) -> dict[str, Cell]:
    """For each decimal mark, the first value that is a number under it alone."""
    shown: dict[str, Cell] = {}
    for value in values:
        if isinstance(value, str) and ("." in value or "," in value):
            marks = [mark for mark in _MARK_NAMES if number_in(value, mark) is not None]
            if len(marks) == 1:
                shown.setdefault(marks[0], value)
    return shown


@dataclass(frozen=True, eq=False, repr=False)
class FileColumn:
    table: Table
    name: str
    cells: list[Cell]
    value_labels: dict[Cell, str]

    @cached_property
    def values(self) -> list[Cell]:
        """The distinct values that are not missing, in order of appearance."""
        codes = set(map(key_of, self.table.options.missing_values))
        distinct = dict.fromkeys(self.cells)
        return [cell for cell in distinct if not is_missing(cell) and not (codes and codes & self._keys(cell))]

    @cached_property
    def present(self) -> Bools:
        return ~np.isnan(self._each(dict.fromkeys(self.values, 0.0)))

    def listed_values(self) -> str:
        return listed(quoted(self.label(value)) for value in self.values) or "no values"

    def label(self, cell: Cell) -> str:
        return printable(self.value_labels.get(cell) or text_of(cell), 150)

    def _keys(self, cell: Cell) -> set[str]:
        return {key_of(cell), key_of(self.label(cell))}

    def refuse(self, cell: Cell, complaint: str) -> NoReturn:
        self.refuse_where(np.array([each == cell for each in self.cells]), complaint)

    def refuse_where(self, wrong: Bools, complaint: str) -> NoReturn:
        first, others = int(np.argmax(wrong)), int(wrong.sum()) - 1
        place = f"row {self.table.rows[first].number:,}, column {quoted(self.name)}"
        more = f" (and {others:,} more row{'s' if others > 1 else ''})" if others else ""
        raise PilotError(f"{place}{more}: {quoted(self.label(self.cells[first]))} {complaint}")

    def _each(self, meanings: dict[Cell, float]) -> Floats:
        return np.array([meanings.get(cell, np.nan) for cell in self.cells], dtype=np.float64)

    def coded(self, meaning: Callable[[Cell], float | None], complaint: str) -> Floats:
        """What each cell means, with NaN where it is missing. A value with no meaning is refused."""
        meanings: dict[Cell, float] = {}
        for value in self.values:
            if (meant := meaning(value)) is None:
                self.refuse(value, complaint)
            meanings[value] = meant
        return self._each(meanings)

    def position_among(self, labels: list[str]) -> Callable[[Cell], int | None]:
        """Finds a cell by its value label, or else by its code."""
        positions = {key_of(label): position for position, label in enumerate(labels)}
        return lambda cell: positions.get(key_of(self.label(cell)), positions.get(key_of(cell)))

    def positions(self, labels: list[str]) -> Floats:
        """NaN for a cell that is none of the labels. A label such as NA, for noradrenaline, is then not a gap."""
        position = self.position_among(labels)
        return self._each({cell: found for cell in set(self.cells) if (found := position(cell)) is not None})

    def answer(self, cell: Cell) -> bool | None:
        """Yes or no. The label comes first, since packages often code Yes as 1 and No as 2."""
        by_label = yes_or_no(self.label(cell))
        return yes_or_no(cell) if by_label is None else by_label

    def numbers(self, advice: str = "correct it, or list it under missing_values") -> Floats:
        decimal = self.table.options.decimal or self._decimal()
        other = next((v for v in self.values if number_in(v, decimal) is None and is_number(v)), None)
        if other is not None:
            self.refuse(other, f"does not have the decimal {_MARK_NAMES[decimal]} that the column is read with")
        return self.coded(lambda cell: number_in(cell, decimal), f"is not a number: {advice}")

    def _decimal(self) -> str:
        if shown := _marks_shown(self.values):
            return next(iter(shown))
        doubtful = [value for value in self.values if number_in(value, ".") != number_in(value, ",")]
        if not doubtful:
            return "."
        example = text_of(doubtful[0])
        if decimal := self.table.decimal:
            self.table.notes.append(
                f"In column {quoted(self.name)}, {example} was read as {number_in(example, decimal):g}, "
                f"because other columns have a decimal {_MARK_NAMES[decimal]}."
            )
            return decimal
        # Beside 963, the value 1.521 may well be a thousand and more; where commas separate, it is not.
        separator = self.table.grid.separator
        if "." not in example or (separator != "," and (separator == ";" or len(doubtful) < len(self.values))):
            readings = " or ".join(f"{number_in(example, mark):g}" for mark in _MARK_NAMES)
            self.refuse(example, f'could be {readings}: set decimal to "." or "," to say which is the decimal mark')
        return "."
