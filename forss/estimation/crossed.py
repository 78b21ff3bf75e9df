"""The default super sample: two independent sets of people, each drawn under both treatments.

The first set's treated meet the second's controls, and the first's controls the second's treated. Every pair is
independent, so nothing is biased; and a set's luck counts for treatment in one comparison and against it in the other.
People meet only within a panel, which makes the cost linear, while a set as a whole keeps the evenness of a large net.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.design import ResolvedTuning
from forss.pairwise.bits import BLOCK
from forss.pairwise.counting import count_pairs
from forss.pairwise.counts import BY_LEVEL_TOO, BY_PATIENT, Counts
from forss.pairwise.shares import shares_against, weighted_products
from forss.sampling.patients import Group, Patients, Role
from forss.sampling.points import Points, RandomPoints, SobolPoints, Stream
from forss.sampling.population import Population
from forss.sampling.rare_events import Classes

HYPOTHESES = (Role.TREATED, Role.CONTROL), (Role.NULL_TREATED, Role.NULL_CONTROL)
_SETS = 2
# Values and event times in one piece of work: few enough to stay in the processor's cache, and to bound memory.
_PIECE = 100_000


class Piece(NamedTuple):
    """Some panels of some replicates. Its samples are each replicate's panels in turn."""

    replicates: slice  # Of those that were asked for.
    panels: int
    patients: Patients
    left_out: Bools | None
    covariates: Floats  # [sample, covariate, patient of the first set]: as expected from the scores, times `weights`.

    def by_replicate(self, by_sample: Floats) -> Floats:
        return np.asarray(
            by_sample.reshape(len(by_sample) // self.panels, self.panels, *by_sample.shape[1:]).sum(axis=1)
        )


class CrossedSamples:
    """Of a population with one stratum, or of one of its `strata`."""

    def __init__(
        self,
        population: Population,
        tuning: ResolvedTuning,
        *,
        share: float = 1.0,
        part: int = 0,
        stream: Stream = Stream.SUPER_SAMPLES,
    ) -> None:
        self.population, self._tuning, self._part, self._stream = population, tuning, part, stream
        self.classes = Classes.of(population.design, population.copula)
        self._roles = sorted(set(map(population.acting_as, Role)))
        self._places = {role: self._roles.index(population.acting_as(role)) for role in Role}
        classes, whole_set = len(self.classes.weights), _power_of_two(tuning.super_sample_size / _SETS)
        self._panel_size = min(BLOCK, whole_set)
        self._net_size = max(_power_of_two(whole_set * share / _power_of_two(classes)), self._panel_size)
        self.patients = len(self._roles) * _SETS * classes * self._net_size
        # What each of the first set counts for in a replicate's means.
        self.weights = np.repeat(self.classes.weights, self._panel_size) / self._net_size
        treated_share = 1 / (1 + float(population.design.trial.allocation))
        self.mixture = {Role.TREATED: treated_share, Role.CONTROL: 1 - treated_share}

    def pooled_score(self, shares: Callable[[Role, Role], tuple[Floats, Floats]]) -> Floats:
        """[sample, the squared net score against the mixture of both arms or the share decided]"""
        (treated_share, control_share), parts = self.mixture.values(), []
        for own, own_share in self.mixture.items():
            both = zip(shares(own, Role.TREATED), shares(own, Role.CONTROL), strict=True)
            win, loss = (treated_share * treated + control_share * control for treated, control in both)
            ww, wl, ll, won, lost = weighted_products(win, loss, self.weights).T
            parts.append(own_share * np.stack([ww - 2 * wl + ll, won + lost], axis=-1))
        return np.asarray(sum(parts))

    def pieces(self, indices: range) -> Iterator[Piece]:
        population, panels = self.population, self._net_size // self._panel_size
        load = self.patients // panels * (len(population.design.endpoints) + population.events_a_patient)
        fit = _power_of_two(_PIECE / load)
        together = max(1, fit // panels)
        for start in range(0, len(indices), together):
            for first in range(0, panels, fit):
                replicates, own = slice(start, start + together), range(first, min(first + fit, panels))
                yield Piece(replicates, len(own), *self._draw(indices[replicates], own))

    def _draw(self, indices: range, panels: range) -> tuple[Patients, Bools | None, Floats]:
        population, seed, nets = self.population, self._tuning.seed, _SETS * len(self.classes.weights)
        size = self._panel_size
        points: Points
        if self._tuning.sampler == "sobol":
            shape = {"nets": nets, "net_size": self._net_size, "panel_size": size}
            points = SobolPoints(seed, self._stream, indices, **shape, panels=panels, part=self._part)
        else:
            samples = [index * self._net_size + panel for index in indices for panel in panels]
            points = RandomPoints(seed, self._stream, samples, nets * size, self._part)
        scores, left_out = self.classes.scores(points, len(population.design.endpoints), size)
        patients = population.draw(scores, points, [Group(role, slice(0, nets * size)) for role in self._roles])
        bounds = size * np.arange(len(self._roles) * nets + 1, dtype=np.int64)
        first_set, model = scores[..., : len(self.weights)], population.covariates
        covariates = model.expected(first_set) * self.weights if model else first_set[:, :0]
        left_out = None if left_out is None else np.tile(left_out, len(self._roles))
        return replace(patients, bounds=bounds), left_out, covariates

    def groups(self, role: Role, which_set: int) -> slice:
        classes = len(self.classes.weights)
        start = (self._places[role] * _SETS + which_set) * classes
        return slice(start, start + classes)

    def first_set(self, role: Role) -> slice:
        """Where the patients are whose shares a `Comparison` gives."""
        groups = self.groups(role, 0)
        return slice(groups.start * self._panel_size, groups.stop * self._panel_size)

    def compare(
        self,
        piece: Piece,
        arms: Iterable[tuple[Role, Role]],
        *,
        within: Iterable[Role] = (),
        at: float | None = None,
        by_level: bool = True,
    ) -> "Comparison":
        """Each two `arms` both ways round, and each role of `within` with itself, at calendar time `at`."""
        asked = np.zeros((len(piece.patients.bounds) - 1,) * 2, np.int64)
        for role in within:
            asked[self.groups(role, 0), self.groups(role, 1)] = BY_PATIENT
        between = BY_LEVEL_TOO if by_level else BY_PATIENT
        for one, other in arms:
            asked[self.groups(one, 0), self.groups(other, 1)] = between
            asked[self.groups(other, 0), self.groups(one, 1)] = between
        counts = count_pairs(self.population.cohort(piece.patients, at, piece.left_out), asked)
        return Comparison(self, counts, self.classes.weights / self._panel_size, self.classes.weights / self._net_size)


@dataclass(frozen=True)
class Comparison:
    _samples: CrossedSamples
    _counts: Counts
    _opponent_weights: Floats
    _own_weights: Floats

    def shares(self, own: Role, opposing: Role) -> tuple[Floats, Floats]:
        """[sample, patient of the first set]: the shares of the opponents whom each beats, and loses to."""
        groups, patients = self._samples.groups(opposing, 1), self._samples.first_set(own)
        place = groups.start, self._opponent_weights, patients.start, patients.stop
        return shares_against(self._counts.wins, *place), shares_against(self._counts.losses, *place)

    def by_level(self, treated: Role, control: Role) -> Floats:
        """[sample, level, win or loss]: what each sample adds to its replicate's shares of pairs."""
        groups, by_level = self._samples.groups, self._counts.by_level
        forward = by_level[:, groups(treated, 0), groups(control, 1)]
        backward = by_level[:, groups(control, 0), groups(treated, 1), :, ::-1]
        return np.asarray(
            np.einsum("sgh...,g,h->s...", (forward + backward) / 2, self._own_weights, self._opponent_weights)
        )


def _power_of_two(at_least: float) -> int:
    return 1 << (max(int(np.ceil(at_least)), 1) - 1).bit_length()
