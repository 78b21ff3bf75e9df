"""The N log N kernel, for hierarchies whose ties are transitive above the last level.

There, patients fall into one lexicographic order, in which each beats everyone below its own run of ties.
"""

import numpy as np

from forss._numerics.arrays import Floats, Indices, Ints
from forss._runtime.compiled import compiled
from forss.pairwise.cohort import Rules
from forss.pairwise.counts import BY_LEVEL_TOO, BY_PATIENT, LOSS, WIN, Counts
from forss.pairwise.ranking import sort_order, tied_runs


@compiled
def count_lexicographically(values: Floats, bounds: Ints, rules: Rules, asked: Ints, counts: Counts) -> None:
    (levels, size), groups = values.shape, len(asked)
    order, ranked = np.empty(size, np.uint32), np.empty(size)
    arranged, arranged_values = np.empty(size, np.uint32), np.empty(size)
    floors, next_slot = np.empty(size, np.uint32), np.empty(size, np.uint32)
    first, past = np.empty(size, np.uint32), np.empty(size, np.uint32)
    first_of, past_of = np.zeros(size, np.uint32), np.empty(size, np.uint32)
    below = np.empty(size + 1, np.uint32)
    decided_above = np.zeros((groups, groups, 2), np.int64)

    for level in range(levels):
        sort_order(values[level], rules.signs[level], order, ranked)
        for position in range(size):
            next_slot[position] = position
        # Dealing the sorted patients back into their runs of ties sorts every run at once.
        for position in range(size):
            floor = first_of[order[position]]
            slot = next_slot[floor]
            next_slot[floor] = slot + 1
            arranged[slot], arranged_values[slot], floors[slot] = order[position], ranked[position], floor
        tied_runs(arranged_values, floors, rules.thresholds[level], first, past)
        for position in range(size):
            first_of[arranged[position]], past_of[arranged[position]] = first[position], past[position]

        for opposing in range(groups):
            is_last = level == levels - 1
            if asked[:, opposing].max() < (BY_PATIENT if is_last else BY_LEVEL_TOO):
                continue
            _count_below(arranged, bounds[opposing], bounds[opposing + 1], below)
            everyone, wins_of, losses_of = below[size], counts.wins[opposing], counts.losses[opposing]
            for own in range(groups):
                if asked[own, opposing] < (BY_PATIENT if is_last else BY_LEVEL_TOO):
                    continue
                wins = losses = 0
                for patient in range(np.uint64(bounds[own]), np.uint64(bounds[own + 1])):
                    wins_of[patient] = below[first_of[patient]]
                    losses_of[patient] = everyone - below[past_of[patient]]
                    wins, losses = wins + wins_of[patient], losses + losses_of[patient]
                above = decided_above[own, opposing]
                counts.by_level[own, opposing, level, WIN] = wins - above[WIN]
                counts.by_level[own, opposing, level, LOSS] = losses - above[LOSS]
                above[WIN], above[LOSS] = wins, losses


@compiled
def _count_below(arranged: Indices, start: int, stop: int, below: Indices) -> None:
    """How many of the patients from `start` up to `stop` lie below each position."""
    members = 0
    for position in range(len(arranged)):
        below[position] = members
        members += int(np.uint64(arranged[position] - start) < np.uint64(stop - start))
    below[len(arranged)] = members
