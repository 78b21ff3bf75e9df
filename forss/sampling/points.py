"""The randomness behind a batch of samples: pseudo-random numbers, or scrambled Sobol' points."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Indices, Integer, Ints, Words
from forss._runtime.compiled import compiled
from forss.sampling.normal_scores import normal_scores
from forss.sampling.sobol import sobol_cells

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Stream(IntEnum):
    """What a draw is for. Each purpose has random numbers of its own."""

    SUPER_SAMPLES = 0
    DESCRIPTION = 1
    CALIBRATION = 2
    TRIALS = 3
    LOOKS = 4
    FIGURES = 5


class Points(ABC):
    """Hands out independent coordinates, each as an array [sample, coordinate, point].

    A sample depends only on the seed and its number. Earlier coordinates do not depend on how many are taken later,
    so variations of a design share their random numbers.
    """

    _taken = 0

    @abstractmethod
    def uniforms(self, coordinates: int) -> Floats:
        """Strictly between 0 and 1."""

    def normals(self, coordinates: int) -> Floats:
        return normal_scores(self.uniforms(coordinates))

    def skip(self, coordinates: int) -> None:
        self._taken += coordinates


class RandomPoints(Points):
    """Each of the `samples` has `size` independent points. `part` tells apart draws that have the same number."""

    def __init__(self, seed: int, stream: Stream, samples: Iterable[int], size: int, part: int = 0) -> None:
        self._keys, self.size = _keys(seed, stream, part, samples), size

    def generators(self) -> list[np.random.Generator]:
        """One for each sample, for code that does its own drawing."""
        return [np.random.default_rng(key) for key in self._keys.tolist()]

    def uniforms(self, coordinates: int) -> Floats:
        points = np.empty((len(self._keys), coordinates, self.size))
        _fill_uniformly(self._keys, self._taken, points)
        self._taken += coordinates
        return points


class SobolPoints(Points):
    """For each replicate, `nets` independent scramblings of one net, cut into panels that are nets themselves.

    A sample holds the same panel of each scrambling, side by side. The samples are each replicate's `panels` in turn.
    """

    def __init__(
        self,
        seed: int,
        stream: Stream,
        replicates: Iterable[int],
        *,
        nets: int,
        net_size: int,
        panel_size: int,
        panels: range,
        part: int = 0,
    ) -> None:
        self._keys = _keys(seed, stream, part, replicates)
        self._net_size, self._panels = net_size, panels
        self._nets, self._panel_size = nets, panel_size

    def uniforms(self, coordinates: int) -> Floats:
        points = np.empty((len(self._keys), len(self._panels), coordinates, self._nets, self._panel_size))
        _scramble(sobol_cells(self._net_size), self._keys, self._taken, self._panels.start, points)
        self._taken += coordinates
        return points.reshape(-1, coordinates, self._nets * self._panel_size)


def _keys(seed: int, stream: Stream, part: int, numbers: Iterable[int]) -> Words:
    root = np.random.SeedSequence(seed, spawn_key=(int(stream), part)).generate_state(1, np.uint64)
    return _words_at(root.astype(np.uint64), np.fromiter(numbers, np.int64))


@compiled
def random_word(key: np.uint64, index: Integer) -> np.uint64:
    """The word at this index of the key's SplitMix64 stream, which can be read in any order."""
    word = key + np.uint64(index + 1) * _GOLDEN
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@compiled
def as_uniform(word: np.uint64) -> float:
    """Strictly between 0 and 1."""
    return float((np.int64(word >> np.uint64(12)) + 0.5) * 2.0**-52)


@compiled
def _words_at(key: Words, indices: Ints) -> Words:
    words = np.empty(len(indices), np.uint64)
    for place in range(len(indices)):
        words[place] = random_word(key[0], indices[place])
    return words


@compiled
def _fill_uniformly(keys: Words, first_coordinate: int, points: Floats) -> None:
    for sample in range(len(keys)):
        for index in range(points.shape[1]):
            key, row = random_word(keys[sample], first_coordinate + index), points[sample, index]
            for point in range(len(row)):
                row[point] = as_uniform(random_word(key, point))


@compiled
def _scramble(cells: Indices, keys: Words, first_coordinate: int, first_panel: int, points: Floats) -> None:
    """Owen's nested uniform scrambling. Coordinates beyond those of `cells` are pseudo-random.

    Its errors are close to normal. Those of the linear scrambling in scipy have the same variance but heavy
    tails, so a few replicates would understate them.
    """
    _, panels, coordinates, nets, panel_size = points.shape
    size = cells.shape[1]
    # A binary tree of ever finer cells: node k has the halves 2k and 2k + 1, and the leaves start at `size`.
    both_halves = np.zeros(size, np.uint64)
    flip_words, offset_words = np.empty(size // 8 + 1, np.uint64), np.empty(panel_size // 2 + 1, np.uint64)
    tree, flips, offsets = both_halves.view(np.uint32), flip_words.view(np.uint8), offset_words.view(np.int32)
    for sample in range(len(keys)):
        for index in range(coordinates):
            coordinate = first_coordinate + index
            for net in range(nets):
                key = random_word(random_word(keys[sample], coordinate), net)
                _fill(flip_words, key, np.int64(0))
                nodes = 1
                while nodes < size:
                    _split(tree[nodes : 2 * nodes], flips[nodes : 2 * nodes], both_halves[nodes : 2 * nodes])
                    nodes *= 2
                shuffled = tree[size:]
                for panel in range(panels):
                    start, scrambled = (first_panel + panel) * panel_size, points[sample, panel, index, net]
                    _fill(offset_words, key, size + start)
                    for point in range(panel_size):
                        scrambled[point] = (offsets[point] + 0.5) * 2.0**-32 + 0.5
                    if coordinate < len(cells):
                        own_cells = cells[coordinate, start : start + panel_size]
                        for point in range(panel_size):
                            scrambled[point] = (np.int32(shuffled[own_cells[point]]) + scrambled[point]) * (1 / size)


@compiled
def _fill(words: Words, key: np.uint64, start: Integer) -> None:
    for index in range(len(words)):
        words[index] = random_word(key, start + index)


@compiled
def _split(cells: Indices, flips: Bytes, both_halves: Words) -> None:
    for node in range(len(cells)):
        lower = np.uint64(2 * cells[node] + (flips[node] & 1))
        both_halves[node] = lower | (lower ^ np.uint64(1)) << np.uint64(32)
