"""The report of a design's simulated trials, with what a regulator asks of one."""

import json
import math

from forss.design import MEASURE_NAMES, Design
from forss.findings.phrases import given_percent, listed
from forss.handover.analysis_plan import size_sentence
from forss.handover.comparison_text import steps_chapter
from forss.handover.drawn import as_drawn
from forss.handover.generation_text import generation_chapter
from forss.handover.inference_text import inference_chapter, looks_chapter
from forss.handover.r_script import r_script
from forss.handover.text import Chapter, Text, titled
from forss.problems import DesignError, Problem
from forss.result import Result
from forss.result.simulation_report import SimulatedScenario


def simulation_report(design: Design, result: Result) -> Text:
    """The design, how its data are generated, the scenarios, iterations, seeds, results and code.

    Args:
        design: One that has the key `simulation_report`.
        result: That design's result, which holds the simulated scenarios.

    Raises:
        DesignError: If the result has no such scenarios.

    References:
        FDA, Adaptive Designs for Clinical Trials of Drugs and Biologics (2019), section VIII.B.

    Examples:
        >>> import forss, forss.handover
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> keys = {"trial": {"power": 0.8}, "simulation_report": {"trials": 100}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], **keys)
        >>> forss.handover.simulation_report(design, forss.calculate(design)).chapters[0].title
        'Summary'
    """
    if not (design.simulation_report and (scenarios := result.simulation_report)):
        template = "is required, with a size and the time to simulate it: this result has no simulated scenarios"
        raise DesignError([Problem.of(("simulation_report",), "not_simulated", template)])
    chapters = [
        Chapter("Summary", [size_sentence(result), *summary_sentences(design, scenarios)]),
        steps_chapter(design),
        inference_chapter(design),
        looks_chapter(design, result),
        generation_chapter(design, as_drawn(design, result)),
        _scenarios(design, scenarios),
        _iterations(design, result, design.simulation_report.trials),
        results_chapter(design, scenarios),
        _stopping(design, scenarios),
        *_code(design, result),
    ]
    return Text(titled("Simulation report", design), [chapter for chapter in chapters if chapter])


def _with_error(share: float | None, error: float | None) -> str:
    return "–" if share is None else f"{share:.2%} ± {100 * (error or 0):.2f}"


def summary_sentences(design: Design, scenarios: list[SimulatedScenario]) -> list[str]:
    rated, sentences = [(each.label, each.rates) for each in scenarios if each.rates], []
    if own := scenarios[0].rates:
        sentences.append(f"As planned, {scenarios[0].trials:,} simulated trials had a power of {own.power:.1%}.")
    if errors := [rates.type_1_error for _, rates in rated if rates.type_1_error is not None]:
        span = f"from {min(errors):.2%} to {max(errors):.2%}"
        sentences.append(
            f"Over the scenarios the type I error was {span}, against a nominal {given_percent(design.trial.alpha)}."
        )
    elif covered := [rates.coverage.rate for _, rates in rated if rates.coverage]:
        sentences.append(
            f"Over the scenarios the interval held the true value in {min(covered):.1%} to {max(covered):.1%} of "
            "trials."
        )
    if doubts := [
        f"“{label}”" for label, r in rated if r.type_1_error_agrees is False or (r.coverage and not r.coverage.agrees)
    ]:
        sentences.append(f"That is further from nominal than chance explains under {listed(doubts)}.")
    if left := [f"“{each.label}”" for each in scenarios if each.rates is None]:
        sentences.append(f"Not simulated: {listed(left)}.")
    return sentences


def _scenarios(design: Design, scenarios: list[SimulatedScenario]) -> Chapter:
    null = (
        "Each is simulated with its effect, and again with no effect, so that the type I error is seen under other "
        "nuisance values."
        if design.trial.tests_no_effect
        else "The null hypothesis is the margin, on which no scenario need lie. So its test is checked by the coverage "
        "of the interval: a trial whose interval misses the true value from above would wrongly reject a margin there."
    )
    opening = f"Every scenario keeps the planned size and analysis, and changes only what is listed. {null}"
    if design.interim:
        opening += (
            " A scenario’s bounds are those that the spending rule gives under it, as they would be in the trial."
        )
    rows = [[each.label, "; ".join(each.changes) or "None"] for each in scenarios]
    return Chapter("Scenarios", [opening], table=[["Scenario", "Changes"], *rows])


