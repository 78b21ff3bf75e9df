"""One pass of Algorithm 1's loop: super samples, their comparisons, and the plug-in quantities."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import ResolvedTuning
from forss.estimation.crossed import HYPOTHESES, CrossedSamples
from forss.estimation.estimators import (
    between_arms,
    crossed_tau_and_xi,
    pooled_over_strata,
    pooled_score,
    tau_and_xi,
    with_adjustment,
)
from forss.pairwise.shares import weighted_products
from forss.pairwise.tally import tally
from forss.sampling.points import Stream
from forss.sampling.population import Population


class Batch(NamedTuple):
    plug_ins: Floats  # [replicate, quantity], in the order of `PlugIns.flat`.
    by_level: Floats  # [replicate, hypothesis, level, win or loss]


class _Stratum(NamedTuple):
    plug_ins: Floats  # Without those of the Wald test.
    by_level: Floats
    between: Floats  # [replicate, win or loss, covariate], as `between_arms` gives it.


class Replicates:
    def __init__(self, population: Population, tuning: ResolvedTuning, wald_only: bool) -> None:
        self.levels = 0 if wald_only else len(population.levels)
        self._population, self._draws, self.patients = population, list[Callable[[range], _Stratum]](), 0
        self.may_miss_rare_events = False
        self.parts = 1 + len(population.strata) * population.design.is_stratified
        for part, (share, stratum) in enumerate(population.strata):
            if tuning.sampler == "sobol":
                samples = CrossedSamples(stratum, tuning, share=share, part=part)
                self._draws.append(partial(_crossed, samples, wald_only))
                self.patients += samples.patients
                self.may_miss_rare_events |= samples.classes.leaves_rare_events_to_chance
            else:
                self._draws.append(partial(_as_in_the_paper, stratum, tuning, part))
                self.patients += 3 * tuning.super_sample_size
        # Batches are sized by this, and an event costs about as much as a patient.
        self.patients = int(self.patients * max(population.events_a_patient, 1))

    def draw(self, indices: range) -> list[Batch]:
        """The whole trial's; then, if the analysis is stratified, each stratum's own."""
        strata, design = [draw(indices) for draw in self._draws], self._population.design
        plug_ins, by_level, between = pooled_over_strata(design, strata)
        each = [Batch(with_adjustment(own.plug_ins, design), own.by_level) for own in strata if design.is_stratified]
        return [Batch(with_adjustment(plug_ins, design, between), by_level), *each]


def _as_in_the_paper(population: Population, tuning: ResolvedTuning, part: int, indices: range) -> _Stratum:
    """Three independent samples, and all the pairs of two comparisons."""
    size, share = tuning.super_sample_size, 1 / (1 + float(population.design.trial.allocation))
    patients = population.trials(tuning.seed, indices, size, size, part=part, stream=Stream.SUPER_SAMPLES)
    weights = share / size, (1 - share) / size
    tallied = tally(population.cohort(patients), score_weights=weights, scored_hypotheses=1)
    both_hypotheses = tau_and_xi(tallied.sums, size, size).reshape(len(indices), -1)
    between = np.zeros((len(indices), 2, len(population.design.covariates or [])))
    if patients.covariates is not None:
        for arm, weight in enumerate((1, -1 / float(population.design.trial.allocation))):
            members, outcomes = tallied.of_patients(0, arm)
            own = patients.covariates[..., members]
            between += weight * outcomes @ (own - own.mean(axis=-1, keepdims=True)).swapaxes(1, 2) / size / (size - 1)
    plug_ins = np.hstack([both_hypotheses, pooled_score(tallied.sums[:, 0], size, share)])
    return _Stratum(plug_ins, tallied.by_level / size**2, between)


def _crossed(samples: CrossedSamples, wald_only: bool, indices: range) -> _Stratum:
    mixture, weights = {} if wald_only else samples.mixture, samples.weights
    hypotheses = HYPOTHESES[:1] if wald_only else HYPOTHESES
    products, score = np.zeros((len(indices), 2, 2, 5)), np.zeros((len(indices), 2))
    by_level = np.zeros((len(indices), 2, 0 if wald_only else len(samples.population.levels), 2))
    between = np.zeros((len(indices), 2, len(samples.population.design.covariates or [])))
    for piece in samples.pieces(indices):
        comparison, rows = samples.compare(piece, hypotheses, within=mixture, by_level=not wald_only), piece.replicates
        shares = cache(comparison.shares)
        for hypothesis, arms in enumerate(hypotheses):
            if not wald_only:
                by_level[rows, hypothesis] += piece.by_replicate(comparison.by_level(*arms))
            for arm, (own, other) in enumerate([arms, arms[::-1]]):
                own_shares = shares(*map(samples.population.acting_as, (own, other)))
                products[rows, hypothesis, arm] += piece.by_replicate(weighted_products(*own_shares, weights))
        if between.size:
            sides = (np.stack(shares(*arms), axis=1) for arms in (HYPOTHESES[0], HYPOTHESES[0][::-1]))
            treated, control = (piece.by_replicate(side @ piece.covariates.swapaxes(1, 2)) for side in sides)
            between[rows] += between_arms(treated, control, float(samples.population.design.trial.allocation), 1)
        if mixture:
            score[rows] += piece.by_replicate(samples.pooled_score(shares))
    return _Stratum(np.hstack([crossed_tau_and_xi(products).reshape(len(indices), -1), score]), by_level, between)
