"""The general kernel: any thresholds, censoring, missing values, visits and recurrent events.

On one column, the opponents whom a patient beats are a prefix of their sorted order, and those who beat
the patient are a suffix. Prefixes are bit sets, the hierarchy is walked with AND, and opponents are taken
a block at a time, so that memory is linear in the sample.
"""

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Indices, Ints
from forss._runtime.compiled import compiled
from forss.pairwise.bits import BLOCK, WORDS, nobody, only, store
from forss.pairwise.cohort import BY_COUNT, BY_COUNT_CUT, BY_LAST_EVENT, CENSORED, MISSING, Rules, Timelines
from forss.pairwise.counts import LOSS, NOTHING, WIN, Counts
from forss.pairwise.ranking import sort_order, tied_runs
from forss.pairwise.recurrent import Decisions, Opponents, compare_counts, compare_last_events, group_by_events, lay_out
from forss.pairwise.walks import CAN_LOSE, CAN_WIN, ROWS_A_COLUMN, Workspace, count_block, without_mirror_images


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
    timelines, is_repeat = [], np.empty(columns, np.bool_)
    for column in range(columns):
        kind, sign, states, ordered = rules.kinds[column], rules.signs[column], status[column], order[column]
        if halt[0]:
            return
        direction = 1.0 if kind >= BY_COUNT else sign
        # Levels on one endpoint often have the same values, as do a death and the follow-up that it ends.
        is_repeat[column] = column > 0 and _is_sorted_by(values[column], direction, order[column - 1], ranked)
        if is_repeat[column]:
            for position in range(size):
                ordered[position] = order[column - 1, position]
        else:
            sort_order(values[column], direction, ordered, ranked)
        if kind >= BY_COUNT:
            index, threshold = rules.timelines[column], rules.thresholds[column] if kind == BY_LAST_EVENT else -1.0
            group_by_events(ordered, ranked, events.seen[index])
            timelines.append(lay_out(events.starts[index], events.seen[index], events.times, ranked, threshold))
            continue
        tied_runs(ranked, floors, rules.thresholds[column], first, past)
        for position in range(size):
            patient = ordered[position]
            runs[patient, column, WIN] = first[position] * _can(WIN, states[patient], sign)
            runs[patient, column, LOSS] = max(past[position], size * (not _can(LOSS, states[patient], sign)))

    asked = without_mirror_images(asked, rules)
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
                if is_repeat[column]:
                    # The orders can differ only among ties, and no set that is looked up ends among them.
                    for position in range(size + 1):
                        opponents.row_at[position] = space.row_at[column - 1, position]
                else:
                    _tabulate(opponents, column * ROWS_A_COLUMN, order[column])
                _mark_able(opponents, column * ROWS_A_COLUMN, status[column], sign)
                if kind < BY_COUNT:
                    continue
                beaten = space.decisions[2 * index * size * WORDS :]
                beating = beaten[size * WORDS :]
                lower, higher = (beaten, beating) if sign > 0 else (beating, beaten)
                timeline, rows = timelines[index], positions[index, :taking_part]
                decisions = Decisions(lower, higher, runs[:, column, 0])
                if kind == BY_LAST_EVENT:
                    compare_last_events(timeline, order[column], rows, opponents, decisions)
                else:
                    threshold, is_cut = rules.thresholds[column], kind == BY_COUNT_CUT
                    compare_counts(timeline, threshold, is_cut, order[column], rows, opponents, decisions)
            for own in range(len(asked)):
                if asked[own, group] != NOTHING:
                    count_block(space, runs, status, rules, bounds, own, group, start, asked[own, group], counts)


@compiled
def _is_sorted_by(values: Floats, sign: float, order: Indices, ranked: Floats) -> bool:
    position = np.uint64(0)
    while position < len(order) and sign * values[order[position]] == ranked[position]:
        position += np.uint64(1)
    return bool(position == len(order))


@compiled
def _select(order: Indices, is_wanted: Bytes, positions: Indices) -> None:
    found = np.uint64(0)
    for position in range(len(order)):
        positions[found] = position
        found += is_wanted[order[position]]


@compiled
def _tabulate(opponents: Opponents, base: int, order: Indices) -> None:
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


@compiled
def _mark_able(opponents: Opponents, base: int, status: Bytes, sign: float) -> None:
    start, stop, sets, _ = opponents
    for word in range(WORDS):
        can_win = can_lose = np.uint64(0)
        states = status[min(start + 64 * word, stop) : min(start + 64 * word + 64, stop)]
        for bit in range(len(states)):
            can_win |= np.uint64(_can(WIN, states[bit], sign)) << np.uint64(bit)
            can_lose |= np.uint64(_can(LOSS, states[bit], sign)) << np.uint64(bit)
        sets[(base + CAN_WIN) * WORDS + word], sets[(base + CAN_LOSE) * WORDS + word] = can_win, can_lose
