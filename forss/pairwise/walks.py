"""The inner loop of the general kernel: one group of patients against one block of opponents, through the levels."""

from typing import Any, NamedTuple

import numpy as np

from forss._numerics.arrays import Bytes, Indices, Ints, Words
from forss._runtime.compiled import compiled
from forss.pairwise.bits import (
    BLOCK,
    complement,
    count_both,
    count_memberships,
    empty_sets,
    load,
    load_as,
    nobody,
    nobody_of_256,
    nobody_of_512,
    nobody_of_768,
    size_of,
    store,
    totals,
)
from forss.pairwise.cohort import BY_COUNT, BY_VALUE, BY_VISIT, MISSING, Rules
from forss.pairwise.counts import BY_LEVEL_TOO, BY_PATIENT, LOSS, NOTHING, WIN, Counts

# Rows of a column's part of the table of sets, after its BLOCK + 1 prefixes.
CAN_WIN, CAN_LOSE, ROWS_A_COLUMN = BLOCK + 1, BLOCK + 2, BLOCK + 3
_BOTH_WAYS = BY_LEVEL_TOO + 1


class Workspace(NamedTuple):
    """One block of opponents, ready to be looked up. It is reused, as new memory is slow to touch."""

    sets: Words
    row_at: Indices  # [column, position among all patients]: the row of `sets` for the opponents below it.
    decisions: Words  # For recurrent events, each patient's beaten and beating opponents, worked out in advance.
    won: Words  # For a block of patients, the opponents whom each beat in the end, and lost to.
    lost: Words


class Record(NamedTuple):
    wins: Indices
    losses: Indices


@compiled
def workspace_for(columns: int, timelines: int, size: int) -> Workspace:
    row_at = np.empty((columns, size + 1), np.uint32)
    sets, decisions = empty_sets(columns * ROWS_A_COLUMN), empty_sets(2 * size * timelines)
    return Workspace(sets, row_at, decisions, empty_sets(BLOCK + 1), empty_sets(BLOCK + 1))


@compiled
def without_mirror_images(asked: Ints, rules: Rules) -> Ints:
    """Where two groups are asked for each against the other, one walk does for both."""
    fewer = asked.copy()
    for own in range(0 if _has_visits(rules) else len(asked)):
        for opposing in range(own):
            if asked[own, opposing] == asked[opposing, own] == BY_PATIENT:
                fewer[own, opposing], fewer[opposing, own] = _BOTH_WAYS, NOTHING
    return fewer


@compiled
def _has_visits(rules: Rules) -> bool:
    found = False
    for kind in rules.kinds:
        found |= kind == BY_VISIT
    return found


@compiled
def count_block(
    space: Workspace,
    runs: Indices,
    status: Bytes,
    rules: Rules,
    bounds: Ints,
    own: int,
    opposing: int,
    start: int,
    asked: int,
    counts: Counts,
) -> None:
    """`runs` is [patient, column, WIN or LOSS]: the positions at which the patient's ties begin and end.

    For a column that is compared by events, it starts with the patient's row of the decisions.
    """
    if asked == BY_LEVEL_TOO or _has_visits(rules):
        _descend(space, runs, status, rules, bounds, own, opposing, asked == BY_LEVEL_TOO, counts)
        return
    stop = min(start + BLOCK, bounds[opposing + 1])
    ours = Record(counts.wins[opposing], counts.losses[opposing])
    stop_of_theirs = stop if asked == _BOTH_WAYS else start
    theirs = Record(counts.wins[own, start:stop_of_theirs], counts.losses[own, start:stop_of_theirs])
    for first in range(bounds[own], bounds[own + 1], BLOCK):
        block = space, runs, status, rules, first, min(first + BLOCK, bounds[own + 1]), ours, theirs
        if stop - start <= 256:
            _climb(nobody_of_256(), *block)
        elif stop - start <= 512:
            _climb(nobody_of_512(), *block)
        elif stop - start <= 768:
            _climb(nobody_of_768(), *block)
        else:
            _climb(nobody(), *block)


