"""One large sample of both arms, and what trial data like it would show."""

from collections.abc import Iterable

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Binary, Count, TimeToEvent, VisitEndpoint
from forss.pairwise.cohort import MISSING, SEEN
from forss.pairwise.concordance import concordance_matrix
from forss.result import ArmExpectation, EndpointExpectation, ImpliedConcordance, with_nulls
from forss.sampling.calendar import observe
from forss.sampling.copulas import CustomCopula
from forss.sampling.patients import Group, Role
from forss.sampling.points import Points, RandomPoints, SobolPoints, Stream
from forss.sampling.population import Population

# Every event and visit is drawn, in one step that cannot be cut short, so designs with many get fewer patients.
_MOST_VALUES, _FEWEST = 2_000_000, 1024


class ReferenceSample:
    def __init__(
        self,
        population: Population,
        patients_an_arm: int,
        stream: Stream = Stream.DESCRIPTION,
        *,
        at: float | None = None,
    ) -> None:
        self._design = design = population.design
        self.population, size = population, patients_an_arm
        visits = sum(len(e.earlier_visits) for e in design.endpoints if isinstance(e, VisitEndpoint))
        load = population.events_a_patient + visits * (1 + len(design.strata or []) / 10)
        while size > _FEWEST and size * load > _MOST_VALUES:
            size //= 2
        points: Points = (
            RandomPoints(design.tuning.seed, stream, [0], 2 * size)
            if isinstance(population.copula, CustomCopula)
            else SobolPoints(design.tuning.seed, stream, [0], nets=2, net_size=size, panel_size=size, panels=range(1))
        )
        self._arms = [slice(0, size), slice(size, 2 * size)]
        groups = list(map(Group, (Role.TREATED, Role.CONTROL), self._arms))
        outcomes = observe(design, population.draw(population.copula.scores(points), points, groups), at)
        last_visits = [outcome.readings[-1] for outcome in outcomes]
        self._values = np.concatenate([reading.values for reading in last_visits])
        self._status = np.concatenate([reading.status for reading in last_visits])
        self._weights = np.repeat([1.0, design.trial.control_ratio], size)
        self._is_time = [isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints]

    def pooled_concordance(self, pairs: Iterable[tuple[int, int]] | None = None) -> Floats:
        """Of both arms in their allocation ratio, and of all strata together, as blinded data give it."""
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
                treatment=self._expectation(level, self._arms[Role.TREATED]),
                control=self._expectation(level, self._arms[Role.CONTROL]),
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
