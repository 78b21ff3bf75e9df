"""The arm and the stratum of each patient."""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.pilot.column_map import ArmColumn, SourceColumn
from forss.pilot.errors import PilotError, Remarks, counted, listed, printable, quoted
from forss.pilot.patients.files import Files
from forss.pilot.patients.flags import with_blanks_as_no
from forss.pilot.patients.typos import is_alike
from forss.pilot.tables.cells import key_of, number_in, yes_or_no
from forss.pilot.tables.column import FileColumn

_TREATMENT, _CONTROL = 0, 1
# A real arm, such as another dose, may be spelt much like a named one, but is not this much smaller.
_SHARE_OF_A_TYPO = 0.2
_CORRECT_OR_EXCLUDE = "correct it, or list it under {arm.exclude:key}"
_TWO_ARMS = "A patient has one arm: if identifiers restart in each arm or site, add that column to {patient:key}"


class Strata(NamedTuple):
    labels: list[str]
    of_patient: Ints


def split_by_arm(files: Files, arm: ArmColumn, remarks: Remarks, unit: str, *, strict: bool) -> Bools:
    """Leaves out the patients of neither arm, and says which of the others were treated."""
    column = files.fact(arm.column, ("columns", "arm", "column"), arm.file, _TWO_ARMS)
    if yes_or_no(arm.control) is False:
        column = with_blanks_as_no(column, remarks, arm.control)
    arms = column.positions([arm.treatment, arm.control, *arm.exclude])
    for position, role in ((_TREATMENT, "treatment"), (_CONTROL, "control")):
        if (patients := int(np.count_nonzero(arms == position))) < 2:
            message = (
                f"{quoted(getattr(arm, role))} is in {counted(patients, unit)}, and an arm needs 2 or more; "
                f"column {quoted(column.name)} has {column.listed_values()}"
            )
            raise PilotError(message, ("columns", "arm", role))
    if (blank := np.isnan(arms) & ~column.present).any():
        remarks.warnings.append(f"Left out, with no arm in column {quoted(column.name)}: {whom(column, blank)}.")
    if (unnamed := np.isnan(arms) & column.present).any():
        _refuse_misspelt_arms(column, unnamed, arm, arms)
        if strict:
            message = f"{quoted(column.name)} has arms that the design lacks: {_sizes(column, unnamed, unit)}"
            raise PilotError(
                message, ("columns", "arm", "exclude"), "correct them, or list them under {arm.exclude:key}"
            )
        remarks.warnings.append(
            f"Left out, as neither {quoted(arm.treatment)} nor {quoted(arm.control)} in column {quoted(column.name)}: "
            f"{_sizes(column, unnamed, unit)}."
        )
    if (excluded := arms > _CONTROL).any():
        remarks.notes.append(f"Other arms were left out: {_sizes(column, excluded, unit)}.")
    kept = arms <= _CONTROL
    files.leave_out(blank, "with no arm")
    files.leave_out(~kept[~blank], "of another arm")
    return np.asarray(arms[kept] == _TREATMENT)


def whom(column: FileColumn, chosen: Bools) -> str:
    elsewhere = int(np.count_nonzero(chosen & (column.rows < 0)))
    absent = f"{counted(elsewhere, 'patient')} with no row in {column.table.called}" if elsewhere else ""
    return ", and ".join(filter(None, (column.rows_where(chosen), absent)))


def _sizes(column: FileColumn, chosen: Bools, unit: str) -> str:
    sizes = sorted(column.sizes(chosen).items(), key=lambda each: -each[1])
    return listed(f"{quoted(column.label(cell))} ({counted(size, unit)})" for cell, size in sizes)


def _refuse_misspelt_arms(column: FileColumn, unnamed: Bools, arm: ArmColumn, arms: Floats) -> None:
    sizes = column.sizes(unnamed)
    for position, label in ((_TREATMENT, arm.treatment), (_CONTROL, arm.control)):
        few = _SHARE_OF_A_TYPO * np.count_nonzero(arms == position)
        for cell, size in sizes.items():
            if size < few and is_alike(key_of(column.label(cell)), key_of(label)):
                column.refuse(cell, f"looks like a slip for {quoted(label)}", _CORRECT_OR_EXCLUDE)


def split_by_stratum(files: Files, stratum: SourceColumn, remarks: Remarks) -> Strata:
    column = with_blanks_as_no(files.fact(stratum.column, ("columns", "stratum", "column"), stratum.file), remarks)
    if not column.present.all():
        message = f"{quoted(column.name)} has no value for {whom(column, ~column.present)}"
        advice = "give every patient a stratum, or leave those out with {where:key}"
        raise PilotError(message, ("columns", "stratum"), advice)
    spellings = {key_of(column.label(value)): column.label(value) for value in reversed(column.values)}
    keys = sorted(spellings, key=lambda key: (number_in(key, ".") or 0, key))
    if len(keys) > len(column) / 2:
        message = f"{quoted(column.name)} has {len(keys):,} values among {len(column):,} patients, too many for strata"
        raise PilotError(message, ("columns", "stratum"))
    # A bare code or a yes says nothing in a protocol.
    is_bare = all(yes_or_no(key) is not None or number_in(key, ".") is not None for key in keys)
    labels = [f"{printable(column.name) + ' ' if is_bare else ''}{printable(spellings[key], 120)}" for key in keys]
    return Strata(labels, column.positions(keys).astype(np.int64))
