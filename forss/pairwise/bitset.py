"""The general kernel: any thresholds, censoring, missing values, visits and recurrent events.

On one column, the opponents whom a patient beats are a prefix of their sorted order, and those who beat
the patient are a suffix. Prefixes are bit sets, the hierarchy is walked with AND, and opponents are taken
a block at a time, so that memory is linear in the sample.
"""

from typing import NamedTuple

import numpy as np

from forss.arrays import Bytes, Floats, Indices, Ints, Words
from forss.compiled import compiled
from forss.pairwise.bits import BLOCK, WORDS, complement, count_both, empty_sets, load, nobody, only, store, totals
from forss.pairwise.cohort import (
    BY_COUNT,
    BY_COUNT_CUT,
    BY_LAST_EVENT,
    BY_VALUE,
    CENSORED,
    MISSING,
    Rules,
    Timelines,
)
from forss.pairwise.counts import BY_LEVEL_TOO, LOSS, NOTHING, WIN, Counts
from forss.pairwise.ranking import sort_order, tied_runs
from forss.pairwise.recurrent import Opponents, compare_counts, compare_last_events, lay_out

# Rows of a column's part of the table of sets, after its BLOCK + 1 prefixes.
_CAN_WIN, _CAN_LOSE, _ROWS_A_COLUMN = BLOCK + 1, BLOCK + 2, BLOCK + 3


class Workspace(NamedTuple):
    """One block of opponents, ready to be looked up. It is reused, as new memory is slow to touch."""

    sets: Words
    row_at: Indices  # [column, position among all patients]: the row of `sets` for the opponents below it.
    decisions: Words  # For recurrent events, each patient's beaten and beating opponents, worked out in advance.


@compiled
def workspace_for(columns: int, timelines: int, size: int) -> Workspace:
    row_at = np.empty((columns, size + 1), np.uint32)
    return Workspace(empty_sets(columns * _ROWS_A_COLUMN), row_at, empty_sets(2 * size * timelines))


@compiled
def _can(outcome: int, status: int, sign: float) -> bool:
    """A censored time is known only to be long: it can be the later of a pair, never the sooner."""
    return (status != MISSING) & ((status != CENSORED) | ((outcome == WIN) == (sign > 0)))


@compiled
def count_with_bit_sets(
    values: Floats,
    status: Bytes,
    bounds: Ints,
    events: Timelines,
    rules: Rules,
    asked: Ints,
    space: Workspace,
    counts: Counts,
    halt: Bytes,
) -> None:
    """For one sample. It gives up, with wrong counts, once `halt` is set."""
    columns, size = values.shape
    order, runs = np.empty((columns, size), np.uint32), np.empty((size, columns, 2), np.uint32)
    ranked, floors = np.empty(size), np.zeros(size, np.uint32)
    first, past = np.empty(size, np.uint32), np.empty(size, np.uint32)
    timelines = []
    for column in range(columns):
        kind, sign, states, ordered = rules.kinds[column], rules.signs[column], status[column], order[column]
        if halt[0]:
            return
        if kind >= BY_COUNT:
            sort_order(values[column], 1.0, ordered, ranked)
            index, threshold = rules.timelines[column], rules.thresholds[column] if kind == BY_LAST_EVENT else -1.0
            timelines.append(lay_out(events.starts[index], events.seen[index], events.times, ranked, threshold))
            continue
        sort_order(values[column], sign, ordered, ranked)
        tied_runs(ranked, floors, rules.thresholds[column], first, past)
        for position in range(size):
            patient = ordered[position]
            runs[patient, column, WIN] = first[position] * _can(WIN, states[patient], sign)
            runs[patient, column, LOSS] = max(past[position], size * (not _can(LOSS, states[patient], sign)))

    takes_part, positions = np.empty(size, np.uint8), np.empty((len(timelines), size + 1), np.uint32)
    for group in range(len(asked)):
        taking_part = 0
        for own in range(len(asked)):
            takes_part[bounds[own] : bounds[own + 1]] = asked[own, group] != NOTHING
            taking_part += (bounds[own + 1] - bounds[own]) * (asked[own, group] != NOTHING)
        if taking_part == 0:
            continue
        for column in range(columns):
            if rules.kinds[column] >= BY_COUNT:
                _select(order[column], takes_part, positions[rules.timelines[column]])
        for start in range(bounds[group], bounds[group + 1], BLOCK):
            for column in range(columns):
                if halt[0]:
                    return
                kind, sign, index = rules.kinds[column], rules.signs[column], rules.timelines[column]
                opponents = Opponents(start, min(start + BLOCK, bounds[group + 1]), space.sets, space.row_at[column])
                _tabulate(opponents, column * _ROWS_A_COLUMN, order[column], status[column], sign)
                if kind < BY_COUNT:
                    continue
                beaten = space.decisions[2 * index * size * WORDS :]
                beating = beaten[size * WORDS :]
                lower, higher = (beaten, beating) if sign > 0 else (beating, beaten)
                timeline, rows = timelines[index], positions[index, :taking_part]
                if kind == BY_LAST_EVENT:
                    compare_last_events(timeline, order[column], rows, opponents, lower, higher)
                else:
                    threshold, is_cut = rules.thresholds[column], kind == BY_COUNT_CUT
                    compare_counts(timeline, threshold, is_cut, order[column], rows, opponents, lower, higher)
            for own in range(len(asked)):
                if asked[own, group] != NOTHING:
                    _walk(space, runs, status, rules, bounds, own, group, asked[own, group] == BY_LEVEL_TOO, counts)


