"""The top of a result, for the clinician: the size, what the effect means, and what else they must know."""

from collections.abc import Sequence
from dataclasses import dataclass

from forss.design import MEASURE_NAMES, Design
from forss.result import Result
from forss_app.report.blocks import Chart, Conclusion, Table, count, power
from forss_app.report.charts.pairs import levels_chart
from forss_app.report.wording import answer, hypotheses, interim, numbers, sensitivity
from forss_app.report.wording.assumptions import brief_lines
from forss_app.report.wording.follow_up import follow_up_cost_sentence, follow_up_in_brief
from forss_app.report.wording.phrases import capitalised, present
from forss_app.report.wording.simulation import agrees, found_size_sentence, level_decimals, verdict_sentences
from forss_app.report.wording.strata import gain_sentence, strata_shares

_MOST_STRATA_NAMED = 4


@dataclass(frozen=True)
class Headline:
    label: str
    figure: str
    unit: str


@dataclass(frozen=True)
class Summary:
    """`assumptions` has a label and its lines for each endpoint, and for the rest of the design."""

    headline: Headline
    stats: list[tuple[str, str]]
    sentences: list[str]
    precision: str | None
    meaning: str
    interval: str | None
    assumptions: list[tuple[str, list[str]]]
    chart: Chart
    conclusions: list[Conclusion]
    reestimation: Table | None


def summary(design: Design, result: Result, studies: Sequence[Conclusion] = ()) -> Summary:
    note = "A pair is one treated and one control patient. These are shares of all pairs, not changes in risk."
    if len(result.alternative.levels) > 1:
        note += " A tied pair passes to the next level."
    return Summary(
        headline=_headline(result),
        stats=[(label, value) for label, value in _stats(result) if value != numbers.MISSING],
        sentences=_sentences(result),
        precision=answer.precision_sentence(result),
        meaning=" ".join(present([answer.pairs_sentence(result), hypotheses.margin_sentence(result.trial)])),
        interval=hypotheses.interval_sentence(result),
        assumptions=_assumptions(design),
        chart=Chart("levels", "How pairs are decided", levels_chart(result.alternative), note),
        conclusions=[*_conclusions(design, result), *studies],
        reestimation=_old_and_new(design, result),
    )


def _sentences(result: Result) -> list[str]:
    """Whatever the trial was sized for comes first."""
    for_power, for_width = answer.size_sentences(result), present([hypotheses.width_sentence(result)])
    return for_width + for_power if answer.is_sized_for_precision(result.trial) else for_power + for_width


def _assumptions(design: Design) -> list[tuple[str, list[str]]]:
    lines = [*brief_lines(design), ("Follow-up", [follow_up_in_brief(design)])]
    if design.strata:
        many = len(design.strata) > _MOST_STRATA_NAMED
        lines.append(("Strata", [f"{len(design.strata)} strata." if many else f"{strata_shares(design)}."]))
    if design.interim:
        lines.append(("Interim looks", [f"{capitalised(interim.timing(design.interim, design.time_unit))}."]))
    return lines


def _headline(result: Result) -> Headline:
    size = result.planned
    if size is None:
        return Headline("Result", "", "No sample size")
    solved = "Re-estimated sample size" if result.reestimation else "Sample size"
    label = solved if result.trial.n_treatment is None else "Fixed sample size"
    if result.interim:
        label += ", at most"
    if answer.formula_is_contested(result) and result.trial.n_treatment is None:
        label += ", by formula"
    if size.n_treatment == size.n_control:
        return Headline(label, numbers.whole(size.n_treatment), "patients per arm")
    return Headline(label, numbers.whole(size.n_treatment + size.n_control), "patients in all")


def _stats(result: Result) -> list[tuple[str, str]]:
    measure, size, rates = answer.shown_measure(result), result.planned, answer.planned_rates(result)
    found = result.measures[measure]
    stats = []
    if size and size.n_treatment == size.n_control:
        stats.append(("Patients in all", numbers.whole(2 * size.n_treatment)))
    elif size:
        stats += [("Treated", numbers.whole(size.n_treatment)), ("Control", numbers.whole(size.n_control))]
    qualified = rates is not None or answer.formula_is_contested(result)
    if not answer.only_estimates(result):
        stats.append(("Power by formula" if qualified else "Power", numbers.power(found.power)))
    if rates and found.power is not None:
        stats.append(("Simulated power", numbers.percent(rates.power)))
    if rates and rates.type_1_error is not None and (result.formula_in_doubt or not agrees(rates)):
        stats.append(
            ("Simulated type I error", numbers.percent(rates.type_1_error, level_decimals(result.trial.alpha) - 1))
        )
    if result.simulation and (simulated := result.simulation.size):
        equal = simulated.n_treatment == simulated.n_control
        total = simulated.n_treatment if equal else simulated.n_treatment + simulated.n_control
        stats.append((f"Size by simulation, {'per arm' if equal else 'in all'}", numbers.whole(total)))
    about = "≈ " if result.direction == "none" and found.value is not None else ""
    value = about + answer.measure_value(measure, answer.expected_value(result, measure))
    stats.append((capitalised(MEASURE_NAMES[measure]), value))
    if result.trial.margin is not None:
        stats.append(("Margin", answer.margin_value(measure, result.trial.margin)))
    return stats


def _conclusions(design: Design, result: Result) -> list[Conclusion]:
    """Each speaks of the main design, unless it begins by naming another."""
    rates = answer.planned_rates(result)
    spread = sensitivity.conservative_sentence(result) or sensitivity.range_sentence(result)
    simulated = present([*verdict_sentences(result), found_size_sentence(result)])
    looks = result.interim and [interim.early_stop_sentence(result.interim), interim.cost_sentence(result)]
    conclusions = [
        Conclusion("simulation", "Simulation check", " ".join(simulated), rates is not None and not agrees(rates)),
        Conclusion("interim", "Interim looks", " ".join(present(looks or []))),
        Conclusion("strata", "Strata", gain_sentence(result) or ""),
        Conclusion("follow-up", "Lost follow-up", follow_up_cost_sentence(design, result) or ""),
        Conclusion("dependence", "Dependence", sensitivity.independence_sentence(design, result) or ""),
        Conclusion("scenarios", "Sensitivity", spread or ""),
        Conclusion("scenarios", "Dependence", sensitivity.worst_independence_sentence(design, result) or ""),
    ]
    return [conclusion for conclusion in conclusions if conclusion.text]


def _old_and_new(design: Design, result: Result) -> Table | None:
    if (old := result.reestimation) is None:
        return None
    measure = answer.shown_measure(result)
    new = answer.target_size(result)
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
