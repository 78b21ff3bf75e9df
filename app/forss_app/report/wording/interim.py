"""Interim looks in words."""

from forss.design import MEASURE_NAMES, SPENDING_NAMES, Design, Efficacy, Futility, Interim
from forss.result import Calculation, InterimResult, Look, Size
from forss_app.report.wording import answer
from forss_app.report.wording.hypotheses import hypothesis_of, level
from forss_app.report.wording.numbers import (
    counted,
    duration,
    durations,
    fixed,
    number,
    p_value,
    percent,
    power_in_words,
    short_percent,
    whole,
)
from forss_app.report.wording.phrases import listed, present

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_NUMBERS = ("One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten")


def look_names(looks: int) -> list[str]:
    """For all the looks, the last of which is the final analysis."""
    return [*(f"Look {place}" for place in range(1, looks)), "Final"]


def timing(interim: Interim, time_unit: str | None) -> str:
    if interim.at_times:
        return f"{durations(interim.at_times, time_unit)} after the first patient enters"
    return f"when {listed(map(short_percent, interim.looks))} of the patients have completed follow-up"


def _spending(rule: Efficacy | Futility, what: str) -> str:
    assert rule.spending is not None and rule.spending != "none"
    name = SPENDING_NAMES[rule.spending].replace("'", "’")
    if rule.parameter is None:
        return f"a Lan-DeMets {what}-spending function of {name} type"
    return f"a {name} {what}-spending function with parameter {number(rule.parameter)}"


def plan_sentences(design: Design) -> list[str]:
    """When the looks are taken, and the rules for stopping."""
    if (interim := design.interim) is None:
        return []
    count, trial = len(interim.looks), design.trial
    analysed = (
        "all patients enrolled, with the follow-up that they have by then"
        if interim.at_times
        else "only those patients"
    )
    sentences = [
        f"{_NUMBERS[count - 1]} interim {'analysis' if count == 1 else 'analyses'} will take place "
        f"{timing(interim, design.time_unit)}, and will include {analysed}."
    ]
    if interim.efficacy.spending == "none":
        sentences.append("The trial will not stop early for efficacy.")
    else:
        bounds = "Boundaries for benefit and for harm" if trial.sides == 2 else "Efficacy boundaries"
        sentences.append(
            f"{bounds} will follow {_spending(interim.efficacy, 'alpha')}, which keeps the overall {level(trial)}."
        )
    if futility := interim.futility:
        if futility.z:
            each = [f"{number(z)} at the {ordinal} analysis" for z, ordinal in zip(futility.z, _ORDINALS, strict=False)]
            bound = f"z is below {listed(each) if len(set(futility.z)) > 1 else number(futility.z[0])}"
        else:
            bound = f"z is below a bound from {_spending(futility, 'beta')}"
        sentences.append(f"The trial may stop for futility if {bound}; this rule is non-binding.")
    if trial.margin is not None:
        sentences.append("At every analysis, z measures the distance from the margin.")
    return sentences


def information_sentence(design: Design) -> str | None:
    if design.interim is None or not design.interim.at_times:
        return None
    return (
        "As follow-up is incomplete at an interim analysis, its information is taken as its squared correlation with "
        "the final analysis, and the boundaries allow for the correlations between all the analyses."
    )


def boundary_sentences(result: Calculation) -> list[str]:
    if result.interim is None:
        return []
    *early, final = result.interim.looks
    sentences = []
    for ordinal, look in zip(_ORDINALS, early, strict=False):
        information = f"{percent(look.information, 0)} of the information"
        expected = f"about {information}"
        if look.patients:
            patients = counted(look.patients, "patient")
            expected = f"all {patients} and {expected}" if look.share == 1 else f"about {patients} and {information}"
        futility = None
        if look.futility_z is not None:
            futility = f"the futility bound is z = {fixed(look.futility_z, 2)}{_on_scale(result, look.futility_value)}"
        bounds = present([_efficacy(result, look), futility])
        which = f"{ordinal} " if len(early) > 1 else ""
        sentences.append(
            f"At the {which}interim analysis, with {expected}, {', and '.join(bounds) or 'no boundary can be crossed'}."
        )
    return [*sentences, f"At the final analysis {_efficacy(result, final) or 'no alpha is left'}."]


def _efficacy(result: Calculation, look: Look) -> str | None:
    if look.critical_z is None:
        return None
    two_sided = result.trial.sides == 2
    values = _on_scale(result, *([look.harm_value] if two_sided else []), look.efficacy_value)
    return (
        f"the {'boundaries are' if two_sided else 'efficacy boundary is'} z = {'±' if two_sided else ''}"
        f"{fixed(look.critical_z, 3)}{values}, for a nominal {'two' if two_sided else 'one'}-sided p-value of "
        f"{p_value(look.nominal_p, 'less than ')}"
    )


def _on_scale(result: Calculation, *values: float | None) -> str:
    measure = result.shown_measure
    shown = [answer.boundary_value(measure, value) for value in present(values)]
    return f" (a {MEASURE_NAMES[measure]} of about {listed(shown, 'or')})" if shown else ""


def cost_sentence(result: Calculation) -> str | None:
    """What the looks add to the size, or take from the power."""
    if result.interim is None:
        return None
    single = result.interim.single_analysis
    if single.n_treatment and single.n_control and result.trial.n_treatment is None:
        size = Size(n_treatment=single.n_treatment, n_control=single.n_control)
        return f"With a single analysis, the trial would need {answer.patients(size)}."
    if single.power is None:
        return None
    return f"With a single analysis, the same patients would give {power_in_words(single.power)} power."


def expectation_sentence(design: Design, result: Calculation) -> str | None:
    if result.interim is None or (patients := result.interim.expected_patients) is None:
        return None
    opening, alternative, null = "", [], []
    first, *_, final = result.interim.looks
    if first.enrolled == final.enrolled:
        opening = "Recruitment will be over by the first interim analysis, so stopping early saves no patients. "
    else:
        alternative, null = [f"randomise {whole(patients.alternative)} patients"], [f"{whole(patients.null)} patients"]
    if length := result.interim.expected_duration:
        alternative.append(f"last {rough_duration(length.alternative, design.time_unit)}")
        null.append(rough_duration(length.null, design.time_unit))
    if not alternative:
        return opening.strip()
    return (
        f"{opening}If the stopping rules are followed, the trial is expected to {listed(alternative)} under these "
        f"assumptions, against {listed(null)} {hypothesis_of(result.trial).under_null}."
    )


def early_stop_sentence(interim: InterimResult) -> str | None:
    early = interim.looks[:-1]
    if any(look.stop_for_efficacy is None for look in early):
        return None
    reasons = []
    if any(look.critical_z is not None for look in early):
        reasons.append(
            f"{power_in_words(sum(look.stop_for_efficacy or 0 for look in early))} with a significant result"
        )
    if any(look.futility_z is not None for look in early):
        reasons.append(f"{power_in_words(sum(look.stop_for_futility or 0 for look in early))} for futility")
    return f"The chance of stopping early is {listed(reasons)}." if reasons else None


def futility_power_sentence(interim: InterimResult) -> str | None:
    if interim.power_without_futility is None:
        return None
    ignored = power_in_words(interim.power_without_futility)
    return f"The power allows for stopping for futility; if that rule is ignored it is {ignored}."


def rough_duration(time: float, time_unit: str | None) -> str:
    return duration(float(f"{time:.3g}"), time_unit)
