"""Telling whose each row is, across files."""

import re
from collections.abc import Sequence

import numpy as np

from forss._numerics.arrays import Ints
from forss.pilot.errors import PilotError, listed, quoted
from forss.pilot.tables.cells import is_missing, key_of, name_key
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.table import DataTable

_IDENTIFIER = re.compile(
    r"id|pid|(u?subj|subject|pat|patient|pt|participant|record|person|case)(id|no|nr|num|number)?|studyno"
)


def is_identifier(name: str) -> bool:
    """By name alone, which is only ever supporting evidence. CDISC's STUDYID names the trial."""
    return bool(_IDENTIFIER.fullmatch(name_key(name))) or (name_key(name) == "studyid" and name != "STUDYID")


def owners_of(tables: Sequence[DataTable], names: Sequence[str]) -> list[Ints]:
    """For each table, the patient of each row, numbered from 0 in order of appearance."""
    parts = [_keys([table.column(name, ("columns", "patient")) for table in tables]) for name in names]
    numbers: dict[tuple[str, ...], int] = {}
    owners = [
        np.array([numbers.setdefault(key, len(numbers)) for key in zip(*keys, strict=True)], np.int64)
        for keys in zip(*parts, strict=True)
    ]
    for index, table in enumerate(tables if len(tables) > 1 else ()):
        if not np.isin(owners[index], np.concatenate(owners[:index] + owners[index + 1 :])).any():
            examples = (each.column(names[0]) for each in (table, tables[index - 1]))
            own, other = (listed((quoted(column.label(v)) for v in column.values), 2) for column in examples)
            message = f"matches no patient of {table.called} with another file: it has {own}, against {other}"
            raise PilotError(message, ("columns", "patient"))
    return owners


def _keys(columns: Sequence[FileColumn]) -> list[list[str]]:
    keys = []
    for column in columns:
        column.without_faults()
        if not column.present.all() and (blanks := [cell for cell in column.vocabulary.cells if is_missing(cell)]):
            column.refuse(blanks[0], "names no patient: give every row its identifier")
        keys.append([key_of(cell) for cell in column.vocabulary.cells])
    # A spreadsheet turns 007 into 7, so zeros count only where they tell two patients of one file apart.
    short = [[key.lstrip("0") if key.isdecimal() else key for key in each] for each in keys]
    if all(len(set(without)) == len(set(each)) for without, each in zip(short, keys, strict=True)):
        keys = short
    return [[each[code] for code in column.codes.tolist()] for each, column in zip(keys, columns, strict=True)]
