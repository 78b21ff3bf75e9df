"""The answer to a design, and what its effect means."""

from forss.design import MEASURE_NAMES, TEST_NAMES, Design, Measure, Trial
from forss.design.trial import SMALLEST_ARM
from forss.power.measures import SCALES
from forss.result import Calculation, Result, Size
from forss_app.wording.numbers import counted, fixed, out_of_100, percent, power, ratio, short_percent, whole
from forss_app.wording.phrases import one_line


def title_of(design: Design) -> str:
    return one_line(design.title or "") or "Untitled design"


def patients(size: Size) -> str:
    """1,239 patients per arm (2,478 in all)"""
    total = f"({whole(size.n_treatment + size.n_control)} in all)"
    if size.n_treatment == size.n_control:
        return f"{whole(size.n_treatment)} patients per arm {total}"
    return f"{whole(size.n_treatment)} treated and {whole(size.n_control)} control patients {total}"


def required_size(result: Calculation, measure: Measure | None = None) -> Size | None:
    """The size that reaches the target power, if there is a target and any size reaches it."""
    found = result.measures[measure or result.trial.measure]
    if found.n_treatment is None or found.n_control is None:
        return None
    return Size(n_treatment=found.n_treatment, n_control=found.n_control)


def measure_value(measure: Measure, value: float | None) -> str:
    """A measure to the precision at which trials report it, or more if that would show an effect as none."""
    if measure in ("win_ratio", "win_odds"):
        return ratio(value)
    effect = abs(value - SCALES[measure].from_effect(0)) if value is not None else 0
    return percent(value, 3 if 0 < effect < 0.001 else 1)


def level(trial: Trial, alpha: float | None = None) -> str:
    """two-sided 5% level"""
    return f"{'one' if trial.sides == 1 else 'two'}-sided {short_percent(alpha or trial.alpha)} level"


def shown_measure(result: Calculation) -> Measure:
    """The design's measure, or the net benefit where a lack of wins or losses leaves that without a test."""
    win, loss = result.alternative.win, result.alternative.loss
    return result.trial.measure if win + loss == 0 or SCALES[result.trial.measure].exists(win, loss) else "net_benefit"


def formula_is_contested(result: Result) -> bool:
    """Whether the formula's power must not be stated as plain fact."""
    if result.simulation is None:
        return result.formula_in_doubt
    return result.simulation.rates(result.trial.test, shown_measure(result)).power_agrees is False


def size_sentences(result: Result, *, name_test: bool = True) -> list[str]:
    """The size and its power, or why there is none."""
    trial, measure = result.trial, shown_measure(result)
    sentences = []
    if measure != trial.measure:
        always, never = ("wins", "loses") if result.alternative.loss == 0 else ("loses", "wins")
        reason = "The treated patient " + (
            f"{always} every pair" if trial.measure == "win_odds" else f"{never} no pair"
        )
        sentences.append(
            f"{reason}, so the {MEASURE_NAMES[trial.measure]} cannot be tested; these figures are for the net benefit."
        )
    if result.planned and result.measures[measure].power is not None:
        opening = "By the formula, with" if formula_is_contested(result) else "With"
        sentences.append(f"{opening} {patients(result.planned)}, {_outcome(result, measure, name_test)}.")
    elif result.planned:
        sentences.append(f"No power can be given for {patients(result.planned)}: {_obstacle(result)}.")
        return sentences
    if trial.power is not None:
        target = f"{short_percent(trial.power)} power"
        if (required := required_size(result, measure)) is None:
            sentences.append(f"No sample size can be given for {target}: {_obstacle(result)}.")
        elif trial.n_treatment is not None:
            refuted = result.simulation is not None and formula_is_contested(result)
            caveat = ", but simulation shows that the formula does not hold here" if refuted else ""
            sentences.append(f"The formula’s size for the target of {target} is {patients(required)}{caveat}.")
    return sentences


