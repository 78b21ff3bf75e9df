"""Columns that mark only one answer, and leave the other blank."""

import re

import numpy as np

from forss._numerics.arrays import Bools
from forss.pilot.errors import Remarks, counted, quoted
from forss.pilot.tables.cells import key_of
from forss.pilot.tables.column import ABSENT, FileColumn

_FLAG_NAME = re.compile(r"[A-Z0-9]{2,6}FL", re.IGNORECASE)


def with_blanks_as_no(column: FileColumn, remarks: Remarks, no: str = "N") -> FileColumn:
    """A CDISC flag holds Y or nothing. Any other column comes back as it is."""
    whole, gaps = column.vocabulary.values, gaps_in(column)
    if not whole and gaps.any() and _FLAG_NAME.fullmatch(column.name):
        remarks.warnings.append(f"Column {quoted(column.name)} is a flag with no value, so every row was read as No.")
        return column.with_label(gaps, no)
    if not whole or not gaps.any() or not all(column.answer(value) for value in column.values):
        return column
    name, yes, empty = quoted(column.name), quoted(column.label(whole[0])), column.each({"": 1.0}) == 1
    is_flag = all(key_of(column.label(value)) in ("y", "yes") for value in whole)
    # R writes NA for a flag's blank. Beside true blanks, or among ones, it more likely means unknown.
    blank = empty if empty.any() or not is_flag else gaps
    if not blank.any() or not all(column.answer(value) for value in whole):
        if column.values:
            remarks.warnings.append(
                f"Column {name} has only {column.listed_values()} and missing values in the rows used, and those were "
                f"counted as missing: {column.rows_where(gaps)}. If they mean No, write that in the file."
            )
        return column
    said = f"Column {name} holds only {yes} or nothing, so a blank was read as No ({counted(int(blank.sum()), 'row')})."
    (remarks.notes if is_flag and empty.any() else remarks.warnings).append(said)
    return column.with_label(blank, no)


def gaps_in(column: FileColumn) -> Bools:
    """The entries that have a row, with neither a value nor a code that the map lists as missing."""
    declared = np.append(column.vocabulary.declared_missing, True)[column.codes]
    return np.asarray(~column.present & (column.rows != ABSENT) & ~declared)
