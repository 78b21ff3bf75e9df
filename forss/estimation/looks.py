"""Looks at calendar times: the same super samples, observed on each date."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import ResolvedTuning
from forss.estimation.characteristics import LooksEstimate
from forss.estimation.crossed import HYPOTHESES, CrossedSamples, Piece
from forss.estimation.estimators import (
    between_arms,
    crossed_tau_and_xi,
    pooled_over_strata,
    variance_weights,
    with_adjustment,
)
from forss.estimation.replicates import Batch
from forss.estimation.running import RunningEstimate
from forss.power.looks import CalendarLooks
from forss.power.plug_ins import FLAT_LENGTH, PlugIns
from forss.sampling.patients import Role
from forss.sampling.population import Population

# What is kept of a patient at each look: the shares of the enrolled opponents beaten and lost to, and being enrolled.
_WIN, _LOSS, _ENROLLED = range(3)
# A figure's error is taken from the spread of this many groups of replicates.
_GROUPS = 24


class LooksBatch(NamedTuple):
    """The last look is the final analysis."""

    plug_ins: Floats  # [replicate, look, quantity]
    by_level: Floats  # [replicate, look, hypothesis, level, win or loss]
    covariance: Floats  # [replicate, ...], as in `CalendarLooks`.
    # Of each look's shares with each look's difference in the covariates, as `between_arms` gives it.
    between: Floats  # [replicate, hypothesis, look, win or loss, look, covariate]


class RunningLooks:
    """`draw` may be called from any thread; `add` folds its replicates in, in order."""

    def __init__(self, population: Population, tuning: ResolvedTuning, wald_only: bool) -> None:
        self._wald_only, self._names = wald_only, [] if wald_only else [level.name for level in population.levels]
        design = self._design = population.design
        assert design.interim is not None and design.accrual is not None
        self._times, self._shares = design.interim.looks, list(map(design.accrual.share_enrolled, design.interim.looks))
        self._strata = [
            CrossedSamples(stratum, tuning, share=share, part=part)
            for part, (share, stratum) in enumerate(population.strata)
        ]
        self._looks = [RunningEstimate(len(self._names)) for _ in self._times]
        self._covariance = np.zeros((2, *(len(self._times) + 1, 2) * 2))
        self._between = np.zeros((*self._covariance.shape[:-1], len(design.covariates or [])))
        self._group_totals, self._group_sizes = (
            np.zeros((_GROUPS, len(self._times) + 1, FLAT_LENGTH)),
            np.zeros(_GROUPS),
        )

    def draw(self, indices: range) -> tuple[list[Batch], LooksBatch]:
        """The final analysis, as `Replicates.draw` gives it, and every look."""
        batches = [self._draw_stratum(samples, indices) for samples in self._strata]
        design, enrolled = self._design, _never_zero([*self._shares, 1.0])
        whole = LooksBatch(*pooled_over_strata(design, batches))
        own_look = np.einsum("rkakc->rkac", whole.between[:, 0]) * enrolled[:, None, None]
        whole = whole._replace(plug_ins=with_adjustment(whole.plug_ins, design, own_look))
        each = [
            Batch(with_adjustment(own.plug_ins[:, -1], design), own.by_level[:, -1])
            for own in batches
            if design.is_stratified
        ]
        return [Batch(whole.plug_ins[:, -1], whole.by_level[:, -1]), *each], whole

    def add(self, batch: LooksBatch, row: int, final: Floats) -> None:
        """`final` is the same replicate's plug-in quantities at the final analysis."""
        group = self._looks[0].replicates % _GROUPS
        for look, running in enumerate(self._looks):
            running.add(batch.plug_ins[row, look], batch.by_level[row, look])
        self._covariance += batch.covariance[row]
        self._between += batch.between[row]
        self._group_totals[group] += np.vstack([batch.plug_ins[row, :-1], final])
        self._group_sizes[group] += 1

    def estimate(self) -> LooksEstimate:
        count = self._looks[0].replicates
        totals, sizes = self._group_totals[:count], self._group_sizes[:count, None, None]
        mean = totals.sum(axis=0) / count
        steps = (totals / sizes - mean) * np.sqrt(sizes / count / (len(sizes) - 1))
        explained = self._explained(self._between / count) if self._design.covariates else None
        return LooksEstimate(
            mean=CalendarLooks(
                self._shares, [running.mean for running in self._looks], self._covariance / count, explained
            ),
            nudged=[list(map(PlugIns.from_flat, looks)) for looks in (mean + steps).tolist()],
            levels=[running.hypothesis("alternative", self._names).levels for running in self._looks],
        )

    def _explained(self, between: Floats) -> Floats:
        """What is taken from the looks' covariances when each adjusts with its own patients and slopes."""
        shares, each_arm = _never_zero([*self._shares, 1.0]), 1 + 1 / float(self._design.trial.allocation)
        differences = each_arm * variance_weights(self._design).sum() / np.maximum.outer(shares, shares)
        slopes = np.einsum("hkakc->hkac", between) / differences.diagonal()[:, None, None]
        one_way = np.einsum("hkac,hlbkc->hkalb", slopes, between)
        both = np.einsum("hkac,hlbc,kl->hkalb", slopes, slopes, differences)
        return np.asarray(one_way + one_way.transpose(0, 3, 4, 1, 2) - both)

    def _draw_stratum(self, samples: CrossedSamples, indices: range) -> LooksBatch:
        looks, ratio = len(self._times) + 1, float(self._design.trial.allocation)
        moments = np.zeros((len(indices), 2, 2, 3 * looks, 3 * looks))
        score = np.zeros((len(indices), looks, 2))
        by_level = np.zeros((len(indices), looks, 2, len(self._names), 2))
        crossed = np.zeros((len(indices), 2, 2, looks, 3, looks, self._between.shape[-1]))
        for piece in samples.pieces(indices):
            for total, part in zip((moments, score, by_level, crossed), self._sums(samples, piece), strict=True):
                total[piece.replicates] += piece.by_replicate(part)
        # [replicate, hypothesis, arm, look, what is kept, look, what is kept]
        moments = moments.reshape(len(indices), 2, 2, looks, 3, looks, 3)
        shares = _never_zero([*self._shares, 1.0])

        own_look = np.einsum("rhakikj->rkhaij", moments) / shares[:, None, None, None, None]
        products = own_look[..., [_WIN, _WIN, _LOSS, _WIN, _LOSS], [_WIN, _LOSS, _LOSS, _ENROLLED, _ENROLLED]]
        plug_ins = np.concatenate([crossed_tau_and_xi(products).reshape(len(indices), looks, -1), score], axis=-1)

        influence = _influences(moments, shares)
        halfway = np.einsum("...kai,...kilj->...kalj", influence, moments)
        treated, control = np.moveaxis(np.einsum("...kalj,...lbj->...kalb", halfway, influence), 2, 0)
        crossed = np.einsum("...kai,...kilc->...kalc", influence, crossed) / shares[:, None]
        between = between_arms(crossed[:, :, 0], crossed[:, :, 1], ratio, -3)
        # A control patient's losses are the treatment's wins.
        return LooksBatch(plug_ins, by_level, treated + control[..., ::-1, :, ::-1] / ratio, between)

    def _sums(self, samples: CrossedSamples, piece: Piece) -> tuple[Floats, ...]:
        """What each sample adds to its moments, pooled scores, shares by level and products with covariates."""
        patients, weights, acting_as = piece.patients, samples.weights, samples.population.acting_as
        assert patients.entry is not None
        mixture = {} if self._wald_only else samples.mixture
        sides = [(acting_as(own), acting_as(other)) for arms in HYPOTHESES for own, other in (arms, arms[::-1])]
        kept: dict[tuple[Role, Role], list[Floats]] = {side: [] for side in sides}
        scores, by_level = [], []
        for time, share in zip([*self._times, None], _never_zero([*self._shares, 1.0]).tolist(), strict=True):
            comparison = samples.compare(piece, HYPOTHESES, within=mixture, at=time, by_level=not self._wald_only)
            enrolled = patients.entry <= (math.inf if time is None else time)
            if piece.left_out is not None:
                enrolled &= ~piece.left_out
            shares = cache(comparison.shares)
            for side, columns in kept.items():
                columns += [
                    *(each / share for each in shares(*side)),
                    enrolled[:, samples.first_set(side[0])].astype(np.float64),
                ]
            levels = np.stack([comparison.by_level(*arms) for arms in HYPOTHESES], axis=1)
            by_level.append(levels[:, :, : len(self._names)] / share**2)
            scores.append(
                samples.pooled_score(shares) / [share**3, share**2] if mixture else np.zeros((len(levels), 2))
            )
        stacked = {side: np.stack(columns, axis=1) for side, columns in kept.items()}
        squares = {side: (columns * weights) @ columns.swapaxes(1, 2) for side, columns in stacked.items()}
        crossed = {side: _with_covariates(columns, piece.covariates) for side, columns in stacked.items()}
        moments, products = (np.stack([each[side] for side in sides], axis=1) for each in (squares, crossed))
        moments, products = (each.reshape(len(each), 2, 2, *each.shape[2:]) for each in (moments, products))
        return moments, np.stack(scores, axis=1), np.stack(by_level, axis=1), products


def _never_zero(shares: list[float]) -> Floats:
    """Before anyone has entered every sum is 0, and stays so when divided by this."""
    return np.maximum(shares, 1e-9)


def _with_covariates(columns: Floats, covariates: Floats) -> Floats:
    """[sample, look, what is kept, look, covariate]: sums of products, over those enrolled by the second look."""
    (samples, count, patients), looks = covariates.shape, columns.shape[1] // 3
    enrolled = (columns[:, _ENROLLED::3, None] * covariates[:, None]).reshape(samples, looks * count, patients)
    return np.asarray(columns @ enrolled.swapaxes(1, 2)).reshape(samples, looks, 3, looks, count)


def _influences(moments: Floats, shares: Floats) -> Floats:
    """A patient's influence is their share less the mean, over the share enrolled; it is 0 before they enter."""
    own_look = np.einsum("...kik->...ki", moments[..., _ENROLLED])
    means = own_look[..., :_ENROLLED] / np.maximum(own_look[..., _ENROLLED:], 1e-300)
    influence = np.concatenate([np.broadcast_to(np.eye(2), (*means.shape, 2)), -means[..., None]], axis=-1)
    return np.asarray(influence / shares[:, None, None])
