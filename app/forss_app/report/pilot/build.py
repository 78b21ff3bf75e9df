"""A pilot report, in the order in which it is read."""

from dataclasses import replace
from itertools import combinations

from forss.design import MEASURE_NAMES
from forss.pilot import PilotReport
from forss_app.report.blocks import Cell, Chart, Document, Fact, Figure, Remark, Section, Table, count, decimal
from forss_app.report.charts.fit import CAPTIONS, fit_chart
from forss_app.report.pilot.checks import kept_section, level_fit_section, reestimate_section
from forss_app.report.pilot.data import file_lines, patients_in_words, readings_section
from forss_app.report.wording import endpoints
from forss_app.report.wording.arms import arm_assumptions
from forss_app.report.wording.dependence import pair_sentence
from forss_app.report.wording.levels import hierarchy_lines
from forss_app.report.wording.numbers import MISSING, counted, fixed, percent, whole
from forss_app.report.wording.phrases import capitalised, listed, present


def pilot_document(report: PilotReport, *, is_draft: bool) -> Document:
    analysis, fit, found = report.analysis, report.level_fit, report.reestimate
    # These have a section of their own.
    kept = tuple(f"{each.name} stays" for each in found.figures if each.seen is None) if found else ()
    sections = [
        level_fit_section(fit, has_arms=analysis is not None) if fit else None,
        *((reestimate_section(found), kept_section(found)) if found else ()),
        _observed(report, is_draft),
        _marginals(report) if is_draft else None,
        _concordances(report),
        _data(report),
        Section("assumed", "What was assumed", [note for note in report.notes if not note.startswith(kept)]),
    ]
    return Document(
        "What the data show",
        present(sections),
        byline=patients_in_words(report.patients, analysis.n_treatment if analysis else None),
        warnings=[Remark(text) for text in report.warnings + (analysis.warnings if analysis else [])],
    )


def _observed(report: PilotReport, is_draft: bool) -> Section | None:
    analysis, pairs = report.analysis, report.pairs
    if not (analysis and pairs):
        return None
    wins, losses, is_stratified = analysis.wins, analysis.losses, pairs < analysis.n_treatment * analysis.n_control
    counts = (
        f"Of {counted(pairs, 'pair')}{' within strata' if is_stratified else ''}, the treated patient wins "
        f"{whole(wins)} and loses {whole(losses)}; {whole(pairs - wins - losses)} tie. Every patient counts, and a "
        "pair with a missing value ties at that level." + " The measures give each stratum its weight." * is_stratified
    )
    rows: list[list[Cell]] = [
        [
            capitalised(MEASURE_NAMES[measure]),
            decimal(each.value, 3),
            Figure(each.lower, MISSING if each.lower is None else f"{fixed(each.lower, 3)} to {fixed(each.upper, 3)}"),
            Figure(each.p, "<0.001" if each.p is not None and each.p < 0.001 else fixed(each.p, 3)),
        ]
        for measure, each in analysis.measures.items()
    ]
    shares = {"Treated patient wins": wins, "Ties": pairs - wins - losses, "Loses": losses}
    return Section(
        "observed",
        "Observed win statistics",
        [counts],
        stats=[(label, percent(number / pairs)) for label, number in shares.items()],
        # A draft has the levels that were analysed.
        steps=hierarchy_lines(report.design) if is_draft and report.design.hierarchy else [],
        tables=[Table("measures", "With Wald intervals", ("Measure", "Estimate", "95% interval", "p"), rows)],
    )


def _marginals(report: PilotReport) -> Section:
    design, facts, charts = report.design, [], []
    for place, (endpoint, data) in enumerate(zip(design.endpoints, report.endpoints, strict=True), 1):
        fitted = arm_assumptions(endpoint, design.follow_up, design.time_unit)
        text = f"{capitalised(endpoints.kind(endpoint))}. {capitalised(fitted.quantity)} of {fitted.control}"
        if report.analysis:
            text += " on control" + (f", and {fitted.treatment} on treatment" if fitted.treatment else "")
            text += f": {endpoints.effect(endpoint, design.follow_up, design.time_unit)}"
        facts.append(Fact(endpoint.name, f"{text}."))
        if fit := data.fit:
            picture = fit_chart(data.name, fit, design.time_unit)
            charts.append(Chart(f"fit-{place}", data.name, picture, CAPTIONS[fit.kind]))
    return Section("margins", "Fitted margins", facts=facts, charts=charts)


def _concordances(report: PilotReport) -> Section | None:
    planned, rows, meanings = {endpoint.name: endpoint for endpoint in report.design.endpoints}, [], []
    for (i, first), (j, second) in combinations(enumerate(each.name for each in report.endpoints), 2):
        value = report.concordance[i][j]
        rows.append((f"{first} and {second}", decimal(value, 3), count(report.concordance_rows[i][j])))
        if value and abs(value) >= 0.05 and first in planned and second in planned:
            meanings.append(pair_sentence(planned[first], planned[second], value > 0))
    note = "Kendall’s tau-b, or 2C − 1 with a time to event. A patient who lacks either value is left out of that pair."
    if any(endpoint.type == "count" for endpoint in report.design.endpoints):
        note += " A count enters as a total, which also grows with the time observed."
    table = Table("concordances", "Both arms pooled", ("Pair", "Concordance", "Patients"), rows, note)
    said, hint = [f"In these data, {'; '.join(meanings)}."] if meanings else [], "How the endpoints go together."
    return Section("concordances", "Concordances", said, tables=[table], hint=hint, folded=True) if rows else None


def _data(report: PilotReport) -> Section:
    strata = [f"{each.label} ({counted(each.patients, 'patient')})" for each in report.strata]
    lines = [*file_lines(report.files, report.patients), *([f"Strata: {listed(strata)}."] if strata else [])]
    read = readings_section(report.endpoints, None)
    return replace(read, paragraphs=lines, hint="The rows used, and how they were read.", folded=True)
