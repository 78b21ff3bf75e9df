"""The unscrambled Sobol' net."""

from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from uuid import uuid4

import numpy as np
import scipy

from forss._numerics.arrays import Indices
from forss._runtime.compiled import cache_folder

_COORDINATES = 48
_BITS = 18


@lru_cache(maxsize=8)
def sobol_cells(size: int) -> Indices:
    """[coordinate, point]: which of `size` equal cells each point lies in. Every cell of a coordinate holds one."""
    bits, cells = size.bit_length() - 1, np.zeros((_COORDINATES, size), np.uint32)
    for bit in range(bits):
        cells[:, 1 << bit : 2 << bit] = cells[:, : 1 << bit] ^ (_directions()[bit, :, None] >> (_BITS - bits))
    return cells


@cache
def _directions() -> Indices:
    """Kept beside the compiled kernels, since importing scipy.stats takes longer than most calculations."""
    folder = cache_folder(Path(__file__).parent)
    kept = Path(folder) / "sobol-directions.npy"
    with suppress(OSError, ValueError, EOFError):
        if folder:
            return np.asarray(np.load(kept), np.uint32).reshape(_BITS, _COORDINATES)
    sequence, directions = scipy.stats.qmc.Sobol(_COORDINATES, scramble=False), []
    sequence.random(1)
    for bit in range(_BITS):
        # In scipy's Gray code order, a direction number is the last of each 2, 4, 8... points.
        sequence.fast_forward((1 << bit) - 1)
        directions.append(sequence.random(1)[0] * 2**_BITS)
    found = np.array(directions).astype(np.uint32)
    with suppress(OSError):
        if folder:
            np.save(draft := kept.with_name(f"{uuid4().hex}.npy"), found)
            draft.replace(kept)
    return found
