"""Each endpoint by arm, in the form in which a paper prints it."""

import numpy as np

from forss.design import Design
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.drafting.fitting import Times
from forss.pilot.drafting.hazards import kaplan_meier
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.gathering import Patients
from forss.pilot.patients.measurements import Measurements
from forss.result import ReportedArm, ReportedEndpoint
from forss.trial_analysis.records import ArmSeen, EndpointSeen
from forss.trial_analysis.timing import refuse

_MANY_DUE = 20


def endpoints_seen(patients: Patients, design: Design, assumed: list[ReportedEndpoint]) -> list[EndpointSeen]:
    assert patients.treated is not None
    arms = np.flatnonzero(~patients.treated), np.flatnonzero(patients.treated)
    seen = []
    for measurements, planned in zip(patients.endpoints, assumed, strict=True):
        control, treatment = (_arm(measurements.of(arm), design.follow_up or 1.0) for arm in arms)
        seen.append(
            EndpointSeen(
                name=planned.name,
                control=control,
                treatment=treatment,
                assumed_control=planned.control,
                assumed_treatment=planned.treatment,
            )
        )
    return seen


def require_visits_due(patients: Patients, design: Design) -> None:
    """An empty column may be a visit that is still to come, but not once many were followed beyond it."""
    follow_up = FollowUp.of(patients, design.follow_up or 1.0)
    for each in patients.endpoints if follow_up.is_known else ():
        is_empty = not (each.known.any() or each.earlier) and each.columns.type in AT_A_VISIT
        if is_empty and (due := int(follow_up.due(each).sum())) >= _MANY_DUE:
            template = "must give values of {name:text}: {due} patients were followed to its visit, and none has one"
            refuse(("columns", "endpoints"), "visit_empty", template, name=each.columns.name, due=due)


def _arm(arm: Measurements, horizon: float) -> ArmSeen:
    known = arm.of(np.flatnonzero(arm.known))
    events = known.values if arm.columns.type in ("count", "binary") else known.event
    return ArmSeen(
        patients=len(known.values),
        missing=len(arm.values) - len(known.values),
        events=None if events is None else int(events.sum()),
        figures=_figures(known, horizon) if len(known.values) else ReportedArm(),
    )


def _figures(known: Measurements, horizon: float) -> ReportedArm:
    values, kind = known.values, known.columns.type

    def rate(events: float, time: float) -> float | None:
        return events / time if time > 0 else None

    if known.event is not None:
        # Kaplan-Meier says nothing of a time that nobody has reached.
        is_reached = values.max() >= horizon * (1 - 1e-9) or known.event[values.argmax()]
        share = kaplan_meier(Times(values, known.event), np.array([horizon])).share.item() if is_reached else None
        return ReportedArm(event_probability=share, rate=rate(known.event.sum(), values.sum()))
    if kind == "count":
        followed = horizon * len(values) if known.observed_until is None else np.nansum(known.observed_until)
        return ReportedArm(mean=values.mean(), rate=rate(values.sum(), followed), any_event=(values > 0).mean())
    if kind == "binary":
        return ReportedArm(probability=values.mean())
    if kind == "ordinal":
        return ReportedArm(probabilities=[(values == category).mean() for category in known.categories])
    first, median, third = np.quantile(values, [0.25, 0.5, 0.75]).tolist()
    sd = values.std(ddof=1) if len(values) > 1 else None
    return ReportedArm(mean=values.mean(), sd=sd, median=median, quartiles=[first, third])