@compiled
def _climb(
    none: Any,
    space: Workspace,
    runs: Indices,
    status: Bytes,
    rules: Rules,
    start: int,
    stop: int,
    ours: Record,
    theirs: Record,
) -> None:
    """Up the hierarchy, each level overruling those below, which takes half the work. Sets are as wide as `none`.

    `theirs` is empty, unless the opponents' own wins and losses against these patients are wanted too.
    """
    sets, row_at, decisions, all_won, all_lost = space
    kinds, _, _, _, timelines = rules
    size, columns, _ = runs.shape
    for patient in range(np.uint64(start), np.uint64(stop)):
        won, lost = none, none
        for below in range(columns):
            column = np.uint64(columns - 1 - below)
            base = np.int64(column) * ROWS_A_COLUMN
            if kinds[column] < BY_COUNT:
                beaten = load_as(sets, row_at[column, runs[patient, column, WIN]], none)
                beating = complement(load_as(sets, row_at[column, runs[patient, column, LOSS]], none))
            elif status[column, patient] == MISSING:
                continue
            else:
                row = 2 * timelines[column] * size + runs[patient, column, 0]
                beaten, beating = load_as(decisions, row, none), load_as(decisions, row + size, none)
            beaten &= load_as(sets, base + CAN_LOSE, none)
            beating &= load_as(sets, base + CAN_WIN, none)
            won, lost = beaten | (won & complement(beating)), beating | (lost & complement(beaten))
        ours.wins[patient] += size_of(won)
        ours.losses[patient] += size_of(lost)
        if len(theirs.wins):
            store(all_won, np.int64(patient) - start, won)
            store(all_lost, np.int64(patient) - start, lost)
    if len(theirs.wins):
        count_memberships(none, all_won, stop - start, theirs.losses)
        count_memberships(none, all_lost, stop - start, theirs.wins)


@compiled
def _descend(
    space: Workspace,
    runs: Indices,
    status: Bytes,
    rules: Rules,
    bounds: Ints,
    own: int,
    opposing: int,
    decompose: bool,
    counts: Counts,
) -> None:
    """Down the hierarchy, which shows the level that decides each pair, and the latest visit that it shares."""
    sets, row_at, decisions, _, _ = space
    kinds, _, _, levels, timelines = rules
    size, columns, _ = runs.shape
    wins, losses, by_column = counts.wins[opposing], counts.losses[opposing], empty_sets(columns)
    for patient in range(np.uint64(bounds[own]), np.uint64(bounds[own + 1])):
        won, lost, seen_later = nobody(), nobody(), nobody()
        for column in range(columns):
            kind, base = kinds[column], column * ROWS_A_COLUMN
            closed = won | lost
            if kind >= BY_COUNT:
                if status[column, patient] == MISSING:
                    continue
                row = 2 * timelines[column] * size + runs[patient, column, 0]
                beaten, beating = load(decisions, row), load(decisions, row + size)
            else:
                beaten = load(sets, row_at[column, runs[patient, column, WIN]])
                beating = complement(load(sets, row_at[column, runs[patient, column, LOSS]]))
                if kind != BY_VALUE:
                    if column == 0 or levels[column] != levels[column - 1]:
                        seen_later = nobody()
                    closed |= seen_later
                    # Row `base` is empty, and choosing a row costs less than a branch.
                    seen_later |= load(sets, base + CAN_WIN * (status[column, patient] != MISSING))
            beaten &= complement(closed) & load(sets, base + CAN_LOSE)
            beating &= complement(closed) & load(sets, base + CAN_WIN)
            won |= beaten
            lost |= beating
            if decompose:
                store(by_column, column, load(by_column, column) + count_both(beaten, beating))
        more_wins, more_losses = totals(count_both(won, lost))
        wins[patient] += more_wins
        losses[patient] += more_losses
    if decompose:
        for column in range(columns):
            more_wins, more_losses = totals(load(by_column, column))
            counts.by_level[own, opposing, levels[column], WIN] += more_wins
            counts.by_level[own, opposing, levels[column], LOSS] += more_losses
