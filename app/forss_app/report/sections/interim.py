"""Interim looks: the plan, and the table that a monitoring committee works from."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from forss.design import MEASURE_NAMES, Design, unit_name
from forss.result import Calculation, IncreaseResult, InterimResult, Look, Size
from forss_app.report.blocks import Cell, Chart, Figure, Section, Table, by_columns, count, decimal, power, share
from forss_app.report.charts.boundaries import boundaries_chart, deciding_levels_chart, increase_chart
from forss_app.report.wording import answer, interim
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.report.wording.numbers import fixed, number, p_value
from forss_app.report.wording.phrases import present

_Line: TypeAlias = tuple[str, Sequence[Figure]]


def interim_section(design: Design, result: Calculation) -> Section | None:
    if (found := result.interim) is None:
        return None
    consequences = [
        interim.cost_sentence(result),
        interim.early_stop_sentence(found),
        interim.expectation_sentence(design, result),
        interim.futility_power_sentence(found),
    ]
    plan = [*interim.plan_sentences(design), interim.information_sentence(design)]
    paragraphs = [
        text
        for sentences in (plan, interim.increase_sentences(result), consequences)
        if (text := " ".join(present(sentences)))
    ]
    note = "The trial stops when z crosses a boundary. The dashed lines are the looks."
    charts = [Chart("boundaries", "Stopping boundaries", boundaries_chart(found.looks, result.trial.sides), note)]
    tables = [_committee(design, result, found.looks), _expected(design, result, found)]
    if found.increase and result.planned:
        if all(look.critical_z is None and look.futility_z is None for look in found.looks[:-1]):
            charts.clear()
        tables.insert(0, _against_a_plain_trial(result, result.planned, found.increase))
        low, high = (fixed(z, 2) for z in found.increase.zone_z)
        note = f"The size is raised if z at the look is from {low} to {high}, which is the shaded zone."
        svg = increase_chart(found.increase, result.trial, result.planned.n_treatment)
        charts.append(Chart("increase", "The new size, by the interim result", svg, note))
    if len(result.alternative.levels) > 1:
        note = (
            "Shares of the pairs analysed; the rest are tied. A trial that stops early rests on the levels shown then."
        )
        charts.append(Chart("look-levels", "Which levels decide the pairs", deciding_levels_chart(found.looks), note))
        tables.append(_levels(found.looks))
    return Section(
        "interim", "Interim looks", paragraphs, charts, present(tables), "Boundaries, and the chance of stopping"
    )


def _against_a_plain_trial(result: Calculation, planned: Size, found: IncreaseResult) -> Table:
    in_all, first = 1 + result.trial.control_ratio, planned.n_treatment + planned.n_control
    expected = count(found.expected_n_treatment * in_all)
    largest = count(found.largest_n_treatment + result.trial.n_control_for(found.largest_n_treatment))
    rows: list[list[Cell]] = [
        ["With the promising zone", expected, largest, power(result.measures[result.shown_measure].power)],
        ["A plain trial of the same expected size", expected, expected, power(found.fixed_power)],
        ["With the look, but never raised", count(None), count(first), power(found.power_without_increase)],
    ]
    columns = ["Trial", "Expected patients", "At most", "Power"]
    return Table("increase", "The promising zone against a plain trial", columns, rows, marked_row=0)


def _committee(design: Design, result: Calculation, looks: Sequence[Look]) -> Table:
    """A column for each look, since there are more figures than looks."""
    lines = [*_progress(design, looks), *_boundaries(result, looks), *_chances(result, looks)]
    rows: list[list[Cell]] = [[name, *cells] for name, cells in lines if any(cell.value is not None for cell in cells)]
    note = (
        "Boundaries on a measure’s scale are approximate; the decision is made on z. A dash is a boundary that cannot "
        "be crossed. Chances are of all trials, if every rule is followed."
    )
    if result.planned:
        note = f"With {'at most ' * answer.is_maximum(result)}{answer.patients(result.planned)}. {note}"
    return Table("looks", "For the monitoring committee", ["At each look", *interim.look_names(len(looks))], rows, note)


def _progress(design: Design, looks: Sequence[Look]) -> Iterator[_Line]:
    unit = unit_name(design.time_unit)
    yield f"Time since the first patient ({unit})", [Figure(look.time, number(look.time, 3)) for look in looks]
    if any(look.enrolled != look.patients for look in looks):
        yield "Patients randomised", [count(look.enrolled) for look in looks]
    yield "Patients analysed", [count(look.patients) for look in looks]
    for events in zip(*(look.events for look in looks), strict=False):
        yield f"Events: {events[0].name}", [count(each.treatment + each.control) for each in events]
    yield "Information", [share(look.information) for look in looks]


def _boundaries(result: Calculation, looks: Sequence[Look]) -> Iterator[_Line]:
    measure = result.shown_measure
    name = MEASURE_NAMES[measure]

    def on_scale(value: Callable[[Look], float | None]) -> list[Figure]:
        return [Figure(value(look), answer.boundary_value(measure, value(look))) for look in looks]

    yield f"Expected {name}", on_scale(lambda look: look.value)
    sides = "two" if result.trial.sides == 2 else "one"
    yield f"Nominal p-value, {sides}-sided", [Figure(look.nominal_p, p_value(look.nominal_p)) for look in looks]
    spent = [look.alpha_spent for look in looks]
    yield "Alpha spent so far", [Figure(each, p_value(each) if each else "0") for each in spent]
    yield "Efficacy boundary, z", [decimal(look.critical_z, 3) for look in looks]
    yield f"Efficacy boundary, {name}", on_scale(lambda look: look.efficacy_value)
    if measure != "win_ratio":
        yield "Efficacy boundary, win ratio", [decimal(look.efficacy_win_ratio, 3) for look in looks]
    if result.trial.sides == 2:
        yield "Harm boundary, z", [decimal(look.critical_z and -look.critical_z, 3) for look in looks]
        yield f"Harm boundary, {name}", on_scale(lambda look: look.harm_value)
    yield "Futility bound, z", [decimal(look.futility_z, 3) for look in looks]
    yield f"Futility bound, {name}", on_scale(lambda look: look.futility_value)
    if measure != "win_ratio":
        yield "Futility bound, win ratio", [decimal(look.futility_win_ratio, 3) for look in looks]


def _chances(result: Calculation, looks: Sequence[Look]) -> Iterator[_Line]:
    null = hypothesis_of(result.trial).under_null
    stop = "Chance of stopping for " + ("efficacy or harm" if result.trial.sides == 2 else "efficacy")
    yield stop, [share(look.stop_for_efficacy) for look in looks]
    yield (
        f"{stop}, {null}",
        [share(look.null_stop_for_efficacy, decimals=2) for look in looks],
    )
    if any(look.futility_z is not None for look in looks):
        stop = "Chance of stopping for futility"
        early, at_the_end = looks[:-1], share(None)
        yield stop, [*(share(look.stop_for_futility) for look in early), at_the_end]
        yield (
            f"{stop}, {null}",
            [*(share(look.null_stop_for_futility) for look in early), at_the_end],
        )


def _expected(design: Design, result: Calculation, found: InterimResult) -> Table | None:
    if result.planned is None or found.increase or (patients := found.expected_patients) is None:
        return None
    most = result.planned.n_treatment + result.planned.n_control
    columns: dict[str, Sequence[Cell]] = {
        "Trial": ["Run to its end", "Expected, as assumed", f"Expected, {hypothesis_of(result.trial).under_null}"],
        "Patients": [count(most), count(patients.alternative), count(patients.null)],
    }
    if length := found.expected_duration:
        times = found.looks[-1].time, length.alternative, length.null
        columns[f"Duration ({unit_name(design.time_unit)})"] = [Figure(time, number(time, 3)) for time in times]
    return by_columns("expected-size", "Patients and duration" if length else "Patients randomised", columns)


def _levels(looks: Sequence[Look]) -> Table:
    rows: list[list[Cell]] = [
        [f"{place}. {levels[0].name}", *(share(level.win + level.loss) for level in levels)]
        for place, levels in enumerate(zip(*(look.levels for look in looks), strict=True), start=1)
    ]
    return Table("look-levels", "Pairs decided on each level", ["Level", *interim.look_names(len(looks))], rows)
