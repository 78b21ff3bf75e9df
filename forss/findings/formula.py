"""Findings about the formula: where it is in doubt, and where another test would give another answer."""

from collections.abc import Iterator

from forss.design import TEST_NAMES, TESTS, Test
from forss.findings.kinds import finding, note, warning
from forss.findings.phrases import listed, quoted
from forss.problems import Path
from forss.result import Calculation, Finding, Hypothesis, Size

_SMALL_ARM = 50
# Roughly the events, or the patients on the rarer side of a comparison, that a normal approximation needs.
_FEW_DECIDING_PATIENTS = 20
_SHORTFALL = 0.01
# Someone who has named a test that analyses report needs to hear of another only if it is far worse.
_LARGE_SHORTFALL = 0.05
# A point of power is about 3% of the size.
_SIZE_FOR_A_POINT = 3.0
_SURPLUS = 0.015
_INFLATED = 2
_TINY_STRATUM, _SMALL_STRATUM = 10, 20


def formula_in_doubt(planned: Size | None, alternative: Hypothesis) -> bool:
    if planned is None or alternative.win + alternative.loss == 0:
        return False
    smaller_arm = min(planned.n_treatment, planned.n_control)
    return smaller_arm < _SMALL_ARM or smaller_arm * min(alternative.win, alternative.loss) < _FEW_DECIDING_PATIENTS


def about_doubt(result: Calculation, *, simulated: bool) -> Iterator[Finding]:
    if not (result.formula_in_doubt and result.planned):
        return
    smaller_arm = min(result.planned.n_treatment, result.planned.n_control)
    reason = f"With {smaller_arm:,} patients in an arm"
    if smaller_arm >= _SMALL_ARM:
        reason += f" and so few pairs {'won' if result.alternative.win < result.alternative.loss else 'lost'}"
    levels = listed(quoted(level.name) for level in result.alternative.levels)
    doubt = f"{reason}, the formula’s normal approximation for {levels} may be wrong."
    size: Path = ("trial", "n_treatment") if result.trial.n_treatment else ("trial",)
    if simulated:
        yield note("formula_in_doubt", [("simulation",), size], f"{doubt} The simulated trials do not rest on it.")
    else:
        advice = "Check it by simulation, which can also find the size for a target power."
        own, other = result.headline.n_treatment, result.tests["finkelstein_schoenfeld"].n_treatment
        if result.trial.test == "wald" and own and other and own > _INFLATED * other:
            advice += (
                " With so one-sided an effect the Wald size grows as the effect does; the Finkelstein-Schoenfeld test "
                "needs far fewer patients."
            )
        yield warning("formula_in_doubt", [("simulation",), size], f"{doubt} {advice}")


def about_strata(result: Calculation) -> Iterator[Finding]:
    if result.planned is None or result.trial.stratification == "none":
        return
    yield from _about_the_weights(result)
    smaller_arm = min(result.planned.n_treatment, result.planned.n_control)
    sizes = {index: stratum.share * smaller_arm for index, stratum in enumerate(result.strata)}
    tiny = [index for index, size in sizes.items() if size < _TINY_STRATUM]
    if small := tiny or [index for index, size in sizes.items() if size < _SMALL_STRATUM]:
        labels = listed(quoted(result.strata[index].label) for index in small)
        fewest = min(sizes.values())
        yield finding(
            "small_strata",
            "warning" if tiny else "note",
            [("strata", index, "share") for index in small],
            f"{'Stratum' if len(small) == 1 else 'Strata'} {labels} would have as few as "
            f"{fewest:.2g} patients in an arm, which is "
            f"{'too ' if tiny else ''}small for the formula. Merge small strata, or check the power by simulation.",
        )


def _about_the_weights(result: Calculation) -> Iterator[Finding]:
    """There is that comparator only if the design leaves the weights of this test to the default."""
    if (by_pairs := result.comparator("pairs_weights")) and (own := result.headline.n_treatment):
        yield warning(
            "strata_weights",
            [("trial", "stratification")],
            f"The strata have Mantel-Haenszel weights, which need {own:,} treated patients. Finkelstein and "
            f"Schoenfeld’s own test sums pairs over strata, and needs {by_pairs.n_treatment:,}. Set stratification to "
            "pairs for their test, or to mantel_haenszel if the protocol will name those weights.",
        )


def about_other_tests(result: Calculation) -> Iterator[Finding]:
    trial = result.trial
    # A design with a margin or covariates can have no other test.
    if trial.margin is not None or result.adjustment or result.direction == "none" or result.planned is None:
        return
    yield from _about_shortfalls(result, result.planned.n_treatment)
    if trial.test == "null_variance" and result.null.win:
        yield from _if_wald_needs_fewer(result, result.planned.n_treatment)


def _about_shortfalls(result: Calculation, planned: int) -> Iterator[Finding]:
    chosen = result.trial.test
    # No analysis reports the null-variance test, so it is news to nobody who has chosen another.
    reported = [test for test in TESTS if test not in (chosen, "null_variance")]
    short = {test: found for test in reported if (found := _shortfall(result, planned, test))}
    if not short:
        return
    matters = chosen == "null_variance" or any(shortfall > _LARGE_SHORTFALL for shortfall, _ in short.values())
    facts = ". By ".join(f"the {TEST_NAMES[test]}, {fact}" for test, (_, fact) in short.items())
    yield finding(
        "other_test_falls_short",
        "warning" if matters else "note",
        [("trial", "test")],
        f"If the trial is analysed by {facts}. Choose the test that the protocol will name.",
    )


def _shortfall(result: Calculation, planned: int, test: Test) -> tuple[float, str] | None:
    """The power that another test would lack, and that in words."""
    own, other, target = result.tests[result.trial.test], result.tests[test], result.trial.power
    if own.power is None or other.power is None:
        return None
    # Where the chosen test itself misses the target, another is news only if it is clearly worse still.
    shortfall = (target if target and own.power >= target - _SHORTFALL else own.power) - other.power
    if shortfall > _SHORTFALL:
        needs = f"; it needs {other.n_treatment:,}" if other.n_treatment else ""
        return shortfall, f"{planned:,} treated patients give {other.power:.1%} power, not {own.power:.1%}{needs}"
    if result.trial.n_treatment and own.n_treatment and other.n_treatment:
        shortfall = (1 - (own.n_treatment + 1) / other.n_treatment) / _SIZE_FOR_A_POINT
        if shortfall > _SHORTFALL:
            return shortfall, f"the target power needs {other.n_treatment:,} treated patients, not {own.n_treatment:,}"
    return None


def _if_wald_needs_fewer(result: Calculation, planned: int) -> Iterator[Finding]:
    own, wald = result.tests["null_variance"], result.tests["wald"]
    if own.n_treatment and wald.n_treatment:
        surplus = (1 - (wald.n_treatment + 1) / own.n_treatment) / _SIZE_FOR_A_POINT
        fact = f"needs {wald.n_treatment:,} treated patients, where the null-variance test needs {own.n_treatment:,}"
    elif own.power is not None and wald.power is not None:
        surplus = wald.power - own.power
        fact = f"has {wald.power:.1%} power with {planned:,} treated patients, not {own.power:.1%}"
    else:
        return
    if surplus > _SURPLUS:
        yield warning(
            "wald_test_needs_fewer",
            [("trial", "test")],
            f"The Wald test, which most analyses report, {fact}. Choose the test that the protocol will name.",
        )
