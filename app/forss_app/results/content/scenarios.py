"""The sensitivity analysis."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES
from forss.result import Result
from forss_app.charts.pairs import shares_chart
from forss_app.charts.scenarios import scenario_chart
from forss_app.results.content.blocks import (
    MONTE_CARLO_NOTE,
    Chart,
    Section,
    Table,
    chart_if_drawn,
    decimal,
    present,
    share,
)
from forss_app.results.content.sizes import size_cells, size_columns, size_note
from forss_app.wording import numbers
from forss_app.wording.answer import patients
from forss_app.wording.phrases import capitalised, listed, quoted
from forss_app.wording.sensitivity import labelled_cases, scenario_sentences


def scenarios_section(result: Result) -> Section | None:
    if not result.scenarios:
        return None
    charts = present([_sizes(result), _powers(result), *_shares(result)])
    paragraphs = [" ".join(scenario_sentences(result)), *_warnings(result)]
    return Section("scenarios", "Sensitivity", [text for text in paragraphs if text], charts, [_table(result)])


def _warnings(result: Result) -> list[str]:
    labels_by_warning: dict[str, list[str]] = {}
    for scenario in result.scenarios:
        for warning in scenario.warnings:
            if warning not in result.warnings:
                labels_by_warning.setdefault(warning, []).append(quoted(scenario.label))
    return [f"Warning for {listed(labels)}: {warning}" for warning, labels in labels_by_warning.items()]


def _table(result: Result) -> Table:
    name = capitalised(MEASURE_NAMES[result.trial.measure])
    rows = [
        [
            label + (" (favours control)" if case.direction == "harm" else ""),
            decimal(case.headline.value, 4, case.headline.value_se),
            *size_cells(result, case.headline),
            *map(share, (case.alternative.win, case.alternative.loss, case.alternative.tie)),
        ]
        for label, case in labelled_cases(result)
    ]
    note = f"{size_note(result)} {MONTE_CARLO_NOTE} All scenarios use the same random numbers."
    return Table(
        "scenarios", "Scenarios", ["Scenario", name, *size_columns(result), "Won", "Lost", "Tied"], rows, note, 0
    )


def _sizes(result: Result) -> Chart | None:
    title = "Required size " + ("per arm" if result.trial.control_ratio == 1 else "of the treatment arm")
    rows = [(label, case.headline.n_treatment) for label, case in labelled_cases(result)]
    planned = ("Planned size", result.planned.n_treatment) if result.planned else None
    svg = scenario_chart(title, rows, numbers.whole, worst=max, reference=planned)
    return chart_if_drawn("scenario-sizes", title, svg, "The largest is orange.")


def _powers(result: Result) -> Chart | None:
    if result.planned is None:
        return None
    rows = [(label, case.headline.power) for label, case in labelled_cases(result)]
    target = (f"Target {numbers.short_percent(result.trial.power)}", result.trial.power) if result.trial.power else None
    svg = scenario_chart("Power by scenario", rows, numbers.power, worst=min, full_scale=1, reference=target)
    return chart_if_drawn("scenario-powers", "Power", svg, f"With {patients(result.planned)}. The lowest is orange.")


def _shares(result: Result) -> Iterator[Chart]:
    """A chart for each level. Scenarios may differ in their endpoints, and so in their levels."""
    cases = [(label, case.alternative.levels) for label, case in labelled_cases(result)]
    for index in range(max(len(levels) for _, levels in cases)):
        reached = [(label, levels[index]) for label, levels in cases if index < len(levels)]
        names = {level.name for _, level in reached}
        title = f"Level {index + 1}" + (f": {reached[0][1].name}" if len(names) == 1 else "")
        rows = [(label if len(names) == 1 else f"{label}: {level.name}", level.conditional) for label, level in reached]
        note = "Conditional win, tie and loss shares: of the pairs that reach this level."
        yield Chart(f"scenario-shares-{index + 1}", title, shares_chart(f"{title}. {note}", rows), note)
