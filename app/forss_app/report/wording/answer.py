"""The answer to a design, and what its effect means."""

from forss.design import MEASURE_NAMES, NO_EFFECT, SMALLEST_ARM, TEST_NAMES, Design, Measure, Trial
from forss.result import Calculation, Precision, Result, SimulatedRates, Size, SizeAndPower
from forss_app.report.wording.hypotheses import hypothesis_of, level, margin_value
from forss_app.report.wording.numbers import (
    fixed,
    percent,
    power_in_words,
    ratio,
    short_percent,
    whole,
)
from forss_app.report.wording.phrases import one_line, present


def title_of(design: Design) -> str:
    return one_line(design.title or "") or "Untitled design"


def patients(size: Size) -> str:
    """1,239 patients per arm (2,478 in all)"""
    total = f"({whole(size.n_treatment + size.n_control)} in all)"
    if size.n_treatment == size.n_control:
        return f"{whole(size.n_treatment)} patients per arm {total}"
    return f"{whole(size.n_treatment)} treated and {whole(size.n_control)} control patients {total}"


def what_needs(result: Calculation) -> str:
    """The subject of "would need so many patients". A trial whose size is fixed needs none; its target does."""
    trial = result.trial
    if trial.n_treatment and (trial.power or trial.interval_width):
        return f"{short_percent(trial.power)} power" if trial.power else "the target width"
    return "the trial"


def size_of(found: SizeAndPower | Precision | None) -> Size | None:
    if found is None or found.n_treatment is None or found.n_control is None:
        return None
    return Size(n_treatment=found.n_treatment, n_control=found.n_control)


def required_size(result: Calculation, measure: Measure | None = None) -> Size | None:
    """The size that reaches the target power, if there is a target and any size reaches it."""
    return size_of(result.measures[measure or result.trial.measure])


def is_maximum(result: Calculation) -> bool:
    """Whether the trial can end with fewer patients than planned, and not with more."""
    return result.interim is not None and result.interim.increase is None


def target_size(result: Calculation) -> Size | None:
    """The size for the target power, or else for the width of the interval."""
    return width_size(result) if result.trial.power is None else required_size(result, result.shown_measure)


def width_size(result: Calculation) -> Size | None:
    """The size that gives the interval its target width, if there is a target and any size reaches it."""
    return size_of(result.precision)


def measure_value(measure: Measure, value: float | None) -> str:
    """A measure to the precision at which trials report it, or more if that would show an effect as none."""
    if measure in ("win_ratio", "win_odds"):
        return ratio(value)
    effect = abs(value - NO_EFFECT[measure]) if value is not None else 0
    return percent(value, 3 if 0 < effect < 0.001 else 1)


def shows_harm(result: Calculation) -> bool:
    """Against a margin, a treatment that is a little worse can still succeed."""
    return result.direction == "harm" and not result.clears_margin


def can_succeed(result: Calculation) -> bool:
    """Whether a large enough trial would show what it sets out to."""
    return result.has_effect_to_show and not shows_harm(result)


def expected_value(result: Calculation, measure: Measure) -> float | None:
    """With no effect, the estimate differs from none only by Monte Carlo error."""
    value = result.measures[measure].value
    return NO_EFFECT[measure] if result.direction == "none" and value is not None else value


def formula_is_contested(result: Result) -> bool:
    """Whether the formula's power must not be stated as plain fact."""
    if result.simulation is None or (rates := planned_rates(result)) is None:
        return result.formula_in_doubt
    return rates.power_agrees is False


def planned_rates(result: Result) -> SimulatedRates | None:
    """The simulated rates of the analysis that the design names."""
    if result.simulation is None:
        return None
    by_measure: dict[Measure, SimulatedRates] = getattr(result.simulation, result.trial.test)
    return by_measure.get(result.shown_measure)


def size_sentences(result: Result) -> list[str]:
    """The size and its power, or why there is none. A size for precision has been given before these."""
    first = None
    if result.planned and result.measures[result.shown_measure].power is not None and not only_estimates(result):
        opening = "By the formula, with" if formula_is_contested(result) else "With"
        most = "at most " if is_maximum(result) else "an initial " if result.interim else ""
        size = "this size" if is_sized_for_precision(result.trial) else f"{most}{patients(result.planned)}"
        first = f"{opening} {size}, {outcome(result)}."
    return present([other_measure_sentence(result), first, *shortfall_sentences(result)])


def other_measure_sentence(result: Calculation) -> str | None:
    measure = result.trial.measure
    if result.shown_measure == measure:
        return None
    always, never = ("wins", "loses") if result.alternative.loss == 0 else ("loses", "wins")
    reason = f"{always} every pair" if measure == "win_odds" else f"{never} no pair"
    return (
        f"The treated patient {reason}, so the {MEASURE_NAMES[measure]} cannot be tested; these figures are for the "
        "net benefit."
    )


