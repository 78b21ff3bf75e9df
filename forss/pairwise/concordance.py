"""Rank concordance between endpoints, with censoring, in N log N.

Kendall's tau-b for two uncensored endpoints; 2C − 1 with Harrell's C where one is a time to event; and for two
times, concordant minus discordant pairs over the pairs that can be ordered on both. As in R's
survival::concordance, a censoring counts as later than an event at the same time.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Indices, Integer
from forss._runtime.budget import require_time
from forss._runtime.compiled import compiled
from forss.pairwise.cohort import CENSORED, MISSING, SEEN
from forss.pairwise.ranking import sort_order


def concordance_matrix(
    values: Floats,
    status: Bytes,
    is_time: Sequence[bool],
    weights: Floats | None = None,
    pairs: Iterable[tuple[int, int]] | None = None,
) -> Floats:
    """Concordances between the rows of `values`; NaN where no pair of patients can be ordered, or not asked for."""
    levels, size = values.shape
    values, status = np.ascontiguousarray(values), np.ascontiguousarray(status)
    weights = np.ones(size) if weights is None else weights
    orders, ranks = np.empty((levels, size), np.uint32), np.empty((levels, size), np.uint32)
    distinct = [_rank(values[level], status[level], orders[level], ranks[level]) for level in range(levels)]
    matrix = np.full((levels, levels), np.nan)
    np.fill_diagonal(matrix, 1.0)
    for pair in combinations(range(levels), 2) if pairs is None else pairs:
        require_time()
        # The tree is over the endpoint with fewer distinct values.
        y, x = sorted(pair, key=distinct.__getitem__)
        counted = _count_pairs(orders[x], ranks[x], status[x], ranks[y], status[y], distinct[y], weights)
        concordant, discordant, ordered_on_x, ordered_on_y = counted
        if is_time[x] and is_time[y]:
            usable = concordant + discordant
        elif is_time[x] or is_time[y]:
            usable = ordered_on_x if is_time[x] else ordered_on_y
        else:
            usable = math.sqrt(ordered_on_x * ordered_on_y)
        if usable > 0:
            matrix[x, y] = matrix[y, x] = np.clip((concordant - discordant) / usable, -1, 1)
    return matrix


@compiled
def _rank(values: Floats, status: Bytes, order: Indices, ranks: Indices) -> int:
    """Dense ranks from 1, and the patients in their order. Returns the highest rank."""
    size = len(values)
    by_value, ranked = np.empty(size, np.uint32), np.empty(size)
    sort_order(values, 1.0, by_value, ranked)
    start = filled = rank = 0
    while start < size:
        stop = start + 1
        while stop < size and ranked[stop] == ranked[start]:
            stop += 1
        for censored in (False, True):
            before = filled
            for position in range(start, stop):
                patient = by_value[position]
                if (status[patient] == CENSORED) == censored:
                    order[filled], ranks[patient] = patient, rank + 1
                    filled += 1
            rank += filled > before
        start = stop
    return rank


@compiled
def _count_pairs(
    order: Indices, x: Indices, x_status: Bytes, y: Indices, y_status: Bytes, distinct: int, weights: Floats
) -> tuple[float, float, float, float]:
    """The weight of the pairs that are concordant, discordant, ordered on x and ordered on y."""
    # Fenwick trees over y of the patients known to be earlier on x: all of them, and those whose y was seen.
    trees = np.zeros((distinct + 1, 2))
    at_rank = np.zeros((distinct + 1, 2))
    concordant = discordant = ordered_on_x = earlier = 0.0
    waiting = 0
    for position in range(len(order)):
        patient = order[position]
        while x[order[waiting]] < x[patient]:
            other = order[waiting]
            waiting += 1
            if x_status[other] == SEEN and y_status[other] != MISSING:
                weight = weights[other]
                seen_weight, node = weight * (y_status[other] == SEEN), np.int64(y[other])
                earlier += weight
                while node <= distinct:
                    trees[np.uint64(node), 0] += weight
                    trees[np.uint64(node), 1] += seen_weight
                    node += node & -node
        if x_status[patient] == MISSING or y_status[patient] == MISSING:
            continue
        weight, seen = weights[patient], y_status[patient] == SEEN
        at_rank[y[patient], 0] += weight
        at_rank[y[patient], 1] += weight * seen
        ordered_on_x += weight * earlier
        concordant += weight * _total(trees, y[patient] - 1, np.int64(1))
        if seen:
            discordant += weight * (earlier - _total(trees, np.int64(y[patient]), np.int64(0)))

    ordered_on_y = seen_below = 0.0
    for rank in range(distinct + 1):
        ordered_on_y += at_rank[rank, 0] * seen_below
        seen_below += at_rank[rank, 1]
    return concordant, discordant, ordered_on_x, ordered_on_y


@compiled
def _total(trees: Floats, node: Integer, tree: Integer) -> float:
    total = 0.0
    while node > 0:
        total += trees[np.uint64(node), tree]
        node &= node - 1
    return total
