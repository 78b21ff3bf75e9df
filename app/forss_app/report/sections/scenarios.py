"""The sensitivity analysis."""

from collections.abc import Callable, Iterator

from forss.design import MEASURE_NAMES, Design
from forss.result import Calculation, Result
from forss_app.report.blocks import (
    MONTE_CARLO_NOTE,
    Cell,
    Chart,
    Section,
    Table,
    count,
    decimal,
    in_parts,
    share,
)
from forss_app.report.charts.pairs import shares_chart
from forss_app.report.charts.scenarios import scenario_chart
from forss_app.report.sections.sizes import size_cells, size_columns, size_note
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import is_biased, patients, required_size, shows_harm, width_size
from forss_app.report.wording.phrases import capitalised, listed, present, quoted
from forss_app.report.wording.scenarios import changes_sentences
from forss_app.report.wording.sensitivity import (
    conservative_sentence,
    labelled_cases,
    range_sentence,
    with_outcomes,
    worst_independence_sentence,
)


def scenarios_section(design: Design, result: Result) -> Section | None:
    if not result.scenarios:
        return None
    said = range_sentence(result), conservative_sentence(result), worst_independence_sentence(design, result)
    charts = [*_sizes(result), *_powers(result)]
    paragraphs = present([" ".join(present(said)) or None, *_warnings(result)])
    return Section("scenarios", "Sensitivity", paragraphs, charts, [_outcomes(result)], "Size and power by scenario")


def scenario_details_section(design: Design, result: Result) -> Section | None:
    if not result.scenarios:
        return None
    explanation = "The conditional shares: of the pairs that reach a level, how many are won, tied and lost there."
    charts = list(_shares(result))
    hint = "How pairs are decided at each level, and what each scenario changes"
    return Section("scenario-details", "Scenarios in detail", [explanation], charts, [_changes(design, result)], hint)


def _warnings(result: Result) -> list[str]:
    """Release 0.1.0 kept a scenario's warnings out of the result's own. Such a result has no findings."""
    labels_by_warning: dict[str, list[str]] = {}
    for scenario in result.scenarios:
        for warning in scenario.warnings:
            if not scenario.findings and warning not in result.warnings:
                labels_by_warning.setdefault(warning, []).append(quoted(scenario.label))
    return [f"Warning for {listed(labels)}: {warning}" for warning, labels in labels_by_warning.items()]


def _caveat(case: Calculation) -> str:
    return " (favours control)" if shows_harm(case) else " (biased test)" if is_biased(case) else ""


def _outcomes(result: Result) -> Table:
    name = capitalised(MEASURE_NAMES[result.trial.measure])
    has_width = result.trial.interval_width is not None
    rows = [
        [
            label + _caveat(case),
            decimal(case.headline.value, 4, case.headline.value_se),
            *size_cells(result, case.headline),
            *(_width_cells(result, case) if has_width else []),
            *map(share, (case.alternative.win, case.alternative.loss, case.alternative.tie)),
        ]
        for label, case in labelled_cases(result)
    ]
    note = f"{size_note(result)} {MONTE_CARLO_NOTE} All scenarios use the same random numbers."
    widths = ["Interval width", "In all, for the width"] if has_width else []
    columns = ["Scenario", name, *size_columns(result), *widths, "Won", "Lost", "Tied"]
    return Table("scenarios", "Size and power by scenario", columns, rows, note, marked_row=0)


def _width_cells(result: Result, case: Calculation) -> list[Cell]:
    """The width at the planned size, and the patients that the target width needs."""
    interval, size = case.headline.interval if result.planned else None, width_size(case)
    return [
        decimal(interval.width if interval else None, 3),
        count(size.n_treatment + size.n_control if size else None),
    ]


def _changes(design: Design, result: Result) -> Table:
    rows = [
        [scenario.label, " ".join(changes_sentences(design, scenario, outcome))]
        for scenario, outcome in with_outcomes(design, result)
    ]
    return Table("scenario-changes", "What each scenario changes", ["Scenario", "Change from the main design"], rows)


def _bars(result: Result, figure: Callable[[Calculation], float | None]) -> list[tuple[str, float | None]]:
    """Figures for showing harm, or from a biased test, get no bar, lest they pass for those of a benefit."""
    return [
        (label + _caveat(case), None) if _caveat(case) else (label, figure(case))
        for label, case in labelled_cases(result)
    ]


def _treated_patients_needed(case: Calculation) -> int | None:
    size = required_size(case) if case.trial.power else width_size(case)
    return size.n_treatment if size else None


def _sizes(result: Result) -> Iterator[Chart]:
    rows = _bars(result, _treated_patients_needed)
    if not (sizes := present(size for _, size in rows)):
        return
    name = "Required size " + ("per arm" if result.trial.control_ratio == 1 else "of the treatment arm")
    planned = ("Planned size", result.planned.n_treatment) if result.planned else None
    scale = max(*sizes, planned[1] if planned else 0) * 1.05
    worst = max(sizes) if min(sizes) < max(sizes) else None
    for key, title, part in in_parts("scenario-sizes", name, rows):
        svg = scenario_chart(title, part, numbers.whole, full_scale=scale, worst=worst, reference=planned)
        yield Chart(key, title, svg, "The conservative size, the largest, is orange." if worst else "")


def _powers(result: Result) -> Iterator[Chart]:
    rows = _bars(result, lambda case: case.headline.power)
    if result.planned is None or not (powers := present(power for _, power in rows)):
        return
    target = (f"Target {numbers.short_percent(result.trial.power)}", result.trial.power) if result.trial.power else None
    worst = min(powers) if numbers.power(min(powers)) != numbers.power(max(powers)) else None
    note = f"With {patients(result.planned)}." + (" The lowest is orange." if worst is not None else "")
    for key, title, part in in_parts("scenario-powers", "Power at the planned size", rows):
        svg = scenario_chart(title, part, numbers.power, full_scale=1, worst=worst, reference=target)
        yield Chart(key, title, svg, note)


def _shares(result: Result) -> Iterator[Chart]:
    """A chart for each level. Scenarios may differ in their endpoints, and so in their levels."""
    cases = [(label, case.alternative.levels) for label, case in labelled_cases(result)]
    for index in range(max(len(levels) for _, levels in cases)):
        reached = [(label, levels[index]) for label, levels in cases if index < len(levels)]
        names = {level.name for _, level in reached}
        name = f"Level {index + 1}" + (f": {reached[0][1].name}" if len(names) == 1 else "")
        rows = [(label if len(names) == 1 else f"{label}: {level.name}", level.conditional) for label, level in reached]
        for key, title, part in in_parts(f"scenario-shares-{index + 1}", name, rows):
            yield Chart(key, title, shares_chart(f"Conditional shares by scenario. {title}", part))
