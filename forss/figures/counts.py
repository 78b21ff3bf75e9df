"""A count that death cuts short: events a patient, events over time alive, and the share with any."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Count
from forss.figures.solving import Figure, Solver
from forss.figures.survival import NOBODY, BothArms, InStratum, Living, Survival, time_grid
from forss.limits import MAX_DISPERSION, MAX_RECURRENT_MEAN
from forss.marginals import NegativeBinomial
from forss.result import ReportedArm

# With more events than this, the first comes so early that their number no longer matters.
_MANY = 256


class _Exposure(NamedTuple):
    """Patients followed for some period, whose count is that of a `horizon` at least as long."""

    horizon: float
    edges: Floats
    living: Living
    by_time: Living  # Its chance is the share of the horizon that a patient lives, within the period.

    @staticmethod
    def of(survival: Survival, period: float, horizon: float) -> "_Exposure":
        edges, horizon = time_grid([period], survival.changes_at), max(horizon, period)
        living = survival.during(edges)
        by_time = Living(np.einsum("t,tz->z", np.diff(edges) / horizon, living.chance)[None])
        return _Exposure(horizon, edges, living, by_time)

    @property
    def time_alive(self) -> float:
        return float(self.by_time.share[0] * self.horizon)

    def mean(self, count: NegativeBinomial) -> float:
        return float(self.by_time.within(count.exceedance).sum())

    def any_event(self, count: NegativeBinomial) -> float:
        """The first of n events falls in a step of time, and the patient is alive then."""
        alive_with = -np.diff(self.living.within(count.exceedance[:_MANY]), append=0.0)
        none_yet = (1 - self.edges[:, None] / self.horizon) ** np.arange(1, alive_with.shape[1] + 1)
        return float(np.sum(alive_with * -np.diff(none_yet, axis=0)))


def shown(strata: Sequence[InStratum[NegativeBinomial]], horizon: float) -> ReportedArm:
    totals = np.zeros(3)
    for share, count, survival in strata:
        exposure = _Exposure.of(survival, horizon, horizon)
        totals += share * np.array([exposure.mean(count), exposure.time_alive, exposure.any_event(count)])
    mean, time_alive, any_event = totals.tolist()
    return ReportedArm(
        mean=mean, rate=mean / time_alive if time_alive > NOBODY * horizon else None, any_event=any_event
    )


def solved(endpoint: Count, survival: BothArms, horizon: float, solver: Solver) -> dict[str, Any]:
    """The endpoint's arms. The changes are to the logs of the mean, and of one more than the dispersion."""
    control, treatment, typed = endpoint.control, endpoint.treatment, endpoint.marginals(horizon)

    def fit(name: str, start: NegativeBinomial, figure: Figure, per: float | None) -> tuple[NegativeBinomial, float]:
        """The figure is events a patient; or, with `per`, the rate over that. The rate comes back too."""
        arm = getattr(endpoint, name) or control
        exposure = _Exposure.of(getattr(survival, name), arm.period(control, horizon) or horizon, horizon)
        time_alive, spread = max(exposure.time_alive, NOBODY * horizon), math.log1p(start.dispersion)
        if not start.mean:
            return start, 0.0
        figures = [figure._replace(least=-12.0, most=math.log(MAX_RECURRENT_MEAN / start.mean) - 1e-12)]
        if name == "control" and control.any_event:
            bounds = -spread, math.log1p(MAX_DISPERSION) - spread - 1e-12
            figures.append(Figure(("control", "any_event"), control.any_event, None, *bounds))

        def changed(changes: Floats, over: float = exposure.horizon) -> NegativeBinomial:
            dispersion = max(math.expm1(spread + changes[1]), 0.0) if len(changes) > 1 else start.dispersion
            return NegativeBinomial(start.mean * math.exp(changes[0]) * (over / horizon), dispersion)

        def show(changes: Floats) -> list[float]:
            count = changed(changes)
            first = exposure.mean(count) / (time_alive * per if per else 1)
            return [first, exposure.any_event(count)] if len(changes) > 1 else [first]

        changes = solver.fit(name, figures, show)
        return changed(changes, horizon), exposure.mean(changed(changes)) / time_alive

    def fit_arm(name: str, start: NegativeBinomial) -> tuple[NegativeBinomial, float]:
        arm = getattr(endpoint, name)
        figure = Figure((name, arm.given_as), getattr(arm, arm.given_as))
        return fit(name, start, figure, 1.0 if arm.given_as == "rate" else None)

    def written(count: NegativeBinomial, given_as: str) -> dict[str, float]:
        own = {given_as: count.mean / horizon if given_as == "rate" else count.mean}
        return own | ({"dispersion": count.dispersion} if is_dispersed else {})

    is_dispersed = endpoint.distribution == "negative_binomial" or control.any_event is not None
    untreated, rate = fit_arm("control", typed.control)
    keys = {"control": written(untreated, control.given_as)}
    if treatment:
        dispersion = untreated.dispersion if treatment.dispersion is None else treatment.dispersion
        treated, _ = fit_arm("treatment", NegativeBinomial(typed.treatment.mean, dispersion))
        return keys | {"treatment": written(treated, treatment.given_as)}
    assert endpoint.effect
    ratio = endpoint.effect.rate_ratio
    if rate:
        start = NegativeBinomial(untreated.mean * ratio, untreated.dispersion)
        ratio = fit("treatment", start, Figure(("effect", "rate_ratio"), ratio), rate)[0].mean / untreated.mean
    return keys | {"effect": {"rate_ratio": ratio}}
