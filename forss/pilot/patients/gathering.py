"""From tables and a column map to the patients."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks, quoted
from forss.pilot.patients.arms import Strata, split_by_arm, split_by_stratum
from forss.pilot.patients.baseline import CovariateValues, read_covariate, read_entry
from forss.pilot.patients.blinding import arm_column
from forss.pilot.patients.contradictions import warn_of_contradictions
from forss.pilot.patients.endpoints import read_endpoint
from forss.pilot.patients.files import Files, note_unmatched
from forss.pilot.patients.measurements import Measurements
from forss.pilot.patients.repeats import Repeat, columns_to_search, find_repeat
from forss.pilot.patients.rows import Rows
from forss.pilot.records import FileData
from forss.pilot.tables.table import DataTable


@dataclass(frozen=True, repr=False)
class Patients:
    size: int
    endpoints: list[Measurements]
    treated: Bools | None
    strata: Strata | None
    files: list[FileData]
    # Since the first patient entered, which was on `first_entry` if the file has dates.
    entry: Floats | None = None
    first_entry: datetime.date | None = None
    days_in_unit: float | None = None
    covariates: list[CovariateValues] = field(default_factory=list)
    # The numbers of patients, by reason.
    left_out: dict[str, int] = field(default_factory=dict)

    @property
    def covariate_matrix(self) -> Floats | None:
        return np.hstack([each.values for each in self.covariates]) if self.covariates else None

    def of(self, chosen: Ints | Bools) -> Self:
        kept = np.arange(self.size)[chosen]
        return replace(
            self,
            size=len(kept),
            endpoints=[each.of(kept) for each in self.endpoints],
            treated=None if self.treated is None else self.treated[kept],
            strata=self.strata and Strata(self.strata.labels, self.strata.of_patient[kept]),
            entry=None if self.entry is None else self.entry[kept],
            covariates=[CovariateValues(each.name, each.given[kept]) for each in self.covariates],
        )

    def until(self, limit: float | Floats, horizon: float | None = None, *, exact: bool = False) -> Self:
        """As they were known after so much follow-up. With `exact`, a count that cannot be cut is refused."""
        limits = np.broadcast_to(limit, self.size)
        for count in self.endpoints if exact else ():
            if count.columns.type == "count" and count.event_times is None:
                until = horizon or 0 if count.observed_until is None else count.observed_until
                if ((count.values > 0) & (until > limits * (1 + 1e-9)) & (limits >= 0)).any():
                    message = f"must give the times of the events of {quoted(count.columns.name)}"
                    advice = "only those up to the time of the analysis count, so give a row or a column for each"
                    raise PilotError(message, ("columns", "endpoints"), advice, "needs_event_times")
        return replace(self, endpoints=[each.until(limits, horizon) for each in self.endpoints])


def gather(
    tables: Sequence[DataTable], columns: ColumnMap, remarks: Remarks, *, strict: bool = False, under_way: bool = False
) -> Patients:
    """With `strict`, an arm that the map neither names nor excludes is refused.

    In a trial that may still be `under_way`, a visit may have no values yet.
    """
    if columns.unit is None:
        columns = columns.model_copy(update={"time_unit": _declared_unit(tables, columns)})
    files = Files(tables, columns, remarks)
    patients = _enrol(files, columns, remarks, strict)
    endpoints = [read_endpoint(files, columns, index, remarks, under_way) for index in range(len(columns.endpoints))]
    entry, first_entry = read_entry(files, columns) if columns.entry_column else (None, None)
    covariates = [read_covariate(files, each, index, remarks) for index, each in enumerate(columns.covariates)]
    note_unmatched(files, remarks)
    warn_of_contradictions(files, endpoints, remarks)
    remarks.notes[:0] = [note for table in tables for note in table.notes]
    return replace(
        patients,
        endpoints=endpoints,
        files=files.accounts(),
        entry=entry,
        first_entry=first_entry,
        days_in_unit=columns.days_in_unit,
        covariates=covariates,
    )


def _declared_unit(tables: Sequence[DataTable], columns: ColumnMap) -> str | None:
    """If the files declare one for every column of times."""
    names = [name for each in columns.endpoints for name in each.time_columns]
    units = {
        table.column(name).vocabulary.unit for table in tables if table.grid.units for name in names if table.has(name)
    }
    return units.pop() if len(units) == 1 else None


def enrolled(tables: Sequence[DataTable], columns: ColumnMap, remarks: Remarks) -> Patients:
    """With their arms and strata, but no outcomes."""
    return _enrol(Files(tables, columns, remarks), columns, remarks)


def _enrol(files: Files, columns: ColumnMap, remarks: Remarks, strict: bool = False) -> Patients:
    files.keep_where(columns.where, ("columns", "where"))
    if not columns.patient:
        _require_no_gathering(files.rows(files.tables[0]), columns)
        files.keep_where(columns.endpoints[0].where, ("columns", "endpoints", 0, "where"))
        if not columns.row_per_patient:
            _check_for_repeats(files.rows(files.tables[0]), columns, remarks)
    unit = "patient" if columns.patient else "row"
    treated = split_by_arm(files, columns.arm, remarks, unit, strict=strict) if columns.arm else None
    strata = split_by_stratum(files, columns.stratum, remarks) if columns.stratum else None
    return Patients(files.patients, [], treated, strata, [], left_out=dict(+files.patients_left_out))


def _repeat_in(rows: Rows, columns: ColumnMap) -> Repeat | None:
    table = rows.table
    arm = table.column(columns.arm.column, ("columns", "arm", "column")) if columns.arm else arm_column(table)
    names = [name for each in columns.endpoints for name in each.column_names]
    names += [each.column for each in (columns.stratum, *columns.covariates) if each]
    outcomes = {table.column(name).name for name in names if table.has(name)}
    chosen = [column.take(rows.positions) for column in columns_to_search(table)]
    return find_repeat(chosen, None if arm is None else arm.take(rows.positions), outcomes)


def _require_no_gathering(rows: Rows, columns: ColumnMap) -> None:
    if any(each.counts_rows for each in columns.endpoints):
        purpose = "count each patient's rows"
    elif any(visit.where != columns.endpoints[0].where for each in columns.endpoints for visit in each.visits):
        purpose = "tell whose rows each endpoint takes"
    else:
        return
    repeat = _repeat_in(rows, columns)
    hint = f": column {quoted(repeat.column.name)} seems to name the patients" if repeat else ""
    raise PilotError(f"is required, to {purpose}{hint}", ("columns", "patient"))


def _check_for_repeats(rows: Rows, columns: ColumnMap, remarks: Remarks) -> None:
    repeat = _repeat_in(rows, columns)
    if repeat is None:
        return
    name = quoted(repeat.column.name)
    identifier = f"{name} together with the arm's or the site's column" if repeat.restarts_in_arms else name
    advice = "Set {patient:key} to {identifier}, or set {row_per_patient:key} if every row is another patient"
    does = "repeats"
    if not repeat.column.present[repeat.again].any():
        does, advice = "is blank for", f"Fill it into every row. {advice}"
    if repeat.is_certain:
        cause = f"has several rows for a patient: by column {name}, {repeat.evidence}."
        raise PilotError(cause, advice=advice, identifier=identifier)
    remarks.warn(
        f"Column {name} {does} an earlier patient in {repeat.column.rows_where(repeat.again)}, if it names patients. "
        "Every row was counted as a patient.",
        advice + ".",
        identifier=identifier,
    )
    remarks.warnings.insert(0, remarks.warnings.pop())
