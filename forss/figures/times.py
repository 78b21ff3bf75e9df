"""A time to event, with terminal events as censoring: Kaplan and Meier's curve, and Cox's hazard ratio."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import TimeToEvent
from forss.design.endpoints.times import TimeArm
from forss.figures.solving import Figure, Solver
from forss.figures.survival import BothArms, InStratum, Survival, middles, time_grid
from forss.marginals import TimeMarginal
from forss.result import ReportedArm
from forss.sampling.quantiles import cumulative_hazards

_TINY = 1e-300
_NEARLY_CERTAIN = 1 - 1e-6


class LifeTable(NamedTuple):
    """For each step of time, as shares of all patients: those at risk, and the hazard that they are seen to have."""

    edges: Floats
    at_risk: Floats
    hazards: Floats

    @staticmethod
    def of(marginal: TimeMarginal, survival: Survival, edges: Floats) -> "LifeTable":
        spared = np.exp(-cumulative_hazards(marginal, middles(edges)))
        at_risk, alive_at_event = survival.during(edges).within_each(spared)
        seen = np.where(at_risk > _TINY, alive_at_event * spared / np.maximum(at_risk, _TINY), 1.0)
        return LifeTable(edges, at_risk, np.diff(cumulative_hazards(marginal, edges)) * seen)

    @staticmethod
    def pooled(strata: Sequence[InStratum[TimeMarginal]], edges: Floats) -> "LifeTable":
        tables = [LifeTable.of(marginal, survival, edges) for _, marginal, survival in strata]
        weights = [part.share * table.at_risk + _TINY for part, table in zip(strata, tables, strict=True)]
        return LifeTable(edges, np.sum(weights, axis=0), np.average([t.hazards for t in tables], 0, np.array(weights)))

    def _steps(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.edges, [start, end]))

    def event_probability(self, by: float) -> float:
        return -math.expm1(-self.hazards[self._steps(0, by)].sum())

    def median(self, shape: float) -> float:
        """Beyond the table, the cumulative hazard is taken to go on growing with t^`shape`."""
        reached, powers = np.cumsum([0, *self.hazards]), (self.edges / self.edges[-1]) ** shape
        power = np.interp(math.log(2), reached, powers) * max(math.log(2) / max(reached[-1], 1e-9), 1)
        return float(self.edges[-1] * power ** (1 / shape))

    def rate(self, start: float, end: float) -> float:
        steps = self._steps(start, end)
        at_risk = self.at_risk[steps] + _TINY
        return float(at_risk @ self.hazards[steps] / (at_risk @ np.diff(self.edges)[steps]))

    def hazard_ratio(self, control: "LifeTable", start: float, end: float) -> float:
        """The root of Cox's score, by iterating Mantel and Haenszel's ratio. NaN if either arm has no events."""
        steps, ratio = self._steps(start, end), 1.0
        treated, untreated = self.at_risk[steps], control.at_risk[steps]
        for _ in range(50):
            weights = treated * untreated / (untreated + ratio * treated + _TINY)
            events, expected = float(weights @ self.hazards[steps]), float(weights @ control.hazards[steps])
            if not (events > 0 and expected > 0):
                return math.nan
            before, ratio = ratio, events / expected
            if abs(ratio / before - 1) < 1e-12:
                break
        return ratio


def shown(arms: Sequence[Sequence[InStratum[TimeMarginal]]], horizon: float) -> tuple[list[ReportedArm], float | None]:
    """Control's figures and treatment's, and the hazard ratio."""
    changes = [t for arm in arms for _, own, others in arm for t in (*own.pieces.changes_at, *others.changes_at)]
    edges = time_grid([horizon], changes if len(arms[0]) == 1 else ())
    control, treatment = tables = [LifeTable.pooled(arm, edges) for arm in arms]
    figures = [
        ReportedArm(
            event_probability=(probability := table.event_probability(horizon)),
            rate=table.rate(0, horizon),
            median=table.median(arm[0].marginal.pieces.shape) if probability >= 0.5 - 1e-9 else None,
        )
        for arm, table in zip(arms, tables, strict=True)
    ]
    ratio = treatment.hazard_ratio(control, 0, horizon)
    return figures, ratio if math.isfinite(ratio) else None


def solved(endpoint: TimeToEvent, survival: BothArms, horizon: float, solver: Solver) -> dict[str, Any]:
    """The endpoint's arms, in the form in which they were typed. Each change multiplies a hazard."""
    control, treatment, effect = endpoint.control, endpoint.treatment, endpoint.effect
    arms = [arm for arm in (control, treatment) if arm]
    changes_at = [time for part in (*arms, effect) if part for time in part.changes_at or []]
    ends = [horizon, *(time for arm in arms if (time := arm.median or arm.by))]
    edges, typed = time_grid(ends, changes_at + survival.control.changes_at), endpoint.marginals(horizon)

    def fit(name: str, start: TimeMarginal, times: list[float], readings: _Readings) -> tuple[TimeMarginal, Floats]:
        def changed(changes: Floats) -> tuple[TimeMarginal, Floats]:
            factors = np.ones(len(times) + 1)
            factors[list(readings)] = np.exp(changes)
            return start.pieces.scaled(factors.tolist(), times), factors

        def show(changes: Floats) -> list[float]:
            table = LifeTable.of(changed(changes)[0], getattr(survival, name), edges)
            return [read(table) for _, read in readings.values()]

        return changed(solver.fit(name, [figure for figure, _ in readings.values()], show))

    def fit_arm(name: str, arm: TimeArm) -> tuple[TimeMarginal, dict[str, Any]]:
        start, by = getattr(typed, name), arm.by or control.by
        times = arm.change_times(control) if arm.rates else []
        marginal, factors = fit(name, start, times, _readings(name, arm, times, start.pieces.shape, by, horizon))
        return marginal, _written(arm, marginal, factors, by, horizon)

    untreated, written = fit_arm("control", control)
    if treatment:
        return {"control": written, "treatment": fit_arm("treatment", treatment)[1]}
    assert effect
    table, times = LifeTable.of(untreated, survival.control, edges), effect.changes_at or []
    ratios, readings = effect.hazard_ratios or [effect.hazard_ratio or 1.0], _Readings()
    for piece, span in enumerate(pairwise([0.0, *times, horizon])):
        if math.isfinite(table.hazard_ratio(table, *span)):
            path = ("effect", "hazard_ratios", piece) if effect.hazard_ratios else ("effect", "hazard_ratio")
            readings[piece] = Figure(path, ratios[piece]), _reading(LifeTable.hazard_ratio, table, *span)
    ratios = (fit("treatment", effect.applied_to(untreated), times, readings)[1] * ratios).tolist()
    own = {"hazard_ratios": ratios} if effect.hazard_ratios else {"hazard_ratio": ratios[0]}
    return {"control": written, "effect": effect.model_dump(exclude_none=True) | own}


