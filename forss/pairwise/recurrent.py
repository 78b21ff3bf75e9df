"""Recurrent events compared over the time for which both patients of a pair were observed, as bit sets.

Against opponent j, patient i has as many events as happened by the end of j's observation, and the
reverse. "i has at least e" is then a suffix of the opponents in order of observation time, and
"j has at least k" is a set that only grows as the patients i are taken in that same order.
"""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats, Indices, Ints, Words
from forss._runtime.compiled import compiled
from forss.pairwise.bits import BLOCK, complement, empty_sets, load, nobody, only, store
from forss.pairwise.ranking import sort_order, tied_runs

_FLOOR, _FIRST, _PAST, _CEILING = range(4)
_MANY_EVENTS = 16


class Timeline(NamedTuple):
    """One count of one sample. An event's rank is the number of patients whose observation ended before it."""

    starts: Indices  # Where each patient's events begin in `ranks` and `runs`.
    ranks: Indices
    # The events in order of time; or, to compare last events, all first events in order, then all second ones...
    owners: Indices
    ordinals: Indices
    ordered_ranks: Indices
    runs: Indices  # To compare last events: in that order, the ends of an event's ordinal and of its ties.


class Opponents(NamedTuple):
    """A block of patients, and the sets of those whose observation ended before each rank."""

    start: int
    stop: int
    sets: Words
    row_at: Indices


class Decisions(NamedTuple):
    """The opponents whose figure is lower than a patient's, and higher. Patients who are alike share a row."""

    lower: Words
    higher: Words
    row_of: Indices


@compiled
def group_by_events(order: Indices, ends: Floats, seen: Ints) -> None:
    """Order those observed to the end by their number of events, so that the processor foresees their loops."""
    first = len(order)
    while first > 0 and ends[first - 1] == ends[-1]:
        first -= 1
    complete, slots = order[first:].copy(), np.zeros(_MANY_EVENTS + 2, np.uint32)
    for patient in complete:
        slots[np.uint64(min(seen[patient], _MANY_EVENTS) + 1)] += 1
    slots[0] = first
    for events in range(_MANY_EVENTS):
        slots[events + 1] += slots[events]
    for patient in complete:
        own = np.uint64(min(seen[patient], _MANY_EVENTS))
        order[slots[own]] = patient
        slots[own] += 1


@compiled
def lay_out(first_events: Ints, seen: Ints, times: Floats, ends: Floats, last_event_threshold: float) -> Timeline:
    """`ends` are the ascending ends of observation. A negative threshold says that last events are not compared."""
    size = len(seen)
    starts = np.zeros(size + 1, np.uint32)
    for patient in range(size):
        starts[patient + 1] = starts[patient] + seen[patient]
    events = np.int64(starts[size])
    # Marking where each patient's events end, and adding up, avoids a loop of unpredictable length.
    owner_of = np.zeros(events + 1, np.uint32)
    for patient in range(size):
        owner_of[starts[patient + 1]] += 1
    own_times, owner = np.empty(events), np.uint64(0)
    for event in range(events):
        owner += owner_of[event]
        owner_of[event], own_times[event] = owner, times[np.uint64(first_events[owner] + event - starts[owner])]

    order, ranked = np.empty(events, np.uint32), np.empty(events)
    sort_order(own_times, 1.0, order, ranked)
    ranks, ordered_ranks = np.empty(events, np.uint32), np.empty(events, np.uint32)
    ended = position = np.uint64(0)
    while position < events:
        is_before = np.uint64((ends[min(ended, np.uint64(size - 1))] < ranked[position]) & (ended < size))
        ordered_ranks[position] = ended
        ended, position = ended + is_before, position + np.uint64(1) - is_before
    owners, ordinals = np.empty(events, np.uint32), np.empty(events, np.uint32)
    for index in range(events):
        ranks[order[index]], owners[index] = ordered_ranks[index], owner_of[order[index]]
        ordinals[index] = order[index] - starts[owners[index]] + 1
    runs = np.empty((events if last_event_threshold >= 0 else 0, 4), np.uint32)
    if len(runs):
        _arrange_by_ordinal(order, ranked, owners, ordinals, last_event_threshold, runs)
    return Timeline(starts, ranks, owners, ordinals, ordered_ranks, runs)


