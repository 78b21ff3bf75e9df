"""The text for a statistical analysis plan."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, Design, TimeToEvent, VisitEndpoint
from forss.findings.phrases import given_percent, percent, quoted
from forss.handover.comparison_text import data_chapter, steps_chapter, worked_pairs_chapter
from forss.handover.drawn import population_of
from forss.handover.generation_text import generation_chapter
from forss.handover.inference_text import inference_chapter, looks_chapter
from forss.handover.text import Chapter, Text, listed, time, titled
from forss.result import Result


def analysis_plan(design: Design, result: Result) -> Text:
    """The estimand, the comparison of a pair, the test and the looks, exact enough to program from.

    What only the sponsor knows is a blank in square brackets.

    Args:
        design: The trial.
        result: That design's result, which gives the size and the bounds.

    References:
        ICH E9(R1), Addendum on Estimands and Sensitivity Analysis in Clinical Trials (2019).

    Examples:
        >>> import forss, forss.handover
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.8})
        >>> [chapter.title for chapter in forss.handover.analysis_plan(design, forss.calculate(design)).chapters][:3]
        ['Estimand', 'Intercurrent events and missing data', 'Data for each patient']
    """
    population = population_of(design, result)
    chapters = [
        _estimand(design),
        Chapter(
            "Intercurrent events and missing data",
            table=[["Event", "Handling", "Assumed for the size"], *_events(design)],
        ),
        data_chapter(design),
        steps_chapter(design),
        worked_pairs_chapter(population, result.tuning.seed),
        inference_chapter(design),
        looks_chapter(design, result),
        Chapter("Sample size", [size_sentence(result)]),
        generation_chapter(design, population.design),
    ]
    return Text(titled("Analysis plan", design), [chapter for chapter in chapters if chapter])


def size_sentence(result: Result) -> str:
    if result.planned is None:
        return "No size reaches the target under the design’s assumptions."
    planned, value, power = result.planned, result.headline.value, result.headline.power
    unless = ", unless a look changes that" if result.interim else ""
    said = f"{planned.n_treatment:,} patients are randomised to treatment and {planned.n_control:,} to control{unless}."
    if value is None or power is None:
        return said
    effect = f"a {MEASURE_NAMES[result.trial.measure]} of {value:.4g}"
    return f"{said} By FORSS {result.version}, the design has {effect} and a power of {percent(min(power, 0.999))}."


def _estimand(design: Design) -> Chapter:
    names = [quoted(level.name) for level in design.levels]
    variable = f"The hierarchy of {listed(names)}, in that order" if len(names) > 1 else names[0]
    over = f", over {time(design, design.follow_up)} from randomisation" if design.follow_up else ""
    summary = f"The {MEASURE_NAMES[design.trial.measure]} of treatment against control"
    if design.strata and design.is_stratified:
        summary += f", from pairs within the strata {listed([quoted(each.label) for each in design.strata])}"
    if design.loses_patients:
        summary += ". Its value depends on this trial’s pattern of follow-up"
    rows = [
        ["Attribute", "In this trial"],
        [
            "Population",
            "[SPONSOR TO COMPLETE: the patients, by the eligibility criteria]. All who are randomised are analysed.",
        ],
        ["Treatments", "[SPONSOR TO COMPLETE: the treatment, the control, and the care that both arms get]."],
        ["Variable", f"{variable}{over}."],
        ["Intercurrent events", "As in the next section. [SPONSOR TO COMPLETE: any others, such as rescue treatment]."],
        ["Population-level summary", f"{summary}."],
    ]
    return Chapter("Estimand", ["By the five attributes of ICH E9(R1)."], table=rows)


def _events(design: Design) -> Iterator[list[str]]:
    compared = {level.endpoint for level in design.levels}
    terminal = [(place, e) for place, e in enumerate(design.endpoints) if isinstance(e, TimeToEvent) and e.terminal]
    for place, endpoint in terminal:
        handling = (
            "Composite strategy: it is a level of the hierarchy, and it ends observation for the other levels."
            if place in compared
            else "While-alive strategy: it decides no pair, but it ends observation, and pairs are compared up to then."
        )
        yield [quoted(endpoint.name), handling, "As in the table of distributions."]
    if not terminal:
        blank = (
            "[SPONSOR TO COMPLETE: whether death is one of the levels, and how later values are handled if it occurs]."
        )
        yield ["Death", blank, "No event ends observation: every patient who is followed has every endpoint."]
    yield [
        "Stopping or switching treatment",
        "Treatment-policy strategy: follow-up goes on, and the patient is analysed as randomised.",
        _crossover(design),
    ]
    dropout, by = design.dropout, design.dropout and time(design, design.dropout.by or design.follow_up or 1)
    yield [
        "Dropout from follow-up",
        "Missing data, and no intercurrent event: observation ends there, and nothing is imputed.",
        f"{_by_arm(dropout.control, dropout.treatment)} by {by}, independently of the outcomes."
        if dropout
        else "None.",
    ]
    if visits := [each for each in design.endpoints if isinstance(each, VisitEndpoint)]:
        shares = [
            f"{quoted(each.name)}: {_by_arm(*each.missing_by_arm)}" for each in visits if any(each.missing_by_arm)
        ]
        earlier = ", unless the pair shares an earlier visit" if any(each.earlier_visits for each in visits) else ""
        yield [
            "A missed visit",
            f"Missing data: nothing is imputed, and the patient’s pairs have no winner on that level{earlier}.",
            f"{'; '.join(shares)}, independently of the outcomes."
            if shares
            else "None, among patients still followed.",
        ]


def _by_arm(control: float, treatment: float) -> str:
    if control == treatment:
        return f"{given_percent(control)} of each arm"
    return f"{given_percent(control)} of controls and {given_percent(treatment)} of the treated"


def _crossover(design: Design) -> str:
    if (crossover := design.crossover) is None:
        return "No switching beyond what the assumed effects already allow for."
    when = f"by {time(design, crossover.by)}" if crossover.by else "from the start"
    return f"{_by_arm(crossover.control, crossover.treatment)} take the other arm’s treatment {when}."
