"""The top of a result, for the clinician: the size, what the effect means, and what else they must know."""

from dataclasses import dataclass

from forss.design import MEASURE_NAMES, Design
from forss.power.measures import SCALES
from forss.result import Result
from forss_app.charts.pairs import levels_chart
from forss_app.results.content.blocks import Chart, Conclusion, Table, count, power
from forss_app.wording import answer, numbers, sensitivity
from forss_app.wording.follow_up import follow_up_cost_sentence
from forss_app.wording.phrases import capitalised, present
from forss_app.wording.simulation import agrees, found_size_sentence, planned_rates, verdict_sentences


@dataclass(frozen=True)
class Headline:
    label: str
    figure: str
    unit: str


@dataclass(frozen=True)
class Summary:
    headline: Headline
    stats: list[tuple[str, str]]
    sentences: list[str]
    precision: str | None
    meaning: str
    chart: Chart
    conclusions: list[Conclusion]
    reestimation: Table | None


def summary(design: Design, result: Result) -> Summary:
    note = "A pair is one treated and one control patient. These are shares of all pairs, not changes in risk."
    if len(design.endpoints) > 1:
        note += " A tied pair passes to the next level."
    return Summary(
        headline=_headline(result),
        stats=[(label, value) for label, value in _stats(result) if value != numbers.MISSING],
        sentences=answer.size_sentences(result),
        precision=answer.precision_sentence(result),
        meaning=answer.pairs_sentence(result),
        chart=Chart("levels", "How pairs are decided", levels_chart(result.alternative), note),
        conclusions=_conclusions(design, result),
        reestimation=_old_and_new(design, result),
    )


def _headline(result: Result) -> Headline:
    size = result.planned
    if size is None:
        return Headline("Result", "", "No sample size")
    solved = "Re-estimated sample size" if result.reestimation else "Sample size"
    label = solved if result.trial.n_treatment is None else "Fixed sample size"
    if size.n_treatment == size.n_control:
        return Headline(label, numbers.whole(size.n_treatment), "patients per arm")
    return Headline(label, numbers.whole(size.n_treatment + size.n_control), "patients in all")


def _stats(result: Result) -> list[tuple[str, str]]:
    measure, size, rates = answer.shown_measure(result), result.planned, planned_rates(result)
    found = result.measures[measure]
    stats = []
    if size and size.n_treatment == size.n_control:
        stats.append(("Patients in all", numbers.whole(2 * size.n_treatment)))
    elif size:
        stats += [("Treated", numbers.whole(size.n_treatment)), ("Control", numbers.whole(size.n_control))]
    qualified = rates is not None or answer.formula_is_contested(result)
    stats.append(("Power by formula" if qualified else "Power", numbers.power(found.power)))
    if rates and found.power is not None:
        stats.append(("Simulated power", numbers.percent(rates.power)))
    value = answer.measure_value(measure, found.value)
    if result.direction == "none" and found.value is not None:
        # The estimate differs from no effect only by Monte Carlo error.
        value = f"≈ {answer.measure_value(measure, SCALES[measure].from_effect(0))}"
    return [*stats, (capitalised(MEASURE_NAMES[measure]), value)]


def _conclusions(design: Design, result: Result) -> list[Conclusion]:
    rates = planned_rates(result)
    dependence = sensitivity.independence_sentence(design, result)
    spread = sensitivity.conservative_sentence(result) or sensitivity.range_sentence(result)
    simulated = present([*verdict_sentences(result), found_size_sentence(result)])
    conclusions = [
        Conclusion("simulation", "Simulation check", " ".join(simulated), rates is not None and not agrees(rates)),
        Conclusion("scenarios", "Sensitivity", spread or ""),
        Conclusion("scenarios" if result.scenarios else "dependence", "Dependence", dependence or ""),
        Conclusion("follow-up", "Follow-up", follow_up_cost_sentence(result) or ""),
    ]
    return [conclusion for conclusion in conclusions if conclusion.text]


def _old_and_new(design: Design, result: Result) -> Table | None:
    if (old := result.reestimation) is None:
        return None
    measure = answer.shown_measure(result)
    new = answer.required_size(result, measure)
    treated, controls = (new.n_treatment, new.n_control) if new else (None, None)
    total = new.n_treatment + new.n_control if new else None
    rows = [
        ("Treatment arm", count(old.n_treatment), count(treated)),
        ("Control arm", count(old.n_control), count(controls)),
        ("In all", count(old.n_treatment + old.n_control), count(total)),
        ("Power now", power(old.power), power(result.power_at(treated, measure=measure) if treated else None)),
    ]
    note = " ".join(sensitivity.reestimation_sentences(design, result))
    return Table("reestimation", "Blinded re-estimation", ["Size", "Planned before", "Re-estimated"], rows, note, 2)
