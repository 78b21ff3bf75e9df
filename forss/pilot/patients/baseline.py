"""What was known of each patient on entering: when that was, and the covariates."""

import datetime
from dataclasses import dataclass

import numpy as np

from forss._numerics.arrays import Floats
from forss.pilot.column_map import UNITS, ColumnMap, CovariateColumn
from forss.pilot.errors import PilotError, Remarks, counted, quoted
from forss.pilot.patients.arms import whom
from forss.pilot.patients.files import Files
from forss.pilot.patients.flags import with_blanks_as_no
from forss.pilot.patients.source import days_of, numbers_in, warn_of_missing_codes
from forss.pilot.tables.cells import is_number, key_of
from forss.pilot.tables.dates import is_date

_MOST_CATEGORIES = 20
# Times since the first entry start near 0, and the numbers that programs give to recent days far above it.
_LEAST_DAY_NUMBER = 5000


@dataclass(frozen=True, repr=False)
class CovariateValues:
    name: str
    # [patient, column], with NaN where missing. Text has an indicator for each category but the first.
    given: Floats

    @property
    def missing(self) -> int:
        return int(np.isnan(self.given[:, 0]).sum())

    @property
    def values(self) -> Floats:
        """A missing value takes the mean of both arms."""
        means = np.nansum(self.given, axis=0) / max(len(self.given) - self.missing, 1)
        return np.where(np.isnan(self.given), means, self.given)


def read_entry(files: Files, columns: ColumnMap) -> tuple[Floats, datetime.date | None]:
    """Times of entry. Dates count from the first of them, which is given too."""
    path = ("columns", "entry_column")
    column = files.fact(columns.entry_column or "", path)
    if not column.present.all():
        raise PilotError(f"{quoted(column.name)} has no value for {whom(column, ~column.present)}", path)
    is_dated = any(map(is_date, column.values))
    times = np.zeros(1) if is_dated else column.times(columns.days_in_unit)
    if not is_dated and times.min() < _LEAST_DAY_NUMBER:
        column.require(times >= 0, "must be a date, or the time since the first patient entered")
        return times, None
    if not columns.days_in_unit:
        advice = "give {units}, for the dates of entry to be converted to it"
        raise PilotError("is required", ("columns", "time_unit"), advice, units=UNITS)
    days = days_of(column, columns.days_in_unit, numbered=not is_dated)
    # Spreadsheets and packages number their days from different origins.
    first = datetime.date.fromordinal(int(days.min())) if is_dated else None
    return (days - days.min()) / columns.days_in_unit, first


def read_covariate(files: Files, covariate: CovariateColumn, index: int, remarks: Remarks) -> CovariateValues:
    path = ("columns", "covariates", index, "column")
    column = with_blanks_as_no(files.fact(covariate.column, path, covariate.file), remarks)
    keys = sorted({key_of(column.label(value)) for value in column.values})
    if len(keys) < 2:
        raise PilotError(f"{quoted(column.name)} has {column.listed_values()} only, so it tells nothing", path)
    is_coded = all(value in column.vocabulary.value_labels for value in column.values)
    # A stray word among numbers should be refused by its row, and not make every number a category.
    if not is_coded and sum(map(is_number, column.values)) > len(column.values) / 2:
        given = numbers_in(column)[:, None]
        warn_of_missing_codes(column, given[:, 0], remarks)
    elif len(keys) > _MOST_CATEGORIES:
        message = f"{quoted(column.name)} has {len(keys):,} categories"
        raise PilotError(message, path, "merge them into {most} at most", most=_MOST_CATEGORIES)
    else:
        places = np.where(column.present, column.positions(keys), np.nan)[:, None]
        given = np.where(np.isnan(places), np.nan, places == np.arange(1, len(keys)))
    values = CovariateValues(covariate.name, given)
    if values.missing:
        whose = counted(values.missing, "patient")
        remarks.warnings.append(f"The covariate {covariate.name} is missing for {whose}, and takes the mean there.")
    return values