def _outcome(result: Calculation, measure: Measure, name_test: bool) -> str:
    trial, found = result.trial, result.measures[measure]
    effect = f"a {MEASURE_NAMES[measure]} of {measure_value(measure, found.value)}"
    test = f"the {TEST_NAMES[trial.test]} at the {level(trial)}" if name_test else "the test"
    if result.direction == "none":
        return f"there is no effect to detect, and {test} is significant in {power(found.power)} of trials"
    if result.direction == "harm" and trial.sides == 1:
        return f"{test} finds a benefit in {power(found.power)} of trials, since {effect} favours control"
    if result.direction == "harm":
        effect = f"harm ({effect}, which favours control)"
    return f"the trial has {power(found.power)} power to detect {effect}" + (f" by {test}" if name_test else "")


def _obstacle(result: Calculation) -> str:
    measure = shown_measure(result)
    if result.alternative.win + result.alternative.loss == 0:
        return "every pair ties"
    if result.power_at(SMALLEST_ARM, measure=measure) is None:
        return f"the {TEST_NAMES[result.trial.test]} of the {MEASURE_NAMES[measure]} has no statistic here"
    if result.direction == "none":
        return "no difference between the arms can be told from zero"
    if result.direction == "harm" and result.trial.sides == 1:
        return "the assumptions favour control, and the one-sided test looks only for a benefit"
    return "the effect is too small for a trial of any practical size"


def pairs_sentence(result: Calculation) -> str:
    pairs = result.alternative
    if pairs.win + pairs.loss == 0:
        return "Of 100 pairs, all tie: neither patient does better."
    shares = (pairs.win, pairs.loss, pairs.tie)
    if result.direction == "none":
        # What separates wins from losses here is only Monte Carlo error.
        shares = ((pairs.win + pairs.loss) / 2, (pairs.win + pairs.loss) / 2, pairs.tie)
    won, lost, tied = (str(count) for count in out_of_100(shares))
    # Whole numbers would hide a small effect, or invent one by rounding equal shares apart.
    if abs(shares[0] - shares[1]) < 0.02 or "0" in (won, lost, tied if pairs.tie > 0.001 else None):
        won, lost, tied = (percent(share).removesuffix("%").removesuffix(".0") for share in shares)
    ties = {"0": "", "<0.1": "", "1": "; 1 is a tie"}.get(tied, f"; {tied} are ties")
    return f"Of 100 pairs, the treated patient does better in {won} and the control patient in {lost}{ties}."


def smallest_significant_sentence(result: Calculation) -> str | None:
    measure = shown_measure(result)
    smallest = result.measures[measure].smallest_significant
    if smallest is None or result.planned is None:
        return None
    shown = fixed(smallest, 3) if measure in ("win_ratio", "win_odds") else measure_value(measure, smallest)
    return (
        f"With {patients(result.planned)}, the smallest observed benefit that would be significant is a "
        f"{MEASURE_NAMES[measure]} of about {shown}."
    )


def precision_sentence(result: Calculation) -> str | None:
    """The Monte Carlo error of whichever figure was solved for."""
    headline = result.measures[shown_measure(result)]
    if headline.n_treatment_se is not None:
        error = fixed(headline.n_treatment_se, 1) if headline.n_treatment_se >= 0.05 else "less than 0.1"
        arm = "per arm" if result.trial.control_ratio == 1 else "in the treatment arm"
        return f"The Monte Carlo standard error of the required size is {error} patients {arm}."
    if headline.power_se is not None:
        error = fixed(headline.power_se * 100, 2) if headline.power_se >= 0.00005 else "less than 0.01"
        return f"The Monte Carlo standard error of the power is {error} percentage points."
    return None


def stopping_sentence(result: Calculation) -> str:
    replicates = counted(result.replicates, "replicate")
    return {
        "converged": f"The calculation converged after {replicates}.",
        "max_replicates": f"The calculation had not converged when it reached its limit of {replicates}.",
        "time_budget": f"The run used up its time budget, and counts as not converged. It had {replicates}.",
    }[result.status]
