"""One endpoint's rows, with its columns and its times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forss._numerics.arrays import Floats
from forss.limits import MAX_MAGNITUDE
from forss.pilot.column_map import EndpointColumns
from forss.pilot.errors import Remarks, quoted
from forss.pilot.patients.files import Files
from forss.pilot.patients.rows import Rows
from forss.pilot.tables.cells import CORRECT_OR_LIST, is_number, text_of
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import is_date
from forss.problems import Path

_NOT_A_DATE = "give the time since randomisation, not a date, or name the {start_column:key}"
_USUAL_MISSING_CODES = (-9999, -999, -99, -9, 99, 999, 9999, 99999)
# A spreadsheet's or a package's number for a day is below this; one for a second is above.
_LARGEST_DAY_NUMBER = 100_000
_LONGEST_LIFE_IN_DAYS = 120 * 365


def numbers_in(column: FileColumn) -> Floats:
    values = column.numbers()
    column.require(~(np.abs(values) > MAX_MAGNITUDE), f"is too large; the limit is {MAX_MAGNITUDE:g}")
    return values


def days_of(column: FileColumn, days_in_unit: float, *, numbered: bool) -> Floats:
    """From dates, or from the numbers that a program gives to days."""
    if not numbered:
        # Dates with and without a time of day are often mixed, so hours count only where they are the unit.
        return column.days() if days_in_unit < 1 else np.floor(column.days())
    days = column.times(1.0, "its {start_column:key} holds numbers of days, so give both as dates or as numbers")
    column.require(~(np.abs(days) > _LARGEST_DAY_NUMBER), "is neither a date nor the number of a day")
    return days


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    files: Files
    rows: Rows
    columns: EndpointColumns
    # None if the map has no unit of time, or one of unknown length.
    days_in_unit: float | None
    path: Path
    remarks: Remarks

    def in_rows(self, key: str) -> FileColumn:
        """The column under this key of the map, with an entry for each row."""
        return self.files.beside(self.rows, getattr(self.columns, key), (*self.path, key))

    def of_patients(self, key: str) -> FileColumn:
        return self.files.of_patients(self.rows, getattr(self.columns, key), (*self.path, key))

    @cached_property
    def _start(self) -> tuple[FileColumn, Floats, bool]:
        """Each patient's start, in days, and whether the file has it as a number and not as a date."""
        column = self.of_patients("start_column")
        numbered = all(is_number(value) and not is_date(value) for value in column.values)
        return column, days_of(column, self.days_in_unit or 1, numbered=numbered), numbered

    def times(self, column: FileColumn, *, in_rows: bool) -> Floats:
        """Times since randomisation, from a column with an entry for each row or for each patient."""
        if not self.columns.start_column:
            first_word = next((value for value in column.values if not is_number(value)), "")
            advice = _NOT_A_DATE if is_date(first_word) else CORRECT_OR_LIST
            times = column.times(self.days_in_unit, advice)
            column.require(~((times < 0) | (times > MAX_MAGNITUDE)), f"must be a time from 0 to {MAX_MAGNITUDE:g}")
            warn_of_missing_codes(column, times, self.remarks)
            return times
        start, starts, numbered = self._start
        ends = days_of(column, self.days_in_unit or 1, numbered=numbered)
        days = ends - (starts[self.rows.patient] if in_rows else starts)
        column.require(~(days < 0), f"is before this patient's date in {quoted(start.name)}")
        column.require(~(days > _LONGEST_LIFE_IN_DAYS), f"is over 120 years after the date in {quoted(start.name)}")
        if (unstarted := np.isnan(days) & ~np.isnan(ends)).any():
            self.remarks.warnings.append(
                f"Counted as missing, with no date in column {quoted(start.name)}: {column.rows_where(unstarted)}."
            )
        # Whole seconds, so that equal spans stay equal whatever their dates.
        return np.asarray(np.round(days * 86_400) / 86_400 / (self.days_in_unit or 1))

    def timed(self, column: FileColumn) -> str:
        if not self.columns.start_column:
            return f"time in column {quoted(column.name)}"
        return f"time from the date in {quoted(self._start[0].name)} to that in {quoted(column.name)}"


def warn_of_missing_codes(column: FileColumn, values: Floats, remarks: Remarks) -> None:
    for code in _USUAL_MISSING_CODES:
        others = values[~np.isnan(values) & (values != code)]
        if (values == code).any() and len(others) and np.abs(others - code).min() > np.ptp(others):
            remarks.warn(
                f"Column {quoted(column.name)} has {text_of(float(code))}, far from its other values, in "
                f"{column.rows_where(values == code)}.",
                "If that means missing, list it under {missing_values:key}.",
            )
