"""Each patient's wins and losses against the groups of a cohort."""

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Ints
from forss._runtime.budget import halt_flag, require_time
from forss._runtime.compiled import compiled
from forss.pairwise.bitset import count_with_bit_sets
from forss.pairwise.cohort import Cohort, Rules, Timelines
from forss.pairwise.counts import Counts
from forss.pairwise.lexicographic import count_lexicographically
from forss.pairwise.walks import workspace_for


def count_pairs(cohort: Cohort, asked: Ints) -> Counts:
    """`asked` says what to count for each own and opposing group. What is not asked for means nothing."""
    (samples, _, size), groups = cohort.values.shape, len(asked)
    wins, losses = np.zeros((2, samples, groups, size), np.uint32)
    counts = Counts(wins, losses, np.zeros((samples, groups, groups, cohort.rules.levels[-1] + 1, 2), np.int64))
    if cohort.transitive:
        _count_transitive(cohort.values, cohort.bounds, cohort.rules, asked, counts)
    else:
        _count(cohort.values, cohort.status, cohort.bounds, cohort.timelines, cohort.rules, asked, counts, halt_flag())
    require_time()
    return counts


@compiled
def _count_transitive(values: Floats, bounds: Ints, rules: Rules, asked: Ints, counts: Counts) -> None:
    for index in range(len(values)):
        own = Counts(counts.wins[index], counts.losses[index], counts.by_level[index])
        count_lexicographically(values[index], bounds, rules, asked, own)


@compiled
def _count(
    values: Floats,
    status: Bytes,
    bounds: Ints,
    events: Timelines,
    rules: Rules,
    asked: Ints,
    counts: Counts,
    halt: Bytes,
) -> None:
    samples, columns, size = values.shape
    space = workspace_for(columns, events.starts.shape[1], size)
    for index in range(samples):
        own = Counts(counts.wins[index], counts.losses[index], counts.by_level[index])
        timelines = Timelines(events.starts[index], events.seen[index], events.times)
        count_with_bit_sets(values[index], status[index], bounds, timelines, rules, asked, space, own, halt)
