"""Counts compared over the time for which both patients of a pair were observed, as bit sets.

Against opponent j, patient i has as many events as happened by the end of j's observation, and the
reverse. "i has at least e" is then a suffix of the opponents in order of observation time, and
"j has at least k" is a set that only grows as the patients i are taken in that same order.
"""

from typing import NamedTuple

import numpy as np

from forss.arrays import Floats, Indices, Ints, Words
from forss.compiled import compiled
from forss.pairwise.bits import complement, empty_sets, load, nobody, only, store
from forss.pairwise.ranking import sort_order


class Timeline(NamedTuple):
    """One count of one replicate, with patients in order of observation time."""

    order: Indices
    starts: Ints
    event_ranks: Floats  # For each event, how many patients' observation ended before it.


@compiled
def rank_events(times: Floats, ends: Floats, event_ranks: Floats) -> None:
    """Fill `event_ranks` by merging the event times with the ascending ends of observation."""
    order, ranked = np.empty(len(times), np.uint32), np.empty(len(times))
    sort_order(times, 1.0, order, ranked)
    ended = 0
    for event in range(len(times)):
        while ended < len(ends) and ends[ended] < ranked[event]:
            ended += 1
        event_ranks[order[event]] = ended


@compiled
def compare_counts(
    timeline: Timeline,
    threshold: float,
    opponents: tuple[int, int],
    rows: tuple[int, int],
    prefixes: Words,
    prefix_at: Indices,
    fewer: Words,
    more: Words,
) -> None:
    """For each patient in `rows`, the sets of `opponents` who had clearly fewer and clearly more events."""
    order, starts, event_ranks = timeline
    first_event, events = starts[opponents[0]], starts[opponents[1]] - starts[opponents[0]]
    owner, nth = np.empty(events, np.int64), np.empty(events, np.int64)
    most = 0
    for patient in range(opponents[0], opponents[1]):
        most = max(most, starts[patient + 1] - starts[patient])
        for event in range(starts[patient], starts[patient + 1]):
            owner[event - first_event], nth[event - first_event] = patient - opponents[0], event - starts[patient] + 1
    by_time, due = np.empty(events, np.uint32), np.empty(events)
    sort_order(event_ranks[first_event : first_event + events], 1.0, by_time, due)

    lead = int(min(threshold, 1e9)) + 1
    at_least = empty_sets(most + 2)
    applied = 0
    for position in range(len(order)):
        while applied < events and due[applied] <= position:
            event = by_time[applied]
            store(at_least, nth[event], load(at_least, nth[event]) | only(owner[event]))
            applied += 1
        patient = order[position]
        if not rows[0] <= patient < rows[1]:
            continue
        own = starts[patient + 1] - starts[patient]
        behind, ahead = nobody(), load(at_least, min(own + lead, most + 1))
        for earlier in range(own):
            gone = load(prefixes, prefix_at[int(event_ranks[starts[patient] + earlier])])
            ahead |= gone & load(at_least, min(earlier + lead, most + 1))
            if earlier + 1 >= lead:
                behind |= complement(gone | load(at_least, min(earlier + 2 - lead, most + 1)))
        store(fewer, patient, behind)
        store(more, patient, ahead)