@compiled
def _select(order: Indices, is_wanted: Bytes, positions: Indices) -> None:
    found = np.uint64(0)
    for position in range(len(order)):
        positions[found] = position
        found += is_wanted[order[position]]


@compiled
def _tabulate(opponents: Opponents, base: int, order: Indices, status: Bytes, sign: float) -> None:
    start, stop, sets, row_at = opponents
    members, found = np.empty(BLOCK + 1, np.int64), np.uint64(0)
    for position in range(len(order)):
        member = order[position] - start
        row_at[position], members[found] = base + np.int64(found), member
        found += np.uint64(np.uint64(member) < np.uint64(stop - start))
    row_at[len(order)] = base + stop - start

    prefix = nobody()
    for index in range(stop - start):
        prefix |= only(members[index])
        store(sets, base + index + 1, prefix)
    for word in range(WORDS):
        can_win = can_lose = np.uint64(0)
        states = status[min(start + 64 * word, stop) : min(start + 64 * word + 64, stop)]
        for bit in range(len(states)):
            can_win |= np.uint64(_can(WIN, states[bit], sign)) << np.uint64(bit)
            can_lose |= np.uint64(_can(LOSS, states[bit], sign)) << np.uint64(bit)
        sets[(base + _CAN_WIN) * WORDS + word], sets[(base + _CAN_LOSE) * WORDS + word] = can_win, can_lose


@compiled
def _walk(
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
    """The inner loop: every patient of one group against one block of opponents, down the hierarchy."""
    sets, row_at, decisions = space
    kinds, _, _, levels, timelines = rules
    size, columns, _ = runs.shape
    wins, losses, by_column = counts.wins[opposing], counts.losses[opposing], empty_sets(columns)
    for patient in range(np.uint64(bounds[own]), np.uint64(bounds[own + 1])):
        won, lost, seen_later = nobody(), nobody(), nobody()
        for column in range(columns):
            kind, base = kinds[column], column * _ROWS_A_COLUMN
            closed = won | lost
            if kind >= BY_COUNT:
                if status[column, patient] == MISSING:
                    continue
                row = 2 * timelines[column] * size + np.int64(patient)
                beaten, beating = load(decisions, row), load(decisions, row + size)
            else:
                beaten = load(sets, row_at[column, runs[patient, column, WIN]])
                beating = complement(load(sets, row_at[column, runs[patient, column, LOSS]]))
                if kind != BY_VALUE:
                    if column == 0 or levels[column] != levels[column - 1]:
                        seen_later = nobody()
                    closed |= seen_later
                    # Row `base` is empty, and choosing a row costs less than a branch.
                    seen_later |= load(sets, base + _CAN_WIN * (status[column, patient] != MISSING))
            beaten &= complement(closed) & load(sets, base + _CAN_LOSE)
            beating &= complement(closed) & load(sets, base + _CAN_WIN)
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
