"""Tables joined on the patient: where each column is found, and which rows were used or left out."""

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from forss._numerics.arrays import Bools, Ints
from forss.pilot.column_map import ColumnMap, EndpointColumns, Where
from forss.pilot.errors import PilotError, Remarks, counted, listed, quoted
from forss.pilot.patients.identifiers import owners_of
from forss.pilot.patients.rows import Rows, are_alike, in_words, matching
from forss.pilot.patients.typos import check_spelling
from forss.pilot.records import FileData
from forss.pilot.tables.cells import key_of
from forss.pilot.tables.column import ABSENT, FileColumn
from forss.pilot.tables.table import DataTable, no_such_column
from forss.problems import Path

_ONE_VALUE = "It must be the same in all of a patient's rows"


class Files:
    def __init__(self, tables: Sequence[DataTable], columns: ColumnMap, remarks: Remarks) -> None:
        if len(tables) > 1 and not columns.patient:
            raise PilotError("is required, to join several files", ("columns", "patient"))
        wanted = [name for name in columns.column_names if name not in (columns.patient or ())]
        self._given, self._remarks = tables, remarks
        self.tables = [table for table in tables if any(map(table.has, wanted))] or list(tables)
        owners = owners_of(self.tables, columns.patient) if columns.patient else [np.arange(len(tables[0].rows))]
        self._owners: dict[DataTable, Ints] = dict(zip(self.tables, owners, strict=True))
        self.patients = max(int(each.max()) for each in owners) + 1
        self._left_out: dict[DataTable, Counter[str]] = {table: Counter() for table in tables}
        self._chosen = {table: np.zeros(len(table.rows), bool) for table in tables}
        self.patients_left_out: Counter[str] = Counter()
        self._consulted: set[DataTable] = set()

    def rows(self, table: DataTable) -> Rows:
        """Those that have not been left out."""
        positions = np.flatnonzero(self._owners[table] != ABSENT)
        return Rows(table, positions, self._owners[table][positions], self.patients)

    def leave_out(self, patients: Bools, reason: str) -> None:
        numbers = np.append(np.where(patients, ABSENT, np.cumsum(~patients) - 1), ABSENT)
        for table, owners in self._owners.items():
            self._leave_out_rows(table, np.flatnonzero(numbers[owners] == ABSENT), reason)
            self._owners[table] = numbers[owners]
        self.patients_left_out[reason] += int(patients.sum())
        self.patients = int(np.count_nonzero(~patients))

    def _leave_out_rows(self, table: DataTable, positions: Ints, reason: str) -> None:
        self._left_out[table][reason] += int(np.count_nonzero(self._owners[table][positions] != ABSENT))
        self._owners[table][positions] = ABSENT

    def keep_where(self, where: Where, path: Path) -> None:
        """In every table that has the column. A patient with no such row in any of them is left out."""
        for name, labels in where.items():
            reason, kept = f"outside the choice that {in_words({name: labels})}", np.zeros(self.patients, bool)
            tables, seen = self._having(name, None, (*path, name)), []
            for rows in map(self.rows, tables):
                seen.append(rows.table.column(name, (*path, name)).take(rows.positions).without_faults())
                found = self._matching(seen[-1], labels)
                kept[rows.patient[found]] = True
                self._leave_out_rows(rows.table, rows.positions[~found], reason)
                self._consulted.add(rows.table)
            if not kept.any():
                raise _matches_nothing(seen, (*path, name))
            self.leave_out(~kept, reason)

    def _matching(self, column: FileColumn, labels: Sequence[str]) -> Bools:
        if (found := matching(column, labels, self._remarks)).any():
            check_spelling(column, labels, found, self._remarks, "was not chosen")
        return found

    def _having(self, name: str, file: str | None, path: Path) -> list[DataTable]:
        tables = self.tables
        if file and (len(self._given) > 1 or self._given[0].title):
            tables = [table for table in self._given if key_of(file) in _names_of(table)]
            if not tables:
                files = listed(table.called for table in self._given)
                raise PilotError(f"must be the name or the number of one of {files}", (*path[:-1], "file"))
        if found := [table for table in tables if table.has(name) and table in self._owners]:
            return found
        raise no_such_column(tables, name, path)

    def fact(self, name: str, path: Path, file: str | None = None, advice: str = _ONE_VALUE) -> FileColumn:
        """A column that has one value for each patient, from whichever files have it."""
        known: FileColumn | None = None
        for rows in map(self.rows, self._having(name, file, path)):
            column = rows.one_each(rows.table.column(name, path).take(rows.positions).without_faults(), advice)
            self._consulted.add(rows.table)
            if known is not None:
                _require_agreement(known, column, path)
            known = column if known is None else known.filled_from(column)
        assert known is not None
        return known

    def beside(self, rows: Rows, name: str, path: Path) -> FileColumn:
        """A column's entry for each of these rows: their own, or their patient's in another file."""
        if rows.table.has(name):
            return rows.table.column(name, path).take(rows.positions).without_faults()
        return self.fact(name, path).take(rows.patient)

    def of_patients(self, rows: Rows, name: str, path: Path) -> FileColumn:
        """A column's entry for each patient: from their rows among these, or else from any others."""
        if not rows.table.has(name):
            return self.fact(name, path)
        column = rows.one_each(self.beside(rows, name, path), _ONE_VALUE)
        for others in map(self.rows, self._having(name, None, path)) if not column.present.all() else ():
            gaps = others.keeping(~column.present[others.patient])
            found = gaps.table.column(name, path).take(gaps.positions).without_faults()
            # A start date may differ between parameters, and then says nothing of this one.
            if others.table is not rows.table or not _varies(others, others.table.column(name, path)):
                column = column.filled_from(gaps.one_each(found, _ONE_VALUE))
        return column

    def rows_for(self, endpoint: EndpointColumns, path: Path) -> list[Rows]:
        """The rows that `where` chooses, in each of the tables that could be meant."""
        tables = self._having(endpoint.column, endpoint.file, (*path, "column"))
        found, refusals = [], []
        for table in tables:
            try:
                found.append(self._chosen_rows(self.rows(table), endpoint.where, (*path, "where")))
            except PilotError as refusal:
                if refusal.problems[0].path == ("file",) and all(map(table.has, endpoint.where)):
                    raise
                refusals.append((sum(map(table.has, endpoint.column_names)), refusal))
        if not found:
            raise max(refusals, key=lambda each: each[0])[1]
        own = [endpoint.event_column or endpoint.censor_column or endpoint.column, *endpoint.where]
        scores = [sum(map(rows.table.has, own)) for rows in found]
        return [rows for rows, score in zip(found, scores, strict=True) if score == max(scores)]

    def _chosen_rows(self, rows: Rows, where: Where, path: Path) -> Rows:
        for name, labels in where.items():
            column = self.beside(rows, name, (*path, name))
            if not (found := self._matching(column, labels)).any():
                raise _matches_nothing([column], (*path, name))
            rows = rows.keeping(found)
        return rows

    def rows_of(self, patients: Bools, endpoint: EndpointColumns) -> str:
        """Where these patients have this endpoint, in words."""
        rows = self.rows_for(endpoint, ("columns", "endpoints"))[0]
        return rows.table.column(endpoint.column).take(rows.positions).rows_where(patients[rows.patient])

    def use(self, rows: Rows) -> None:
        self._chosen[rows.table][rows.positions] = True

    def accounts(self) -> list[FileData]:
        accounts = []
        for table in self._given:
            remaining = (
                int(np.count_nonzero(self._owners[table] != ABSENT)) if table in self._owners else len(table.rows)
            )
            used = int(self._chosen[table].sum()) or (remaining if table in self._consulted else 0)
            left_out = self._left_out[table] + Counter({"that no endpoint uses": remaining - used})
            accounts.append(FileData(name=table.title or None, rows=len(table.rows), used=used, left_out=left_out))
        return accounts


