"""What the design assumes of its endpoints, their dependence and follow-up."""

from itertools import combinations

from forss.design import Binary, Count, Design, TimeToEvent
from forss.result import Calculation, Result
from forss_app.report.blocks import Cell, Chart, Section, Table, decimal
from forss_app.report.charts.marginals import margin_chart
from forss_app.report.wording import endpoints
from forss_app.report.wording.answer import patients
from forss_app.report.wording.assumptions import assumed, by_visit, model_sentences, versions
from forss_app.report.wording.dependence import dependence_sentences
from forss_app.report.wording.follow_up import follow_up_cost_sentence, follow_up_sentences
from forss_app.report.wording.levels import at_visits, hierarchy_lines, visit_times
from forss_app.report.wording.numbers import MISSING
from forss_app.report.wording.phrases import capitalised, present, quoted
from forss_app.report.wording.sensitivity import independence_sentence

_MOST_VERSIONS_DRAWN = 4
_MOST_CHARTS_BY_STRATUM = 18


def endpoints_section(design: Design) -> Section:
    times = design.follow_up, design.time_unit
    rows, charts = [], []
    # Where each endpoint is one level and one row, a single table says it all.
    plain = not design.hierarchy and all(len(list(assumed(design, each))) == 1 for each in design.endpoints)
    plain &= all(len(visit_times(each, design.follow_up)) < 2 for each in design.endpoints)
    in_all = sum(len(versions(design, endpoint)) for endpoint in design.endpoints)
    for place, endpoint in enumerate(design.endpoints, start=1):
        found = versions(design, endpoint)
        for version, (labels, own) in enumerate(found, start=1):
            name = endpoint.name + (f" ({', '.join(labels)})" if labels else "")
            for at, visit in by_visit(own, design.follow_up):
                arms = endpoints.arm_assumptions(visit, *times)
                quantity = arms.quantity + at_visits(at, design)
                rule = [endpoints.comparison_rule(visit, design.time_unit)] if plain else []
                figures = [quantity, str(arms.treatment or MISSING), str(arms.control), endpoints.effect(visit, *times)]
                heading = f"{place}. {name}" if plain else name
                rows.append([heading, *map(capitalised, [endpoints.kind(visit), *rule, *figures])])
            if len(found) == 1 or (len(found) <= _MOST_VERSIONS_DRAWN and in_all <= _MOST_CHARTS_BY_STRATUM):
                key = f"endpoint-{place}" + (f"-{version}" if labels else "")
                charts.append(Chart(key, name, margin_chart(own, *times), f"{endpoints.effect_sentence(own, *times)}."))
    columns = ["Endpoint", "Type", *(["Rule"] if plain else []), "Quantity", "Treatment", "Control", "Effect"]
    sources = " ".join(endpoints.source_sentences(design.endpoints, with_codings=True))
    order = [[str(place), line] for place, line in enumerate(hierarchy_lines(design), start=1)]
    tables = [] if plain else [Table("hierarchy", "Who wins a pair, in order of priority", ["Level", "Rule"], order)]
    tables.append(
        Table("endpoints", "Endpoints in order of priority" if plain else "Endpoints", columns, rows, sources)
    )
    paragraphs = present([" ".join(model_sentences(design)) or None])
    return Section("assumptions", "Assumptions", paragraphs, charts, tables, "Each endpoint in each arm")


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
    return Section(
        "dependence", "Dependence", [" ".join(sentences)], tables=[table], hint="How the endpoints go together"
    )


def follow_up_section(design: Design, result: Calculation) -> Section:
    paragraphs = present([follow_up_cost_sentence(design, result), " ".join(follow_up_sentences(design)) or None])
    if design.loses_patients or any(isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints):
        paragraphs.append("The win measures depend on the length and pattern of follow-up, and hold for this one only.")
    hint = "What will be observed, and what will be lost"
    return Section(
        "follow-up", "Follow-up and events", paragraphs, tables=present([_expected(design, result)]), hint=hint
    )


def _expected(design: Design, result: Calculation) -> Table | None:
    planned = result.planned
    sizes = (planned.n_treatment, planned.n_control) if planned else (100, 100)
    rows: list[list[Cell]] = []
    for endpoint, expected in zip(design.endpoints, result.expected, strict=True):
        arms = expected.treatment, expected.control
        for what, rates in (
            ("Patients with the outcome" if isinstance(endpoint, Binary) else "Events", [arm.events for arm in arms]),
            ("Missing values", [arm.missing for arm in arms]),
        ):
            totals = [(rate or 0) * size for rate, size in zip(rates, sizes, strict=True)]
            if rates[0] is not None and (what != "Missing values" or any(totals)):
                rows.append([expected.name, what, *(decimal(total, 1) for total in (*totals, sum(totals)))])
    note = f"Observed with {patients(planned)}." if planned else "Observed for every 100 patients in each arm."
    columns = ["Endpoint", "Expected", "Treatment", "Control", "In all"]
    return Table("expected", "Expected events and missing values", columns, rows, note) if rows else None
