"""One pass of Algorithm 1's loop: three samples, two comparisons."""

import numpy as np

from forss.arrays import Floats
from forss.design import ResolvedTuning
from forss.estimation.estimators import pooled_score, tau_and_xi
from forss.pairwise.tally import tally
from forss.sampling.points import Points, Stream
from forss.sampling.population import Population


def draw_replicates(population: Population, tuning: ResolvedTuning, indices: range) -> tuple[Floats, Floats]:
    """Each replicate's plug-in quantities, and its shares of pairs [hypothesis, level, win or loss]."""
    size, treated_share = tuning.super_sample_size, 1 / (1 + population.design.trial.control_ratio)
    cohort = population.draw(Points(tuning.sampler, tuning.seed, Stream.SUPER_SAMPLES, indices, (size, size, size)))
    weights = treated_share / size, (1 - treated_share) / size
    sums, by_level = tally(
        cohort, population.rules, transitive=population.transitive, score_weights=weights, null_scores=False
    )
    both_hypotheses = tau_and_xi(sums, size, size, independent=tuning.sampler == "random").reshape(len(indices), -1)
    return np.hstack([both_hypotheses, pooled_score(sums[:, 0], size, treated_share)]), by_level / size**2
