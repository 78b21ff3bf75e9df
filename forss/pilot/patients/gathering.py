"""From tables and a column map to the patients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from forss._numerics.arrays import Bools
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks, quoted
from forss.pilot.patients.arms import Strata, split_by_arm, split_by_stratum
from forss.pilot.patients.blinding import arm_column
from forss.pilot.patients.files import Files, note_unmatched
from forss.pilot.patients.outcome import Outcome
from forss.pilot.patients.outcomes import read_outcome
from forss.pilot.patients.repeats import Repeat, columns_to_search, find_repeat
from forss.pilot.patients.rows import Rows
from forss.pilot.records import FileData
from forss.pilot.tables.table import Table


@dataclass(frozen=True, repr=False)
class Patients:
    size: int
    outcomes: list[Outcome]
    treated: Bools | None
    strata: Strata | None
    files: list[FileData]


def gather(tables: Sequence[Table], columns: ColumnMap, remarks: Remarks) -> Patients:
    files = Files(tables, columns, remarks)
    patients = _enrol(files, columns, remarks)
    outcomes = [read_outcome(files, columns, index, remarks) for index in range(len(columns.endpoints))]
    note_unmatched(files, remarks)
    return replace(patients, outcomes=outcomes, files=files.accounts())


def enrolled(tables: Sequence[Table], columns: ColumnMap, remarks: Remarks) -> Patients:
    """With their arms and strata, but no outcomes."""
    return _enrol(Files(tables, columns, remarks), columns, remarks)


def _enrol(files: Files, columns: ColumnMap, remarks: Remarks) -> Patients:
    files.keep_where(columns.where, ("columns", "where"))
    if not columns.patient:
        _require_no_gathering(files.rows(files.tables[0]), columns)
        files.keep_where(columns.endpoints[0].where, ("columns", "endpoints", 0, "where"))
        if not columns.row_per_patient:
            _check_for_repeats(files.rows(files.tables[0]), columns, remarks)
    treated = (
        split_by_arm(files, columns.arm, remarks, "patient" if columns.patient else "row") if columns.arm else None
    )
    strata = split_by_stratum(files, columns.stratum, remarks) if columns.stratum else None
    return Patients(files.patients, [], treated, strata, [])


def _repeat_in(rows: Rows, columns: ColumnMap) -> Repeat | None:
    table = rows.table
    arm = table.column(columns.arm.column, ("columns", "arm", "column")) if columns.arm else arm_column(table)
    names = [name for each in columns.endpoints for name in each.column_names]
    names += [columns.stratum.column] if columns.stratum else []
    outcomes = {table.column(name).name for name in names if table.has(name)}
    chosen = [column.take(rows.positions) for column in columns_to_search(table)]
    return find_repeat(chosen, None if arm is None else arm.take(rows.positions), outcomes)


def _require_no_gathering(rows: Rows, columns: ColumnMap) -> None:
    if any(each.counts_rows for each in columns.endpoints):
        purpose = "count each patient's rows"
    elif any(each.where != columns.endpoints[0].where for each in columns.endpoints):
        purpose = "tell whose rows each endpoint's where chooses"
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
    advice = f"Set patient to {identifier}, or set row_per_patient if every row is another patient"
    if repeat.is_certain:
        raise PilotError(f"has several rows for a patient: by column {name}, {repeat.evidence}. {advice}")
    remarks.warnings.insert(
        0,
        f"Column {name} repeats an earlier patient in {repeat.column.rows_where(repeat.again)}, if it names patients. "
        f"Every row was counted as a patient. {advice}.",
    )
