"""One large sample of both arms, and what trial data like it would show."""

from collections.abc import Iterable

import numpy as np

from forss.arrays import Floats
from forss.design import Binary, Count, TimeToEvent, VisitEndpoint
from forss.pairwise.cohort import CONTROL, MISSING, SEEN, TREATED
from forss.pairwise.concordance import concordance_matrix
from forss.result import ArmExpectation, EndpointExpectation, ImpliedConcordance, with_nulls
from forss.sampling.points import Points, Stream
from forss.sampling.population import Population


class Portrait:
    def __init__(self, population: Population, patients_an_arm: int, stream: Stream = Stream.DESCRIPTION) -> None:
        self._design = design = population.design
        sizes = patients_an_arm, patients_an_arm, 0
        cohort = population.draw(Points("sobol", design.tuning.seed, stream, [0], sizes))
        self._values, self._status = cohort.values[0], cohort.status[0]
        self._arms = [slice(cohort.bounds[group], cohort.bounds[group + 1]) for group in (TREATED, CONTROL)]
        self._weights = np.repeat([1.0, design.trial.control_ratio], patients_an_arm)
        self._is_time = [isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints]

    def pooled_concordance(self, pairs: Iterable[tuple[int, int]] | None = None) -> Floats:
        """Of both arms in their allocation ratio, as blinded data give it."""
        return concordance_matrix(self._values, self._status, self._is_time, self._weights, pairs)

    def implied_concordance(self) -> ImpliedConcordance:
        treatment, control = (
            with_nulls(concordance_matrix(self._values[:, arm], self._status[:, arm], self._is_time))
            for arm in self._arms
        )
        return ImpliedConcordance(pooled=with_nulls(self.pooled_concordance()), treatment=treatment, control=control)

    def expectations(self) -> list[EndpointExpectation]:
        return [
            EndpointExpectation(
                name=endpoint.name,
                treatment=self._expectation(level, self._arms[TREATED]),
                control=self._expectation(level, self._arms[CONTROL]),
            )
            for level, endpoint in enumerate(self._design.endpoints)
        ]

    def _expectation(self, level: int, arm: slice) -> ArmExpectation:
        endpoint, status = self._design.endpoints[level], self._status[level, arm]
        events = None
        if isinstance(endpoint, TimeToEvent):
            events = float(np.mean(status == SEEN))
        elif isinstance(endpoint, Count | Binary):
            events = float(np.mean(self._values[level, arm] * (status == SEEN)))
        missing = float(np.mean(status == MISSING)) if isinstance(endpoint, VisitEndpoint) else None
        return ArmExpectation(events=events, missing=missing)
