"""Drawing the patients of simulated trials, and comparing them at each look."""

import numpy as np

from forss.pairwise.tally import tally
from forss.sampling.population import Population
from forss.simulation.statistics import Estimates, pooled


def analysed_trials(population: Population, m: int, n: int, indices: range) -> Estimates:
    """Estimates [trial, hypothesis, look]."""
    sums, _ = tally(population.cohort(population.trials(population.design.tuning.seed, indices, m, n)), by_level=False)
    return pooled(sums[:, :, None, None], np.array([float(m)]), np.array([float(n)]), "none")
