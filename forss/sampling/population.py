"""The joint distribution of both arms, from which patients are drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.comparison.columns import cohort_of
from forss.design import Count, Design, VisitEndpoint
from forss.marginals import Marginal
from forss.pairwise.cohort import Cohort
from forss.sampling.calendar import observe
from forss.sampling.copulas import Copula
from forss.sampling.covariates import CovariateModel
from forss.sampling.patients import Group, Patients, Role, Trajectory, spread_events
from forss.sampling.points import Points, RandomPoints, Stream
from forss.sampling.quantiles import Quantile, quantile_function
from forss.sampling.switching import Switches

# A patient's first events matter most, so these have Sobol' coordinates and any others are pseudo-random.
_LEADING_EVENTS = 3
_NEVER = 1e-200
_IN_TREATED_ARM = Role.TREATED, Role.NULL_TREATED


class _Drawing(NamedTuple):
    points: Points
    groups: Sequence[Group]
    marginals: list[int | Ints]  # For each group, or each of its patients: twice the stratum, plus 1 if on treatment.
    switches: list[Switches]

    def for_patients(self, by_point: Floats) -> Floats:
        if sum(group.points.stop - group.points.start for group in self.groups) == by_point.shape[-1]:
            return np.ascontiguousarray(by_point)
        return np.concatenate([by_point[..., group.points] for group in self.groups], axis=-1)


class Population:
    """With strata, it is their mixture, as under simple randomisation; `strata` has each by itself."""

    def __init__(self, design: Design, copula: Copula) -> None:
        self.design, self.copula, self.levels = design, copula, design.levels
        self.horizon = design.follow_up or 1.0
        self._by_stratum = design.by_stratum()
        timed = {level.endpoint for level in self.levels if level.needs_event_times}
        if design.observation_varies or (design.interim and design.interim.at_times):
            timed = set(range(len(design.endpoints)))
        self._timed = {place for place in timed if isinstance(design.endpoints[place], Count)}

    @cached_property
    def strata(self) -> list[tuple[float, "Population"]]:
        """The populations within which pairs are formed, each with its share of the patients."""
        if not self.design.is_stratified:
            return [(1.0, self)]
        return [(share, Population(design, self.copula)) for share, design in self._by_stratum]

    @cached_property
    def events_a_patient(self) -> float:
        """Those whose times are drawn, in the arm and stratum with most."""
        counts = ([design.endpoints[place] for _, design in self._by_stratum] for place in self._timed)
        return sum(
            max(arm.mean for e in versions if isinstance(e, Count) for arm in e.marginals(self.design.follow_up))
            for versions in counts
        )

    @cached_property
    def _marginals(self) -> list[list[list[Marginal]]]:
        """[endpoint][visit][twice the stratum, plus 1 for treatment]"""
        if self.design.has_observed_figures:
            raise ValueError("patients are drawn from underlying figures, so observed ones must be solved for first")
        by_endpoint = zip(*([e.visits() for e in design.endpoints] for _, design in self._by_stratum), strict=True)
        return [
            [
                [arm for e in versions for arm in e.marginals(self.design.follow_up)]
                for versions in zip(*by_stratum, strict=True)
            ]
            for by_stratum in by_endpoint
        ]

    @cached_property
    def _quantiles(self) -> dict[Marginal, Quantile]:
        every = (marginal for visits in self._marginals for visit in visits for marginal in visit)
        return {marginal: quantile_function(marginal, self.horizon) for marginal in every}

    @cached_property
    def covariates(self) -> CovariateModel | None:
        return CovariateModel(self.design, self.copula) if self.design.covariates else None

    def acting_as(self, role: Role) -> Role:
        """The simplest role with the same distribution."""
        design, crossover = self.design, self.design.crossover
        losses = [e.missing_by_arm for e in design.endpoints if isinstance(e, VisitEndpoint)]
        losses += [design.dropout.hazards(self.horizon)] if design.dropout else []
        if role == Role.NULL_TREATED and all(control == treatment for control, treatment in losses):
            role = Role.NULL_CONTROL
        return Role.CONTROL if role == Role.NULL_CONTROL and not (crossover and crossover.control) else role

    def trials(
        self,
        seed: int,
        indices: Sequence[int],
        m: int,
        n: int,
        *,
        part: int = 0,
        null: bool = True,
        stream: Stream = Stream.TRIALS,
    ) -> Patients:
        """Independent patients in the groups that `tally` expects. `part` tells strata apart."""
        sizes = {Role.TREATED: m, Role.CONTROL: n}
        if null:
            sizes[Role.NULL_TREATED] = m
            sizes[self.acting_as(Role.NULL_CONTROL)] = n
        ends = np.cumsum(list(sizes.values())).tolist()
        groups = [Group(role, slice(end - size, end)) for (role, size), end in zip(sizes.items(), ends, strict=True)]
        points = RandomPoints(seed, stream, indices, ends[-1], part)
        patients = self.draw(scores := self.copula.scores(points), points, groups)
        if (model := self.covariates) is None:
            return patients
        covariates = model.draw(scores, points) if stream == Stream.TRIALS else model.expected(scores)
        return replace(patients, covariates=covariates)

    def draw(self, scores: Floats, points: Points, groups: Sequence[Group]) -> Patients:
        """From the copula's scores, and further coordinates of the points that gave them."""
        design, drawing = self.design, self._assigned(points, groups)
        dropout = entry = None
        # Unused coordinates are skipped, so that variations with and without dropout share every other number.
        if design.dropout:
            control, treatment = design.dropout.hazards(self.horizon)
            hazards = [treatment if role in _IN_TREATED_ARM else control for role, _ in groups]
            logs = np.log(points.uniforms(1)[:, 0])
            parts = [logs[:, g.points] * (-1 / max(h, _NEVER)) for g, h in zip(groups, hazards, strict=True)]
            dropout = np.concatenate(parts, axis=-1)
        else:
            points.skip(1)
        if design.accrual:
            entry = drawing.for_patients(design.accrual.entry_times(points.uniforms(1)[:, 0]))
        else:
            points.skip(1)
        trajectories = [self._trajectory(place, scores[:, place], drawing) for place in range(len(design.endpoints))]
        return Patients(_bounds(groups), trajectories, entry, dropout)

    def cohort(self, patients: Patients, at: float | None = None, absent: Bools | None = None) -> Cohort:
        """What an analysis at calendar time `at` would compare. Absent patients, and later ones, tie with everyone."""
        outcomes = observe(self.design, patients, at, absent)
        complete = at is None and not self.design.observation_varies
        return cohort_of(self.levels, outcomes, patients.bounds, complete=complete)

    def _assigned(self, points: Points, groups: Sequence[Group]) -> _Drawing:
        """Each patient's stratum, the treatment that they start on, and any switch to the other."""
        crossover, switches = self.design.crossover, list[Switches]()
        uniforms, strata = points.uniforms(1)[:, 0] if crossover else None, None
        if len(self._by_stratum) > 1:
            edges = np.cumsum([share for share, _ in self._by_stratum[:-1]])
            strata = 2 * np.searchsorted(edges, points.uniforms(1)[:, 0])
        chosen, bounds = list[int | Ints](), _bounds(groups)
        for (role, own), start in zip(groups, bounds, strict=False):
            arm = int(role == Role.TREATED)
            first: int | Ints = arm if strata is None else strata[:, own] + arm
            if crossover and uniforms is not None and role in (Role.TREATED, Role.CONTROL):
                # The arms switch at opposite ends of one uniform, so that their luck partly cancels.
                ranks = uniforms[:, own] if arm else 1 - uniforms[:, own]
                switched = ranks < crossover.share_by(self.horizon)[arm]
                if crossover.by is None:
                    first = first ^ switched.astype(np.int64)
                else:
                    for marginal in np.unique(first).tolist():
                        samples, places = np.nonzero(switched & (first == marginal))
                        times = np.log1p(-ranks[samples, places]) / -crossover.hazards()[arm]
                        patients, at = samples * bounds[-1] + start + places, samples * uniforms.shape[1] + own.start
                        switches.append(Switches(patients, at + places, times, marginal))
            chosen.append(first)
        return _Drawing(points, groups, chosen, switches)

    def _trajectory(self, place: int, scores: Floats, drawing: _Drawing) -> Trajectory:
        endpoint, points, (*earlier, last) = self.design.endpoints[place], drawing.points, self._marginals[place]
        at = endpoint.assessed_at if isinstance(endpoint, VisitEndpoint) else None
        values = [self._values(last, scores, drawing, at or self.horizon)]
        if isinstance(endpoint, Count):
            leading = 1 if isinstance(points, RandomPoints) else _LEADING_EVENTS
            if place in self._timed:
                events = spread_events(values[0], drawing.for_patients(points.uniforms(leading)), self.horizon)
                for switches in drawing.switches:
                    switches.move(events, last, self.horizon)
                return Trajectory(values, events=events)
            points.skip(leading)
        if not isinstance(endpoint, VisitEndpoint):
            return Trajectory(values)
        for marginals, visit in zip(reversed(earlier), reversed(endpoint.earlier_visits), strict=True):
            rho = endpoint.visit_correlation
            scores = rho * scores + math.sqrt(1 - rho**2) * points.normals(1)[:, 0]
            values.insert(0, self._values(marginals, scores, drawing, visit.at))
        if not any(endpoint.missing_by_arm):
            points.skip(len(values))
            return Trajectory(values)
        by_group = [endpoint.missing_by_arm[role in _IN_TREATED_ARM] for role, _ in drawing.groups]
        chances = np.repeat(by_group, np.diff(_bounds(drawing.groups)))
        uniforms = drawing.for_patients(points.uniforms(len(values)))
        return Trajectory(values, [uniforms[:, visit] < chances for visit in reversed(range(len(values)))])

    def _values(self, marginals: list[Marginal], scores: Floats, drawing: _Drawing, at: float) -> Floats:
        parts = []
        for group, chosen in zip(drawing.groups, drawing.marginals, strict=True):
            own = scores[:, group.points].ravel()
            if isinstance(chosen, int):
                values = self._quantiles[marginals[chosen]](own)
            else:
                values = np.empty(own.shape)
                for index, marginal in enumerate(marginals):
                    members = np.flatnonzero(chosen == index)
                    values[members] = self._quantiles[marginal](own[members])
            parts.append(values.reshape(len(scores), -1))
        values = np.concatenate(parts, axis=-1)
        for switches in drawing.switches:
            switches.change(values, scores, marginals, at, self.horizon)
        return values


def _bounds(groups: Sequence[Group]) -> Ints:
    return np.cumsum([0, *(group.points.stop - group.points.start for group in groups)], dtype=np.int64)
