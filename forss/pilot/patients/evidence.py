"""How strongly groups of rows behave as patients' rows do.

Evidence is the logarithm of a likelihood ratio against unrelated rows, which reach e with a chance of at most exp(−e).
"""

import math

import numpy as np

from forss._numerics.arrays import Bools, Ints

# The share of what chance would give that is put down to slips, and what each slip takes from the evidence.
_TYPOS, _COST_OF_A_TYPO = 0.05, 5
# The share of patients who must have a value that comes once.
_COVERED = 0.85


def distinct(codes: Ints) -> int:
    return len(np.unique(codes))


def joint(first: Ints, second: Ints) -> Ints:
    return np.unique(first * (int(second.max(initial=0)) + 2) + second, return_inverse=True)[1].astype(np.int64)


def seen_before(codes: Ints) -> Bools:
    again = np.ones(len(codes), bool)
    again[np.unique(codes, return_index=True)[1]] = False
    return again


def one_arm_each(groups: Ints, arms: Ints) -> float:
    """That each group keeps one arm; −1 if groups are in several. An arm of −1 is unknown."""
    if not (known := arms >= 0).any():
        return 0.0
    armless, groups, arms = groups[~known], groups[known], arms[known]
    alike, again = float(np.sum((np.bincount(arms) / len(arms)) ** 2)), seen_before(groups)
    repeats = int(again.sum())
    mixed = distinct(joint(groups, arms)) - (len(groups) - repeats)
    if mixed > _TYPOS * distinct(groups[again]):
        return -1.0
    # An export may give the arm only in a patient's first row.
    carried = np.isin(armless, groups).sum() if repeats < len(groups) / 10 else 0
    return float(max(repeats - _COST_OF_A_TYPO * mixed + carried / 2, 0) * -math.log(alike))


def once_each(groups: Ints, values: Ints) -> float:
    """That values never come twice in a group: all of them, as visits, or some, as the rows that end follow-up."""
    sizes, rows = np.bincount(groups), np.bincount(values)
    twice = np.bincount(values[seen_before(joint(groups, values))], minlength=len(rows))
    lengths, often = np.unique(sizes, return_counts=True)
    by_chance = rows - ((1 - (1 - rows / len(values))[:, None] ** lengths) * often).sum(axis=1)
    by_chance *= 1 - 1 / np.maximum(rows, 1)
    is_once, is_common = twice <= _TYPOS * by_chance, rows >= max(2, len(sizes) / 10)
    if distinct(groups[(is_once & is_common)[values]]) < _COVERED * len(sizes):
        return 0.0
    each = by_chance - _COST_OF_A_TYPO * twice
    # Among many values some never come twice by luck, so those that do must count against the column.
    of_some = np.sum(np.logaddexp(0, np.where(is_once, each, -np.inf))[is_common] - math.log(2))
    return float(max(of_some, each.sum() if twice.sum() <= _TYPOS * by_chance.sum() else 0))
