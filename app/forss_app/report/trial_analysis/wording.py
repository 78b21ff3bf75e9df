"""A trial's analysis in words."""

from forss.design import MEASURE_NAMES, TEST_NAMES, Measure
from forss.trial_analysis.records import Decision, Interval, LookOutcome, TrialAnalysis
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import measure_value
from forss_app.report.wording.hypotheses import hypothesis_of, level
from forss_app.report.wording.numbers import duration, fixed, percent, short_percent, whole
from forss_app.report.wording.phrases import in_prose, listed, present

_DECISIONS: dict[Decision, str] = {
    "continue": "Continue the trial",
    "stop_for_efficacy": "The efficacy bound is crossed",
    "stop_for_harm": "The bound for harm is crossed",
    "stop_for_futility": "The futility bound is crossed",
}


def limits(measure: Measure, interval: Interval) -> str:
    if interval.lower is None:
        return "no interval"
    return f"{measure_value(measure, interval.lower)} to {measure_value(measure, interval.upper)}"


def estimate(measure: Measure, interval: Interval) -> str:
    """1.34 (1.11 to 1.62)"""
    return (
        "none" if interval.value is None else f"{measure_value(measure, interval.value)} ({limits(measure, interval)})"
    )


def interval_name(analysis: TrialAnalysis) -> str:
    if analysis.confidence_level is None:
        return "confidence interval"
    outside = float(f"{1 - analysis.confidence_level:.3g}")
    return f"{short_percent(1 - outside, 12)} {'repeated ' if analysis.look else ''}confidence interval"


def verdict(analysis: TrialAnalysis) -> str:
    if analysis.look and not analysis.look.is_final:
        return _DECISIONS[analysis.look.decision]
    claim = hypothesis_of(analysis.design.trial).claim
    if not analysis.test.significant:
        return f"The trial does not show {claim}"
    return f"The trial shows {claim if (analysis.test.z or 0) > 0 else 'harm'}"


def occasion(analysis: TrialAnalysis) -> str:
    """Look 2 of 3, with the data cut at 2.2 years"""
    look, name = analysis.look, "Final analysis"
    if look and not look.is_final:
        name = f"Look {look.number} of {len(look.path)}"
    if analysis.at is None:
        return name
    when = f"on {analysis.date.day} {analysis.date:%B %Y}" if analysis.date else f"at {_time(analysis, analysis.at)}"
    return f"{name}, with the data cut {when}"


def _time(analysis: TrialAnalysis, time: float) -> str:
    return duration(time, analysis.design.time_unit)


def results_paragraph(analysis: TrialAnalysis) -> str:
    """For the results section of a paper."""
    design, measure = analysis.design, analysis.design.trial.measure
    within = " within strata" if design.is_stratified else ""
    by_level = [
        f"{in_prose(each.name)} ({whole(each.wins)} wins, {whole(each.losses)} losses)" for each in analysis.levels
    ]
    ties = analysis.pairs - analysis.wins - analysis.losses
    look = analysis.look
    which = f"Interim analysis {look.number}" if look and not look.is_final else "The analysis"
    sentences = [
        f"{which} included {whole(analysis.patients)} patients, {whole(analysis.n_treatment)} assigned to "
        f"treatment and {whole(analysis.n_control)} to control, who formed {whole(analysis.pairs)} pairs{within}.",
        f"The treated patient won {whole(analysis.wins)} ({percent(analysis.wins / analysis.pairs)}) and lost "
        f"{whole(analysis.losses)} ({percent(analysis.losses / analysis.pairs)}); {whole(ties)} were tied.",
        f"Pairs were decided by {listed(by_level)}." if len(by_level) > 1 else None,
        _estimate_sentence(analysis, measure),
        test_sentence(analysis),
    ]
    return " ".join(present(sentences))


def _estimate_sentence(analysis: TrialAnalysis, measure: Measure) -> str:
    found, name = analysis.measures[measure], MEASURE_NAMES[measure]
    if found.value is None:
        return f"The {name} could not be estimated, as no pair was lost."
    if analysis.covariates:
        name += f", adjusted for {listed(in_prose(each.name) for each in analysis.covariates)},"
    interval = "" if found.lower is None else f" ({interval_name(analysis)}, {limits(measure, found)})"
    return f"The {'stratified ' if analysis.strata else ''}{name} was {measure_value(measure, found.value)}{interval}."


def test_sentence(analysis: TrialAnalysis) -> str:
    test, trial, look = analysis.test, analysis.design.trial, analysis.look
    if test.z is None:
        return f"The {TEST_NAMES[test.name]} had no statistic."
    statistic = f"z = {fixed(test.z, 2)}"
    if test.degrees_of_freedom is not None:
        statistic = f"t = {fixed(test.z, 2)} on {whole(test.degrees_of_freedom)} degrees of freedom"
    p = numbers.p_value(test.p_value)
    sided = f"{'nominal ' if look else ''}{'one' if trial.sides == 1 else 'two'}-sided"
    against = "" if trial.margin is None else f" for {hypothesis_of(trial).in_full}"
    gave = f"The {TEST_NAMES[test.name]}{against} gave {statistic} ({sided} P {p if p[0] == '<' else f'= {p}'})"
    if look is None:
        return f"{gave}, which was {'' if test.significant else 'not '}significant at the {level(trial)}."
    if look.critical_z is None:
        return f"{gave}; this analysis had no efficacy bound."
    crossed = "crossed" if test.significant else "did not cross"
    return f"{gave}, which {crossed} the bound of {fixed(look.critical_z, 3)} for this analysis."


def look_sentences(analysis: TrialAnalysis, look: LookOutcome) -> list[str]:
    design = analysis.design
    by_date = bool(design.interim and design.interim.at_times)

    def when(value: float) -> str:
        return _time(analysis, value) if by_date else f"{percent(value)} of the planned patients"

    planned = "" if look.planned is None else f", which was planned for {when(look.planned)}"
    which = "the final analysis" if look.is_final else f"look {look.number}"
    sentences = [f"These data, at {when(look.actual)}, are taken as {which}{planned}."]
    if look.decision == "stop_for_futility":
        sentences.append("The futility bound is not binding: the type I error holds if the trial goes on.")
    if look.new_size and analysis.planned:
        total, planned_total = (size.n_treatment + size.n_control for size in (look.new_size, analysis.planned))
        sentences.append(
            f"The result is in the promising zone: raise the size from {whole(planned_total)} to {whole(total)} "
            f"patients ({whole(look.new_size.n_treatment)} treated, {whole(look.new_size.n_control)} controls)."
            if total > planned_total
            else f"The result is outside the promising zone, so the size stays at {whole(total)} patients."
        )
    if not look.is_final:
        sentences.append("The design that is handed back records this look and its bound. Use it at the next look.")
    return sentences
