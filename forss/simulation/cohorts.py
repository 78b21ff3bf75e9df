"""Drawing the patients of simulated trials, and comparing them at each look."""

import numpy as np

from forss.pairwise.tally import tally
from forss.sampling.points import Points, Stream
from forss.sampling.population import Population
from forss.simulation.statistics import Estimates, pooled


def analysed_trials(population: Population, m: int, n: int, indices: range) -> Estimates:
    """Estimates [trial, hypothesis, look]."""
    cohort = population.draw(Points("random", population.design.tuning.seed, Stream.TRIALS, indices, (m, n, m)))
    sums, _ = tally(cohort, population.rules, transitive=population.transitive)
    return pooled(sums[:, :, None, None], np.array([float(m)]), np.array([float(n)]), "none")