# By piece of time: its figure, and how to read that from a table. A piece with no events has none.
_Readings = dict[int, tuple[Figure, Callable[[LifeTable], float]]]


def _reading(method: Callable[..., float], *arguments: object) -> Callable[[LifeTable], float]:
    return lambda table: method(table, *arguments)


def _readings(name: str, arm: TimeArm, times: list[float], shape: float, by: float | None, end: float) -> _Readings:
    if arm.median:
        return {0: (Figure((name, "median"), arm.median), _reading(LifeTable.median, shape))}
    if arm.event_probability:
        figure = Figure((name, "event_probability"), arm.event_probability)
        return {0: (figure, _reading(LifeTable.event_probability, by or end))}
    pieces = enumerate(zip(arm.rates or [arm.rate or 0.0], pairwise([0.0, *times, end]), strict=True))
    return {
        piece: (Figure((name, "rates", piece) if arm.rates else (name, "rate"), rate), _reading(LifeTable.rate, *span))
        for piece, (rate, span) in pieces
        if rate and span[0] < span[1]
    }


def _written(arm: TimeArm, marginal: TimeMarginal, factors: Floats, by: float | None, end: float) -> dict[str, Any]:
    kept = arm.model_dump(exclude_none=True, include={"shape", "changes_at"})
    if arm.rates:
        return kept | {"rates": (factors * arm.rates).tolist()}
    if arm.rate is not None:
        return kept | {"rate": float(arm.rate * factors[0])}
    if arm.median is None and (probability := marginal.event_probability(by or end)) < _NEARLY_CERTAIN:
        return kept | {"event_probability": probability} | ({"by": by} if by else {})
    return kept | {"median": marginal.median}
