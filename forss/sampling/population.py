"""The joint distribution of both arms, from which cohorts are drawn."""

import numpy as np

from forss.dependence.copulas import Copula
from forss.design import Count, Design
from forss.pairwise.cohort import NOT_RECURRENT, Cohort, Rules
from forss.sampling.follow_up import observe
from forss.sampling.points import Points
from forss.sampling.quantiles import quantile_function


class Population:
    def __init__(self, design: Design, copula: Copula) -> None:
        self.design, self.copula = design, copula
        self._quantiles = []
        for endpoint in design.endpoints:
            arms = endpoint.margins(design.follow_up)
            control, treatment = (quantile_function(margin, design.follow_up or 1.0) for margin in arms)
            self._quantiles.append((treatment, control, control))

        recurrent = np.array([isinstance(e, Count) and design.observation_varies for e in design.endpoints])
        self.rules = Rules(
            signs=np.array([1.0 if endpoint.better == "higher" else -1.0 for endpoint in design.endpoints]),
            thresholds=np.array([endpoint.threshold for endpoint in design.endpoints], np.float64),
            recurrence=np.where(recurrent, recurrent.cumsum() - 1, NOT_RECURRENT).astype(np.int64),
        )
        complete = not (design.observation_varies or design.misses_visits)
        self.transitive = complete and not self.rules.thresholds[:-1].any()

    def draw(self, points: Points) -> Cohort:
        values = self.copula.scores(points)
        for level, by_group in enumerate(self._quantiles):
            for group, quantile in enumerate(by_group):
                scores = values[:, level, points.bounds[group] : points.bounds[group + 1]]
                scores[:] = quantile(scores)
        status, events = observe(self.design, values, points)
        return Cohort(values, status, points.bounds, events)
