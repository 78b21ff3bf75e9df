"""When observation ends, and what that hides."""

import numpy as np

from forss._numerics.arrays import Bools, Bytes, Floats
from forss.comparison.outcomes import Outcome, Reading
from forss.design import Design, Endpoint, Ordinal, TimeToEvent, VisitEndpoint
from forss.pairwise.cohort import CENSORED, MISSING
from forss.sampling.patients import Patients, Trajectory


def observe(design: Design, patients: Patients, at: float | None = None, absent: Bools | None = None) -> list[Outcome]:
    """Each endpoint as it is known at calendar time `at`, or else at the end of the study."""
    horizon, until = design.follow_up or 1.0, end_of_observation(design, patients, at)
    if at is not None and patients.entry is not None:
        absent = patients.entry > at if absent is None else absent | (patients.entry > at)
    base = np.zeros(patients.trajectories[0].values[0].shape, np.uint8) if absent is None else _flagged(MISSING, absent)
    pairs = zip(design.endpoints, patients.trajectories, strict=True)
    return [_outcome(endpoint, trajectory, until, horizon, base) for endpoint, trajectory in pairs]


def end_of_observation(design: Design, patients: Patients, at: float | None = None) -> Floats | None:
    """In time since entry. None if it is the horizon for everyone."""
    if at is None and not design.observation_varies:
        return None
    until = np.full(patients.trajectories[0].values[0].shape, design.follow_up or 1.0)
    if design.accrual and patients.entry is not None:
        # Written so that rounding cannot take anyone below the minimum follow-up.
        left = design.accrual.duration - patients.entry + design.accrual.minimum_follow_up
        np.minimum(until, left if at is None else np.clip(at - patients.entry, 0, left), out=until)
    if patients.dropout is not None:
        np.minimum(until, patients.dropout, out=until)
    for endpoint, trajectory in zip(design.endpoints, patients.trajectories, strict=True):
        if endpoint.is_terminal:
            np.minimum(until, trajectory.values[0], out=until)
    return until


def _flagged(status: int, where: Bools) -> Bytes:
    return np.uint8(status) * where.view(np.uint8)


def _outcome(endpoint: Endpoint, trajectory: Trajectory, until: Floats | None, horizon: float, base: Bytes) -> Outcome:
    sign, values = 1.0 if endpoint.better == "higher" else -1.0, trajectory.values[0]
    if isinstance(endpoint, TimeToEvent):
        is_censored = values >= horizon if until is None else (values >= horizon) | (values > until)
        status = np.maximum(base, _flagged(CENSORED, is_censored))
        return Outcome(sign, [Reading(values if until is None else np.minimum(values, until), status)])
    if isinstance(endpoint, VisitEndpoint):
        readings = []
        times = [*(visit.at for visit in endpoint.earlier_visits), endpoint.assessed_at or horizon]
        for visit, time in enumerate(times):
            status = base if until is None else base | _flagged(MISSING, until < time)
            if trajectory.missed:
                status = status | _flagged(MISSING, trajectory.missed[visit])
            readings.append(Reading(trajectory.values[visit], status))
        return Outcome(sign, readings, is_category=isinstance(endpoint, Ordinal))
    if trajectory.events is None or until is None:
        return Outcome(sign, [Reading(values, base)], trajectory.events, horizon)
    events = trajectory.events.up_to(until)
    return Outcome(sign, [Reading(events.seen.astype(np.float64), base)], events, until)
