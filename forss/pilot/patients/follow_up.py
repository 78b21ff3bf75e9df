"""How long patients were followed, and why that ended: an event, dropping out, or the end of the study so far."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.patients.gathering import Patients
from forss.pilot.patients.measurements import Measurements

# A last visit is held within a window, so follow-up that ends after this share of the time is complete.
_COMPLETE = 0.9
_EARLIEST_VISIT = 0.8
# A gain in log-likelihood that chance gives about once in a hundred, for two more parameters.
_CLEARLY_STAGGERED = 5.0
_BINS, _ENDS, _ITERATIONS = 40, np.geomspace(0.02, 20, 24), 25


class Staggering(NamedTuple):
    """The study ended for different patients at times spread evenly between these."""

    earliest: float
    latest: float

    def hazard(self, times: Floats) -> Floats:
        return np.where(times > self.earliest, 1 / (self.latest - times), 0)


@dataclass(frozen=True, repr=False)
class FollowUp:
    """An entry for each patient. Where nothing tells, they were followed to the horizon."""

    horizon: float
    # As the columns of times have it, and then as far as a visit with a value shows it to have gone.
    recorded: Floats
    time: Floats
    # Whether it ended with no event. After an event, nobody knows how long it would have gone on.
    is_censored: Bools
    is_terminated: Bools
    is_known: bool

    @classmethod
    def of(cls, patients: Patients, horizon: float) -> Self:
        times = [each.followed for each in patients.endpoints if each.followed is not None]
        recorded = np.fmax.reduce([np.full(patients.size, np.nan), *times])
        had_event, is_terminated = np.zeros((2, patients.size), bool)
        for each in patients.endpoints:
            if each.event is not None:
                had_event |= each.event & (each.values >= recorded)
                if each.columns.terminal:
                    recorded, is_terminated = np.where(each.event, each.values, recorded), is_terminated | each.event
        is_censored = ~(had_event | is_terminated | np.isnan(recorded))
        time = recorded = np.nan_to_num(recorded, nan=0 if times else horizon)
        for each in patients.endpoints:
            if each.columns.type in AT_A_VISIT:
                time = np.maximum(time, (each.columns.assessed_at or horizon) * (each.known & is_censored))
        return cls(horizon, recorded, time, is_censored, is_terminated, bool(times))

    def due(self, visit: Measurements) -> Bools:
        """The patients who were still followed at this visit."""
        at = visit.columns.assessed_at or self.horizon
        early = self.recorded[visit.known & self.is_censored & (self.recorded < at)]
        opens = max(early.min(), _EARLIEST_VISIT * at) if len(early) > 0.02 * visit.known.sum() else at
        has_left = self.is_censored & (self.time < opens * (1 - 1e-9))
        return ~(has_left | (self.is_terminated & (self.recorded < at)))

    @cached_property
    def window(self) -> float:
        """The time within which an end of follow-up is early."""
        return _COMPLETE * min(self.horizon, float(self.time.max()))

    @cached_property
    def _reverse_kaplan_meier(self) -> tuple[Floats, Floats]:
        order = np.lexsort((self.is_censored, self.time))
        is_censored = self.is_censored[order]
        still_followed = np.cumprod(1 - is_censored / np.arange(len(order), 0, -1))
        return np.append(self.time[order][is_censored], np.inf), np.asarray(still_followed[is_censored], np.float64)

    def censoring_times(self, shares: Floats) -> Floats:
        """The times at which these shares of the patients would still be followed, if no event ended that."""
        times, still_followed = self._reverse_kaplan_meier
        return times[np.searchsorted(-still_followed, -shares - 1e-12)]

    @cached_property
    def staggering(self) -> Staggering | None:
        """By maximum likelihood, beside a constant hazard of dropping out; None unless it fits clearly better."""
        early = self.time[self.is_censored & (self.time < self.window)]
        if not len(early):
            return None
        edges = np.linspace(0, self.window, _BINS + 1)
        ended, exposure = np.histogram(early, edges)[0], np.diff([np.minimum(self.time, end).sum() for end in edges])
        # Unless many were stopped at one time, the longest follow-up shows about when the study's ended.
        longest = float(self.time.max())
        is_capped = np.mean(self.time[self.is_censored] > _COMPLETE * longest) > 0.25
        latest = (self.window * (1 + _ENDS)).clip(max=np.inf if is_capped else longest / _COMPLETE)
        choices = [Staggering(start, end) for start in edges[:-1].tolist() for end in np.unique(latest).tolist()]
        (starts, ends), middles = np.array(choices).T[:, :, None], (edges[:-1] + edges[1:]) / 2
        hazards, alone = (middles > starts) / (ends - middles), ended.sum() / exposure.sum()
        dropout = np.full((len(choices), 1), alone / 2)
        for _ in range(_ITERATIONS):
            dropout = (dropout / (dropout + hazards) @ ended / exposure.sum())[:, None] + 1e-300
        gains = np.log((dropout + hazards) / alone) @ ended - (dropout + hazards - alone) @ exposure
        return choices[int(np.argmax(gains))] if gains.max() > _CLEARLY_STAGGERED else None

    def dropout_hazard(self, patients: Bools) -> float:
        """What is left of these patients' early ends, once any staggering has taken its share."""
        early = self.time[patients & self.is_censored & (self.time < self.window)]
        exposure = float(np.minimum(self.time[patients], self.window).sum())
        if not (len(early) and exposure):
            return 0.0
        hazard = len(early) / exposure
        for _ in range(4 * _ITERATIONS if self.staggering else 0):
            assert self.staggering
            hazard = float(np.sum(hazard / (hazard + self.staggering.hazard(early)))) / exposure
        return hazard