def _names_of(table: DataTable) -> set[str]:
    names = (table.title, table.file, PurePath(table.file).stem, table.grid.sheet or "", str(table.file_number))
    return set(map(key_of, names))


def _varies(rows: Rows, whole: FileColumn) -> bool:
    column = whole.take(rows.positions)
    pairs = np.unique(np.column_stack([rows.patient, column.codes])[column.present], axis=0)
    return len(pairs) > len(np.unique(pairs[:, 0]))


def _matches_nothing(columns: Sequence[FileColumn], path: Path) -> PilotError:
    held = "; ".join(f"{c.listed_values()}{f' in {c.table.called}' if c.table.title else ''}" for c in columns)
    return PilotError(f"matches no row: among the rows left, column {quoted(columns[0].name)} has {held}", path)


def _require_agreement(first: FileColumn, second: FileColumn, path: Path) -> None:
    both = np.flatnonzero(first.present & second.present)
    _, examples = np.unique(np.column_stack([first.codes[both], second.codes[both]]), axis=0, return_index=True)
    for entry in both[examples].tolist():
        one, other = first.cell(entry), second.cell(entry)
        if not (are_alike(one, other) or are_alike(first.label(one), second.label(other))):
            advice = "set {file:key} to the one to use" if path[-1] == "column" else "rename or remove one of them"
            message = f"differs between files for one patient ({first.described(entry)}; {second.described(entry)})"
            raise PilotError(message, path, advice)


def note_unmatched(files: Files, remarks: Remarks) -> None:
    """Identifiers that are written differently in two files would otherwise pass for missing values."""
    absent = {table: int(np.count_nonzero(files.rows(table).rows_each == 0)) for table in files.tables}
    remarks.notes += [
        f"{table.called} has no row for {counted(count, 'patient')} of {files.patients:,}."
        for table, count in absent.items()
        if count
    ]
    if all(absent.values()):
        remarks.warnings.append(
            f"No file has all {files.patients:,} patients. Check that each writes the identifiers in the same way."
        )
