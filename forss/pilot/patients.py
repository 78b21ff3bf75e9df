"""Which rows are patients of the two arms, and whether each patient has only one row."""

import re
from collections import Counter
from difflib import SequenceMatcher

import numpy as np

from forss.arrays import Bools, Floats
from forss.pilot.cells import key_of, name_key
from forss.pilot.column_map import ArmColumn
from forss.pilot.errors import PilotError, Remarks, counted, listed, quoted
from forss.pilot.table import FileColumn, Table

IDENTIFIER = re.compile(r"id|(u?subj|subject|pat|patient|pt|participant|record)(id|no|number)?")
_TREATMENT, _CONTROL = 0, 1
# A real arm, such as another dose, may be spelt much like a named one, but is not this much smaller.
_SHARE_OF_A_SLIP = 0.2


def split_by_arm(table: Table, arm: ArmColumn, remarks: Remarks) -> tuple[Table, Bools]:
    """The patients of the two arms, and which of them were treated."""
    column = table.column(arm.column, ("columns", "arm", "column"))
    arms = column.positions([arm.treatment, arm.control, *arm.exclude])
    for position, role in ((_TREATMENT, "treatment"), (_CONTROL, "control")):
        if (patients := int(np.count_nonzero(arms == position))) < 2:
            message = (
                f"{quoted(getattr(arm, role))} is in {counted(patients, 'row')}, and an arm needs 2 or more; "
                f"column {quoted(column.name)} has {column.listed_values()}"
            )
            raise PilotError(message, ("columns", "arm", role))
    if (blank := np.isnan(arms) & ~column.present).any():
        remarks.warnings.append(f"Left out, with no arm in column {quoted(column.name)}: {table.rows_where(blank)}.")
    if (unnamed := np.isnan(arms) & column.present).any():
        _refuse_misspelt_arms(column, unnamed, arm, arms)
        remarks.warnings.append(
            f"Left out, as neither {quoted(arm.treatment)} nor {quoted(arm.control)} in column {quoted(column.name)}: "
            f"{_sizes(column, unnamed)}."
        )
    if (excluded := arms > _CONTROL).any():
        remarks.notes.append(f"Other arms were left out: {_sizes(column, excluded)}.")
    kept = arms <= _CONTROL
    return table.keeping(kept), arms[kept] == _TREATMENT


def _sizes(column: FileColumn, rows: Bools) -> str:
    sizes = Counter(column.cells[index] for index in np.flatnonzero(rows))
    return listed(f"{quoted(column.label(cell))} ({counted(size, 'row')})" for cell, size in sizes.most_common())


def _refuse_misspelt_arms(column: FileColumn, unnamed: Bools, arm: ArmColumn, arms: Floats) -> None:
    sizes = Counter(column.cells[index] for index in np.flatnonzero(unnamed))
    for position, label in ((_TREATMENT, arm.treatment), (_CONTROL, arm.control)):
        few = _SHARE_OF_A_SLIP * np.count_nonzero(arms == position)
        for cell, size in sizes.items():
            if size < few and _is_alike(key_of(column.label(cell)), key_of(label)):
                column.refuse(cell, f"looks like a slip for {quoted(label)}: correct it, or list it under arm.exclude")


def _is_alike(found: str, named: str) -> bool:
    return (len(named) > 2 and named in found) or SequenceMatcher(None, found, named).ratio() >= 0.7


def warn_of_repeated_patients(table: Table, remarks: Remarks) -> None:
    identifiers = [table.at(index) for index, name in enumerate(table.names) if IDENTIFIER.fullmatch(name_key(name))]
    repeats = []
    for column in identifiers:
        first_seen = {cell: index for index, cell in reversed(list(enumerate(column.cells)))}
        repeats.append(np.array([cell != "" and first_seen[cell] < index for index, cell in enumerate(column.cells)]))
    # One identifier may be unique only within a site, so any that tells all the rows apart is enough.
    if repeats and all(repeated.any() for repeated in repeats):
        remarks.warnings.append(
            f"Column {quoted(identifiers[0].name)} repeats an earlier patient in {table.rows_where(repeats[0])}. "
            "Every row was counted as a patient, so the file must have one row for each."
        )
