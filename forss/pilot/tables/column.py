"""Cells of one column, read as numbers, dates or labels, or refused by row and column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn, Protocol

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.pilot.errors import PilotError, listed, masked, printable, quoted
from forss.pilot.limits import MAX_NAME_LENGTH
from forss.pilot.tables import dates
from forss.pilot.tables.cells import (
    CORRECT_OR_LIST,
    MARK_NAMES,
    TICKS,
    Cell,
    fault_in,
    is_missing,
    is_number,
    key_of,
    marks_shown,
    number_in,
    text_of,
    yes_or_no,
)
from forss.pilot.tables.grid import Grid, Row
from forss.pilot.tables.options import DateOrder, FileOptions

# The code and the row of an entry that has no cell, such as a patient who is not in the file.
ABSENT = -1


class Origin(Protocol):
    """What a column needs to know of its table."""

    @property
    def rows(self) -> list[Row]: ...
    @property
    def grid(self) -> Grid: ...
    @property
    def options(self) -> FileOptions: ...
    @property
    def notes(self) -> list[str]: ...
    @property
    def title(self) -> str: ...
    @property
    def called(self) -> str: ...
    @property
    def decimal(self) -> str | None: ...
    @property
    def date_orders(self) -> list[DateOrder]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Vocabulary:
    """The distinct cells of a whole column, so that each is interpreted once however many rows hold it."""

    cells: list[Cell]
    value_labels: dict[Cell, str]
    missing_values: Sequence[str]
    unit: str | None = None

    def label(self, cell: Cell) -> str:
        return printable(self.value_labels.get(cell) or text_of(cell), MAX_NAME_LENGTH)

    @cached_property
    def declared_missing(self) -> Bools:
        codes = set(map(key_of, self.missing_values))
        return np.array([bool(codes and codes & {key_of(c), key_of(self.label(c))}) for c in self.cells], bool)

    @cached_property
    def present(self) -> Bools:
        """With a last entry for ABSENT."""
        return np.append(~np.array([is_missing(cell) for cell in self.cells], bool) & ~self.declared_missing, False)

    @cached_property
    def values(self) -> list[Cell]:
        return [self.cells[code] for code in np.flatnonzero(self.present)]

    @cached_property
    def has_only_ticks(self) -> bool:
        """Beside other labels, an X is a label too."""
        return all(key_of(value) in TICKS or yes_or_no(value) is not None for value in self.values)


@dataclass(frozen=True, eq=False, repr=False)
class FileColumn:
    """An entry for each of some rows, or for each patient."""

    # Several, where one file fills the gaps of another. `rows` then counts on through them.
    tables: tuple[Origin, ...]
    name: str
    vocabulary: Vocabulary
    codes: Ints
    rows: Ints

    @property
    def table(self) -> Origin:
        return self.tables[0]

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, entries: Ints) -> "FileColumn":
        return replace(self, codes=np.append(self.codes, ABSENT)[entries], rows=np.append(self.rows, ABSENT)[entries])

    def filled_from(self, other: "FileColumn") -> "FileColumn":
        gaps, mine, theirs = ~self.present & other.present, self.vocabulary, other.vocabulary
        if gaps.any() and mine.unit != theirs.unit:
            message = f"has column {quoted(self.name)} in two tables that declare different units"
            raise PilotError(message, advice="remove it from one of them")
        vocabulary = replace(mine, cells=mine.cells + [theirs.value_labels.get(cell, cell) for cell in theirs.cells])
        codes = np.where(gaps, other.codes + len(mine.cells), self.codes)
        rows = np.where(gaps, other.rows + sum(len(table.rows) for table in self.tables), self.rows)
        return FileColumn(self.tables + other.tables, self.name, vocabulary, codes, rows) if gaps.any() else self

    def with_label(self, chosen: Bools, label: str) -> "FileColumn":
        vocabulary = replace(self.vocabulary, cells=[*self.vocabulary.cells, label])
        return replace(self, vocabulary=vocabulary, codes=np.where(chosen, len(self.vocabulary.cells), self.codes))

    def cell(self, entry: int) -> Cell:
        return "" if self.codes[entry] == ABSENT else self.vocabulary.cells[self.codes[entry]]

    def label(self, cell: Cell) -> str:
        return self.vocabulary.label(cell)

    @cached_property
    def present(self) -> Bools:
        return self.vocabulary.present[self.codes]

    def sizes(self, chosen: Bools) -> dict[Cell, int]:
        """How often each cell occurs among the chosen entries, in order of appearance."""
        codes, first, sizes = np.unique(self.codes[chosen & (self.codes != ABSENT)], True, return_counts=True)
        found: dict[Cell, int] = {}
        for code, size in zip(*(each[np.argsort(first)].tolist() for each in (codes, sizes)), strict=True):
            cell = self.vocabulary.cells[code]
            found[cell] = found.get(cell, 0) + size
        return found

    @cached_property
    def values(self) -> list[Cell]:
        """The distinct values that are not missing, in order of appearance."""
        return list(self.sizes(self.present))

    def listed_values(self, chosen: Bools | None = None, otherwise: str = "no values") -> str:
        values = self.values if chosen is None else self.sizes(chosen)
        return listed(quoted(self.label(value)) for value in values) or otherwise

    def _place(self, entry: int) -> tuple[int, str]:
        row = max(int(self.rows[entry]), 0)
        for table in self.tables:
            if row < len(table.rows):
                break
            row -= len(table.rows)
        return table.rows[row].number, f" of {table.called}" if table.title else ""

    def rows_where(self, chosen: Bools) -> str:
        places = [self._place(entry) for entry in np.flatnonzero(chosen & (self.rows != ABSENT)).tolist()]
        if len({file for _, file in places}) != 1:
            return listed((f"row {number}{file}" for number, file in places), 5)
        numbers = dict.fromkeys(number for number, _ in places)
        return f"row{'s' if len(numbers) > 1 else ''} {listed(numbers, 5)}{places[0][1]}"

    def described(self, entry: int, more: str = "") -> str:
        number, file = self._place(entry)
        return f"row {number:,}{file}, column {quoted(self.name)}{more}: {quoted(self.label(self.cell(entry)))}"

    def refuse(self, cell: Cell, complaint: str, advice: str = "", **values: str) -> NoReturn:
        self.refuse_where(self.each({cell: 1.0}) == 1, complaint, advice, **values)

    def refuse_where(self, wrong: Bools, complaint: str, advice: str = "", **values: str) -> NoReturn:
        others = int(wrong.sum()) - 1
        more = f" (and {others:,} more row{'s' if others > 1 else ''})" if others else ""
        cause = f"{self.described(int(np.argmax(wrong)), more)} {complaint}"
        raise PilotError(cause, ("file",), advice, "bad_cell", **values)

    def require(self, right: Bools, complaint: str, advice: str = "") -> None:
        if not right.all():
            self.refuse_where(~right, complaint, advice)

    def without_faults(self) -> "FileColumn":
        """Refuses a spreadsheet's errors, which would otherwise pass for labels."""
        for value in self.values:
            if fault := fault_in(value):
                self.refuse(value, *fault)
        return self

    def each(self, meanings: dict[Cell, float]) -> Floats:
        by_code = np.array([*(meanings.get(cell, np.nan) for cell in self.vocabulary.cells), np.nan], np.float64)
        return by_code[self.codes]

    def coded(self, meaning: Callable[[Cell], float | None], complaint: str, advice: str = "", **values: str) -> Floats:
        """What each cell means, with NaN where it is missing. A value with no meaning is refused."""
        meanings: dict[Cell, float] = {}
        for value in self.values:
            if (meant := meaning(value)) is None:
                self.refuse(value, complaint, advice, **values)
            meanings[value] = meant
        return self.each(meanings)

    def position_among(self, labels: Sequence[str]) -> Callable[[Cell], int | None]:
        """Finds a cell by its value label, or else by its code."""
        positions = {key_of(label): position for position, label in enumerate(labels)}

        def position(cell: Cell) -> int | None:
            shown = self.vocabulary.value_labels.get(cell) or text_of(cell)
            spellings = (key_of(spelling) for spelling in (shown, cell, masked(shown)))
            return next((positions[key] for key in spellings if key in positions), None)

        return position

    def positions(self, labels: Sequence[str]) -> Floats:
        """NaN for a cell that is none of the labels. A label such as NA, for noradrenaline, is then not a gap."""
        position = self.position_among(labels)
        cells = self.sizes(self.codes != ABSENT)
        return self.each({cell: found for cell in cells if (found := position(cell)) is not None})

    def answer(self, cell: Cell) -> bool | None:
        """Yes or no. The label comes first, since packages often code Yes as 1 and No as 2."""
        by_label = yes_or_no(self.label(cell))
        if by_label is None and key_of(cell) in TICKS and self.vocabulary.has_only_ticks:
            return True
        return yes_or_no(cell) if by_label is None else by_label

    def numbers(self, advice: str = CORRECT_OR_LIST, **values: str) -> Floats:
        decimal = self.table.options.decimal or self._decimal()
        numbers = {value: number_in(value, decimal) for value in self.values}
        for value, number in numbers.items():
            if number is None and is_number(value):
                self.refuse(value, f"does not have the decimal {MARK_NAMES[decimal]} that the column is read with")
        return self.coded(numbers.get, "is not a number", advice, **values)

    def times(self, days_in_unit: float | None, advice: str = CORRECT_OR_LIST) -> Floats:
        """Numbers in the map's unit of time, whatever unit the file declares for them."""
        if self.vocabulary.unit is None:
            return self.numbers(advice)
        unit, days = self.vocabulary.unit, dates.days_in(self.vocabulary.unit)
        declared = f"the file declares column {quoted(self.name)} to be in {quoted(unit)}"
        if days is None:
            raise PilotError(f"cannot be read as times: {declared}, which is no unit of time")
        if days_in_unit is None:
            raise PilotError(f"must be a unit such as days, since {declared}", ("columns", "time_unit"))
        if days == days_in_unit:
            return self.numbers(advice)
        self.table.notes.append(f"Column {quoted(self.name)} was converted from {unit}, as the file declares it.")
        # Whole milliseconds, so that one time is the same number whichever unit it came in.
        return np.asarray(np.round(self.numbers(advice) * days * 86_400_000) / 86_400_000 / days_in_unit)

    def _decimal(self) -> str:
        if shown := next(marks_shown(self.values), None):
            return shown
        marked = (value for value in self.values if isinstance(value, str) and ("." in value or "," in value))
        doubtful = [value for value in marked if number_in(value, ".") != number_in(value, ",")]
        if not doubtful:
            return "."
        example, in_other_rows = doubtful[0], set(marks_shown(self.vocabulary.values))
        if len(in_other_rows) == 1:
            return in_other_rows.pop()
        if decimal := self.table.decimal:
            self.table.notes.append(
                f"In column {quoted(self.name)}, {example} was read as {number_in(example, decimal):g}, "
                f"because other columns have a decimal {MARK_NAMES[decimal]}."
            )
            return decimal
        # Beside 963, the value 1.521 may well be a thousand and more; where commas separate, it is not.
        separator = self.table.grid.separator
        if "." not in example or (separator != "," and (separator == ";" or len(doubtful) < len(self.values))):
            readings = " or ".join(f"{number_in(example, mark):g}" for mark in MARK_NAMES)
            advice = 'set {decimal:key} to "." or "," to say which is the decimal mark'
            self.refuse(example, f"could be {readings}", advice)
        return "."

    def days(self) -> Floats:
        """Dates, as days from one origin."""
        self.coded(lambda cell: dates.is_date(cell) or None, "is not a whole date, such as 2024-03-31 or 31MAR2024")
        order = self.table.options.date_order or self._date_order()
        return self.coded(lambda cell: dates.day_in(cell, order), f"is no date in the order {order} of the others")

    def _date_order(self) -> DateOrder:
        orders = dates.orders_allowed(self.vocabulary.values)
        if not orders:
            # The first date that shows an order sets it, so that the refusal names one which breaks it.
            shown = (allowed for value in self.values if len(allowed := dates.orders_allowed([value])) == 1)
            orders = next(shown, list(dates.ORDERS))
        for value in self.values if len(orders) > 1 else ():
            if len(readings := {day for order in orders if (day := dates.day_in(value, order))}) > 1:
                if len(others := [order for order in self.table.date_orders if order in orders]) == 1:
                    note = f"Column {quoted(self.name)} was read in the order {others[0]}, as other columns' dates are."
                    self.table.notes.append(note)
                    return others[0]
                choices = " or ".join(f'"{order}"' for order in orders)
                either = " or ".join(map(dates.written, sorted(readings)))
                self.refuse(value, f"could be {either}", "set {date_order:key} to {choices}", choices=choices)
        return orders[0]
