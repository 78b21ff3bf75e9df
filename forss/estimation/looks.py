"""Looks at calendar times: the same super samples, observed on each date."""

import math
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import ResolvedTuning
from forss.estimation.characteristics import LooksEstimate
from forss.estimation.crossed import CrossedSamples, Piece
from forss.estimation.estimators import crossed_tau_and_xi, pooled_over_strata
from forss.estimation.replicates import Batch
from forss.estimation.running import RunningEstimate
from forss.power.looks import CalendarLooks
from forss.power.plug_ins import FLAT_LENGTH, PlugIns
from forss.sampling.patients import Role
from forss.sampling.population import Population

_HYPOTHESES = (Role.TREATED, Role.CONTROL), (Role.NULL_TREATED, Role.NULL_CONTROL)
# What is kept of a patient at each look: the shares of the enrolled opponents beaten and lost to, and being enrolled.
_WIN, _LOSS, _ENROLLED = range(3)
# A figure's error is taken from the spread of this many groups of replicates.
_GROUPS = 24


class LooksBatch(NamedTuple):
    """The last look is the final analysis."""

    plug_ins: Floats  # [replicate, look, quantity]
    by_level: Floats  # [replicate, look, hypothesis, level, win or loss]
    covariance: Floats  # [replicate, ...], as in `CalendarLooks`.

    @property
    def final(self) -> Batch:
        return Batch(self.plug_ins[:, -1], self.by_level[:, -1])


class RunningLooks:
    """`draw` may be called from any thread; `add` folds its replicates in, in order."""

    def __init__(self, population: Population, tuning: ResolvedTuning) -> None:
        design = self._design = population.design
        assert design.interim is not None and design.accrual is not None
        self._times, self._shares = design.interim.looks, list(map(design.accrual.share_enrolled, design.interim.looks))
        self._strata = [
            (share, CrossedSamples(stratum, tuning, share=share, part=part))
            for part, (share, stratum) in enumerate(population.strata)
        ]
        self._looks = [RunningEstimate(len(population.levels)) for _ in self._times]
        self._covariance = np.zeros((2, *(len(self._times) + 1, 2) * 2))
        self._group_totals, self._group_sizes = (
            np.zeros((_GROUPS, len(self._times) + 1, FLAT_LENGTH)),
            np.zeros(_GROUPS),
        )

    def draw(self, indices: range) -> tuple[list[Batch], LooksBatch]:
        """The final analysis, as `Replicates.draw` gives it, and every look."""
        batches = [self._draw_stratum(samples, indices) for _, samples in self._strata]
        if not self._design.is_stratified:
            return [batches[0].final], batches[0]
        shares, weights = np.array([share for share, _ in self._strata]), np.array(self._design.stratum_weights)
        plug_ins, by_level, covariance = (np.stack(part, axis=-1) for part in zip(*batches, strict=True))
        pooled = LooksBatch(
            pooled_over_strata(plug_ins, shares, weights),
            (by_level * weights).sum(axis=-1),
            (covariance * weights**2 / shares).sum(axis=-1),
        )
        return [batch.final for batch in (pooled, *batches)], pooled

    def add(self, batch: LooksBatch, row: int, final: Floats) -> None:
        """`final` is the same replicate's plug-in quantities at the final analysis."""
        group = self._looks[0].replicates % _GROUPS
        for look, running in enumerate(self._looks):
            running.add(batch.plug_ins[row, look], batch.by_level[row, look])
        self._covariance += batch.covariance[row]
        self._group_totals[group] += np.vstack([batch.plug_ins[row, :-1], final])
        self._group_sizes[group] += 1

    def estimate(self) -> LooksEstimate:
        count, names = self._looks[0].replicates, [level.name for level in self._design.levels]
        totals, sizes = self._group_totals[:count], self._group_sizes[:count, None, None]
        mean = totals.sum(axis=0) / count
        steps = (totals / sizes - mean) * np.sqrt(sizes / count / (len(sizes) - 1))
        return LooksEstimate(
            mean=CalendarLooks(self._shares, [running.mean for running in self._looks], self._covariance / count),
            nudged=[list(map(PlugIns.from_flat, looks)) for looks in (mean + steps).tolist()],
            levels=[running.hypothesis("alternative", names).levels for running in self._looks],
        )

    def _draw_stratum(self, samples: CrossedSamples, indices: range) -> LooksBatch:
        looks, ratio = len(self._times) + 1, float(self._design.trial.allocation)
        moments = np.zeros((len(indices), 2, 2, 3 * looks, 3 * looks))
        score = np.zeros((len(indices), looks, 2))
        by_level = np.zeros((len(indices), looks, 2, len(samples.population.levels), 2))
        for piece in samples.pieces(indices):
            for total, part in zip((moments, score, by_level), self._sums(samples, piece), strict=True):
                total[piece.replicates] += piece.by_replicate(part)
        # [replicate, hypothesis, arm, look, what is kept, look, what is kept]
        moments = moments.reshape(len(indices), 2, 2, looks, 3, looks, 3)
        shares = _never_zero([*self._shares, 1.0])

        own_look = np.einsum("rhakikj->rkhaij", moments) / shares[:, None, None, None, None]
        products = own_look[..., [_WIN, _WIN, _LOSS, _WIN, _LOSS], [_WIN, _LOSS, _LOSS, _ENROLLED, _ENROLLED]]
        plug_ins = np.concatenate([crossed_tau_and_xi(products).reshape(len(indices), looks, -1), score], axis=-1)

        treated, control = np.moveaxis(_covariance_of_influences(moments, shares), 2, 0)
        # A control patient's losses are the treatment's wins.
        return LooksBatch(plug_ins, by_level, treated + control[..., ::-1, :, ::-1] / ratio)

    def _sums(self, samples: CrossedSamples, piece: Piece) -> tuple[Floats, Floats, Floats]:
        """What each sample adds to its replicate's moments, pooled scores and shares by level."""
        patients, weights, acting_as = piece.patients, samples.weights, samples.population.acting_as
        assert patients.entry is not None
        treated_share = 1 / (1 + float(self._design.trial.allocation))
        mixture = {Role.TREATED: treated_share, Role.CONTROL: 1 - treated_share}
        sides = [(acting_as(own), acting_as(other)) for arms in _HYPOTHESES for own, other in (arms, arms[::-1])]
        kept: dict[tuple[Role, Role], list[Floats]] = {side: [] for side in sides}
        scores, by_level = [], []
        for time, share in zip([*self._times, None], _never_zero([*self._shares, 1.0]).tolist(), strict=True):
            comparison = samples.compare(piece, _HYPOTHESES, within=mixture, at=time)
            enrolled = patients.entry <= (math.inf if time is None else time)
            if piece.left_out is not None:
                enrolled &= ~piece.left_out
            needed = {*kept, *((own, other) for own in mixture for other in mixture)}
            shares = {side: np.stack(comparison.shares(*side)) / share for side in needed}
            for side, columns in kept.items():
                columns += [*shares[side], enrolled[:, samples.first_set(side[0])].astype(np.float64)]
            by_level.append(np.stack([comparison.by_level(*arms) for arms in _HYPOTHESES], axis=1) / share**2)
            scores.append(_pooled_score(shares, mixture, weights) / share)
        stacked = {side: np.stack(columns, axis=1) for side, columns in kept.items()}
        moments = {side: (columns * weights) @ columns.swapaxes(1, 2) for side, columns in stacked.items()}
        by_side = np.stack([moments[side] for side in sides], axis=1)
        return by_side.reshape(-1, 2, 2, *by_side.shape[2:]), np.stack(scores, axis=1), np.stack(by_level, axis=1)


