"""A draft design whose margins are fitted to the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from forss.arrays import Bools
from forss.design import Design
from forss.pilot import fitting
from forss.pilot.column_map import AT_A_VISIT, ColumnMap
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.follow_up import default_horizon, ended_before_visit, warn_of_terminal_events
from forss.pilot.outcomes import Outcome
from forss.problems import Path, problems_in

_POWER = 0.8
# A gain in log-likelihood that chance gives about once in a hundred, for one more parameter.
_CLEARLY_BETTER = 3.3


def draft_design(outcomes: Sequence[Outcome], treated: Bools | None, columns: ColumnMap, remarks: Remarks) -> Design:
    """With independent endpoints. Without arms, the margins are those of all patients and there is no effect."""
    patients = len(outcomes[0].values)
    arms = {"pooled data": np.ones(patients, dtype=bool)}
    if treated is not None:
        arms = {"control arm": ~treated, "treatment arm": treated}
    horizon = columns.follow_up or default_horizon(outcomes, columns.time_unit, remarks)
    endpoints = [
        _Fit(outcome, arms, horizon, ("columns", "endpoints", index), remarks).endpoint(outcomes)
        for index, outcome in enumerate(outcomes)
    ]
    warn_of_terminal_events(outcomes, horizon, remarks)
    caveat = (
        "The data have no arm column, so the draft has pooled margins and no effect. Enter the effects to get a size."
        if treated is None
        else "The draft’s effects are those seen in the pilot, which are uncertain. "
        "Replace them with the effects that the trial should detect."
    )
    (remarks.warnings if treated is None else remarks.notes).append(caveat)
    design = {
        "title": "Draft from pilot data",
        "notes": f"Margins and concordances were first estimated from pilot data on {patients:,} patients.",
        "follow_up": horizon,
        "time_unit": columns.time_unit,
        "endpoints": endpoints,
        "trial": {"power": _POWER},
    }
    try:
        return Design.model_validate({key: value for key, value in design.items() if value})
    except ValidationError as error:
        problem = problems_in(error)[0]
        raise PilotError(f"gives no usable draft, whose {problem}", ("columns", *problem.path[:2])) from None


def _rounded(value: float) -> float:
    """Enough digits for any trial, and few enough to edit."""
    return float(f"{value:.5g}")


@dataclass(frozen=True)
class _Fit:
    outcome: Outcome
    # Control first. One arm stands for both, which gives no effect.
    arms: dict[str, Bools]
    horizon: float | None
    path: Path
    remarks: Remarks

    def endpoint(self, outcomes: Sequence[Outcome]) -> dict[str, Any]:
        columns = self.outcome.columns
        self._require([np.count_nonzero(rows) >= 2 for rows in self._rows], "has fewer than 2 values")
        fits = {
            "time_to_event": self._time_to_event,
            "continuous": self._continuous,
            "binary": self._binary,
            "ordinal": self._ordinal,
            "count": self._count,
        }
        given = columns.model_dump(
            include={"name", "type", "better", "threshold", "terminal", "assessed_at"}, exclude_defaults=True
        )
        source = f"Pilot data, {np.count_nonzero(self.outcome.known):,} patients: {self.outcome.reading}"
        return given | fits[columns.type]() | self._missing(outcomes) | {"source": source}

    @property
    def _rows(self) -> list[Bools]:
        return [arm & self.outcome.known for arm in self.arms.values()]

    def _require(self, met_by_arm: Sequence[bool | np.bool_], complaint: str) -> None:
        for arm, met in zip(self.arms, met_by_arm, strict=True):
            if not met:
                message = f"{self.outcome.columns.name} {complaint} in the {arm}, so it cannot be fitted"
                raise PilotError(message, (*self.path, "column"))

    def _warn(self, text: str) -> None:
        self.remarks.warnings.append(f"{self.outcome.columns.name} {text}")

    def _warn_of_no_events(self, events_by_arm: Sequence[np.bool_]) -> None:
        for arm, any_events in zip(self.arms, events_by_arm, strict=True):
            if not any_events:
                self._warn(f"has no events in the {arm}. The draft counts half an event there: replace that figure.")

    def _missing(self, outcomes: Sequence[Outcome]) -> dict[str, float]:
        """The share with no value, among those whom a terminal event does not already explain."""
        if self.outcome.columns.type not in AT_A_VISIT:
            return {}
        expected = ~ended_before_visit(self.outcome, outcomes, self.horizon)
        share = round(float(np.mean(~self.outcome.known[expected])), 4) if expected.any() else 0
        if not share:
            return {}
        name, whom = self.outcome.columns.name, "patients" if expected.all() else "those who reached the visit"
        self.remarks.notes.append(f"{name} is missing for {share:.1%} of {whom}, and the draft assumes the same.")
        return {"missing": share}

    def _time_to_event(self) -> dict[str, Any]:
        assert self.outcome.event is not None
        arms = [fitting.Times(self.outcome.values[rows], self.outcome.event[rows]) for rows in self._rows]
        self._require([arm.time.max() > 1e-12 for arm in arms], "has no time greater than 0")
        self._warn_of_no_events([arm.event.any() for arm in arms])
        distribution = self.outcome.columns.distribution
        shape = _rounded(fitting.weibull_shape(arms)) if distribution == "weibull" else 1.0
        if distribution is None and all(arm.time[arm.event].all() for arm in arms):
            best = fitting.weibull_shape(arms)
            if fitting.weibull_log_likelihood(arms, best) - fitting.weibull_log_likelihood(arms, 1) > _CLEARLY_BETTER:
                self._warn(f"was fitted as exponential, but a Weibull of shape {best:.2f} fits clearly better.")
        control, treatment = (fitting.weibull_with_shape(arm, shape) for arm in (arms[0], arms[-1]))
        # A rate or a median, unlike an event probability, stays right when the horizon is edited.
        fitted = {"median": _rounded(control.median), "shape": shape}
        return {
            "distribution": distribution or "exponential",
            "control": fitted if distribution == "weibull" else {"rate": _rounded(control.rate)},
            "effect": {"hazard_ratio": _rounded(treatment.rate / control.rate)},
        }

    def _continuous(self) -> dict[str, Any]:
        arms = [self.outcome.values[rows] for rows in self._rows]
        self._require([np.ptp(arm) > 1e-9 * np.abs(arm).max() for arm in arms], "has the same value for everyone")
        distribution = self.outcome.columns.distribution
        is_positive = all(arm.min() > 0 for arm in arms)
        if distribution is None and is_positive and fitting.lognormal_advantage(arms) > 3 * _CLEARLY_BETTER:
            self._warn("was fitted as normal, but it is skewed and a lognormal fits clearly better.")
        fit = fitting.lognormal if distribution == "lognormal" else fitting.normal
        control, treatment = fit(arms[0]), fit(arms[-1])
        # A mean needs as many decimals as its sd has, however large it is.
        decimals = 4 - int(np.floor(np.log10(np.std(arms[0]))))
        return {
            "distribution": distribution or "normal",
            "control": {"mean": round(control.mean, decimals), "sd": _rounded(control.sd)},
            "treatment": {"mean": round(treatment.mean, decimals), "sd": _rounded(treatment.sd)},
        }

    def _binary(self) -> dict[str, Any]:
        shares = [round(float(self.outcome.values[rows].mean()), 6) for rows in self._rows]
        return {"control": {"probability": shares[0]}, "treatment": {"probability": shares[-1]}}

    def _ordinal(self) -> dict[str, Any]:
        shares = [
            [round(float(np.mean(self.outcome.values[rows] == category)), 6) for category in self.outcome.categories]
            for rows in self._rows
        ]
        other_arm = {"effect": {"odds_ratio": 1}} if len(shares) == 1 else {"treatment": {"probabilities": shares[1]}}
        return {"control": {"probabilities": shares[0]}} | other_arm

    def _count(self) -> dict[str, Any]:
        until = self.outcome.observed_until
        exposure = np.ones(len(self.outcome.values)) if until is None else until / (self.horizon or 1)
        arms = [fitting.Counts(self.outcome.values[rows], exposure[rows]) for rows in self._rows]
        self._require([arm.exposure.any() for arm in arms], "has no follow-up time")
        self._warn_of_no_events([arm.events.any() for arm in arms])
        if until is None and self.horizon:
            self._warn("has no follow-up column, so the draft takes each total to cover the whole follow-up.")
        distribution = self.outcome.columns.distribution
        dispersion = 0.0 if distribution == "poisson" else fitting.count_dispersion(arms)
        if distribution is None:
            gain = fitting.count_log_likelihood(arms, dispersion) - fitting.count_log_likelihood(arms, 0)
            distribution, dispersion = ("negative_binomial", dispersion) if gain > _CLEARLY_BETTER else ("poisson", 0)
        control, treatment = (fitting.count_with_dispersion(arm, dispersion) for arm in (arms[0], arms[-1]))
        spread = {} if distribution == "poisson" else {"dispersion": _rounded(dispersion)}
        return {
            "distribution": distribution,
            "control": {"mean": _rounded(control.mean)} | spread,
            "effect": {"rate_ratio": _rounded(treatment.mean / control.mean)},
        }
