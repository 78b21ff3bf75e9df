"""Pooled patients, real or drawn from a design and followed as the real ones were, and the statistics of either."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from forss._numerics.arrays import Bytes, Floats
from forss._runtime.budget import require_time
from forss.comparison.outcomes import Outcome
from forss.design import Design
from forss.design.follow_up import Dropout
from forss.figures import underlying
from forss.pairwise.cohort import MISSING, SEEN
from forss.pairwise.concordance import concordance_matrix
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.gathering import Patients
from forss.sampling.calendar import observe
from forss.sampling.copulas import copula_of
from forss.sampling.patients import Group, Role
from forss.sampling.points import SobolPoints, Stream
from forss.sampling.population import Population

_MOST_EVENTS, _FEWEST = 1_000_000, 1024


@dataclass(frozen=True, repr=False)
class Sample:
    """Arrays are [endpoint, patient], and hold the last visit."""

    values: Floats
    status: Bytes
    exposure: Floats
    is_time: Sequence[bool]
    weights: Floats
    # The latent normal scores of patients who were drawn.
    scores: Floats | None = None

    @classmethod
    def _of(cls, design: Design, outcomes: Sequence[Outcome], weights: Floats, scores: Floats | None = None) -> Self:
        values = np.concatenate([each.readings[-1].values for each in outcomes])
        status = np.concatenate([each.readings[-1].status for each in outcomes])
        exposure = np.concatenate([np.broadcast_to(each.exposure, (1, len(weights))) for each in outcomes])
        return cls(values, status, exposure, [e.type == "time_to_event" for e in design.endpoints], weights, scores)

    @classmethod
    def seen(cls, design: Design, patients: Patients, follow_up: FollowUp) -> Self:
        """Up to the design's horizon."""
        horizon, outcomes = follow_up.horizon, []
        for each in patients.until(horizon, horizon).endpoints:
            if each.columns.type == "count" and each.event_times is None:
                until = follow_up.time if each.observed_until is None else each.observed_until
                # Events with no times are spread evenly, as a design spreads them.
                share = horizon / np.fmax(until, horizon)
                counts = np.random.default_rng(design.tuning.seed).binomial(
                    np.nan_to_num(each.values).astype(np.int64), share
                )
                each = replace(each, values=np.where(each.known, counts, np.nan), observed_until=until * share)
            outcomes.append(each.outcome())
        return cls._of(design, outcomes, np.ones(patients.size))

    @classmethod
    def drawn(cls, design: Design, follow_up: FollowUp, size: int) -> Self:
        """So many an arm, always on the same points, so that a statistic is a nearly smooth function of the design."""
        require_time()
        # Dropout with a known hazard brings a uniform for each patient, from which the data's own censoring follows.
        is_cut_short = bool((follow_up.time[follow_up.is_censored] < follow_up.horizon).any())
        dropout = Dropout(control=1 - 1 / math.e, treatment=1 - 1 / math.e) if is_cut_short else None
        plain: dict[str, Any] = dict.fromkeys(("accrual", "hierarchy", "interim", "covariates"))
        design = underlying(design, strict=False).model_copy(update=plain | {"dropout": dropout})
        population = Population(design, copula_of(design))
        while size > _FEWEST and size * population.events_a_patient > _MOST_EVENTS:
            size //= 2
        seed, groups = (
            design.tuning.seed,
            [Group(Role.TREATED, slice(0, size)), Group(Role.CONTROL, slice(size, 2 * size))],
        )
        points = SobolPoints(seed, Stream.CALIBRATION, [0], nets=2, net_size=size, panel_size=size, panels=range(1))
        scores = population.copula.scores(points)
        patients = population.draw(scores, points, groups)
        if patients.dropout is not None:
            patients = replace(
                patients, dropout=follow_up.censoring_times(np.exp(-patients.dropout / follow_up.horizon))
            )
        weights = np.repeat([1.0, design.trial.control_ratio], size)
        return cls._of(design, observe(design, patients), weights, scores[0])

    def _known(self, place: int) -> Floats:
        return np.asarray(self.weights * (self.status[place] != MISSING))

    def patients(self, place: int) -> float:
        return float(self._known(place).sum())

    def _mean(self, place: int, values: Floats) -> float:
        return float(self._known(place) @ values) / max(self.patients(place), 1e-300)

    def events(self, place: int) -> float:
        """Of a time to event or a count."""
        return float(self._known(place) @ (self.status[place] == SEEN if self.is_time[place] else self.values[place]))

    def rate(self, place: int) -> float:
        """With half an event more, so that it has a logarithm."""
        time = self._known(place) @ (self.values if self.is_time[place] else self.exposure)[place]
        return (self.events(place) + 0.5) / max(float(time), 1e-300)

    def count_residuals(self, place: int) -> Floats:
        """Of logarithms, so their mean falls as the dispersion grows, and no patient with many events rules it."""
        return np.asarray(np.log1p(self.values[place]) - np.log1p(self.rate(place) * self.exposure[place]))

    def spread_of_count(self, place: int) -> float:
        return -self._mean(place, self.count_residuals(place))

    def moments(self, place: int, *, is_skewed: bool) -> tuple[float, float]:
        """The mean and SD; of cube roots where values are skewed, so that a few large ones do not rule them."""
        values = np.cbrt(self.values[place]) if is_skewed else self.values[place]
        mean, size = self._mean(place, values), max(self.patients(place), 2)
        return mean, max(math.sqrt(self._mean(place, (values - mean) ** 2) * size / (size - 1)), 1e-12)

    def logits(self, place: int, categories: int) -> Floats:
        """Of being above each cut between categories."""
        known = self._known(place)
        counts = np.bincount(np.where(known > 0, self.values[place], 0).astype(np.int64), known, categories) + 0.25
        return np.asarray(special.logit(1 - np.cumsum(counts)[:-1] / counts.sum()))

    @cached_property
    def concordances(self) -> Floats:
        return concordance_matrix(self.values, self.status, self.is_time, self.weights)

    def informative(self, *pair: int) -> int:
        """Of the patients with both endpoints, those with an event or an unusual value, on the one with fewer."""
        both, sizes = (self.status[list(pair)] != MISSING).all(axis=0), []
        for place in pair:
            usual = np.unique(self.values[place, both], return_counts=True)[1].max(initial=0)
            sizes.append((self.status[place, both] == SEEN).sum() if self.is_time[place] else both.sum() - usual + 1)
        return int(min(sizes))
