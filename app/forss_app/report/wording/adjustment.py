"""Adjusting for baseline covariates, and the correction for small samples."""

from forss.design import Design
from forss.result import Calculation, SizeAndPower
from forss_app.report.wording.answer import can_succeed, patients, size_of, what_needs
from forss_app.report.wording.assumptions import measured
from forss_app.report.wording.numbers import number, power_in_words
from forss_app.report.wording.phrases import in_prose, listed, present


def covariate_names(design: Design) -> str:
    return listed(in_prose(covariate.name) for covariate in design.covariates or [])


def method_sentences(design: Design) -> list[str]:
    sentences = []
    if design.covariates:
        sentences.append(
            f"The estimate will be adjusted for {covariate_names(design)} at baseline, by the randomisation-based "
            "method of Koch and others (1998), which leaves the estimand as it is."
        )
    if design.trial.small_sample:
        sentences.append("To hold its level in small samples, the test uses the unbiased variance and a t quantile.")
    return sentences


def correlation_sentences(design: Design) -> list[str]:
    sentences = []
    for covariate in design.covariates or []:
        each = [
            f"{number(r, 3)} with {measured(e)}" for e in design.endpoints if (r := covariate.correlation.get(e.name))
        ]
        assumed = f"a latent correlation of {listed(each)}" if each else "no bearing on the endpoints"
        sentences.append(f"We take {in_prose(covariate.name)} to have {assumed}.")
    return sentences


def unadjusted_sentence(result: Calculation) -> str | None:
    return _instead("Without adjustment", result, result.unadjusted)


def half_as_strong_sentence(result: Calculation) -> str | None:
    weaker = result.adjustment.half_as_strong if result.adjustment else None
    return _instead("If the covariates’ correlations are half as strong", result, weaker)


def _instead(condition: str, result: Calculation, other: SizeAndPower | None) -> str | None:
    if other is None or not can_succeed(result):
        return None
    size = size_of(other)
    power = None if other.power is None else f"the planned size has {power_in_words(other.power)} power"
    said = present([power, f"{what_needs(result)} would need {patients(size)}" if size else None])
    return f"{condition}, {', and '.join(said)}." if said else None