def _iterations(design: Design, result: Result, trials: int) -> Chapter:
    alpha, power = design.trial.alpha, design.trial.power or 0.9
    level, reach = (196 * math.sqrt(share * (1 - share) / trials) for share in (alpha, power))
    return Chapter(
        "Iterations and seeds",
        [
            f"Each scenario has {trials:,} trials under each hypothesis. With 95% confidence, so many tell a type I "
            f"error of {given_percent(alpha)} to within {level:.2f} percentage points, and a power of "
            f"{given_percent(power)} to within {reach:.2f}. Ten times as many would make both about a third as wide.",
            f"The seed is {result.tuning.seed}. A trial’s random numbers follow from that seed and its own number, so "
            "the results are the same on any number of threads. The scenarios use the same numbers, and a trial with "
            "the effect shares its control patients with one that has none: their errors are not independent.",
        ],
    )


def results_chapter(design: Design, scenarios: list[SimulatedScenario]) -> Chapter:
    by_null = design.trial.tests_no_effect
    measure = MEASURE_NAMES[design.trial.measure]
    rows = [
        [
            "Scenario",
            "Trials",
            f"True {measure}",
            "Power by formula",
            "Simulated power",
            "Type I error" if by_null else "Coverage",
            "No statistic",
        ]
    ]
    for each in scenarios:
        if (rates := each.rates) is None:
            rows.append([each.label, "0", *["–"] * 4, each.reason or ""])
            continue
        null = (
            (rates.type_1_error, rates.type_1_error_se)
            if not rates.coverage or by_null
            else (rates.coverage.rate, rates.coverage.se)
        )
        rows.append(
            [
                each.label,
                f"{each.trials:,}",
                "–" if each.value is None else f"{each.value:.4g}",
                "–" if rates.formula_power is None else f"{rates.formula_power:.2%}",
                _with_error(rates.power, rates.power_se),
                _with_error(*null),
                f"{rates.undefined_alternative + rates.undefined_null:,}",
            ]
        )
    note = (
        "± is one Monte Carlo standard error, in percentage points. A trial with no statistic counts as not "
        "significant."
    )
    if design.interim and design.interim.futility:
        note += " Power follows the futility bounds, and the type I error ignores them."
    return Chapter("Results", [note], table=rows)


def _stopping(design: Design, scenarios: list[SimulatedScenario]) -> Chapter | None:
    if not design.interim:
        return None
    columns = {
        "Efficacy": "stop_for_efficacy",
        "Futility": "stop_for_futility",
        "Efficacy, no effect": "null_stop_for_efficacy",
        "Futility, no effect": "null_stop_for_futility",
    }
    kept = {name: key for name, key in columns.items() if design.interim.futility or "efficacy" in key}
    rows = [["Scenario", "Mean patients", *kept]]
    for each in (each for each in scenarios if each.looks):
        shares = ([getattr(look, key) for look in each.looks] for key in kept.values())
        cells = (", ".join("–" if share is None else f"{share:.1%}" for share in own) for own in shares)
        rows.append([each.label, f"{each.expected_patients or 0:,.0f}", *cells])
    return Chapter(
        "Stopping", ["The shares of trials that end at each analysis in turn, the final one included."], table=rows
    )


def _code(design: Design, result: Result) -> list[Chapter]:
    how = (
        f"With FORSS {result.version} and this as design.json, “forss simulate design.json --report report.docx” "
        "makes this report again."
    )
    chapters = [Chapter("Code: the design", [how], code=_compact(design))]
    try:
        script = r_script(design, result)
    except DesignError as error:
        return [*chapters, Chapter("Code: a check in R", [f"There is no script for this design. {error}."])]
    opening = "This script shares no code with FORSS, and needs only base R. It simulates the trial as planned."
    return [*chapters, Chapter("Code: a check in R", [opening], code=script)]


def _compact(design: Design) -> str:
    """A line for each key, or for each item of a list."""

    def written(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(item, ensure_ascii=False)}" for item in value) + "]"
        return json.dumps(value, ensure_ascii=False)

    return "{\n" + ",\n".join(f'  "{key}": {written(value)}' for key, value in design.to_dict().items()) + "\n}"
