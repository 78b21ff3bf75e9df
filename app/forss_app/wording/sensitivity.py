"""What other assumptions would do to the size: scenarios, independence and re-estimation."""

from forss.design import Design
from forss.result import Calculation, OtherPlan, Result
from forss_app.wording.answer import patients, required_size
from forss_app.wording.numbers import counted, points, power, short_percent, whole
from forss_app.wording.phrases import listed, quoted

MAIN_DESIGN = "Main design"


def labelled_cases(result: Result) -> list[tuple[str, Calculation]]:
    return [(MAIN_DESIGN, result), *((scenario.label, scenario) for scenario in result.scenarios)]


def _under(label: str | None) -> str:
    return "the main design" if label is None else f"the scenario {quoted(label)}"


def range_sentence(result: Result) -> str | None:
    powers = [case.headline.power for _, case in labelled_cases(result) if case.headline.power is not None]
    if not (result.scenarios and result.planned and powers):
        return None
    lowest, highest = power(min(powers)), power(max(powers))
    spread = f"stays at {lowest}" if lowest == highest else f"ranges from {lowest} to {highest}"
    cases = f"the main design and {counted(len(result.scenarios), 'scenario')}"
    return f"Across {cases}, the power of {patients(result.planned)} {spread}."


def conservative_sentences(result: Result) -> list[str]:
    if not result.scenarios or result.trial.power is None:
        return []
    sentences = []
    if result.sensitivity and (size := result.sensitivity.conservative):
        sentences.append(f"The conservative size is {patients(size)}, which {_under(size.label)} needs.")
    hopeless = [s.label for s in result.scenarios if s.direction != "benefit" or required_size(s) is None]
    if hopeless:
        target = short_percent(result.trial.power)
        sentences.append(f"No size gives {target} power to show a benefit under {listed(map(quoted, hopeless))}.")
    return sentences


def independence_sentence(result: Result) -> str | None:
    """What planning under independence would have cost, in the scenario where it costs most."""
    worst = result.sensitivity.independence if result.sensitivity else None
    plan: OtherPlan | None = worst or result.independence
    if plan is None or plan.power is None or result.trial.power is None:
        return None
    if worst is None and result.dependence.copula == "independence":
        return None
    where = _under(worst.label) if worst else "the assumed dependence"
    shortfall = result.trial.power - plan.power
    cost = f"{points(shortfall)} short of the target" if shortfall >= 0.0005 else "no power would have been lost"
    return f"Planning under independence gives {patients(plan)}, with {power(plan.power)} power under {where}: {cost}."


def scenario_sentences(result: Result) -> list[str]:
    sentences = [range_sentence(result), *conservative_sentences(result), independence_sentence(result)]
    return [sentence for sentence in sentences if sentence]


def reestimation_sentences(design: Design, result: Result) -> list[str]:
    if design.reestimation is None or (before := result.reestimation) is None:
        return []
    interim = whole(design.reestimation.interim_patients)
    sentences = [
        f"The dependence was re-estimated from the blinded interim data of {interim} patients; the margins and "
        "effects are as planned."
    ]
    if before.power is not None:
        sentences.append(f"The size planned before, {patients(before)}, now has {power(before.power)} power.")
    if now := required_size(result):
        change = now.n_treatment + now.n_control - before.n_treatment - before.n_control
        difference = f"{whole(abs(change))} {'more' if change > 0 else 'fewer'} in all" if change else "no change"
        sentences.append(f"The re-estimated size is {patients(now)}: {difference}.")
    return sentences
