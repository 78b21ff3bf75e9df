"""Patients as they are drawn: all that would happen to them up to the horizon, seen or not."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints, Words
from forss._runtime.compiled import compiled
from forss.comparison.outcomes import Events
from forss.sampling.points import as_uniform, random_word


class Role(IntEnum):
    """Under the null both arms have the control marginals, and each keeps its own dropout and missed visits."""

    TREATED = 0
    CONTROL = 1
    NULL_TREATED = 2
    NULL_CONTROL = 3


class Group(NamedTuple):
    role: Role
    points: slice  # Groups with the same points are the same people, treated differently.


class Trajectory(NamedTuple):
    """One endpoint. Each array is [sample, patient]."""

    values: list[Floats]  # For each visit, in order of time.
    missed: list[Bools] | None = None
    events: Events | None = None


@dataclass(frozen=True)
class Patients:
    bounds: Ints  # Group g is the patients from bounds[g] up to bounds[g + 1].
    trajectories: list[Trajectory]
    entry: Floats | None  # In calendar time.
    dropout: Floats | None  # In time since entry.
    covariates: Floats | None = None  # [sample, covariate, patient]

    def first(self, sizes: Sequence[int]) -> "Patients":
        """Only so many of each group."""
        kept = np.concatenate([np.arange(start, start + size) for start, size in zip(self.bounds, sizes, strict=False)])
        trajectories = [
            Trajectory(
                [v.take(kept, 1) for v in values],
                missed and [m.take(kept, 1) for m in missed],
                events and events.of(kept),
            )
            for values, missed, events in self.trajectories
        ]
        entry, dropout = (None if times is None else times.take(kept, 1) for times in (self.entry, self.dropout))
        covariates = None if self.covariates is None else self.covariates.take(kept, 2)
        return Patients(np.cumsum([0, *sizes], dtype=np.int64), trajectories, entry, dropout, covariates=covariates)


def spread_events(counts: Floats, leading: Floats, horizon: float) -> Events:
    """Each count's events, uniform over the horizon. `leading` is [sample, event, patient]: the first few uniforms."""
    totals = counts.astype(np.int64)
    starts, times = np.empty_like(totals), np.empty(totals.sum())
    _place_events(totals, leading, leading.view(np.uint64), horizon, starts, times)
    return Events(starts, totals, times, np.full(counts.shape, horizon))


@compiled
def _place_events(totals: Ints, leading: Floats, seeds: Words, horizon: float, starts: Ints, times: Floats) -> None:
    """Uniform order statistics, one after another: the next is the least of those still to come."""
    samples, given, size = leading.shape
    filled, with_events = 0, np.empty(size + 1, np.uint32)
    for sample in range(samples):
        found = np.uint64(0)
        for patient in range(size):
            starts[sample, patient], with_events[found] = filled, patient
            filled += totals[sample, patient]
            found += np.uint64(totals[sample, patient] > 0)
        for own in with_events[:found]:
            start, total, time_left = starts[sample, own], totals[sample, own], 1.0
            for event in range(total):
                if event < given:
                    uniform = leading[sample, event, own]
                else:
                    uniform = as_uniform(random_word(random_word(seeds[sample, given - 1, own], 0), event))
                to_come = total - event
                time_left *= uniform if to_come == 1 else np.sqrt(uniform) if to_come == 2 else uniform ** (1 / to_come)
                times[start + event] = horizon * (1 - time_left)
