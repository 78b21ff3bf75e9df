"""What was observed of one endpoint. Arrays are [sample, patient]."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Ints
from forss._runtime.compiled import compiled


class Reading(NamedTuple):
    values: Floats  # Finite even where missing.
    status: Bytes


@dataclass(frozen=True, repr=False)
class Events:
    """Recurrent events. Each patient's are together in `times`, in ascending order, whether observed or not."""

    starts: Ints
    totals: Ints
    times: Floats
    until: Floats  # The end of each patient's observation.

    def up_to(self, time: float | Floats) -> "Events":
        return Events(self.starts, self.totals, self.times, np.minimum(self.until, time))

    def of(self, patients: Ints) -> "Events":
        return Events(
            self.starts.take(patients, 1), self.totals.take(patients, 1), self.times, self.until.take(patients, 1)
        )

    @cached_property
    def seen(self) -> Ints:
        seen = _count_seen(self.times, self.starts.ravel(), self.totals.ravel(), self.until.ravel())
        return seen.reshape(self.starts.shape)


@dataclass(frozen=True, repr=False)
class Outcome:
    """It has no repr, so that real patients cannot reach a log."""

    sign: float  # 1 where higher is better, else −1.
    readings: list[Reading]  # One for each visit, in order of time.
    events: Events | None = None  # For a count whose events have times.
    exposure: Floats | float = 1.0  # For a count, the time over which it was made.
    is_category: bool = False  # Categories are stored from 0, and named from 1.
    resolution: float = 0.0  # The rounding error in a difference of two values.

    def of(self, patients: Ints) -> "Outcome":
        return replace(
            self,
            readings=[Reading(values.take(patients, 1), status.take(patients, 1)) for values, status in self.readings],
            events=self.events and self.events.of(patients),
            exposure=self.exposure.take(patients, 1) if isinstance(self.exposure, np.ndarray) else self.exposure,
        )


@compiled
def _count_seen(times: Floats, starts: Ints, totals: Ints, until: Floats) -> Ints:
    seen, cut_short, found = totals.copy(), np.empty(len(starts) + 1, np.uint32), np.uint64(0)
    # Most patients are seen to have all their events, so the last is looked at first, without a branch.
    for patient in range(len(starts) if len(times) else 0):
        last = times[np.uint64(max(starts[patient] + totals[patient] - 1, 0))]
        cut_short[found] = patient
        found += np.uint64((last > until[patient]) & (totals[patient] > 0))
    for own in cut_short[:found]:
        for event in range(totals[own]):
            seen[own] -= times[np.uint64(starts[own] + event)] > until[own]
    return seen
