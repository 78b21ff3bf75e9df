"""Sorting, and the run of tied patients around each patient in sorted order."""

import numpy as np

from forss._numerics.arrays import Floats, Indices
from forss._runtime.compiled import compiled

_CROWDED_BUCKET = 48
_LAG, _WINDOW = np.uint64(4), np.uint64(16)


@compiled
def sort_order(values: Floats, sign: float, order: Indices, ranked: Floats) -> None:
    """Fill `ranked` with sign × values in ascending order, and `order` with where each came from.

    A bucket sort: linear for the smooth or heavily tied samples met here, and N log N at worst.
    """
    size = len(values)
    if size == 0:
        return
    lowest = highest = sign * values[0]
    for patient in range(size):
        lowest, highest = min(lowest, sign * values[patient]), max(highest, sign * values[patient])
    buckets = 2 * size
    scale = (buckets - 1) / max(highest - lowest, 1e-290)
    bucket_of = np.empty(size, np.uint32)
    for patient in range(size):
        bucket_of[patient] = np.int32((sign * values[patient] - lowest) * scale)

    slots = np.zeros(buckets, np.uint32)
    for patient in range(size):
        slots[bucket_of[patient]] += 1
    filled = 0
    for bucket in range(buckets):
        held = slots[bucket]
        slots[bucket] = filled
        filled += held
    for patient in range(size):
        slot = slots[bucket_of[patient]]
        slots[bucket_of[patient]] = slot + 1
        order[slot], ranked[slot] = patient, sign * values[patient]
    _swap_neighbours(order, ranked)
    if not _finish_by_insertion(order, ranked):
        _heap_sort(order, ranked)


@compiled
def _swap_neighbours(order: Indices, ranked: Floats) -> None:
    """Sorts most buckets, without the branches of an insertion sort, which a processor could not predict."""
    one = np.uint64(1)
    for sweep in range(3):
        for pair in range((len(ranked) - sweep % 2) // 2):
            left = np.uint64(2 * pair + sweep % 2)
            lower, upper, first, second = ranked[left], ranked[left + one], order[left], order[left + one]
            change = (first ^ second) * np.uint32(lower > upper)
            ranked[left], ranked[left + one] = min(lower, upper), max(lower, upper)
            order[left], order[left + one] = first ^ change, second ^ change


@compiled
def _finish_by_insertion(order: Indices, ranked: Floats) -> bool:
    """Sort nearly sorted values. Gives up, with nothing lost, if they turn out to be far from sorted."""
    moves_left = _CROWDED_BUCKET * len(ranked)
    one = np.uint64(1)
    for start in range(one, np.uint64(len(ranked))):
        position = np.uint64(start)
        value = ranked[position]
        if ranked[position - one] <= value:
            continue
        patient = order[position]
        while position > 0 and ranked[position - one] > value:
            ranked[position], order[position] = ranked[position - one], order[position - one]
            position -= one
            moves_left -= 1
        ranked[position], order[position] = value, patient
        if moves_left < 0:
            return False
    return True


@compiled
def _heap_sort(order: Indices, ranked: Floats) -> None:
    """The rare fallback. Numba's own argsort would add seconds of compilation."""
    next_root, end = len(ranked) // 2, len(ranked)
    while end > 1:
        if next_root > 0:
            next_root -= 1
            value, patient = ranked[next_root], order[next_root]
        else:
            end -= 1
            value, patient = ranked[end], order[end]
            ranked[end], order[end] = ranked[0], order[0]
        hole = next_root
        while 2 * hole + 1 < end:
            child = 2 * hole + 1
            if child + 1 < end and ranked[child + 1] > ranked[child]:
                child += 1
            if ranked[child] <= value:
                break
            ranked[hole], order[hole], hole = ranked[child], order[child], child
        ranked[hole], order[hole] = value, patient


@compiled
def tied_runs(ranked: Floats, floors: Indices, threshold: float, first: Indices, past: Indices) -> None:
    """For each position, the run from `first` up to `past` of those within `threshold` of it.

    No run starts below its position's floor, and values need to ascend only between changes of floor.
    """
    size = len(ranked)
    start, one = np.uint64(0), np.uint64(1)
    for position in range(np.uint64(size)):
        value, here = ranked[position], np.uint64(position)
        if threshold == 0:
            start = max(start, np.uint64(floors[position]), here * np.uint64(value > ranked[max(here, one) - one]))
        else:
            # Many steps at a time, from the start of a run further back: no branch to predict, and nothing to wait for.
            start = np.uint64(max(first[here - _LAG] if here >= _LAG else np.uint32(0), floors[position]))
            steps = _WINDOW
            while steps == _WINDOW and start + steps <= here:
                steps = np.uint64(0)
                for ahead in range(_WINDOW):
                    steps += np.uint64(value - ranked[start + np.uint64(ahead)] > threshold)
                start += steps
            while steps == _WINDOW and value - ranked[start] > threshold:
                start += one
        first[position] = start
    # The ends follow from the starts, so rounding cannot make a pair a win for one and a tie for the other.
    for position in range(size):
        past[position] = 0
    for position in range(size):
        past[first[position]] += 1
    end = np.uint32(0)
    for position in range(size):
        end += past[position]
        past[position] = end
