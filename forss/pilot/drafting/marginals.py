"""One endpoint of a draft, with its margins fitted to the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.drafting import fitting, hazards
from forss.pilot.drafting.fitting import CLEARLY_BETTER
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.patients.arms import Strata
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.measurements import Measurements
from forss.pilot.records import Group
from forss.pilot.refitting.figures import rounded
from forss.problems import Path

GROUP_NAMES: dict[Group, str] = {"control": "control arm", "treatment": "treatment arm", "pooled": "pooled data"}


@dataclass(frozen=True, repr=False)
class Fitter:
    outcome: Measurements
    # Control first. One arm stands for both, which gives no effect.
    arms: dict[Group, Bools]
    strata: Strata | None
    horizon: float | None
    follow_up: FollowUp
    path: Path
    remarks: Remarks

    def taking(self, distribution: str | None) -> Self:
        """Afresh, with another distribution if one is given."""
        columns, remarks = self.outcome.columns, Remarks(self.remarks.wording)
        if distribution:
            columns = columns.model_copy(update={"distribution": distribution})
            name = {"weibull": "Weibull"}.get(distribution, distribution).replace("_", " ")
            remarks.notes.append(f"{columns.name} was fitted as {name}, which the data clearly prefer.")
        return replace(self, outcome=replace(self.outcome, columns=columns), remarks=remarks)

    def endpoint(self) -> dict[str, Any]:
        columns = self.outcome.columns
        self._require([np.count_nonzero(rows) >= 2 for rows in self.rows], "has fewer than 2 values")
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
        source = f"Pilot data, {np.count_nonzero(self.outcome.known):,} patients"
        return given | fits[columns.type]() | self._missing() | {"figures": "observed", "source": source}

    @cached_property
    def rows(self) -> list[Bools]:
        return [arm & self.outcome.known for arm in self.arms.values()]

    @property
    def cells(self) -> list[Bools]:
        """The groups within which patients are alike: the arms, in each stratum."""
        if self.strata is None:
            return self.rows
        strata = (self.strata.of_patient == stratum for stratum in range(len(self.strata.labels)))
        return [cell for stratum in strata for rows in self.rows if (cell := rows & stratum).any()]

    def times(self, groups: Sequence[Bools]) -> list[fitting.Times]:
        assert self.outcome.event is not None
        return [fitting.Times(self.outcome.values[rows], self.outcome.event[rows]) for rows in groups]

    @property
    def timed_cells(self) -> list[fitting.Times]:
        return [cell for cell in self.times(self.cells) if cell.time.any()]

    def counts(self, groups: Sequence[Bools]) -> list[fitting.Counts]:
        return [fitting.Counts(self.outcome.values[rows], self.exposure[rows]) for rows in groups]

    @property
    def exposure(self) -> Floats:
        until = self.outcome.observed_until
        if until is None and self.follow_up.is_terminated.any():
            until = np.where(self.follow_up.time > 0, self.follow_up.time, self.follow_up.horizon)
        return np.ones(len(self.outcome.values)) if until is None else until / (self.horizon or 1)

    def _require(self, met_by_arm: Sequence[bool | np.bool_], complaint: str) -> None:
        for arm, met in zip(self.arms, met_by_arm, strict=True):
            if not met:
                message = f"{self.outcome.columns.name} {complaint} in the {GROUP_NAMES[arm]}, so it cannot be fitted"
                raise PilotError(message, (*self.path, "column"))

    def _warn(self, text: str) -> None:
        self.remarks.warnings.append(f"{self.outcome.columns.name} {text}")

    def _warn_of_no_events(self, events_by_arm: Sequence[np.bool_]) -> None:
        for arm, any_events in zip(self.arms, events_by_arm, strict=True):
            if not any_events:
                where = GROUP_NAMES[arm]
                self._warn(f"has no events in the {where}. The draft counts half an event there: replace that figure.")

    def _missing(self) -> dict[str, float]:
        """The share with no value, among those who were still followed."""
        if self.outcome.columns.type not in AT_A_VISIT:
            return {}
        expected = self.follow_up.due(self.outcome)
        share = round(float(np.mean(~self.outcome.known[expected])), 4) if expected.any() else 0
        if not share:
            return {}
        name, whom = self.outcome.columns.name, "patients" if expected.all() else "those who reached the visit"
        self.remarks.notes.append(f"{name} is missing for {share:.1%} of {whom}, and the draft assumes the same.")
        return {"missing": share}

    def _time_to_event(self) -> dict[str, Any]:
        arms = self.times(self.rows)
        self._require([arm.time.max() > 1e-12 for arm in arms], "has no time greater than 0")
        self._warn_of_no_events([arm.event.any() for arm in arms])
        distribution = self.outcome.columns.distribution
        if distribution == "piecewise_exponential":
            return {"distribution": distribution} | self._piecewise(arms)
        shape = rounded(fitting.weibull_shape(self.timed_cells)) if distribution == "weibull" else 1.0
        control, treatment = (fitting.weibull_with_shape(arm, shape) for arm in (arms[0], arms[-1]))
        # A rate or a median, unlike an event probability, stays right when the horizon is edited.
        fitted = {"median": rounded(control.median), "shape": shape}
        return {
            "distribution": distribution or "exponential",
            "control": fitted if distribution == "weibull" else {"rate": rounded(control.rate)},
            "effect": {"hazard_ratio": rounded(treatment.rate / control.rate)},
        }

    def _piecewise(self, arms: Sequence[fitting.Times]) -> dict[str, Any]:
        assert self.horizon
        changes_at = self.outcome.columns.changes_at or hazards.change_times(arms, self.horizon)
        last = min(self.horizon, *(float(arm.time.max()) for arm in arms))
        if changes_at and changes_at[-1] >= last:
            message = f"must be before {last:g}, where the follow-up of the draft or of an arm ends"
            raise PilotError(message, (*self.path, "changes_at"))
        pieces = hazards.piecewise(arms, changes_at, self.horizon)
        times, ratios = {"changes_at": changes_at} if changes_at else {}, list(map(rounded, pieces.ratios))
        return {
            "control": {"rates": list(map(rounded, pieces.rates))} | times,
            "effect": {"hazard_ratio": ratios[0]} if len(ratios) == 1 else {"hazard_ratios": ratios} | times,
        }

    def _continuous(self) -> dict[str, Any]:
        arms = [self.outcome.values[rows] for rows in self.rows]
        self._require([np.ptp(arm) > 1e-9 * np.abs(arm).max() for arm in arms], "has the same value for everyone")
        distribution = self.outcome.columns.distribution
        recording = fitting.recording(arms)
        # Where values are rounded or held within limits, observed figures are the plain mean and SD after both.
        fit = fitting.lognormal if distribution == "lognormal" and not recording else fitting.normal
        control, treatment = fit(arms[0]), fit(arms[-1])
        # A mean needs as many decimals as its sd has, however large it is.
        decimals = 4 - int(np.floor(np.log10(np.std(arms[0]))))
        return {
            "distribution": distribution or "normal",
            "control": {"mean": round(control.mean, decimals), "sd": rounded(control.sd)},
            "treatment": {"mean": round(treatment.mean, decimals), "sd": rounded(treatment.sd)},
        } | recording

    def _binary(self) -> dict[str, Any]:
        shares = [round(float(self.outcome.values[rows].mean()), 6) for rows in self.rows]
        return {"control": {"probability": shares[0]}, "treatment": {"probability": shares[-1]}}

    def _ordinal(self) -> dict[str, Any]:
        shares = [
            [round(float(np.mean(self.outcome.values[rows] == category)), 6) for category in self.outcome.categories]
            for rows in self.rows
        ]
        other_arm = {"effect": {"odds_ratio": 1}} if len(shares) == 1 else {"treatment": {"probabilities": shares[1]}}
        return {"control": {"probabilities": shares[0]}} | other_arm

    def _count(self) -> dict[str, Any]:
        arms = self.counts(self.rows)
        self._require([arm.exposure.any() for arm in arms], "has no follow-up time")
        self._warn_of_no_events([arm.events.any() for arm in arms])
        if self.outcome.observed_until is None and self.horizon:
            whose = "the patient’s" if self.follow_up.is_terminated.any() else "the whole"
            self._warn(f"has no follow-up column, so the draft takes each total to cover {whose} follow-up.")
        distribution = self.outcome.columns.distribution
        cells = [cell for cell in self.counts(self.cells) if cell.exposure.any()]
        dispersion = 0.0 if distribution == "poisson" else fitting.count_dispersion(cells)
        if distribution is None:
            gain = fitting.count_log_likelihood(cells, dispersion) - fitting.count_log_likelihood(cells, 0)
            distribution, dispersion = ("negative_binomial", dispersion) if gain > CLEARLY_BETTER else ("poisson", 0)
        # Where some die, a paper's rate is all events over all time alive, which is the fit with no dispersion.
        is_rate = self.horizon and self.follow_up.is_terminated.any()
        control, treatment = (fitting.count_with_dispersion(arms[i], 0 if is_rate else dispersion) for i in (0, -1))
        level = {"rate": control.mean / self.follow_up.horizon} if is_rate else {"mean": control.mean}
        spread = {} if distribution == "poisson" else {"dispersion": rounded(dispersion)}
        return {
            "distribution": distribution,
            "control": {key: rounded(value) for key, value in level.items()} | spread,
            "effect": {"rate_ratio": rounded(treatment.mean / control.mean)},
        }
