"""Some rows of one table, and whose they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forss._numerics.arrays import Bools, Ints
from forss.pilot.errors import PilotError, Remarks, listed, quoted
from forss.pilot.patients.flags import with_blanks_as_no
from forss.pilot.tables.cells import Cell, key_of, number_in, yes_or_no
from forss.pilot.tables.column import ABSENT, FileColumn
from forss.pilot.tables.table import DataTable

_CHOOSE_ONE = "Choose one row for each patient with {where:key}{choices}"
_MOST_CHOICES = 200
_ROWS_FOR_ADVICE = 5_000


@dataclass(frozen=True, eq=False, repr=False)
class Rows:
    table: DataTable
    positions: Ints
    patient: Ints
    patients: int

    def keeping(self, kept: Bools) -> "Rows":
        return replace(self, positions=self.positions[kept], patient=self.patient[kept])

    @cached_property
    def rows_each(self) -> Ints:
        return np.bincount(self.patient, minlength=self.patients)

    @property
    def repeats(self) -> bool:
        return bool((self.rows_each > 1).any())

    def first_of_each(self, *ranks: np.ndarray) -> Ints:
        """For each patient, the entry that is least in the last rank, then in the one before it; or ABSENT."""
        order = np.lexsort((*ranks, self.patient))
        patients, starts = np.unique(self.patient[order], return_index=True)
        first = np.full(self.patients, ABSENT, np.int64)
        first[patients] = order[starts]
        return first

    def one_each(self, column: FileColumn, advice: str | None = None) -> FileColumn:
        """Each patient's value. It may stand in one of their rows or in all of them, but must not vary."""
        first = self.first_of_each(column.each({"": 1.0}) == 1, ~column.present)
        chosen = first[self.patient]
        for entry in np.flatnonzero(column.present & (column.codes != column.codes[chosen])).tolist():
            if not are_alike(column.cell(entry), column.cell(chosen[entry])):
                self.refuse_second(column, entry, int(chosen[entry]), advice)
        return column.take(first)

    def refuse_second(self, column: FileColumn, entry: int, first: int, advice: str | None = None) -> None:
        earlier = f"{quoted(column.label(column.cell(first)))} in {column.rows_where(np.arange(len(column)) == first)}"
        cause = f"{column.described(entry)} is a second value for a patient who has {earlier}."
        choices, advice = "" if advice else self._choices(), advice or _CHOOSE_ONE
        raise PilotError(cause, advice=advice, code="bad_cell", choices=choices)

    def _choices(self) -> str:
        column = self.telling_apart()
        return f": column {quoted(column.name)} has {column.listed_values()}" if column else ""

    def telling_apart(self) -> FileColumn | None:
        """The column with few values that best tells a patient's rows apart, as a visit or a parameter does."""
        sample = self.keeping(self.patient <= np.sort(self.patient)[:_ROWS_FOR_ADVICE][-1])
        people, best, most = len(np.unique(sample.patient)), None, 0.0
        for whole in self.table.columns:
            column = whole.take(sample.positions)
            if (kinds := len(np.unique(column.codes))) <= min(_MOST_CHOICES, len(column) / 2):
                told = len(np.unique(sample.patient * (len(whole) + 1) + column.codes))
                # The share of all the possible pairs of patient and value that occur.
                if told > people and (score := (told - people) * told / (people * kinds)) > most:
                    best, most = whole.take(self.positions), score
        return best


def are_alike(first: Cell, second: Cell) -> bool:
    if key_of(first) == key_of(second):
        return True
    return any((number := number_in(first, mark)) is not None and number == number_in(second, mark) for mark in ".,")


def matching(column: FileColumn, labels: Sequence[str], remarks: Remarks) -> Bools:
    """The entries that have one of these values. An empty label stands for a missing value."""
    if no := next((label for label in labels if yes_or_no(label) is False), None):
        column = with_blanks_as_no(column, remarks, no)
    found = ~np.isnan(column.positions(labels))
    if numbers := {number_in(label, ".") for label in labels} - {None}:
        mark = column.table.options.decimal or column.table.decimal or "."
        found |= column.each({value: 1.0 for value in column.values if number_in(value, mark) in numbers}) == 1
    return found | ~column.present if "" in labels else found


def in_words(where: dict[str, list[str]]) -> str:
    def either(labels: list[str]) -> str:
        return listed(quoted(label) if label else "blank" for label in labels).replace('", "', '" or "')

    return " and ".join(f"{quoted(name)} is {either(labels)}" for name, labels in where.items())
