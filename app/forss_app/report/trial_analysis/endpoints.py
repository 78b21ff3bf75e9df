"""Each endpoint by arm, beside what the design assumed."""

from collections.abc import Iterator, Sequence

from forss.design import Design, Endpoint, Ordinal
from forss.result import ReportedArm
from forss.trial_analysis.records import EndpointSeen, TrialAnalysis
from forss_app.report.blocks import Cell, Figure, Table, count, share
from forss_app.report.wording.numbers import moment, number
from forss_app.report.wording.phrases import one_line
from forss_app.report.wording.units import rate_period

_NOTHING = Figure(None, "")


def endpoints_table(analysis: TrialAnalysis) -> Table:
    design = analysis.design
    pairs = zip(design.endpoints, analysis.endpoints, strict=True)
    rows = [row for endpoint, seen in pairs for row in _rows(design, endpoint, seen)]
    note = "Assumed figures are for complete follow-up. Values at a visit are those of the last visit."
    return Table(
        "endpoints",
        "Each endpoint by arm",
        ["Endpoint", "Treatment", "Control", "Assumed treatment", "Assumed control"],
        rows,
        note,
    )


def _rows(design: Design, endpoint: Endpoint, seen: EndpointSeen) -> Iterator[list[Cell]]:
    name, arms = one_line(seen.name), (seen.treatment, seen.control)
    if seen.control.events is not None:
        yield [f"{name}: events", *(count(arm.events) for arm in arms), _NOTHING, _NOTHING]
    figures = [*(arm.figures for arm in arms), seen.assumed_treatment, seen.assumed_control]
    for cells in zip(*(_figures(design, endpoint, arm) for arm in figures), strict=True):
        yield [f"{name}: {cells[0][0]}", *(cell for _, cell in cells)]
    if any(arm.missing for arm in arms):
        yield [f"{name}: patients with no value", *(count(arm.missing) for arm in arms), _NOTHING, _NOTHING]


def _figures(design: Design, endpoint: Endpoint, arm: ReportedArm) -> list[tuple[str, Figure]]:
    def plain(value: float | None) -> Figure:
        return Figure(value, number(value, 3))

    if isinstance(endpoint, Ordinal):
        shares: Sequence[float | None] = arm.probabilities or [None] * endpoint.category_count
        return [(one_line(name), share(each)) for name, each in zip(endpoint.category_names, shares, strict=True)]
    if endpoint.type == "time_to_event":
        end = moment(design.follow_up or 1, design.follow_up, design.time_unit)
        return [(f"Kaplan-Meier risk by {end}", share(arm.event_probability))]
    if endpoint.type == "count":
        period, length = rate_period(design.time_unit, design.follow_up)
        return [(f"rate {period}", plain(arm.rate and arm.rate * length)), ("patients with any", share(arm.any_event))]
    if endpoint.type == "binary":
        return [("share", share(arm.probability))]
    return [("mean", plain(arm.mean)), ("SD", plain(arm.sd))]
