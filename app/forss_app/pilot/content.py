"""A pilot report's figures as text, the same for the page and the terminal."""

from itertools import combinations
from typing import NamedTuple

from forss.design import MEASURE_NAMES
from forss.observed import Analysis
from forss.pilot import PilotReport
from forss_app.wording import endpoints
from forss_app.wording.numbers import MISSING, counted, fixed, whole
from forss_app.wording.phrases import capitalised

MEASURE_HEADINGS = ("Measure", "Estimate", "95% interval", "p")


class Pair(NamedTuple):
    first: int
    second: int
    name: str
    concordance: float | None
    rows: int


def patients(report: PilotReport) -> str:
    total = counted(report.patients, "patient")
    if (analysis := report.analysis) is None:
        return f"{total}, with the arms pooled."
    return f"{total}: {whole(analysis.n_treatment)} on treatment and {whole(analysis.n_control)} on control."


def pair_counts(analysis: Analysis) -> str:
    total = analysis.n_treatment * analysis.n_control
    return (
        f"Of {counted(total, 'pair')}, the treated patient wins {whole(analysis.wins)} and loses "
        f"{whole(analysis.losses)}; {whole(total - analysis.wins - analysis.losses)} tie. "
        "Every patient counts, and a pair with a missing value ties at that level."
    )


def measure_rows(analysis: Analysis) -> list[tuple[str, str, str, str]]:
    return [
        (
            capitalised(MEASURE_NAMES[measure]),
            fixed(estimate.value, 3),
            MISSING if estimate.lower is None else f"{fixed(estimate.lower, 3)} to {fixed(estimate.upper, 3)}",
            "<0.001" if estimate.p is not None and estimate.p < 0.001 else fixed(estimate.p, 3),
        )
        for measure, estimate in analysis.measures.items()
    ]


def pairs(report: PilotReport) -> list[Pair]:
    names = [endpoint.name for endpoint in report.endpoints]
    return [
        Pair(i, j, f"{names[i]} and {names[j]}", report.concordance[i][j], report.concordance_rows[i][j])
        for i, j in combinations(range(len(names)), 2)
    ]


def endpoint_facts(report: PilotReport, index: int, *, is_draft: bool) -> list[tuple[str, str]]:
    """Only a draft's margins come from the data."""
    design, data = report.design, report.endpoints[index]
    facts = []
    if is_draft:
        endpoint = design.endpoints[index]
        fitted = endpoints.arm_assumptions(endpoint, design.follow_up, design.time_unit)
        treatment, control = (f"{fitted.quantity} of {arm}" for arm in (fitted.treatment, fitted.control))
        facts.append(("Fitted as", endpoints.kind(endpoint)))
        facts += [("Treatment", treatment), ("Control", control)] if report.analysis else [("All patients", control)]
    events = "" if data.events is None else f", with {counted(data.events, 'event')}"
    return [*facts, ("Rows used", f"{whole(data.rows)} of {whole(report.patients)}{events}"), ("Read as", data.reading)]


def warnings(report: PilotReport) -> list[str]:
    return report.warnings + (report.analysis.warnings if report.analysis else [])
