"""What other assumptions would do to the size: scenarios, independence and re-estimation."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, Design, Scenario
from forss.result import Calculation, OtherPlan, Result
from forss_app.wording import endpoints
from forss_app.wording.answer import patients, required_size, shown_measure
from forss_app.wording.dependence import dependence_sentences
from forss_app.wording.follow_up import accrual_sentence, dropout_sentence
from forss_app.wording.numbers import counted, duration, points, power, short_percent, whole
from forss_app.wording.phrases import listed, present, quoted

_NEGLIGIBLE_POWER = 0.0005


def labelled_cases(result: Result) -> list[tuple[str, Calculation]]:
    return [("Main design", result), *((scenario.label, scenario) for scenario in result.scenarios)]


def _under(label: str | None) -> str:
    return "the main design" if label is None else f"the scenario {quoted(label)}"


def changes_sentences(design: Design, scenario: Scenario, outcome: Calculation) -> list[str]:
    """How a scenario differs from the main design, since its label may not say."""
    varied, sentences = design.under(scenario), []
    if varied.follow_up != design.follow_up and varied.follow_up:
        sentences.append(
            f"Follow-up is {duration(varied.follow_up, design.time_unit)}, and whatever the design gives by the end of "
            "follow-up now refers to that time."
        )
    if [e.name for e in varied.endpoints] != [e.name for e in design.endpoints]:
        sentences.append(f"The endpoints, in order, are {listed(quoted(e.name) for e in varied.endpoints)}.")
    for endpoint in varied.endpoints:
        if endpoint not in design.endpoints:
            main = next((e for e in design.endpoints if e.name == endpoint.name), None)
            facts = endpoints.facts(endpoint, varied.follow_up, design.time_unit)
            known = endpoints.facts(main, design.follow_up, design.time_unit) if main else []
            if new := [fact for fact in facts if fact not in known]:
                sentences.append(f"{quoted(endpoint.name)}: {'; '.join(new)}.")
    if varied.dependence != design.dependence:
        # A one-parameter family has nothing of its own to list beside the main design's targets.
        is_new = bool(outcome.dependence.correlation) or varied.dependence.concordance != design.dependence.concordance
        sentences += dependence_sentences(varied, outcome.dependence, list_pairs=is_new)
    if varied.dropout != design.dropout:
        sentences.append(dropout_sentence(varied) or "There is no dropout.")
    if varied.accrual != design.accrual:
        sentences.append(accrual_sentence(varied) or "The end of the study cuts nobody’s follow-up short.")
    return sentences or ["No change, to the digits shown."]


def outcomes_sentence(result: Result) -> str | None:
    outcomes = []
    for scenario in result.scenarios:
        figures = []
        if scenario.direction == "harm":
            figures.append("favours control")
        else:
            # With no planned size, a scenario's power is at a size of its own, and says nothing.
            if result.planned and scenario.headline.power is not None:
                figures.append(f"power {power(scenario.headline.power)}")
            if size := required_size(scenario):
                figures.append(f"needs {whole(size.n_treatment + size.n_control)} patients in all")
        outcomes.append(f"{quoted(scenario.label)} ({', '.join(figures) or 'no size or power'})")
    return f"A sensitivity analysis covered {listed(outcomes)}." if outcomes else None


def range_sentence(result: Result) -> str | None:
    """The power to show harm is another thing altogether, so it is left out."""
    cases = [case for _, case in labelled_cases(result)]
    powers = [case.headline.power for case in cases if case.headline.power is not None and case.direction != "harm"]
    if result.planned is None or len(powers) < 2:
        return None
    lowest, highest = power(min(powers)), power(max(powers))
    spread = f"stays at {lowest}" if lowest == highest else f"ranges from {lowest} to {highest}"
    scope = f"the main design and {counted(len(result.scenarios), 'scenario')}"
    if len(powers) < len(cases):
        scope = f"the {len(powers)} sets of assumptions that have a power and do not favour control"
    return f"Across {scope}, the power with {patients(result.planned)} {spread}."


def conservative_sentence(result: Result) -> str | None:
    if result.sensitivity is None or (size := result.sensitivity.conservative) is None:
        return None
    measure = result.trial.measure
    of_what = f" for the {MEASURE_NAMES[measure]}" if measure != shown_measure(result) else ""
    sentence = f"The conservative size{of_what} is {patients(size)}, which {_under(size.label)} needs."
    cases = [(None, result), *((scenario.label, scenario) for scenario in result.scenarios)]
    if left_out := [_under(label) for label, case in cases if case.direction != "benefit" or not required_size(case)]:
        sentence += f" It leaves out {listed(left_out)}, where no size for showing a benefit can be given."
    return sentence


def independence_sentence(design: Design, result: Result) -> str | None:
    """What planning under independence would have cost, in the scenario where it costs most."""
    if result.trial.power is None:
        return _power_lost_to_dependence(design, result)
    worst = result.sensitivity.independence if result.sensitivity else None
    plan: OtherPlan | None = worst or result.independence
    if plan is None or plan.power is None:
        return None
    dependent = result.dependence.copula != "independence" and len(design.endpoints) > 1
    if worst is None and not (dependent and result.direction == "benefit"):
        return None
    where = _under(worst.label) if worst else "the assumed dependence"
    shortfall = result.trial.power - plan.power
    cost = f"{points(shortfall)} short of the target" if shortfall >= _NEGLIGIBLE_POWER else "enough for the target"
    return (
        f"Planning under independence would have given {patients(plan)}, with {power(plan.power)} power under "
        f"{where}: {cost}."
    )


def _power_lost_to_dependence(design: Design, result: Result) -> str | None:
    worst = max(_gaps_from_independence(design, result), key=lambda gap: gap[0] - gap[1], default=None)
    if worst is None:
        return None
    promised, real, label = worst
    gap = promised - real
    cost = f"{points(gap)} less" if gap >= _NEGLIGIBLE_POWER else "no less"
    return f"Independence would promise {power(promised)} power where {_under(label)} has {power(real)}: {cost}."


def _gaps_from_independence(design: Design, result: Result) -> Iterator[tuple[float, float, str | None]]:
    """The powers of each two cases that differ only in that the first is independent, and the second's label."""
    varied = zip(map(design.under, design.scenarios), result.scenarios, strict=True)
    cases = [(None, design, result), *((outcome.label, under, outcome) for under, outcome in varied)]
    promised, real = {}, []
    for label, under, outcome in cases:
        if outcome.direction == "benefit" and (found := outcome.headline.power) is not None:
            all_else = repr((under.endpoints, under.follow_up, under.dropout, under.accrual))
            if under.dependence.copula == "independence":
                promised[all_else] = found
            else:
                real.append((all_else, found, label))
    return ((promised[all_else], found, label) for all_else, found, label in real if all_else in promised)


def scenario_sentences(design: Design, result: Result) -> list[str]:
    return present([range_sentence(result), conservative_sentence(result), independence_sentence(design, result)])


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
    if (now := required_size(result, shown_measure(result))) and result.trial.power:
        change = now.n_treatment + now.n_control - before.n_treatment - before.n_control
        difference = counted(abs(change), f"{'more' if change > 0 else 'fewer'} patient") + " in all"
        needs = difference if change else "no change in the size"
        sentences.append(f"The target of {short_percent(result.trial.power)} power needs {needs}.")
    return sentences
