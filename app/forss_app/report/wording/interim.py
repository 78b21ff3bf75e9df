"""Interim looks in words."""

from collections.abc import Sequence

from forss.design import MEASURE_NAMES, SPENDING_NAMES, Design, Efficacy, Futility, Interim, Trial
from forss.result import Calculation, InterimResult, Look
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
from forss_app.report.wording.phrases import capitalised, listed, present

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
    sentences += [_efficacy_sentence(interim, trial), *present([_futility_sentence(interim)])]
    if increase := interim.increase:
        low, high = map(short_percent, increase.zone)
        sentences += [
            f"If the conditional power at the observed trend is then at least {low} but under {high}, the size will be "
            f"raised until it is {high}, to at most {number(increase.at_most)} times that planned (Mehta and Pocock, "
            "2011).",
            "The two stages keep their planned weights, so that the level holds (Cui, Hung and Wang, 1999).",
        ]
    if trial.margin is not None:
        sentences.append("At every analysis, z measures the distance from the margin.")
    return sentences


def _at_each(bounds: Sequence[float | None], looks: int) -> str:
    """3; or 3 at the first analysis and 2.5 at the third"""
    if len(bounds) == looks and len(set(bounds)) == 1:
        return number(bounds[0], 4)
    pairs = zip(bounds, _ORDINALS, strict=False)
    return listed(f"{number(z, 4)} at the {ordinal} analysis" for z, ordinal in pairs if z is not None)


def _efficacy_sentence(interim: Interim, trial: Trial) -> str:
    given, looks, keeps = interim.efficacy.z or [], len(interim.looks), f"the overall {level(trial)}"
    spends = interim.efficacy.spending != "none" and len(given) < looks
    if not (spends or any(given)):
        return "The trial will not stop early for efficacy."
    bounds = "boundaries for benefit and for harm" if trial.sides == 2 else "efficacy boundaries"
    if not given:
        return f"{capitalised(bounds)} will follow {_spending(interim.efficacy, 'alpha')}, which keeps {keeps}."
    parts = [f"the interim {bounds} are set at z = {_at_each(given, looks)}"] if any(given) else []
    if idle := [ordinal for z, ordinal in zip(given, _ORDINALS, strict=False) if z is None]:
        parts.append(f"there is no stop for efficacy at the {listed(idle, 'or')} analysis")
    later = f"later ones follow {_spending(interim.efficacy, 'alpha')}, which" if spends else "the final boundary"
    return capitalised(f"{'; '.join(parts)}; {later} keeps {keeps}.")


def _futility_sentence(interim: Interim) -> str | None:
    if (futility := interim.futility) is None or not (futility.spending or present(futility.z or [])):
        return None
    bound = _at_each(futility.z, len(interim.looks)) if futility.z else f"a bound from {_spending(futility, 'beta')}"
    return f"The trial may stop for futility if z is below {bound}; this rule is non-binding."


def increase_sentences(result: Calculation) -> list[str]:
    """The plain trial of the same expected size goes with it, since that is often as good."""
    if result.interim is None or (found := result.interim.increase) is None:
        return []
    in_all = 1 + result.trial.control_ratio
    largest = found.largest_n_treatment + result.trial.n_control_for(found.largest_n_treatment)
    return [
        f"The chance of raising the size, to at most {whole(largest)} patients in all, is {percent(found.chance)}, and "
        f"the expected size is {whole(found.expected_n_treatment * in_all)}.",
        f"A plain trial of that expected size has {power_in_words(found.fixed_power)} power, against "
        f"{power_in_words(result.measures[result.shown_measure].power)} for this one.",
    ]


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
    if (size := answer.size_of(single)) and result.trial.n_treatment is None:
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
        alternative.append(f"last {duration(length.alternative, design.time_unit)}")
        null.append(duration(length.null, design.time_unit))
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
