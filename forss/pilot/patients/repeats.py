"""Recognising from its contents that a table has several rows for a patient.

A patient keeps one arm, and has each visit, or the row that ends follow-up, once. A site has both arms, and so has an
identifier that restarts in each. The names of columns only ever add to what their contents show.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from forss._numerics.arrays import Bools, Ints
from forss._runtime.budget import require_time
from forss.pilot.errors import quoted
from forss.pilot.patients.evidence import distinct, joint, once_each, one_arm_each, seen_before
from forss.pilot.patients.identifiers import is_identifier
from forss.pilot.tables.cells import is_missing, is_number, key_of, name_key
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import is_date
from forss.pilot.tables.table import DataTable

_OCCASION = re.compile(r".*(visit|event|param|period|timepoint|week|month|day|status|seq|instance|type).*|time")
_PERIOD = re.compile(r".*(period|visit).*")
_GROUPING = re.compile(
    r".*(site|cent(re|er)|cluster|hospital(?!i)|clinic(?!al)|practice|village|school|household|family|country|region"
    r"|strat(um|a|if)|batch|block|cohort).*|(ward|unit)(id|no|code)?"
)
_MOST_CANDIDATES, _MOST_PAIRED, _MOST_ROWS, _END_COLUMNS = 12, 8, 4_000, 60
_SOME_EVIDENCE, _ENOUGH_WITH_NAMES, _ENOUGH_EVIDENCE = 2.0, 4.0, 6.0
# With nothing to tell its rows apart, a larger group is more likely a dose or a study than a patient.
_MOST_ROWS_EACH, _MOST_DOSES = 12, 12
# So few values, with more rows each than this, are the answers to a question.
_MOST_ROWS_OF_A_FEW = 200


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


def columns_to_search(table: DataTable) -> list[FileColumn]:
    """Of a very wide table, only those at its ends and those with telling names."""
    last, named = len(table.names) - _END_COLUMNS, 0
    columns = []
    for index, name in enumerate(table.names):
        is_telling = is_identifier(name) or _is_named(_OCCASION, name) or _is_named(_GROUPING, name)
        if not _END_COLUMNS <= index < last or (is_telling and (named := named + 1) <= _END_COLUMNS):
            columns.append(table.at(index))
    return columns


def find_repeat(columns: list[FileColumn], arm: FileColumn | None, outcomes: Collection[str]) -> Repeat | None:
    """The column that most seems to name a patient in several rows. Those in `outcomes` hold something else."""
    arms = None if arm is None else _keyed(arm)
    others = [column for column in columns if arm is None or column.name != arm.name]
    enough = _ENOUGH_EVIDENCE + 2 * math.log(len(columns))
    candidates = [_Candidate(column, others, arms, enough) for column in others if column.name not in outcomes]
    likeliest = sorted((each for each in candidates if each.could_identify), key=lambda each: each.merit, reverse=True)
    found = [repeat for each in likeliest[:_MOST_CANDIDATES] if (repeat := each.judged())]
    found += [Repeat(each.column, ~each.column.present) for each in candidates if each.heads_its_rows]
    if any(is_identifier(column.name) and distinct(column.codes) == len(column) for column in others):
        # That may number the rows and not the patients, but it takes more to show it.
        found = [repeat for repeat in found if _is_beyond_doubt(repeat)]
    return max(found, key=lambda repeat: repeat.is_certain, default=None)


def _is_beyond_doubt(repeat: Repeat) -> bool:
    if is_identifier(repeat.column.name):
        return bool(repeat.occasions)
    return repeat.is_certain and _is_named(_OCCASION, *repeat.occasions)


def _keyed(column: FileColumn) -> Ints:
    """Codes that disregard spelling, with −1 where the value is missing."""
    keys: dict[str, int] = {}
    numbers = column.each({value: keys.setdefault(key_of(value), len(keys)) for value in column.values})
    return np.nan_to_num(numbers, nan=-1).astype(np.int64)


def _is_named(pattern: re.Pattern[str], *names: str) -> bool:
    return any(pattern.fullmatch(name_key(name)) for name in names)


@dataclass(frozen=True, repr=False)
class _Candidate:
    """A column that might name the patients."""

    column: FileColumn
    others: list[FileColumn]
    arms: Ints | None
    enough: float

    @cached_property
    def sizes(self) -> Ints:
        sizes = np.bincount(self.column.codes[self.column.present])
        return sizes[sizes > 0]

    @cached_property
    def named(self) -> bool:
        return is_identifier(self.column.name)

    @property
    def could_identify(self) -> bool:
        require_time()
        # The first tests are quick, and spare most columns the work of finding their missing values.
        if not (1 if self.named else 3) < np.count_nonzero(np.bincount(self.column.codes + 1)) < len(self.column):
            return False
        values, known = len(self.sizes), int(self.sizes.sum())
        if not self.named and values <= _MOST_DOSES and known > _MOST_ROWS_OF_A_FEW * values:
            return False
        return values < known and (values > 1 if self.named else values >= 4 and known > 0.9 * len(self.column))

    @property
    def heads_its_rows(self) -> bool:
        """Whether it looks like an identifier that is written only in each patient's first row."""
        column = self.column
        values = np.count_nonzero(np.bincount(column.codes + 1))
        if not 4 < values <= 0.9 * len(column) or is_missing(column.cell(0)):
            return False
        # All values but the blank come once.
        if np.count_nonzero(np.bincount(column.codes + 1) > 1) > 1 or len(self.sizes) < column.present.sum():
            return False
        keys = [key_of(value) for value in column.values[:200]]
        is_code = all(re.fullmatch(r"\S*[0-9]\S*", key) and not is_number(key) and not is_date(key) for key in keys)
        is_plain = all(key.isdecimal() or not (is_number(key) or is_date(key)) for key in keys)
        numbers = [int(key) for key in keys if key.isdecimal() and len(key) < 20]
        rises = len(numbers) == len(keys) > 6 and numbers == sorted(numbers)
        return self.named or is_code or rises or (is_plain and column is self.others[0])

    @property
    def merit(self) -> tuple[bool, bool, bool, int]:
        """A patient's age or time of death repeats as their identifier does, but is shared with others."""
        return self.named, self.keeps_arm > 0, self.looks_like_a_code, len(self.sizes)

    @cached_property
    def _sample(self) -> Bools:
        """All the rows of enough values to judge by, or the first of those if each value has very many."""
        codes, present = self.column.codes, self.column.present
        last = np.searchsorted(np.cumsum(np.bincount(codes[present])), _MOST_ROWS)
        sample = present & (codes <= max(int(last), 20))
        return np.asarray(sample & (np.cumsum(sample) <= 2 * _MOST_ROWS))

    @cached_property
    def keeps_arm(self) -> float:
        return 0.0 if self.arms is None else one_arm_each(self.column.codes[self._sample], self.arms[self._sample])

    @cached_property
    def looks_like_a_code(self) -> bool:
        """Numbers in one run, or texts such as S-017."""
        cells, codes = self.column.vocabulary.cells, np.unique(self.column.codes[self._sample])
        keys = [key_of(cells[code]) for code in codes[:200].tolist()]
        if not all(key.isdecimal() and len(key) < 20 for key in keys):
            return all(re.fullmatch(r"\S*[0-9]\S*", key) and not is_number(key) and not is_date(key) for key in keys)
        numbers = [int(key) for key in keys]
        return len(keys) >= 20 and max(numbers) - min(numbers) < 1.2 * len(self.sizes)

    @property
    def _is_of_patient_size(self) -> bool:
        rows = int(self.sizes.sum())
        return rows <= _MOST_ROWS_EACH * len(self.sizes) and self.sizes.max() <= max(rows / 4, 3)

    @cached_property
    def _within_arms(self) -> Ints:
        return self.column.codes if self.arms is None else joint(self.column.codes, self.arms)

    def _again(self, codes: Ints) -> Bools:
        return self.column.present & seen_before(codes)

    def judged(self) -> Repeat | None:
        require_time()
        if self.keeps_arm < 0:
            return self._in_both_arms()
        column, again = self.column, self._again(self.column.codes)
        told, occasions = self._occasions(column.codes)
        evidence, by_name = self.keeps_arm + told, _is_named(_OCCASION, *occasions)
        if _is_named(_GROUPING, *occasions) or (not self.named and any(map(is_identifier, occasions))):
            # Patients are numbered afresh in each site.
            return None
        if _is_named(_GROUPING, column.name) and not by_name:
            return None
        is_clear = self.keeps_arm >= _SOME_EVIDENCE and evidence >= self.enough
        if occasions and (is_clear or (self.named and by_name and evidence >= _ENOUGH_WITH_NAMES)):
            return Repeat(column, again, True, occasions)
        if again.sum() <= len(column) / 5:
            is_likely = self.named or self.looks_like_a_code
        elif self.named:
            is_likely = self.keeps_arm >= _SOME_EVIDENCE or (self._is_of_patient_size and not self._restarts_in_groups)
        else:
            is_blind_code = self.arms is None and self.looks_like_a_code and self._holds_together
            is_likely = self._is_of_patient_size and (self.keeps_arm >= self.enough or is_blind_code)
            is_likely = is_likely or self._stands_in_runs_of_one_arm
        return Repeat(column, again, occasions=occasions) if is_likely or told >= self.enough else None

    def _in_both_arms(self) -> Repeat | None:
        """Such values are patients if they restart in each arm and repeat within one, or cross over between arms."""
        column, again = self.column, self._again(self._within_arms)
        if _is_named(_GROUPING, column.name) or not (self.named or len(self.sizes) >= len(column) / 30):
            return None
        if not again.any():
            again = self._again(column.codes)
            if not (self.named or self.looks_like_a_code):
                return None
            crosses = self._fixes_other_columns or _is_named(_PERIOD, *self._occasions(column.codes)[1])
            return Repeat(column, again) if crosses or (self.named and again.sum() <= 2) else None
        told, occasions = self._occasions(self._within_arms)
        if self.named and _is_named(_OCCASION, *occasions) and told >= _ENOUGH_WITH_NAMES:
            return Repeat(column, again, True, occasions, restarts_in_arms=True)
        is_likely = (self.named and self._is_of_patient_size) or told >= self.enough
        return Repeat(column, again, False, occasions, True) if is_likely and not self._restarts_in_groups else None

    @property
    def _restarts_in_groups(self) -> bool:
        """Whether a site, say, tells all the rows of each value apart. With no arms, only its name can show that."""
        return any(
            distinct(joint(self._within_arms if by_name else self.column.codes, other.codes)) == len(other)
            for other in self.others
            if distinct(other.codes) <= len(other) / 2
            and ((by_name := _is_named(_GROUPING, other.name)) or self.arms is not None)
        )

    @property
    def _stands_in_runs_of_one_arm(self) -> bool:
        """A file is sorted by few of its columns, so this takes less evidence, and holds for long diaries too."""
        is_in_runs = np.count_nonzero(np.diff(self.column.codes)) < len(self.sizes)
        are_many = len(self.sizes) > _MOST_DOSES or self._is_of_patient_size
        return bool(is_in_runs and are_many and self.sizes.mean() >= 2 and self.keeps_arm >= _ENOUGH_WITH_NAMES)

    @property
    def _holds_together(self) -> bool:
        """A file may be sorted by any number, such as an age, so only a text counts for standing in runs."""
        is_in_runs = np.count_nonzero(np.diff(self.column.codes)) < len(self.sizes) and self.sizes.mean() <= 5
        return bool(is_in_runs and not is_number(self.column.cell(0))) or self._fixes_other_columns

    @property
    def _fixes_other_columns(self) -> bool:
        """Whether the rows of each value share another, as a patient's share their age."""
        codes = self.column.codes[self._sample]
        kinds, others = distinct(codes), (other.codes[self._sample] for other in self.others)
        return len(codes) - kinds >= 4 and any(
            max(min(kinds / 4, 20), 4) <= distinct(other) < kinds == distinct(joint(codes, other)) for other in others
        )

    def _occasions(self, codes: Ints) -> tuple[float, tuple[str, ...]]:
        """The column, or pair of columns, with values that nearly every group of rows has, and has once."""
        groups = np.unique(codes[self._sample], return_inverse=True)[1].astype(np.int64)
        varying = {
            other.name: values
            for other in self.others
            if distinct(values := other.codes[self._sample]) <= 0.8 * len(groups)
            and distinct(joint(groups, values)) > groups.max() + 1
        }
        names = sorted(varying, key=lambda name: (not _is_named(_OCCASION, name), distinct(varying[name])))
        for chosen in (*combinations(names, 1), *combinations(names[:_MOST_PAIRED], 2)):
            evidence = once_each(groups, joint(varying[chosen[0]], varying[chosen[-1]]))
            # Among many columns one would pass by chance, unless its name speaks for it too.
            if not all(_is_named(_OCCASION, name) for name in chosen):
                evidence -= len(chosen) * math.log(len(varying))
            if evidence >= _SOME_EVIDENCE:
                return evidence, chosen
        return 0.0, ()
