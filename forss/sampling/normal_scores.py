"""Φ⁻¹ from a table, to within 10⁻⁶: the exact function would cost more than the rest of a draw."""

from functools import cache

import numpy as np
import scipy

from forss._numerics.arrays import Floats, Ints
from forss._runtime.compiled import compiled

# A tail probability's exponent and leading bits are its row, so the rows crowd together where the curve bends.
_LEADING_BITS = 9
_OTHER_BITS = 52 - _LEADING_BITS
_SMALLEST_TAIL = 2.0**-80
_FIRST_ROW = int(np.float64(_SMALLEST_TAIL).view(np.int64)) >> _OTHER_BITS
_LAST_ROW = int(np.float64(0.5).view(np.int64)) >> _OTHER_BITS


def normal_scores(uniforms: Floats) -> Floats:
    tails = _tails(uniforms.ravel())
    return _interpolate(tails.view(np.int64), uniforms.ravel(), _table()).reshape(uniforms.shape)


@cache
def _table() -> Floats:
    tails = (np.arange(_FIRST_ROW, _LAST_ROW + 2, dtype=np.int64) << _OTHER_BITS).view(np.float64)
    return np.asarray(-scipy.special.ndtri(tails))


@compiled
def _tails(uniforms: Floats) -> Floats:
    tails = np.empty(len(uniforms))
    for index in range(len(uniforms)):
        tails[index] = max(min(uniforms[index], max(1 - uniforms[index], 2.0**-54)), _SMALLEST_TAIL)
    return tails


@compiled
def _interpolate(tail_bits: Ints, uniforms: Floats, table: Floats) -> Floats:
    scores = np.empty(len(uniforms))
    for index in range(len(uniforms)):
        row = min(np.uint64((tail_bits[index] >> _OTHER_BITS) - _FIRST_ROW), np.uint64(_LAST_ROW - _FIRST_ROW))
        between = (tail_bits[index] & ((1 << _OTHER_BITS) - 1)) * 2.0**-_OTHER_BITS
        distance = table[row] + between * (table[row + np.uint64(1)] - table[row])
        scores[index] = np.copysign(distance, uniforms[index] - 0.5)
    return scores
