"""The general kernel: any thresholds, censoring, missing values and recurrent events.

On one level, the opponents whom a patient beats are a prefix of their sorted order, and those who beat
the patient are a suffix. Prefixes are bit sets, the hierarchy is walked with AND, and opponents are taken
a block at a time, so that memory is linear in the sample.
"""

from typing import NamedTuple

import numpy as np

from forss.arrays import Bytes, Floats, Indices, Ints, Words
from forss.compiled import compiled
from forss.pairwise.bits import BLOCK, WORDS, complement, count_both, empty_sets, load, nobody, only, store, totals
from forss.pairwise.cohort import CENSORED, CONTROL, GROUPS, MISSING, NOT_RECURRENT, Rules
from forss.pairwise.counts import LOSS, WIN, Counts
from forss.pairwise.ranking import sort_order, tied_runs
from forss.pairwise.recurrent import Timeline, compare_counts, rank_events

# Rows of a level's part of the table of sets, after its BLOCK + 1 prefixes.
_CAN_WIN, _CAN_LOSE, _ROWS_A_LEVEL = BLOCK + 1, BLOCK + 2, BLOCK + 3


class _Block(NamedTuple):
    """One block of opponents, ready to be looked up."""

    sets: Words
    prefix_at: Indices  # [level, position among all patients]: the row of `sets` for the opponents below it.
    decisions: Words  # For recurrent counts, each patient's beaten and beating opponents, worked out in advance.


@compiled
def _can(outcome: int, status: int, sign: float) -> bool:
    """A censored time is known only to be long: it can be the later of a pair, never the sooner."""
    return (status != MISSING) & ((status != CENSORED) | ((outcome == WIN) == (sign > 0)))


@compiled
def count_with_bit_sets(
    values: Floats,
    status: Bytes,
    bounds: Ints,
    observed_until: Floats,
    event_starts: Ints,
    event_times: Floats,
    rules: Rules,
    opposed: Ints,
    counts: Counts,
) -> None:
    """Compare each group g with the groups from opposed[g, 0] up to opposed[g, 1]."""
    levels, size = values.shape
    order, runs = np.empty((levels, size), np.uint32), np.empty((size, levels, 2), np.uint32)
    ranked, floors = np.empty(size), np.zeros(size, np.uint32)
    first, past = np.empty(size, np.uint32), np.empty(size, np.uint32)
    event_ranks = np.empty(len(event_times))
    for level in range(levels):
        sign, count = rules.signs[level], rules.recurrence[level]
        if count != NOT_RECURRENT:
            sort_order(observed_until[count], 1.0, order[level], ranked)
            begin, end = event_starts[count, 0], event_starts[count, size]
            rank_events(event_times[begin:end], ranked, event_ranks[begin:end])
            continue
        sort_order(values[level], sign, order[level], ranked)
        tied_runs(ranked, floors, rules.thresholds[level], first, past)
        for position in range(size):
            patient = order[level, position]
            runs[patient, level, WIN] = first[position] if _can(WIN, status[level, patient], sign) else 0
            runs[patient, level, LOSS] = past[position] if _can(LOSS, status[level, patient], sign) else size

    block = _Block(
        empty_sets(levels * _ROWS_A_LEVEL),
        np.empty((levels, size + 1), np.uint32),
        empty_sets(2 * size * len(observed_until)),
    )
    for group in range(GROUPS):
        rows = bounds[opposed[group, 0]], bounds[opposed[group, 1]]
        for start in range(bounds[group], bounds[group + 1], BLOCK):
            opponents = start, min(start + BLOCK, bounds[group + 1])
            for level in range(levels):
                sign, count = rules.signs[level], rules.recurrence[level]
                _tabulate(block, level, order[level], status[level], sign, opponents)
                if count != NOT_RECURRENT:
                    beaten = block.decisions[2 * count * size * WORDS :]
                    beating = beaten[size * WORDS :]
                    fewer, more = (beaten, beating) if sign > 0 else (beating, beaten)
                    timeline = Timeline(order[level], event_starts[count], event_ranks)
                    threshold, prefix_at = rules.thresholds[level], block.prefix_at[level]
                    compare_counts(timeline, threshold, opponents, rows, block.sets, prefix_at, fewer, more)
            for own in range(opposed[group, 0], opposed[group, 1]):
                _walk_hierarchy(block, runs, rules.recurrence, bounds, own, group, counts)


@compiled
def _tabulate(
    block: _Block, level: int, order: Indices, status: Bytes, sign: float, opponents: tuple[int, int]
) -> None:
    start, stop = opponents
    base, prefix_at = level * _ROWS_A_LEVEL, block.prefix_at[level]
    members, found = np.empty(BLOCK + 1, np.int64), np.uint64(0)
    for position in range(len(order)):
        member = order[position] - start
        prefix_at[position], members[found] = base + np.int64(found), member
        found += np.uint64(np.uint64(member) < np.uint64(stop - start))
    prefix_at[len(order)] = base + stop - start

    prefix, can_win, can_lose = nobody(), nobody(), nobody()
    for index in range(stop - start):
        member, state = members[index], status[start + members[index]]
        prefix |= only(member)
        can_win |= only(member if _can(WIN, state, sign) else BLOCK)
        can_lose |= only(member if _can(LOSS, state, sign) else BLOCK)
        store(block.sets, base + index + 1, prefix)
    store(block.sets, base + _CAN_WIN, can_win)
    store(block.sets, base + _CAN_LOSE, can_lose)


@compiled
def _walk_hierarchy(
    block: _Block, runs: Indices, recurrence: Ints, bounds: Ints, own: int, opposing: int, counts: Counts
) -> None:
    """The inner loop: every patient of one group against one block of opponents."""
    sets, prefix_at, decisions = block
    size, levels, _ = runs.shape
    wins, losses, by_level = counts.wins[opposing], counts.losses[opposing], empty_sets(levels)
    # Only the comparisons with the control group are reported by level.
    decompose = opposing == CONTROL and own != CONTROL
    for patient in range(np.uint64(bounds[own]), np.uint64(bounds[own + 1])):
        won, lost = nobody(), nobody()
        for level in range(levels):
            if recurrence[level] == NOT_RECURRENT:
                beaten = load(sets, prefix_at[level, runs[patient, level, WIN]])
                beating = complement(load(sets, prefix_at[level, runs[patient, level, LOSS]]))
            else:
                row = 2 * recurrence[level] * size + np.int64(patient)
                beaten, beating = load(decisions, row), load(decisions, row + size)
            tied = complement(won | lost)
            beaten &= tied & load(sets, level * _ROWS_A_LEVEL + _CAN_LOSE)
            beating &= tied & load(sets, level * _ROWS_A_LEVEL + _CAN_WIN)
            won |= beaten
            lost |= beating
            if decompose:
                store(by_level, level, load(by_level, level) + count_both(beaten, beating))
        more_wins, more_losses = totals(count_both(won, lost))
        wins[patient] += more_wins
        losses[patient] += more_losses
    if decompose:
        for level in range(levels):
            more_wins, more_losses = totals(load(by_level, level))
            counts.by_level[own, level, WIN] += more_wins
            counts.by_level[own, level, LOSS] += more_losses
