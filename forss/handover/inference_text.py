"""The estimate, the test and the looks, as formulas."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, SPENDING_NAMES, TEST_NAMES, Design, Measure
from forss.findings.phrases import given_percent, quoted
from forss.handover.text import Chapter, listed, time
from forss.result import Result

# The measure, the scale of its test, and that scale's slopes in W and in L.
_FORMULAS: dict[Measure, tuple[str, str, str, str]] = {
    "win_ratio": ("W / L", "log(W / L)", "1 / W", "−1 / L"),
    "net_benefit": ("W − L", "W − L", "1", "−1"),
    "win_odds": ("(1 + W − L) / (1 − W + L)", "log((1 + W − L) / (1 − W + L))", "2 / (1 − (W − L)²)", "−a"),
    "door": ("(1 + W − L) / 2", "(W − L) / 2", "1 / 2", "−1 / 2"),
}
_BACK: dict[Measure, str] = {"win_ratio": "exp({})", "net_benefit": "{}", "win_odds": "exp({})", "door": "1 / 2 + {}"}
_OF_A_VALUE: dict[Measure, str] = {
    "win_ratio": "log({})",
    "net_benefit": "({})",
    "win_odds": "log({})",
    "door": "({} − 1 / 2)",
}
_SPENDING = {
    "obrien_fleming": "2 − 2 Φ(Φ⁻¹(1 − {alpha} / 2) / √t)",
    "pocock": "{alpha} log(1 + (e − 1) t)",
    "hwang_shih_decani": "{alpha} (1 − exp(−γ t)) / (1 − exp(−γ)), with γ = {parameter}",
    "power": "{alpha} t^{parameter}",
}


def inference_chapter(design: Design) -> Chapter:
    trial = design.trial
    sides = "two-sided" if trial.sides == 2 else "one-sided, for a benefit,"
    null = "no difference" if trial.margin is None else f"a {MEASURE_NAMES[trial.measure]} of {trial.margin:g} or less"
    paragraphs = [
        f"The null hypothesis of {null} is tested by the {TEST_NAMES[trial.test]}, {sides} at "
        f"{given_percent(trial.alpha)}. If z cannot be calculated, nothing is significant.",
        (
            "A stratum has m treated and n control patients, N in all; one that lacks an arm is left out. Sums over s "
            "are over the strata."
            if design.is_stratified
            else "The analysis is not stratified. There are m treated and n control patients, N in all."
        )
        + " For a patient of either arm, w and l are the shares of their own pairs that the treated patient won and "
        "lost, and “own arm” is the patients of their arm" + (" in their stratum." if design.is_stratified else "."),
    ]
    if design.covariates:
        paragraphs.append(
            f"The estimate is adjusted for {listed([quoted(each.name) for each in design.covariates])}, by the "
            "randomisation-based method of Koch and others (1998); the estimand stays the same. x is a patient’s "
            "vector of covariates. A missing one takes the mean of all patients analysed, and a category becomes "
            "indicators."
        )
    lines = [*_estimate(design), *_variance(design), *_test(design)]
    return Chapter("Estimate, interval and test", paragraphs, code="\n".join(lines))


def _over_strata(design: Design, term: str, *, squared: bool = False) -> str:
    return f"Σs k{'²' if squared else ''} × {term}" if design.is_stratified else term


def _estimate(design: Design) -> Iterator[str]:
    measure = design.trial.measure
    value, effect, by_win, by_loss = _FORMULAS[measure]
    if design.is_stratified:
        weight = "m n" if design.trial.stratification == "pairs" else "m n / N"
        yield f"k = {weight}, divided by its sum over the strata"
    yield f"W = {_over_strata(design, 'wins / (m n)')}"
    yield f"L = {_over_strata(design, 'losses / (m n)')}"
    yield f"{MEASURE_NAMES[measure]} = {value}"
    yield f"effect = {effect}, whose slopes are a = {by_win} and b = {by_loss}"


def _variance(design: Design) -> Iterator[str]:
    weight, small = "k × " if design.is_stratified else "", design.trial.small_sample
    yield "g = a w + b l, for each patient"
    if design.covariates or (design.interim and design.interim.at_times) or not small:
        yield f"influence = {weight}(g − mean g of own arm) / size of own arm"
    if design.covariates:
        yield f"u = {weight}(x − mean x of own arm) / size of own arm, negated for a control"
        yield "β = the least-squares slopes of influence on u, over all patients, with no intercept"
        yield f"effect becomes effect − β · {_over_strata(design, '(mean x of the treated − mean x of the controls)')}"
        yield "SE² = the sum over all patients of (influence − β · u)²"
        if small:
            yield "SE² is multiplied by T / (T − 2 − p) × (T − 3) / (T − 3 − p), for T patients and p covariates,"
            yield "  and by the unadjusted net benefit’s unbiased variance × (T − 2) / T over its sum of squared"
            yield "  influences, if that exceeds 1"
    elif not small:
        yield "SE² = the sum over all patients of influence²"
    if small:
        unbiased = _over_strata(
            design, "(s²(g of the treated) / m + s²(g of the controls) / n − R / (m n))", squared=True
        )
        yield f"{'unbiased variance' if design.covariates else 'SE²'} = {unbiased}"
        yield "  s² is the sample variance. A pair is worth a if won, b if lost and 0 if tied, and"
        yield "  R = Σ (its worth − its treated patient’s g − its control’s g + mean worth)² / ((m − 1) (n − 1))"


def _test(design: Design) -> Iterator[str]:
    trial = design.trial
    if trial.test == "wald":
        margin = "" if trial.margin is None else _OF_A_VALUE[trial.measure].format(f"{trial.margin:g}")
        yield f"z = (effect − {margin}) / SE" if margin else "z = effect / SE"
    elif trial.test == "finkelstein_schoenfeld":
        yield (
            "U = a patient’s wins less losses against all other "
            f"patients{' of the stratum' if design.is_stratified else ''}, of both arms"
        )
        yield (
            f"z = (W − L) / √({_over_strata(design, 'ΣU² / (m n N (N − 1))', squared=True)}), where ΣU² is over those "
            "N patients"
        )
    else:
        yield "Compare the controls with each other. Each has v wins and d losses, and U = v − d"
        yield "D = 2 Σv / (n (n − 1));  C = Σ(U² − v − d) / (n (n − 1) (n − 2))"
        variance = "((N − 2) C + D) / (m n)" if trial.variance == "finite_sample" else "C (1 / m + 1 / n)"
        half = _over_strata(design, "D / 2")
        yield f"z = effect / (a₀ √({_over_strata(design, variance, squared=True)})), where a₀ is a at W = L = {half}"
    yield "c = the bound of this analysis" if design.interim else f"c = Φ⁻¹(1 − {trial.alpha / trial.sides:g})"
    if trial.small_sample:
        freedom = f"{'Σs ' if design.is_stratified else ''}(min(m, n) − 1){' − p' if design.covariates else ''}"
        yield f"c then becomes the quantile at Φ(c) of t on {freedom} degrees of freedom"
    yield f"significant if {'|z|' if trial.sides == 2 else 'z'} > c"
    yield f"interval = {_BACK[trial.measure].format('effect ± c × SE')}"
    if trial.test != "wald":
        yield "  This is Wald’s interval, which near the bound may disagree with the test"


def looks_chapter(design: Design, result: Result) -> Chapter | None:
    interim, trial = design.interim, design.trial
    if interim is None or result.interim is None:
        return None
    who = (
        "A look’s date and the times of entry count from the start of recruitment. It analyses everyone randomised "
        "by then, and only what had happened by then. Its information t is the one in the table. The correlation of "
        "two looks is that of the patients’ influences, after any adjustment, from the same data cut at each date, "
        "with 0 for a patient who had not yet entered."
        if interim.at_times
        else "A look analyses only the patients who entered first and have completed follow-up. Its information t is "
        "their share of the planned patients, and two looks have the correlation √(t₁ / t₂)."
    )
    paragraphs = [who, _spending(design)]
    if interim.futility:
        paragraphs.append(
            "The trial may stop if z is below a futility bound. These bounds do not bind, and leave alpha whole."
        )
    if increase := interim.increase:
        (low, high), share = map(given_percent, increase.zone), interim.looks[0]
        paragraphs.append(
            "At the look, conditional power is 1 − Φ((c − z / √t) / √(1 − t)), where c is the final bound. From "
            f"{low} to below {high}, the size is raised until it reaches {high}, to at most {increase.at_most:g} "
            f"times the planned size. The final statistic is √{share:g} z₁ + √{1 - share:g} z₂, from pairs formed "
            "within the first stage and within the second. Its interval holds the values that this test does not "
            "reject."
        )
    rows = [["Analysis", "Planned for", "Information", "Efficacy bound", "Futility bound"]]
    for number, look in enumerate(result.interim.looks, start=1):
        is_final = number > len(interim.looks)
        when = "The end of the study" if is_final else f"{given_percent(look.share)} of the patients"
        if interim.at_times and not is_final:
            when = time(design, interim.at_times[number - 1])
        bounds = ("None" if z is None else f"{z:.3f}" for z in (look.critical_z, look.futility_z))
        rows.append(["Final analysis" if is_final else f"Look {number}", when, f"{look.information:.4f}", *bounds])
    paragraphs.append(
        f"The table’s bounds on {'|z|' if trial.sides == 2 else 'z'} are those of the design’s assumptions. Each "
        "analysis reports the repeated confidence interval, at its own bound. After an early stop the plain estimate "
        "is optimistic."
    )
    return Chapter("Interim looks", paragraphs, table=rows)


def _spending(design: Design) -> str:
    assert design.interim
    efficacy, alpha = design.interim.efficacy, f"{design.trial.alpha / design.trial.sides:g}"
    side = "each side" if design.trial.sides == 2 else "the bound"
    given = (
        f"The efficacy bounds of the first {len(efficacy.z)} look(s) are fixed, as in the table. " if efficacy.z else ""
    )
    if efficacy.spending == "none":
        rule = "No other look can stop for efficacy."
    else:
        formula = _SPENDING[efficacy.spending].format(alpha=alpha, parameter=f"{efficacy.parameter or 0:g}")
        rule = (
            f"Given the bounds already used, a look’s bound makes the null chance of having crossed {side} so far "
            f"equal to {formula} ({SPENDING_NAMES[efficacy.spending]} spending), with the statistics jointly normal."
        )
    return f"{given}{rule} The final bound brings that chance to {alpha}."