def _never_zero(shares: list[float]) -> Floats:
    """Before anyone has entered every sum is 0, and stays so when divided by this."""
    return np.maximum(shares, 1e-9)


def _pooled_score(shares: dict[tuple[Role, Role], Floats], mixture: dict[Role, float], weights: Floats) -> Floats:
    """[sample, the squared net score against the mixture of both arms or the share decided]"""
    total = np.zeros((shares[Role.TREATED, Role.CONTROL].shape[1], 2))
    for own, own_share in mixture.items():
        win, loss = np.sum([shares[own, other] * share for other, share in mixture.items()], axis=0)
        total += own_share * np.stack([(win - loss) ** 2 @ weights, (win + loss) @ weights], axis=-1)
    return total


def _covariance_of_influences(moments: Floats, shares: Floats) -> Floats:
    """A patient's influence is their share less the mean, over the share enrolled; it is 0 before they enter."""
    own_look = np.einsum("...kik->...ki", moments[..., _ENROLLED])
    means = own_look[..., :_ENROLLED] / np.maximum(own_look[..., _ENROLLED:], 1e-300)
    influence = np.concatenate([np.broadcast_to(np.eye(2), (*means.shape, 2)), -means[..., None]], axis=-1)
    influence /= shares[:, None, None]
    halfway = np.einsum("...kai,...kilj->...kalj", influence, moments)
    covariance: Floats = np.einsum("...kalj,...lbj->...kalb", halfway, influence)
    return covariance