def shortfall_sentences(result: Result) -> list[str]:
    """Why there is no power or no size, or what the target would need beside a size that was fixed."""
    trial, measure = result.trial, result.shown_measure
    if result.planned and result.measures[measure].power is None:
        return [f"No power can be given for {patients(result.planned)}: {_obstacle(result)}."]
    if trial.power is None:
        return []
    target = f"{short_percent(trial.power)} power"
    if (required := required_size(result, measure)) is None:
        return [f"No sample size can be given for {target}: {_obstacle(result)}."]
    if trial.n_treatment is None:
        return []
    if not formula_is_contested(result):
        return [f"The target of {target} would need {patients(required)}."]
    caveat = ", but simulation shows that the formula does not hold here" if result.simulation else ""
    return [f"The formula’s size for the target of {target} is {patients(required)}{caveat}."]


def _effect(result: Calculation) -> str:
    measure = result.shown_measure
    return f"a {MEASURE_NAMES[measure]} of {measure_value(measure, expected_value(result, measure))}"


def _test(trial: Trial) -> str:
    return f"the {TEST_NAMES[trial.test]} at the {level(trial)}"


def aim(result: Calculation) -> str | None:
    """What the power is for: "to detect a win ratio of 1.24 by the Wald test at…". None if it is no power at all."""
    trial, effect = result.trial, _effect(result)
    if trial.margin is not None:
        measure = result.shown_measure
        assumed = f"the true {MEASURE_NAMES[measure]} is {measure_value(measure, expected_value(result, measure))}"
        if result.direction == "none":
            assumed = "the arms do not differ"
        return (
            f"to show {hypothesis_of(trial).in_full} by {_test(trial)}, if {assumed}" if result.clears_margin else None
        )
    if result.direction == "none" or (result.direction == "harm" and trial.sides == 1):
        return None
    if result.direction == "harm":
        effect = f"harm ({effect}, which favours control)"
    return f"to detect {effect} by {_test(trial)}"


def outcome(result: Calculation) -> str:
    trial, chance = result.trial, power_in_words(result.measures[result.shown_measure].power)
    if purpose := aim(result):
        return f"the trial has {chance} power {purpose}"
    if trial.margin is not None:
        return (
            f"{_test(trial)} claims {hypothesis_of(trial).in_full} in {chance} of trials, though {_effect(result)} "
            "is no better than the margin"
        )
    if result.direction == "none":
        return f"there is no effect to detect, and {_test(trial)} is significant in {chance} of trials"
    return f"{_test(trial)} finds a benefit in {chance} of trials, since {_effect(result)} favours control"


def _obstacle(result: Calculation) -> str:
    measure, trial = result.shown_measure, result.trial
    if result.alternative.win + result.alternative.loss == 0:
        return "every pair ties"
    if result.power_at(SMALLEST_ARM, measure=measure) is None:
        return f"the {TEST_NAMES[trial.test]} of the {MEASURE_NAMES[measure]} has no statistic here"
    if trial.margin is not None and not result.clears_margin:
        margin = margin_value(measure, trial.margin)
        return f"the assumptions give {_effect(result)}, which is no better than the margin of {margin}"
    if not result.has_effect_to_show:
        return "no difference between the arms can be told from zero"
    if shows_harm(result) and trial.sides == 1:
        return "the assumptions favour control, and the one-sided test looks only for a benefit"
    return "the effect is too small for a trial of any practical size"


def is_biased(result: Calculation) -> bool:
    """The main design's findings also hold those of its scenarios."""
    own = (each for each in result.findings if not any(field.startswith("scenarios") for field in each.fields))
    return any(each.code == "unequal_dropout" and each.severity == "warning" for each in own)


def bias_sentence(result: Calculation) -> str | None:
    """A power must not be quoted without the type I error that it hides."""
    if not is_biased(result) or result.planned is None:
        return None
    error = power_in_words(result.type_1_error_at(result.planned.n_treatment))
    return (
        f"Unequal dropout biases this comparison: arms that did not differ would give a significant result in {error} "
        "of trials, and these figures count that bias as part of the effect."
    )


def boundary_value(measure: Measure, value: float | None) -> str:
    """A place more than trials report, since a result is judged against it."""
    return fixed(value, 3) if measure in ("win_ratio", "win_odds") else measure_value(measure, value)


def is_sized_for_precision(trial: Trial) -> bool:
    return trial.power is None and trial.n_treatment is None


def only_estimates(result: Calculation) -> bool:
    """A trial sized for precision may assume no effect, and its "power" is then only alpha."""
    return is_sized_for_precision(result.trial) and result.trial.margin is None and result.direction == "none"
