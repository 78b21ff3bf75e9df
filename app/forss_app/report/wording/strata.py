"""Strata in words."""

from forss.design import MEASURE_NAMES, Design
from forss.result import Calculation, Size
from forss_app.report.wording import answer
from forss_app.report.wording.numbers import counted, power_in_words, short_percent
from forss_app.report.wording.phrases import listed, quoted

# The usual Monte Carlo error of a size.
_NEGLIGIBLE = 0.002
_ANALYSES = {
    "mantel_haenszel": "Patients will be compared only within their stratum, and the strata pooled with "
    "Mantel-Haenszel weights.",
    "pairs": "Patients will be compared only within their stratum, and wins and losses summed over the strata.",
    "none": "The analysis will not be stratified, so patients will also be compared across strata.",
}


def strata_shares(design: Design) -> str:
    """“NYHA II” (70%) and “NYHA III” (30%)"""
    return listed(f"{quoted(stratum.label)} ({short_percent(stratum.share, 4)})" for stratum in design.strata or [])


def strata_sentences(design: Design) -> list[str]:
    if not design.strata:
        return []
    if design.is_stratified:
        opening = (
            f"Randomisation will be stratified, with these expected shares of the patients: {strata_shares(design)}."
        )
    else:
        opening = f"The patients are expected to fall into these strata: {strata_shares(design)}."
    return [opening, _ANALYSES[design.trial.stratification]]


def gain_sentence(result: Calculation) -> str | None:
    """What stratifying gains over not doing so."""
    if (other := result.unstratified) is None or result.trial.stratification == "none":
        return None
    measure = result.trial.measure
    effect = ""
    if other.value is not None and result.direction != "none":
        effect = f", and would expect a {MEASURE_NAMES[measure]} of {answer.measure_value(measure, other.value)}"
    if other.n_treatment and other.n_control and (saved := other.patients_saved) is not None:
        gain = f"{'saves' if saved > 0 else 'costs'} about {counted(abs(saved), 'patient')} in all"
        size = answer.patients(Size(n_treatment=other.n_treatment, n_control=other.n_control))
        goal = "" if result.trial.n_treatment is None else f" for {answer.what_needs(result)}"
        if abs(saved) <= _NEGLIGIBLE * (other.n_treatment + other.n_control):
            gain = "hardly changes the size" if saved else "saves no patients"
        return f"Stratifying {gain}: an unstratified trial would need {size}{goal}{effect}."
    if other.power is None or result.headline.power is None or not answer.can_succeed(result):
        return None
    return (
        f"Stratifying gives {power_in_words(result.headline.power)} power, where an unstratified trial of the same "
        f"size would have {power_in_words(other.power)}{effect}."
    )
