"""Rare values that look like a misspelling of one that the map chooses, and would otherwise be passed over."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

import numpy as np

from forss._numerics.arrays import Bools
from forss.pilot.errors import Remarks, quoted
from forss.pilot.tables.cells import key_of
from forss.pilot.tables.column import FileColumn

# A real value, as "Non-CV death" is beside "CV death", may be much like a chosen one, but is seldom this rare.
_SHARE_OF_A_TYPO = 0.03
_MOST_VALUES, _LONGEST_VALUE = 500, 200
_STOPS = ".,;: "


def is_alike(found: str, named: str) -> bool:
    return (len(named) > 2 and named in found) or SequenceMatcher(None, found, named).ratio() >= 0.7


def check_spelling(column: FileColumn, labels: Sequence[str], chosen: Bools, remarks: Remarks, outcome: str) -> None:
    """`chosen` marks the entries that have one of the labels, and `outcome` says what became of the others."""
    few, keys = max(_SHARE_OF_A_TYPO * np.count_nonzero(chosen), 1), {key_of(label): label for label in labels if label}
    others = sorted(column.sizes(column.present & ~chosen).items(), key=lambda each: each[1])
    for cell, size in others[: _MOST_VALUES // max(len(keys), 1)]:
        found = key_of(column.label(cell))[:_LONGEST_VALUE]
        for key, label in keys.items():
            if _numbers(key) not in ([], _numbers(found)) or _is_number_alone(key):
                continue
            if found.strip(_STOPS) == key.strip(_STOPS):
                column.refuse(cell, f"looks like a slip for {quoted(label)}: correct it, or list both in the map")
            if size <= few and is_alike(found, key):
                remarks.warnings.append(
                    f"Column {quoted(column.name)} has {quoted(column.label(cell))} in "
                    f"{column.rows_where(column.each({cell: 1.0}) == 1)}, which {outcome}. "
                    f"If it means {quoted(label)}, correct it."
                )
                break


def _numbers(key: str) -> list[str]:
    """Week 2 is no slip for week 24."""
    return re.findall(r"\.?[0-9]+", key)


def _is_number_alone(key: str) -> bool:
    return not any(character.isalpha() for character in key)
