"""The top of a result, for the clinician: the size, what the effect means, and what else they must know."""

from dataclasses import dataclass

from forss.design import MEASURE_NAMES, Design
from forss.result import Result, Size
from forss_app.charts.pairs import levels_chart
from forss_app.results.content.blocks import Chart, Table, count, power, present
from forss_app.wording import answer, numbers
from forss_app.wording.follow_up import follow_up_cost_sentence
from forss_app.wording.phrases import capitalised
from forss_app.wording.sensitivity import conservative_sentences, independence_sentence, reestimation_sentences
from forss_app.wording.simulation import agrees, found_size_sentence, planned_rates, verdict_sentences


@dataclass(frozen=True)
class Finding:
    """A conclusion of the section that `section` names."""

    section: str
    label: str
    text: str
    worrying: bool = False


@dataclass(frozen=True)
class Summary:
    figure: str
    unit: str
    stats: list[tuple[str, str]]
    sentences: list[str]
    precision: str | None
    meaning: str
    chart: Chart
    findings: list[Finding]
    reestimation: Table | None


def summary(design: Design, result: Result) -> Summary:
    measure, size = answer.shown_measure(result), result.planned
    headline = result.measures[measure]
    # With no effect, further digits would show only Monte Carlo error.
    value = round(headline.value, 2) if headline.value and result.direction == "none" else headline.value
    stats = [
        ("Patients in all", numbers.whole(size.n_treatment + size.n_control) if size else numbers.MISSING),
        ("Power", numbers.power(headline.power)),
        (capitalised(MEASURE_NAMES[measure]), answer.measure_value(measure, value)),
    ]
    figure, unit = _headline(size)
    note = "Every treated patient is paired with every control."
    if len(design.endpoints) > 1:
        note += " A tied pair passes to the next level; pale parts were decided earlier."
    return Summary(
        figure=figure,
        unit=unit,
        stats=[(label, value) for label, value in stats if value != numbers.MISSING],
        sentences=answer.size_sentences(result),
        precision=answer.precision_sentence(result),
        meaning=answer.pairs_sentence(result),
        chart=Chart("levels", "How pairs are decided", levels_chart(result.alternative), note),
        findings=_findings(design, result),
        reestimation=_old_and_new(result),
    )


def _headline(size: Size | None) -> tuple[str, str]:
    if size is None:
        return "", "No sample size"
    if size.n_treatment == size.n_control:
        return numbers.whole(size.n_treatment), "patients per arm"
    return f"{numbers.whole(size.n_treatment)} + {numbers.whole(size.n_control)}", "treated + control patients"


def _findings(design: Design, result: Result) -> list[Finding]:
    rates = planned_rates(result)
    dependence = present([independence_sentence(result)])
    simulated = present([*verdict_sentences(result), found_size_sentence(result)])
    findings = [
        Finding("dependence", "Re-estimation", " ".join(reestimation_sentences(design, result))),
        Finding("scenarios", "Sensitivity", " ".join(conservative_sentences(result) + dependence))
        if result.scenarios
        else Finding("dependence", "Dependence", " ".join(dependence)),
        Finding("follow-up", "Follow-up", follow_up_cost_sentence(result) or ""),
        Finding("simulation", "Simulation check", " ".join(simulated), rates is not None and not agrees(rates)),
    ]
    return [finding for finding in findings if finding.text]


def _old_and_new(result: Result) -> Table | None:
    if (old := result.reestimation) is None:
        return None
    new = answer.required_size(result)
    treated, controls = (new.n_treatment, new.n_control) if new else (None, None)
    total = new.n_treatment + new.n_control if new else None
    rows = [
        ("Treatment arm", count(old.n_treatment), count(treated)),
        ("Control arm", count(old.n_control), count(controls)),
        ("In all", count(old.n_treatment + old.n_control), count(total)),
        ("Power now", power(old.power), power(result.power_at(treated) if treated else None)),
    ]
    return Table(
        "reestimation", "Blinded re-estimation", ["Size", "Planned before", "Re-estimated"], rows, marked_row=2
    )
