"""Incomplete follow-up: when observation ends, and what that hides."""

import numpy as np

from forss.arrays import Bytes, Floats, Ints
from forss.compiled import compiled
from forss.design import Count, Design, TimeToEvent, VisitEndpoint
from forss.pairwise.cohort import CENSORED, CONTROL, MISSING, Events
from forss.sampling.points import Points

# A patient's first events matter most, so these come from the Sobol' points and any others do not.
_LEADING_EVENTS = 6


def observe(design: Design, values: Floats, points: Points) -> tuple[Bytes, Events]:
    """Cut `values` down, in place, to what the trial would see."""
    horizon = design.follow_up or 1.0
    status = np.zeros(values.shape, np.uint8)
    until = _end_of_observation(design, values, points, horizon)
    for level, endpoint in enumerate(design.endpoints):
        if isinstance(endpoint, TimeToEvent):
            status[:, level] = CENSORED * (values[:, level] >= horizon).view(np.uint8)
            if until is not None:
                status[:, level] |= CENSORED * (values[:, level] > until).view(np.uint8)
                np.minimum(values[:, level], until, out=values[:, level])
        elif isinstance(endpoint, VisitEndpoint):
            if until is not None:
                status[:, level] = MISSING * (until < (endpoint.assessed_at or horizon)).view(np.uint8)
            if endpoint.missing:
                status[:, level] |= MISSING * (points.uniforms(1)[:, 0] < endpoint.missing).view(np.uint8)
    counts = [level for level, endpoint in enumerate(design.endpoints) if isinstance(endpoint, Count)]
    if until is None or not counts:
        return status, Events.none(len(values))
    return status, _recurrent_events(values, counts, until / horizon, points)


def _end_of_observation(design: Design, values: Floats, points: Points, horizon: float) -> Floats | None:
    if not design.observation_varies:
        return None
    until = np.full((len(values), points.patients), horizon)
    # Both are always drawn, so that scenarios with and without dropout share every other random number.
    entry, leaving = points.uniforms(2).swapaxes(0, 1)
    if design.accrual:
        np.minimum(until, design.accrual.minimum_follow_up + design.accrual.duration * entry, out=until)
    if design.dropout:
        # Under H0 the treated group has the control margins, but keeps its own dropout.
        probability = np.full(points.patients, design.dropout.treatment)
        probability[points.bounds[CONTROL] : points.bounds[CONTROL + 1]] = design.dropout.control
        hazard = np.maximum(-np.log1p(-probability), 1e-200)
        np.minimum(until, horizon * np.minimum(-np.log(leaving) / hazard, 1), out=until)
    for level, endpoint in enumerate(design.endpoints):
        if isinstance(endpoint, TimeToEvent) and endpoint.terminal:
            np.minimum(until, values[:, level], out=until)
    return until


def _recurrent_events(values: Floats, levels: list[int], until: Floats, points: Points) -> Events:
    """Spread each count over the horizon, and leave in `values` the number seen. Times are shares of the horizon."""
    replicates, _, patients = values.shape
    leading = [points.uniforms(_LEADING_EVENTS) for _ in levels]
    starts = np.empty((replicates, len(levels), patients + 1), np.int64)
    times, filled = np.empty(int(values[:, levels].sum())), 0
    for replicate, generator in enumerate(points.generators):
        for index, level in enumerate(levels):
            counts, own_starts = values[replicate, level], starts[replicate, index]
            later = generator.random(int(np.maximum(counts - _LEADING_EVENTS, 0).sum()))
            filled = _place_events(
                counts, until[replicate], leading[index][replicate], later, own_starts, times, filled
            )
    return Events(np.repeat(until[:, None], len(levels), axis=1), starts, times[:filled])


@compiled
def _place_events(
    counts: Floats, until: Floats, leading: Floats, later: Floats, starts: Ints, times: Floats, filled: int
) -> int:
    """Uniform order statistics, one after another: the next is the least of those still to come."""
    used = 0
    for patient in range(len(counts)):
        starts[patient] = filled
        total, time_left = int(counts[patient]), 1.0
        for event in range(total):
            if event < len(leading):
                uniform = leading[event, patient]
            else:
                uniform = later[used]
                used += 1
            time_left *= uniform if total - event == 1 else uniform ** (1 / (total - event))
            if 1 - time_left > until[patient]:
                break
            times[filled] = 1 - time_left
            filled += 1
        counts[patient] = filled - starts[patient]
    starts[len(counts)] = filled
    return filled
