"""The warnings of a result, most serious first."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from forss.design import MEASURE_NAMES, TEST_NAMES, TESTS, Design, Measure, TimeToEvent
from forss.limits import MAX_ARM_SIZE, MAX_SIMULATED_ARM_SIZE
from forss.power.formula import ALPHA_ALLOWANCE
from forss.result import Calculation, Hypothesis, ScenarioResult, SimulationResult, Size

_SMALL_ARM = 50
# Roughly the events, or the patients on the rarer side of a comparison, that a normal approximation needs.
_FEW_DECIDING_PATIENTS = 20
_SHORTFALL = 0.01
_POOR_CALIBRATION = 0.005
_NEARLY_SINGULAR = 0.01
_SMALL_SUPER_SAMPLE = 500
_IMPRECISE_SIZE = 0.05
ADVICE_TO_SIMULATE = " Check it by simulation, which can also find the size for a target power."


def formula_in_doubt(planned: Size | None, alternative: Hypothesis) -> bool:
    if planned is None or alternative.win + alternative.loss == 0:
        return False
    smaller_arm = min(planned.n_treatment, planned.n_control)
    return smaller_arm < _SMALL_ARM or smaller_arm * min(alternative.win, alternative.loss) < _FEW_DECIDING_PATIENTS


def calculation_warnings(design: Design, result: Calculation) -> list[str]:
    return [
        *_about_the_effect(design, result),
        *_about_unequal_dropout(design, result),
        *_about_the_formula(result),
        *_about_precision(design, result),
        *_about_calibration(design, result),
        *_about_the_endpoints(design, result),
    ]


def _about_the_effect(design: Design, result: Calculation) -> Iterator[str]:
    win, loss, trial = result.alternative.win, result.alternative.loss, result.trial
    if win + loss == 0:
        yield (
            "Every pair ties, so there is no win ratio, no size and no power. "
            "Check for thresholds that are too large and for outcomes that do not vary."
        )
        return
    if result.direction == "harm":
        consequence = (
            "A one-sided test of benefit has no size." if trial.sides == 1 else "Size and power are for showing harm."
        )
        yield (
            f"These assumptions favour control: the treatment is harmful, winning {win:.1%} of pairs and losing "
            f"{loss:.1%}. {consequence} Check each endpoint's effect and its direction of benefit."
        )
    elif result.direction == "none" and design.arms_are_alike:
        yield "There is no effect: both arms have the same distribution on every endpoint, so no size gives power."
    elif result.direction == "none":
        yield (
            "There is no effect that can be told from zero: wins and losses balance within Monte Carlo error, so there "
            "is no size. The effects may cancel or be tiny, or the Monte Carlo settings may be too coarse."
        )
    elif trial.power and result.measures["net_benefit"].n_treatment is None:
        yield f"The effect is too small: no trial of up to {MAX_ARM_SIZE:,} patients an arm reaches the target power."

    if loss == 0:
        others = "Net benefit and DOOR do" if win == 1 else "Net benefit, win odds and DOOR do"
        missing = "win ratio and the win odds do" if win == 1 else "win ratio does"
        yield f"There are no losses: treatment never does worse, so the {missing} not exist. {others}."
    elif win == 0:
        yield "There are no wins, so the win ratio is 0. It is tested as a logarithm, and has no size or power."
    if result.null.win == 0 or result.null.loss == 0:
        yield (
            "Control patients always tie with each other, so the null variance is zero and the null-variance test "
            "is meaningless. Plan for the Wald or the Finkelstein-Schoenfeld test, and check it by simulation."
        )


def _about_unequal_dropout(design: Design, result: Calculation) -> Iterator[str]:
    """Only a threshold on a time looks past the follow-up that a pair shares, so only that can be unfair."""
    names = [f"“{e.name}”" for e in design.endpoints if isinstance(e, TimeToEvent) and e.threshold]
    if not (names and result.planned and design.dropout and design.dropout.control != design.dropout.treatment):
        return
    trial, null = result.trial, result.null
    level = result.type_1_error_at(result.planned.n_treatment)
    if level is not None and abs(level - trial.alpha) > ALPHA_ALLOWANCE * trial.alpha:
        yield (
            f"Unequal dropout and the threshold on {' and '.join(names)} bias the comparison: with no effect, "
            f"treatment would win {null.win:.1%} of pairs and lose {null.loss:.1%}, for a type I error of about "
            f"{level:.1%}, not {trial.alpha * 100:g}%. Size and power count this bias as part of the effect. "
            "Without the threshold there is no bias."
        )


def _about_the_formula(result: Calculation) -> Iterator[str]:
    trial = result.trial
    if result.formula_in_doubt:
        doubt = "The arms are small or decided pairs are rare, so the formula's normal approximation may be wrong."
        yield doubt + ADVICE_TO_SIMULATE
    sizes = [size for size in (trial.n_treatment, result.headline.n_treatment) if size and result.direction != "none"]
    for test in TESTS:
        for size in sizes:
            own, other = result.power_at(size), result.power_at(size, test=test)
            if own is not None and other is not None and _falls_short(other, own, trial.power):
                needed = result.tests[test].n_treatment
                which = "" if trial.n_treatment in (None, size) else "the formula's "
                yield (
                    f"If the trial is analysed by the {TEST_NAMES[test]}, {which}{size:,} treated patients give "
                    f"{other:.1%} power, not {own:.1%}{f'; it needs {needed:,}' if needed else ''}. "
                    "Choose the test that the protocol will name."
                )
                break


def _falls_short(other: float, own: float, target: float | None) -> bool:
    """Where the chosen test itself misses the target, another is news only if it is clearly worse still."""
    meets_target = target is not None and own >= target - _SHORTFALL
    return other < (target if target and meets_target else own) - _SHORTFALL


def _about_precision(design: Design, result: Calculation) -> Iterator[str]:
    tuning, headline = result.tuning, result.headline
    if result.status != "converged":
        limit = f"its limit of {result.replicates:,} replicates (max_replicates)"
        if result.status == "time_budget":
            limit = f"the end of its time budget after {result.replicates:,} replicates"
        yield (
            f"Not converged: the calculation reached {limit}, before the tolerances were met. "
            "Read the figures with their Monte Carlo errors."
        )
    elif headline.n_treatment and (error := headline.n_treatment_se or 0) > _IMPRECISE_SIZE * headline.n_treatment:
        remedy = f"{'Lower' if tuning.size_tolerance else 'Set'} size_tolerance to reduce it."
        yield f"The size has a Monte Carlo error of {error:,.0f} treated patients. {remedy}"
    if tuning.super_sample_size < _SMALL_SUPER_SAMPLE:
        yield (
            f"Super samples of {tuning.super_sample_size} bias the variances, which the Monte Carlo errors do not "
            f"show. Use at least {_SMALL_SUPER_SAMPLE}."
        )
    if design.tuning.super_sample_size not in (None, tuning.super_sample_size):
        yield f"super_sample_size was raised to {tuning.super_sample_size:,}: Sobol' points come in powers of two."


def _about_calibration(design: Design, result: Calculation) -> Iterator[str]:
    dependence = result.dependence
    if dependence.concordance is None:
        return
    if (gap := dependence.calibration_error or 0) > _POOR_CALIBRATION:
        reason = "Calibration did not match"
        if dependence.correlation is None:
            reason = f"The {dependence.copula.title()} copula has one parameter, which cannot give"
        elif np.linalg.eigvalsh(dependence.correlation)[0] < _NEARLY_SINGULAR:
            reason = "No possible correlation matrix gives"
        yield f"{reason} all the target concordances. The best fit is used; it is off by up to {gap:.3f}."
    unobservable = [
        f"“{first.name}” and “{second.name}”"
        for (i, first), (j, second) in combinations(enumerate(design.endpoints), 2)
        if dependence.implied_concordance.pooled[i][j] is None
    ]
    if unobservable:
        latent = "kendall_tau" if dependence.correlation is None else "correlation"
        yield (
            f"Not calibrated: {'; '.join(unobservable)}. This trial could show no such concordance, as when only "
            f"survivors reach a visit, so the target was not matched. Check the latent {latent} that was used, "
            "or give it directly."
        )


def _about_the_endpoints(design: Design, result: Calculation) -> Iterator[str]:
    if any(None in row for matrix in dict(result.dependence.implied_concordance).values() for row in matrix):
        yield "Some concordances do not exist: among patients who have both values, no two can be ordered on both."
    for endpoint, expected in zip(design.endpoints, result.expected, strict=True):
        if expected.control.missing == expected.treatment.missing == 1:
            yield f"“{endpoint.name}” is always missing, so it decides no pair. Check assessed_at and missing."
    levels = result.alternative.levels
    for above, level in pairwise(levels):
        if above.tie == 0:
            yield f"No pair is still tied after “{above.name}”, so “{level.name}” and any later endpoint play no part."
            break


def scenario_warnings(scenarios: list[ScenarioResult]) -> Iterator[str]:
    for scenario in scenarios:
        if scenario.direction == "harm":
            yield f"Scenario “{scenario.label}” favours control, and is left out of the conservative size."
        elif scenario.trial.power and scenario.headline.n_treatment is None:
            yield f"Scenario “{scenario.label}” has no size, and is left out of the conservative size."
    if unfinished := [f"“{scenario.label}”" for scenario in scenarios if scenario.status != "converged"]:
        yield f"Not converged in these scenarios: {', '.join(unfinished)}. Read them with their Monte Carlo errors."


def simulation_warnings(
    result: Calculation, measure: Measure, simulation: SimulationResult | None, *, searched: bool, cut_short: bool
) -> Iterator[str]:
    if simulation is None:
        reason = (
            f"arms of over {MAX_SIMULATED_ARM_SIZE:,} patients are too large" if result.planned else "there is no size"
        )
        yield f"No trials were simulated: {reason}."
        return
    trial, level = result.trial, f"{result.trial.alpha * 100:g}%"
    rates = simulation.rates(trial.test, measure)
    analysis = f"{TEST_NAMES[trial.test]} of the {MEASURE_NAMES[measure]}"
    if rates.power_agrees is False:
        yield (
            f"Simulation disagrees with the formula: the {analysis} has {rates.power:.1%} power in simulated trials, "
            f"not {rates.formula_power:.1%}. Trust the simulation."
        )
    if not rates.type_1_error_agrees and rates.undefined_null < simulation.trials:
        yield f"In simulated trials the {analysis} has a type I error of {rates.type_1_error:.2%}, not {level}."
    if rates.undefined_alternative or rates.undefined_null:
        yield (
            f"The {analysis} had no statistic in {rates.undefined_alternative:,} of {simulation.trials:,} trials with "
            f"the effect, and in {rates.undefined_null:,} without it. These count as not significant."
        )
    if cut_short:
        yield f"The time budget ended during the simulation; the rates come from {simulation.trials:,} trials."
    elif searched and simulation.size is None:
        yield "The search by simulation found no size that reaches the target power."
