"""A pilot report's figures as text, the same for the page and the terminal."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from forss.analysis.observed import Analysis
from forss.design import MEASURE_NAMES
from forss.pilot import PilotReport
from forss.pilot.errors import listed
from forss.pilot.records import FileData
from forss_app.report.wording import endpoints
from forss_app.report.wording.levels import hierarchy_lines
from forss_app.report.wording.numbers import MISSING, counted, fixed, whole
from forss_app.report.wording.phrases import capitalised

MEASURE_HEADINGS = ("Measure", "Estimate", "95% interval", "p")
FITS = {
    "weibull": "a Weibull",
    "piecewise_exponential": "piecewise hazards",
    "normal": "a normal",
    "lognormal": "a lognormal",
    "negative_binomial": "a negative binomial",
}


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


def pair_counts(report: PilotReport) -> str:
    analysis, total = report.analysis, report.pairs
    assert analysis and total
    is_stratified = total < analysis.n_treatment * analysis.n_control
    return (
        f"Of {counted(total, 'pair')}{' within strata' if is_stratified else ''}, the treated patient wins "
        f"{whole(analysis.wins)} and loses {whole(analysis.losses)}; {whole(total - analysis.wins - analysis.losses)} "
        "tie. Every patient counts, and a pair with a missing value ties at that level."
        + (" The measures give each stratum its weight." if is_stratified else "")
    )


def level_lines(report: PilotReport, *, is_draft: bool) -> list[str]:
    """A draft has the levels that were analysed."""
    return hierarchy_lines(report.design) if is_draft and report.design.hierarchy else []


def strata(report: PilotReport) -> str:
    sizes = listed(f"{each.label} ({counted(each.patients, 'patient')})" for each in report.strata)
    return f"Strata: {sizes}." if sizes else ""


def file_lines(files: Sequence[FileData]) -> list[str]:
    lines = []
    for each in files:
        reasons = "; ".join(f"{whole(rows)} {reason}" for reason, rows in each.left_out.items())
        used = f"{whole(each.used)} of {counted(each.rows, 'row')} used."
        lines.append((f"{each.name}: {used}" if each.name else used) + (f" Left out: {reasons}." if reasons else ""))
    return lines


def is_plain(files: Sequence[FileData], patients: int) -> bool:
    """Whether there was one file, each of whose rows is a patient who was used."""
    return [each.rows for each in files] == [patients]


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
    return [*facts, ("Patients", f"{whole(data.rows)} of {whole(report.patients)}{events}"), ("Read as", data.reading)]


def warnings(report: PilotReport) -> list[str]:
    return report.warnings + (report.analysis.warnings if report.analysis else [])
