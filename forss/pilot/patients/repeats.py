"""Recognising from its contents that a table has several rows for a patient.

A patient keeps one arm, and has each visit, or the row that ends follow-up, once. A site has both arms, and so has an
identifier that restarts in each. Evidence is minus the logarithm of the chance of seeing as much in unrelated rows.
"""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from forss.arrays import Bools, Ints
from forss.pilot.errors import quoted
from forss.pilot.patients.identifiers import is_identifier
from forss.pilot.tables.cells import is_number, key_of, name_key
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import is_date

_OCCASION = re.compile(r".*(visit|event|param|period|timepoint|week|month|day|status|seq|instance|type).*|time")
_GROUPING = re.compile(r".*(site|cent(re|er)|cluster|hospital|clinic|country|region|strat|batch|block|cohort).*")
_MOST_CANDIDATES, _MOST_PAIRED, _MOST_ROWS = 6, 8, 4_000
# The shares of what chance would give that are put down to slips, and of patients who must have the telling value.
_SLIPS, _COVERED = 0.05, 0.85
_SOME_EVIDENCE, _ENOUGH_EVIDENCE = 2.0, 6.0


@dataclass(frozen=True, repr=False)
class Repeat:
    column: FileColumn
    again: Bools
    is_certain: bool = False
    # The columns that tell one patient's rows apart.
    occasions: tuple[str, ...] = ()
    restarts_in_arms: bool = False

    @property
    def evidence(self) -> str:
        told = f", told apart by {' and '.join(map(quoted, self.occasions))}" if self.occasions else ""
        return f"its {len(self.column):,} rows hold {len(self.column) - int(self.again.sum()):,} patients{told}"


def find_repeat(columns: list[FileColumn], arm: FileColumn | None, outcomes: Collection[str]) -> Repeat | None:
    """The column that most seems to name a patient in several rows. Those in `outcomes` hold something else."""
    arms = None if arm is None else _keyed(arm)
    others = [column for column in columns if arm is None or column.name != arm.name]
    search = _Search(others, arms, _ENOUGH_EVIDENCE + 2 * math.log(len(columns)))
    candidates = [column for column in others if column.name not in outcomes and _could_identify(column)]
    candidates.sort(
        key=lambda column: (not is_identifier(column.name), -search.keeps_arm(column.codes, column.present))
    )
    found = [repeat for column in candidates[:_MOST_CANDIDATES] if (repeat := search.judge(column))]
    if certain := [repeat for repeat in found if repeat.is_certain]:
        return certain[0]
    # One identifier may be unique only within a site, so any that tells all the rows apart is enough.
    if any(is_identifier(column.name) and _distinct(column.codes) == len(column) for column in others):
        return next((repeat for repeat in found if repeat.occasions and is_identifier(repeat.column.name)), None)
    return found[0] if found else None


def _distinct(codes: Ints) -> int:
    return len(np.unique(codes))


def _joint(first: Ints, second: Ints) -> Ints:
    return np.unique(first * (int(second.max(initial=0)) + 2) + second, return_inverse=True)[1].astype(np.int64)


def _keyed(column: FileColumn) -> Ints:
    """Codes that disregard spelling, with −1 where the value is missing."""
    keys: dict[str, int] = {}
    numbers = column.each({value: keys.setdefault(key_of(value), len(keys)) for value in column.values})
    return np.nan_to_num(numbers, nan=-1).astype(np.int64)


def _again(codes: Ints, present: Bools) -> Bools:
    again = present.copy()
    again[np.unique(codes, return_index=True)[1]] = False
    return again


def _could_identify(column: FileColumn) -> bool:
    known, distinct = int(column.present.sum()), _distinct(column.codes[column.present])
    return distinct < known and (
        (is_identifier(column.name) and distinct > 1) or (distinct >= 4 and known > 0.9 * len(column))
    )


def _looks_like_a_code(column: FileColumn) -> bool:
    """Numbers in one run, or texts such as S-017."""
    keys = [key_of(value) for value in column.values[:_MOST_ROWS]]
    if all(key.isdecimal() and len(key) < 20 for key in keys):
        numbers = [int(key) for key in keys]
        return len(keys) >= 20 and max(numbers) - min(numbers) < 1.2 * len(column.values)
    return all(re.fullmatch(r"\S*[0-9]\S*", key) and not is_number(key) and not is_date(key) for key in keys[:200])