@compiled
def _arrange_by_ordinal(
    order: Indices, ranked: Floats, owners: Indices, ordinals: Indices, threshold: float, runs: Indices
) -> None:
    events = len(order)
    ceilings = np.zeros(events + 1, np.uint32)
    for index in range(events):
        ceilings[ordinals[index]] += 1
    for ordinal in range(events):
        ceilings[ordinal + 1] += ceilings[ordinal]
    slots, came_from, times = ceilings.copy(), np.empty(events, np.uint32), np.empty(events)
    floors, first, past = np.empty(events, np.uint32), np.empty(events, np.uint32), np.empty(events, np.uint32)
    for index in range(events):
        slot = slots[ordinals[index] - 1]
        slots[ordinals[index] - 1] = slot + 1
        came_from[slot], times[slot], floors[slot] = index, ranked[index], ceilings[ordinals[index] - 1]
    tied_runs(times, floors, threshold, first, past)
    owners_by_time = owners.copy()
    for slot in range(events):
        index = came_from[slot]
        event, owners[slot] = order[index], owners_by_time[index]
        runs[event, _FLOOR], runs[event, _FIRST] = floors[slot], first[slot]
        runs[event, _PAST], runs[event, _CEILING] = past[slot], ceilings[ordinals[index]]


@compiled
def compare_counts(
    timeline: Timeline,
    threshold: float,
    is_cut: bool,
    order: Indices,
    positions: Indices,
    opponents: Opponents,
    decisions: Decisions,
) -> None:
    """For the patients at these ascending positions of `order`, the opponents with clearly fewer and more events."""
    starts, ranks, owners, ordinals, ordered_ranks, _ = timeline
    start, stop, prefixes, row_at = opponents
    theirs, found = np.empty(starts[stop] - starts[start] + 1, np.uint32), np.uint64(0)
    for index in range(len(owners)):
        theirs[found] = index
        found += np.uint64(np.uint64(owners[index] - start) < np.uint64(stop - start))
    beyond = 1
    for patient in range(start, stop):
        beyond = max(beyond, int(np.int64(starts[patient + 1]) - np.int64(starts[patient])) + 1)

    lead = int(min(max(threshold, 0), 1e9)) + int(not is_cut)
    at_least = empty_sets(beyond + 1)
    fewer, more, row_of = decisions
    applied, row, last_had_none = np.uint64(0), -1, False
    for position in positions:
        while applied < found and ordered_ranks[theirs[applied]] <= position:
            event = theirs[applied]
            store(at_least, ordinals[event], load(at_least, ordinals[event]) | only(owners[event] - start))
            applied, last_had_none = applied + np.uint64(1), False
        patient = order[position]
        first = np.int64(starts[patient])
        own = np.int64(starts[patient + 1]) - first
        if own == 0 and last_had_none:
            row_of[patient] = row
            continue
        row, last_had_none, behind = row + 1, own == 0, nobody()
        if is_cut:
            ahead = load(at_least, min(lead, beyond))
            if own >= lead > 0:
                gone = load(prefixes, row_at[ranks[first + lead - 1]])
                behind, ahead = complement(gone | ahead), ahead & gone
        else:
            ahead = load(at_least, min(own + lead, beyond))
            for earlier in range(own):
                gone = load(prefixes, row_at[ranks[np.uint64(first + earlier)]])
                ahead |= gone & load(at_least, min(earlier + lead, beyond))
                if earlier + 1 >= lead:
                    behind |= complement(gone | load(at_least, min(earlier + 2 - lead, beyond)))
        store(fewer, row, behind)
        store(more, row, ahead)
        row_of[patient] = row


@compiled
def compare_last_events(
    timeline: Timeline, order: Indices, positions: Indices, opponents: Opponents, decisions: Decisions
) -> None:
    """The opponents whose last shared event came sooner and later, supposing that they had equally many."""
    starts, ranks, owners, _, _, runs = timeline
    start, stop, prefixes, row_at = opponents
    # A patient has one event of each ordinal, so within an ordinal two running XORs give the owners between them.
    running, running_at = empty_sets(starts[stop] - starts[start] + 2), np.empty(len(owners) + 1, np.uint32)
    so_far, found = nobody(), 0
    for index in range(len(owners)):
        is_theirs = np.uint64(owners[index] - start) < np.uint64(stop - start)
        running_at[index] = found
        so_far ^= only(owners[index] - start if is_theirs else BLOCK)
        store(running, found + 1, so_far)
        found += int(is_theirs)
    running_at[len(owners)] = found

    sooner, later, row_of = decisions
    for row, position in enumerate(positions):
        patient = order[position]
        before, after, gone_by_next = nobody(), nobody(), complement(nobody())
        for event in range(np.int64(starts[patient + 1]) - 1, np.int64(starts[patient]) - 1, -1):
            gone = load(prefixes, row_at[ranks[event]])
            is_last_for = gone_by_next & complement(gone)
            floor, ceiling = running_at[runs[event, _FLOOR]], running_at[runs[event, _CEILING]]
            before |= is_last_for & (load(running, running_at[runs[event, _FIRST]]) ^ load(running, floor))
            after |= is_last_for & (load(running, running_at[runs[event, _PAST]]) ^ load(running, ceiling))
            gone_by_next = gone
        store(sooner, row, before)
        store(later, row, after)
        row_of[patient] = row
