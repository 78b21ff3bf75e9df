"""What other assumptions would do to the size: scenarios, independence and re-estimation."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, SMALLEST_ARM, Design, Scenario, Trial
from forss.findings import calculated
from forss.result import Calculation, OtherPlan, Result, ScenarioResult
from forss_app.report.wording.answer import (
    bias_sentence,
    can_succeed,
    formula_is_contested,
    is_biased,
    only_estimates,
    patients,
    required_size,
    shows_harm,
    width_size,
)
from forss_app.report.wording.dependence import is_independent
from forss_app.report.wording.hypotheses import hypothesis_of, width_value
from forss_app.report.wording.numbers import counted, percent, power_in_words, short_percent, whole
from forss_app.report.wording.phrases import capitalised, listed, present, quoted

_NEGLIGIBLE_POWER = 0.0005


def labelled_cases(result: Result) -> list[tuple[str, Calculation]]:
    return [("Main design", result), *((scenario.label, scenario) for scenario in result.scenarios)]


def with_outcomes(design: Design, result: Result) -> list[tuple[Scenario, ScenarioResult]]:
    """The scenarios that the time budget allowed."""
    return [(design.scenarios[place], outcome) for place, outcome in calculated(design, result)]


def _under(label: str | None) -> str:
    return "the main design" if label is None else f"the scenario {quoted(label)}"


def outcome_sentence(result: Result, scenario: Calculation) -> str:
    """What becomes of the trial under a scenario that has just been defined."""
    if shows_harm(scenario):
        return "These assumptions favour control."
    figures = []
    # With no planned size, a scenario's power is at a size of its own, and says nothing.
    if result.planned and scenario.headline.power is not None and not only_estimates(scenario):
        figures.append(f"the planned size gives {power_in_words(scenario.headline.power)} power")
    if (size := required_size(scenario)) and scenario.trial.power:
        figures.append(
            f"{short_percent(scenario.trial.power)} power needs "
            f"{whole(size.n_treatment + size.n_control)} patients in all"
        )
    said = present([f"Then {', and '.join(figures)}." if figures else None, _width_outcome(result, scenario)])
    if not said:
        return "No size or power can then be given."
    is_rough = scenario.formula_in_doubt and not result.formula_in_doubt
    doubt = "With so few pairs won or lost, the formula is only approximate." if is_rough else None
    return " ".join(present([*said, doubt, bias_sentence(scenario)]))


def _width_outcome(result: Result, scenario: Calculation) -> str | None:
    if (target := scenario.trial.interval_width) is None:
        return None
    measure, size, interval = scenario.trial.measure, width_size(scenario), scenario.headline.interval
    goal = f"a width of {width_value(measure, target)}"
    needs = (
        f"{goal} needs {whole(size.n_treatment + size.n_control)} patients in all" if size else f"no size gives {goal}"
    )
    if result.planned is None or interval is None:
        return f"{capitalised(needs)}."
    return f"The confidence interval has an expected width of {width_value(measure, interval.width, 3)}, and {needs}."


def range_sentence(result: Result) -> str | None:
    """The power to show harm, or that of a biased test, is another thing altogether, so it is left out."""
    cases = [case for _, case in labelled_cases(result)]
    fair = [case for case in cases if not (shows_harm(case) or is_biased(case) or only_estimates(case))]
    powers = present(case.headline.power for case in fair)
    if result.planned is None or len(powers) < 2:
        return None
    lowest, highest = power_in_words(min(powers)), power_in_words(max(powers))
    spread = f"stays at {lowest}" if lowest == highest else f"ranges from {lowest} to {highest}"
    scope = f"the main design and {counted(len(cases) - 1, 'scenario') if len(cases) > 2 else 'its scenario'}"
    if len(powers) < len(cases):
        scope = f"the {len(powers)} sets of assumptions with a fair test of {hypothesis_of(result.trial).claim}"
    return f"Across {scope}, the power with {patients(result.planned)} {spread}."


def conservative_sentence(result: Result) -> str | None:
    if result.trial.power is None:
        return _conservative_for_the_width(result)
    if result.sensitivity is None or (size := result.sensitivity.conservative) is None:
        return None
    measure = result.trial.measure
    of_what = f" for the {MEASURE_NAMES[measure]}" if measure != result.shown_measure else ""
    which = capitalised(_under(size.label))
    sentence = f"{which} needs the most patients, so the conservative size{of_what} is {patients(size)}."
    cases = [(None, result), *((scenario.label, scenario) for scenario in result.scenarios)]
    if left_out := [_under(label) for label, case in cases if not (can_succeed(case) and required_size(case))]:
        claim = hypothesis_of(result.trial).claim
        sentence += f" It leaves out {listed(left_out)}, where no size for showing {claim} can be given."
    return sentence


def _conservative_for_the_width(result: Result) -> str | None:
    cases = [(None, result), *((scenario.label, scenario) for scenario in result.scenarios)]
    sizes = [
        (size, label) for label, case in cases if (size := width_size(case)) and (label is None or not shows_harm(case))
    ]
    if len(sizes) < 2:
        return None
    size, label = max(sizes, key=lambda each: each[0].n_treatment)
    return (
        f"{capitalised(_under(label))} needs the most patients, so the conservative size for the interval’s width is "
        f"{patients(size)}."
    )


def independence_sentence(design: Design, result: Result) -> str | None:
    """What planning under independence would cost in the main design."""
    dependent = not is_independent(result.dependence) and len(design.endpoints) > 1
    if result.trial.power is None or not dependent or not can_succeed(result):
        return None
    cost = _cost(result.independence, result.trial)
    return cost and capitalised(cost)


def worst_independence_sentence(design: Design, result: Result) -> str | None:
    """The same, in a scenario where it costs more."""
    if result.trial.power is None:
        return _power_lost_to_dependence(design, result)
    worst = result.sensitivity.independence if result.sensitivity else None
    if worst and worst.label is not None and (cost := _cost(worst, result.trial)):
        return f"In {_under(worst.label)}, {cost}"
    return None


def _cost(plan: OtherPlan | None, trial: Trial) -> str | None:
    if plan is None or plan.power is None or (target := trial.power) is None:
        return None
    verdict = (
        f" rather than {short_percent(target)}" if target - plan.power >= _NEGLIGIBLE_POWER else ", which is enough"
    )
    # A size that is fixed was not planned for the target.
    planning = f"planning for {short_percent(target)} power" if trial.n_treatment else "planning"
    achieved = power_in_words(plan.power)
    return f"{planning} under independence would have given {patients(plan)}, with {achieved} power{verdict}."


def _power_lost_to_dependence(design: Design, result: Result) -> str | None:
    worst = max(_gaps_from_independence(design, result), key=lambda gap: gap[0] - gap[1], default=None)
    if worst is None:
        return None
    promised, real = map(power_in_words, worst[:2])
    return f"{capitalised(_under(worst[2]))} has {real} power, where independence would promise {promised}."


def _gaps_from_independence(design: Design, result: Result) -> Iterator[tuple[float, float, str | None]]:
    """The powers of each two cases that differ only in that the first is independent, and the second's label."""
    varied = [(design.under(scenario), outcome) for scenario, outcome in with_outcomes(design, result)]
    cases = [(None, design, result), *((outcome.label, under, outcome) for under, outcome in varied)]
    promised, real = {}, []
    for label, under, outcome in cases:
        if can_succeed(outcome) and (found := outcome.headline.power) is not None:
            all_else = under.plain().model_dump_json(exclude={"dependence"})
            if is_independent(outcome.dependence):
                promised[all_else] = found
            else:
                real.append((all_else, found, label))
    return ((promised[all_else], found, label) for all_else, found, label in real if all_else in promised)


def smaller_effect_sentence(result: Result) -> str | None:
    """The mean of z is the effect times the root of the size, so a smaller trial stands in for a smaller effect."""
    if result.planned is None or not can_succeed(result) or formula_is_contested(result):
        return None
    equivalent = max(round(result.planned.n_treatment * 0.75**2), SMALLEST_ARM)
    if (found := result.power_at(equivalent, measure=result.shown_measure)) is None:
        return None
    change = "smaller than assumed" if result.trial.tests_no_effect else "of the way nearer to the margin"
    chance = f"about {percent(found, 0)}" if 0.005 < found < 0.995 else power_in_words(found)
    return f"If the true effect is a quarter {change}, the power is {chance}."
