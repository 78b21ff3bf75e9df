"""Power at other sizes, and the size for other powers."""

from forss.design import MEASURE_NAMES, TEST_NAMES
from forss.result import Calculation
from forss_app.report.blocks import Cell, Chart, Section, Table, count
from forss_app.report.charts.power import power_chart
from forss_app.report.power_curve import PowerCurve
from forss_app.report.sections.sizes import arm_columns
from forss_app.report.wording import answer
from forss_app.report.wording.hypotheses import hypothesis_of, level
from forss_app.report.wording.numbers import short_percent
from forss_app.report.wording.phrases import capitalised, present
from forss_app.report.wording.precision import smallest_significant_sentence, width_sentence

_USUAL_TARGETS = (0.8, 0.85, 0.9, 0.95)


def power_section(result: Calculation) -> Section:
    trial = result.trial
    name = capitalised(MEASURE_NAMES[result.shown_measure])
    note = f"{name}, {TEST_NAMES[trial.test]}, {level(trial)}."
    if result.direction == "harm" and trial.sides == 2:
        note += " This is power to show harm."
    if trial.margin is not None:
        note += f" This is power to show {hypothesis_of(trial).in_full}."
    if result.interim:
        sizes = "maxima" if answer.is_maximum(result) else "before any increase"
        note += f" Sizes are {sizes}, and the power allows for the interim looks."
    target = " The horizontal dashed line is the target." if trial.power is not None else ""
    powers = PowerCurve(result)
    curve = power_chart(result, powers)
    return Section(
        "power",
        "Power",
        present([smallest_significant_sentence(result), width_sentence(result)]),
        [Chart("power", "Power curve", curve, note + target)] if curve else [],
        present([_other_targets(result, powers)]),
        "At other sizes, and the size for other powers",
    )


def _other_targets(result: Calculation, powers: PowerCurve) -> Table | None:
    trial, measure = result.trial, result.shown_measure
    targets = sorted({*(target for target in _USUAL_TARGETS if target > trial.alpha), *present([trial.power])})
    rows: list[list[Cell]] = []
    for target in targets:
        treated = result.measures[measure].n_treatment if target == trial.power else powers.size_for(target)
        controls = treated and trial.n_control_for(treated)
        arms = [treated, controls][: len(arm_columns(trial))]
        rows.append([short_percent(target), *map(count, arms), count(treated and controls and treated + controls)])
    own = targets.index(trial.power) if trial.power is not None else None
    note = "The boundaries stay as they were planned." if result.interim and result.interim.plan.at_times else ""
    table = Table("targets", "Size for other powers", ["Power", *arm_columns(trial), "In all"], rows, note, own)
    return table if table.has_figures else None