@dataclass(frozen=True, repr=False)
class _Search:
    columns: list[FileColumn]
    arms: Ints | None
    enough: float

    def keeps_arm(self, codes: Ints, present: Bools) -> float:
        """The evidence that each value has one arm; −1 if values are in several."""
        if self.arms is None or not (known := present & (self.arms >= 0)).any():
            return 0.0
        groups, arms = codes[known], self.arms[known]
        alike = float(np.sum((np.bincount(arms) / len(arms)) ** 2))
        repeats, mixed = len(groups) - _distinct(groups), _distinct(_joint(groups, arms)) - _distinct(groups)
        if mixed > _SLIPS * _distinct(groups[_again(groups, np.ones(len(groups), bool))]):
            return -1.0
        # An export may give the arm only in a patient's first row.
        carried = np.isin(codes[present & ~known], groups).sum() if repeats < len(groups) / 10 else 0
        return float((repeats - 5 * mixed + carried / 2) * -math.log(alike))

    def judge(self, column: FileColumn) -> Repeat | None:
        codes, present, named = column.codes, column.present, is_identifier(column.name)
        again, kept = _again(codes, present), self.keeps_arm(codes, present)
        if again.sum() <= len(column) / 5:
            is_slip = named or (kept >= 0 and _looks_like_a_code(column))
            restarts = kept < 0 and again.sum() > 2 and not _again(self._within_arms(codes), present).any()
            return Repeat(column, again) if is_slip and not restarts else None
        if kept < 0:
            return self._restarting(column)
        evidence, occasions = self._occasions(column, codes)
        by_name = named and any(_OCCASION.fullmatch(name_key(name)) for name in occasions)
        grouped = any(_GROUPING.fullmatch(name_key(name)) for name in (column.name, *occasions))
        if occasions and not grouped and (by_name or (kept >= _SOME_EVIDENCE and kept + evidence >= self.enough)):
            return Repeat(column, again, True, occasions)
        if named:
            return None if kept < _SOME_EVIDENCE and self._restarts_in_groups(column) else Repeat(column, again)
        is_small = _distinct(codes) >= max(5, len(column) / 50)
        if (is_small and kept >= self.enough) or (evidence >= self.enough and not grouped):
            return Repeat(column, again, occasions=occasions)
        is_blind_code = self.arms is None and is_small and not grouped and self._fixes_other_columns(column)
        return Repeat(column, again) if is_blind_code else None

    def _within_arms(self, codes: Ints) -> Ints:
        return codes if self.arms is None else _joint(codes, self.arms)

    def _restarting(self, column: FileColumn) -> Repeat | None:
        """Values in both arms are patients only if they restart in each, and then repeat within one."""
        codes, named = self._within_arms(column.codes), is_identifier(column.name)
        again = _again(codes, column.present)
        if not again.any() or _GROUPING.fullmatch(name_key(column.name)):
            return None
        evidence, occasions = self._occasions(column, codes)
        if named and any(_OCCASION.fullmatch(name_key(name)) for name in occasions):
            return Repeat(column, again, True, occasions, restarts_in_arms=True)
        if self._restarts_in_groups(column):
            return None
        is_likely = named or (evidence >= self.enough and _distinct(column.codes) >= len(column) / 30)
        return Repeat(column, again, False, occasions, restarts_in_arms=True) if is_likely else None

    def _restarts_in_groups(self, column: FileColumn) -> bool:
        """Whether a site, say, tells all the rows of each value apart. With no arms, only its name can show that."""
        return any(
            _distinct(_joint(self._within_arms(column.codes) if by_name else column.codes, other.codes)) == len(column)
            for other in self.columns
            if _distinct(other.codes) <= len(other) / 2
            and ((by_name := bool(_GROUPING.fullmatch(name_key(other.name)))) or self.arms is not None)
        )

    def _fixes_other_columns(self, column: FileColumn) -> bool:
        """Whether it is a code whose rows share other values, as a patient's share their age."""
        distinct = _distinct(column.codes)
        return _looks_like_a_code(column) and any(
            distinct / 4 <= _distinct(other.codes) < distinct == _distinct(_joint(column.codes, other.codes))
            for other in self.columns
        )

    def _occasions(self, column: FileColumn, codes: Ints) -> tuple[float, tuple[str, ...]]:
        """The column, or pair of columns, with values that nearly every group of rows has, and has once."""
        sample = column.present & (codes <= np.sort(codes[column.present])[:_MOST_ROWS][-1])
        groups = np.unique(codes[sample], return_inverse=True)[1].astype(np.int64)
        varying = {
            other.name: values
            for other in self.columns
            if other is not column
            and _distinct(values := other.codes[sample]) <= 0.8 * len(groups)
            and _distinct(_joint(groups, values)) > _distinct(groups)
        }

        def choices(size: int) -> Iterator[tuple[str, ...]]:
            names = sorted(
                varying, key=lambda name: (not _OCCASION.fullmatch(name_key(name)), _distinct(varying[name]))
            )
            return combinations(names if size == 1 else names[:_MOST_PAIRED], size)

        for size in (1, 2):
            for names in choices(size):
                evidence = _once_each(groups, _joint(varying[names[0]], varying[names[-1]]))
                # Among many columns one would pass by chance, unless its name speaks for it too.
                is_named = all(_OCCASION.fullmatch(name_key(name)) for name in names)
                if evidence >= _SOME_EVIDENCE + (0 if is_named else size * math.log(len(varying))):
                    return evidence, names
        return 0.0, ()


def _once_each(groups: Ints, values: Ints) -> float:
    """The evidence that some common values never occur twice in a group, if nearly every group has one."""
    sizes, rows = np.bincount(groups), np.bincount(values)
    holders = np.bincount(values[~_again(_joint(groups, values), np.ones(len(values), bool))])
    lengths, often = np.unique(sizes, return_counts=True)
    expected = rows - ((1 - (1 - rows / len(values))[:, None] ** lengths) * often).sum(axis=1)
    once = (rows - holders <= _SLIPS * expected) & (holders >= max(2, len(sizes) / 10))
    if _distinct(groups[once[values]]) < _COVERED * len(sizes):
        return 0.0
    return float(np.sum((expected - 5 * (rows - holders))[once]))
