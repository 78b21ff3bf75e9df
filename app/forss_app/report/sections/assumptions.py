"""What the design assumes of its endpoints, their dependence and follow-up."""

from collections.abc import Iterator
from itertools import combinations

from forss.design import Count, Design
from forss.result import Calculation, Result
from forss_app.report.blocks import Cell, Chart, Section, Table, decimal
from forss_app.report.charts.marginals import margin_chart
from forss_app.report.wording import endpoints
from forss_app.report.wording.arms import arm_assumptions
from forss_app.report.wording.assumptions import (
    Version,
    assumed,
    by_visit,
    model_sentences,
    reading_sentences,
    versions,
)
from forss_app.report.wording.dependence import dependence_sentences, survival_sentences
from forss_app.report.wording.levels import at_visits, hierarchy_lines, visit_times
from forss_app.report.wording.phrases import capitalised, present, quoted
from forss_app.report.wording.sensitivity import independence_sentence

_MOST_VERSIONS_DRAWN = 4
_MOST_CHARTS_BY_STRATUM = 18


def endpoints_section(design: Design, result: Calculation) -> Section:
    order = [[str(place), line] for place, line in enumerate(hierarchy_lines(design), start=1)]
    # Where each endpoint is one level and one row, a single table says it all.
    plain = not design.hierarchy and all(len(list(assumed(design, each))) == 1 for each in design.endpoints)
    plain &= all(len(visit_times(each, design.follow_up)) < 2 for each in design.endpoints)
    tables = [] if plain else [Table("hierarchy", "Who wins a pair, in order of priority", ["Level", "Rule"], order)]
    sources = " ".join(endpoints.source_sentences(design.endpoints, with_codings=True))
    tables.append(_figures("endpoints", "Endpoints, as they were given", design, sources, with_rules=plain))
    if result.underlying and design.has_observed_figures:
        note = "Patients are drawn from these, which were solved for so that a trial would show the figures given."
        tables.append(_figures("underlying", "Underlying figures", result.underlying, note))
    paragraphs = present([" ".join(reading_sentences(design) + model_sentences(design)) or None])
    return Section("assumptions", "Assumptions", paragraphs, list(_charts(design)), tables, "Each endpoint in each arm")


def _named(version: Version) -> str:
    return version.endpoint.name + (f" ({', '.join(version.labels)})" if version.labels else "")


def _figures(key: str, title: str, design: Design, note: str, *, with_rules: bool = False) -> Table:
    times, rows = (design.follow_up, design.time_unit), []
    for place, endpoint in enumerate(design.endpoints, start=1):
        for version in versions(design, endpoint):
            for at, visit in by_visit(version.endpoint, design.follow_up):
                arms = arm_assumptions(visit, *times)
                rule = [endpoints.comparison_rule(visit, design.time_unit)] if with_rules else []
                figures = [arms.quantity + at_visits(at, design), str(arms.treatment), str(arms.control)]
                cells = [endpoints.kind(visit), *rule, *figures, endpoints.effect(visit, *times)]
                rows.append([f"{place}. " * with_rules + _named(version), *map(capitalised, cells)])
    columns = ["Endpoint", "Type", *["Rule"] * with_rules, "Quantity", "Treatment", "Control", "Effect"]
    return Table(key, title, columns, rows, note)


def _charts(design: Design) -> Iterator[Chart]:
    times, by_endpoint = (design.follow_up, design.time_unit), [versions(design, each) for each in design.endpoints]
    are_few = sum(map(len, by_endpoint)) <= _MOST_CHARTS_BY_STRATUM
    for place, found in enumerate(by_endpoint, start=1):
        if len(found) == 1 or (len(found) <= _MOST_VERSIONS_DRAWN and are_few):
            for number, version in enumerate(found, start=1):
                key, own = f"endpoint-{place}" + (f"-{number}" if version.labels else ""), version.endpoint
                note = f"{endpoints.effect_sentence(own, *times)}."
                if own.figures == "observed" and own.type in ("count", "continuous") and design.has_observed_figures:
                    note += " The shape is a sketch from these figures, not from simulated patients."
                yield Chart(key, _named(version), margin_chart(own, *times), note)


def dependence_section(design: Design, result: Result) -> Section | None:
    if len(design.endpoints) == 1:
        return None
    dependence = result.dependence
    implied = dependence.implied_concordance
    matrices = {
        "Latent correlation": dependence.correlation,
        "Target concordance": dependence.concordance,
        "Achieved concordance" if dependence.concordance else "Implied concordance": implied.pooled,
        "In the treatment arm": implied.treatment,
        "In the control arm": implied.control,
    }
    given = {heading: matrix for heading, matrix in matrices.items() if matrix is not None}
    names = [quoted(endpoint.name) for endpoint in design.endpoints]
    rows: list[list[Cell]] = [
        [f"{names[row]} and {names[column]}", *(decimal(matrix[row][column], 3) for matrix in given.values())]
        for row, column in combinations(range(len(names)), 2)
    ]
    note = (
        "Concordance is what data would show, in both arms pooled unless an arm is named: Kendall’s tau-b, or with a "
        "time to event its form for censored data (2C − 1). It is positive when higher values of both endpoints go "
        "together. Pooling two arms that differ adds some of its own."
    )
    if design.observation_varies and any(isinstance(endpoint, Count) for endpoint in design.endpoints):
        note += (
            " A count is the total observed, and a patient observed for longer has more time for events, so its "
            "concordance can differ from the latent dependence even in sign."
        )
    table = Table("dependence", "Pairs of endpoints", ["Pair", *given], rows, note)
    sentences = present(
        [*dependence_sentences(design, dependence, list_pairs=False), independence_sentence(design, result)]
    )
    paragraphs = present([" ".join(sentences), " ".join(survival_sentences(design, dependence)) or None])
    return Section("dependence", "Dependence", paragraphs, tables=[table], hint="How the endpoints go together")
