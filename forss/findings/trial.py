"""Findings about the question that a design asks."""

from collections.abc import Iterator

import numpy as np
import scipy

from forss.design import Design, Measure, Trial, VisitEndpoint
from forss.findings.kinds import finding, note, warning
from forss.findings.phrases import given_percent, listed, quoted
from forss.power.formula import ALPHA_ALLOWANCE
from forss.power.normal import critical_value
from forss.problems import Path
from forss.result import Calculation, Finding

_USUAL_TAIL = 0.025
# Below even the one-sided 0.025² that is asked of a single trial standing in for two.
_LEAST_USUAL_ALPHA = 0.0006
_USUAL_POWERS = 0.7, 0.99
# Taken for a trial whose size is not known yet.
_MODEST_ARM = 200
_MANY_STRATA = 3


def about_alpha_and_power(trial: Trial) -> Iterator[Finding]:
    """A slip such as 0.5 for 0.05 is a valid level, and gives far too small a trial."""
    alpha, level = ("trial", "alpha"), given_percent(trial.alpha)
    if trial.sides == 1 and trial.alpha > _USUAL_TAIL:
        yield warning(
            "unusual_alpha",
            [alpha, ("trial", "sides")],
            f"A one-sided alpha of {level} is as lenient as a two-sided {given_percent(2 * trial.alpha)}. "
            "Confirmatory trials use a one-sided 2.5% (0.025), which needs more patients; check that it is meant.",
        )
    elif trial.alpha > 2 * _USUAL_TAIL:
        yield warning(
            "unusual_alpha",
            [alpha],
            f"Alpha is {level}, above the usual 5%, so the trial would be small and often significant by chance. "
            "For 5% write 0.05.",
        )
    elif trial.alpha < _LEAST_USUAL_ALPHA:
        yield warning(
            "unusual_alpha",
            [alpha],
            f"Alpha is {level}, far below the usual 5%, which makes the trial much larger. For 5% write 0.05.",
        )
    lowest, highest = _USUAL_POWERS
    if trial.power is not None and not lowest <= trial.power <= highest:
        consequence = (
            f"the trial would miss the assumed effect {given_percent(1 - trial.power)} of the time"
            if trial.power < lowest
            else "the trial is far larger than most would need"
        )
        yield warning(
            "unusual_power",
            [("trial", "power")],
            f"The target power is {given_percent(trial.power)}, so {consequence}. Most trials ask for 80% or 90%.",
        )


def about_the_margin(design: Design) -> Iterator[Finding]:
    if not design.trial.is_non_inferiority:
        return
    if design.trial.measure == "win_ratio":
        yield warning(
            "win_ratio_margin",
            [("trial", "measure"), ("trial", "margin")],
            "The win ratio leaves out ties, which are the very evidence that two treatments are alike, so it suits "
            "non-inferiority badly. State the margin as a win odds, a net benefit or a DOOR probability.",
        )
    causes: dict[str, Path] = {}
    if design.dropout and design.dropout.control + design.dropout.treatment:
        causes["dropout"] = ("dropout",)
    if design.crossover and design.crossover.control + design.crossover.treatment:
        causes["crossover"] = ("crossover",)
    for index, endpoint in enumerate(design.endpoints):
        if isinstance(endpoint, VisitEndpoint) and endpoint.missing:
            causes[f"missing values of {quoted(endpoint.name)}"] = ("endpoints", index, "missing")
    if causes:
        yield warning(
            "non_inferiority_flattered",
            [*causes.values(), ("trial", "margin")],
            f"With {listed(causes)}, the arms look more alike than they are, which in a non-inferiority trial "
            "flatters the treatment: a worse one passes more easily. Allow for that in the margin, and plan a "
            "per-protocol analysis too.",
        )
    else:
        yield note(
            "non_inferiority_flattered",
            [("trial", "margin")],
            "The design assumes no dropout or crossover. Either would pull the result towards no difference, which in "
            "a non-inferiority trial flatters the treatment.",
        )


def small_sample_matters(design: Design, n_treatment: int | None = None) -> bool:
    """Whether the design has the Wald test, and without `small_sample` that would reject over a tenth too often."""
    return _is_lenient(design, n_treatment or design.trial.n_treatment or _MODEST_ARM, design.trial.measure)


def _is_lenient(design: Design, n_treatment: int, measure: Measure) -> bool:
    trial = design.trial
    return trial.test == "wald" and _plain_level(design, n_treatment, measure) > (1 + ALPHA_ALLOWANCE) * trial.alpha


def _plain_level(design: Design, n_treatment: int, measure: Measure) -> float:
    """About the type I error of the Wald test with a normal quantile and the sum of squared influences.

    That sum is short by one patient in each arm of each stratum, and by one for each covariate.
    """
    trial, covariates = design.trial, len(design.covariates or [])
    shares, weights = [1.0], [1.0]
    if design.is_stratified:
        shares, weights = [share for share, _ in design.by_stratum()], design.stratum_weights
    arms = n_treatment, trial.n_control_for(n_treatment)
    sizes = np.maximum(np.outer(shares, arms), 1)
    variances = np.square(weights)[:, None] / sizes
    variances /= variances.sum()
    freedom = 1 / (variances**2 / np.maximum(sizes - 1, 1)).sum() - covariates
    fitted = max(1 - covariates / max(sum(arms) - 3, 1), 0) ** 2
    shortfall = (1 - (variances / sizes).sum()) * fitted
    z = critical_value(trial)
    if measure == "win_ratio" and len(shares) < _MANY_STRATA:
        # The logarithm's standard error grows with the estimate, which makes a very small trial this much stricter.
        z *= 1 + 2 / 9 * z**2 * (1 / arms[0] + 1 / arms[1])
    return trial.sides * float(scipy.special.stdtr(max(freedom, 1), -z * np.sqrt(shortfall)))


def about_small_samples(design: Design, result: Calculation) -> Iterator[Finding]:
    trial, planned = design.trial, result.planned
    if planned is None or trial.small_sample or not _is_lenient(design, planned.n_treatment, "net_benefit"):
        return
    strata = len(design.strata or []) * design.is_stratified
    causes = [f"{min(planned.n_treatment, planned.n_control):,} patients in an arm"]
    causes += [f"{strata} strata"] * (strata > 1)
    if covariates := len(design.covariates or []):
        causes.append(f"{covariates} covariate{'s' * (covariates > 1)}")
    matters, alpha = small_sample_matters(design, planned.n_treatment), given_percent(trial.alpha)
    level = _plain_level(design, planned.n_treatment, trial.measure if matters else "net_benefit")
    consequence = (
        f"so its type I error may be as high as {level:.1%}, not {alpha}. Choose its small-sample form "
        "(small_sample), which keeps the level."
        if matters
        else "which the win ratio’s log scale makes up for. A test of the net benefit or DOOR may have a type I error "
        f"of {level:.1%}, not {alpha}; its small-sample form (small_sample) mends that, but is strict for a win ratio."
    )
    yield finding(
        "wald_lenient_in_strata" if strata >= _MANY_STRATA else "needs_small_sample",
        "warning" if matters else "note",
        [("trial", "small_sample"), *[("strata",)] * (strata > 1), *[("covariates",)] * (covariates > 0)],
        f"With {listed(causes)}, the Wald test understates its variance, {consequence}",
    )
