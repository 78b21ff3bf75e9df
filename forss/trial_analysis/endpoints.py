"""Each endpoint by arm, in the form in which a paper prints it."""

import numpy as np

from forss.design import Design
from forss.pilot.drafting.fitting import Times
from forss.pilot.drafting.hazards import kaplan_meier
from forss.pilot.patients.gathering import Patients
from forss.pilot.patients.measurements import Measurements
from forss.result import ReportedArm, ReportedEndpoint
from forss.trial_analysis.records import ArmSeen, EndpointSeen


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
