"""What a result opens with: how many patients, for what benefit, what could go wrong, and on what assumptions."""

from collections.abc import Sequence

from forss.design import MEASURE_NAMES, Design
from forss.result import Result
from forss_app.report.blocks import Chart, Fact, Section
from forss_app.report.charts.pairs import levels_chart
from forss_app.report.wording import adjustment, answer, hypotheses, interim, numbers, precision, sensitivity
from forss_app.report.wording.assumptions import brief_lines
from forss_app.report.wording.follow_up import cost_sentence, follow_up_in_brief
from forss_app.report.wording.levels import hierarchy_lines
from forss_app.report.wording.pairs import pairs_sentence
from forss_app.report.wording.phrases import capitalised, present
from forss_app.report.wording.simulation import agrees, found_size_sentence, level_decimals, verdict_sentences
from forss_app.report.wording.strata import strata_shares

_MOST_STRATA_NAMED = 4


def summary_section(result: Result, studies: Sequence[Fact]) -> Section:
    """Its paragraphs say what the effect means, what the size is for, and how precise both will be."""
    for_power, for_width = answer.size_sentences(result), present([precision.width_sentence(result)])
    sentences = for_width + for_power if answer.is_sized_for_precision(result.trial) else for_power + for_width
    meaning = present([pairs_sentence(result), hypotheses.margin_sentence(result.trial)])
    stats = [(label, value) for label, value in _stats(result) if value != numbers.MISSING]
    title, headline = _headline(result)
    precise = present([precision.interval_sentence(result), precision.precision_sentence(result)])
    paragraphs = [" ".join(meaning), " ".join(sentences), *present([" ".join(precise) or None])]
    return Section("summary", title, paragraphs, headline=headline, stats=stats, facts=studies)


def risks_section(result: Result) -> Section:
    """Each speaks of the main design, unless it begins by naming another."""
    rates = answer.planned_rates(result)
    spread = sensitivity.conservative_sentence(result) or sensitivity.range_sentence(result)
    simulated = present([*verdict_sentences(result), found_size_sentence(result)])
    facts = [
        Fact("Simulation check", " ".join(simulated), "simulation", rates is not None and not agrees(rates)),
        Fact("A smaller effect", sensitivity.smaller_effect_sentence(result) or "", "power"),
        Fact("A larger trial", " ".join(interim.increase_sentences(result)), "interim"),
        Fact("Weaker covariates", adjustment.half_as_strong_sentence(result) or "", "adjustment"),
        Fact("Lost follow-up", cost_sentence(result) or "", "follow-up"),
        Fact("Other assumptions", spread or "", "scenarios"),
    ]
    return Section("risks", "What could go wrong", facts=[fact for fact in facts if fact.text])


def assumed_section(design: Design, result: Result) -> Section:
    facts = [Fact(label, " ".join(lines)) for label, lines in brief_lines(design)]
    facts.append(Fact("Follow-up", follow_up_in_brief(design)))
    if design.strata:
        many = len(design.strata) > _MOST_STRATA_NAMED
        facts.append(Fact("Strata", f"{len(design.strata)} strata." if many else f"{strata_shares(design)}.", "strata"))
    if result.adjustment:
        said = present([f"For {adjustment.covariate_names(design)}.", adjustment.unadjusted_sentence(result)])
        facts.append(Fact("Adjustment", " ".join(said), "adjustment"))
    if design.interim and result.interim:
        timing = f"{capitalised(interim.timing(design.interim, design.time_unit))}."
        facts.append(
            Fact("Interim looks", " ".join(present([timing, interim.early_stop_sentence(result.interim)])), "interim")
        )
    return Section("assumed", "What is assumed", facts=facts)


def pairs_section(design: Design, result: Result) -> Section:
    note = "A pair is one treated and one control patient. These are shares of all pairs, not changes in risk."
    chart = Chart("levels", "How pairs are decided", levels_chart(result.alternative), note)
    steps = [f"{line}." for line in hierarchy_lines(design)]
    return Section("pairs", "Who wins a pair", charts=[chart], steps=steps)


def _headline(result: Result) -> tuple[str, str]:
    size = result.planned
    if size is None:
        return "Result", "No sample size"
    solved = "Re-estimated sample size" if result.reestimation else "Sample size"
    label = solved if result.trial.n_treatment is None else "Fixed sample size"
    if answer.shows_harm(result) and result.trial.n_treatment is None and result.trial.power:
        label += " to show harm"
    if result.interim:
        label += ", at most" if answer.is_maximum(result) else ", before any increase"
    if answer.formula_is_contested(result) and result.trial.n_treatment is None:
        label += ", by formula"
    if size.n_treatment == size.n_control:
        return label, f"{numbers.whole(size.n_treatment)} patients per arm"
    return label, f"{numbers.whole(size.n_treatment + size.n_control)} patients in all"


def _stats(result: Result) -> list[tuple[str, str]]:
    measure, size, rates = result.shown_measure, result.planned, answer.planned_rates(result)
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
        stats.append(("Margin", hypotheses.margin_value(measure, result.trial.margin)))
    return stats
