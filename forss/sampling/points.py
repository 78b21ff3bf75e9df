"""The randomness behind a batch of replicates: pseudo-random numbers, or scrambled Sobol' points."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

import numpy as np
import scipy

from forss.arrays import Floats, Indices, Ints, Words
from forss.compiled import compiled
from forss.design.tuning import Sampler

_SMALLEST_STEP = 2.0**-53


class Stream(IntEnum):
    """What a draw is for. Each purpose has random numbers of its own."""

    SUPER_SAMPLES = 0
    DESCRIPTION = 1
    CALIBRATION = 2
    TRIALS = 3


class Points:
    """Hands out independent coordinates, each as an array [replicate, coordinate, patient].

    Replicate b depends only on the seed and b. Earlier coordinates do not depend on how many are taken later,
    so scenarios share their random numbers.
    """

    def __init__(self, sampler: Sampler, seed: int, stream: Stream, replicates: Iterable[int], sizes: Iterable[int]):
        self.generators = [
            np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), index))) for index in replicates
        ]
        self.bounds: Ints = np.cumsum([0, *sizes], dtype=np.int64)
        self.patients = int(self.bounds[-1])
        self._sobol = sampler == "sobol"
        self._taken = 0

    def uniforms(self, coordinates: int) -> Floats:
        """Strictly between 0 and 1."""
        points = np.empty((len(self.generators), coordinates, self.patients))
        if self._sobol:
            cells = _sobol_cells(self._taken + coordinates, int(self.bounds[1]))[self._taken :]
            self._taken += coordinates
            for generator, replicate in zip(self.generators, points, strict=True):
                _scramble(cells, generator.bit_generator.random_raw(replicate.shape), replicate)
        else:
            for generator, replicate in zip(self.generators, points, strict=True):
                generator.random(out=replicate)
        return np.clip(points, _SMALLEST_STEP, 1 - _SMALLEST_STEP, out=points)

    def normals(self, coordinates: int) -> Floats:
        if self._sobol:
            points = self.uniforms(coordinates)
            scipy.special.ndtri(points, out=points)
            return points
        points = np.empty((len(self.generators), coordinates, self.patients))
        for generator, replicate in zip(self.generators, points, strict=True):
            generator.standard_normal(out=replicate)
        return points


@lru_cache(maxsize=32)
def _sobol_cells(coordinates: int, size: int) -> Indices:
    """Which of `size` equal cells each unscrambled point lies in. Every cell of a coordinate holds one point."""
    points = scipy.stats.qmc.Sobol(coordinates, scramble=False).random(size)
    return np.ascontiguousarray((points.T * size).astype(np.uint32))


@compiled
def _scramble(cells: Indices, random_words: Words, points: Floats) -> None:
    """Owen's nested uniform scrambling, separately for each group of patients.

    Its errors are close to normal. Those of the linear scrambling in scipy have the same variance but heavy
    tails, so a few replicates would understate them.
    """
    coordinates, size = cells.shape
    shuffled, finer = np.empty(size, np.uint32), np.empty(size, np.uint32)
    for coordinate in range(coordinates):
        for start in range(0, points.shape[1], size):
            words, scrambled = random_words[coordinate, start:], points[coordinate, start:]
            shuffled[0], halves = 0, 1
            while halves < size:
                flips = words[halves:]
                for half in range(halves):
                    lower = 2 * shuffled[half] + np.uint32(flips[half] & np.uint64(1))
                    finer[2 * half], finer[2 * half + 1] = lower, lower ^ 1
                shuffled, finer, halves = finer, shuffled, 2 * halves
            for point in range(size):
                within_cell = np.int64(words[point] >> np.uint64(12)) * 2.0**-52
                scrambled[point] = (shuffled[cells[coordinate, point]] + within_cell) * (1 / size)
