"""Size and power over one or two assumptions."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from statistics import NormalDist

from forss.design import Design
from forss.design.variables import Variable
from forss.result import Result
from forss.result.studies import Cell as GridCell
from forss.result.studies import GridAxis, GridResult
from forss_app.report.blocks import Chart, Figure, Section, Table, count, power
from forss_app.report.charts.axes import linear
from forss_app.report.charts.curve import curve_chart
from forss_app.report.charts.heat_map import Side, Tile, heat_map
from forss_app.report.sections.sizes import size_note
from forss_app.report.studies.study import (
    Case,
    Study,
    answers_table,
    arm,
    for_benefit,
    goal,
    own_size,
    power_of,
    size_of,
    span,
    value_cell,
    variables_of,
)
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import can_succeed, patients
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.report.wording.phrases import listed, present
from forss_app.report.wording.values import caveats, heading, said, shown, spanning, with_unit

# More do not fit across a printed page, so such a grid gets a row for each cell.
_MOST_COLUMNS = 12
_MOST_REASONS = 3
_PRECISE = 0.005
# The design's own power is the target only to within Monte Carlo error.
_NEAR_ENOUGH = 0.0025
_SIZE, _POWER = "/trial/n_treatment", "/trial/power"
_probit = NormalDist().inv_cdf


def show(design: Design, result: Result, grid: GridResult) -> Study:
    grid = grid.model_copy(update={"cells": [for_benefit(cell, result.trial) for cell in grid.cells]})
    charts = _curves(result, grid) if len(grid.axes) == 1 else _maps(result, grid)
    two_way = len(grid.axes) == 2 and len(grid.axes[1].values) <= _MOST_COLUMNS
    tables = _two_way_tables(result, grid) if two_way else [_cell_table(result, grid)]
    varied = variables_of(design, grid.axes)
    sentences = _sentences(result, grid, varied) + caveats(design, varied)
    paragraphs = [" ".join(sentences), *_reasons(grid), *_imprecise(grid)]
    title = "Size and power over " + ("one assumption" if len(grid.axes) == 1 else "two assumptions")
    section = Section("grid", title, paragraphs, list(charts), list(tables), f"By {listed(map(heading, grid.axes))}")
    return Study(section, "Grid", " ".join(sentences), sentences)


def _varies(grid: GridResult, pointer: str) -> bool:
    return any(axis.vary == pointer for axis in grid.axes)


def _assumed(result: Result, axis: GridAxis) -> float:
    """Not a number, and so nowhere on a chart, for a target power that the design leaves open."""
    if axis.assumed is None:
        return result.planned.n_treatment if axis.vary == _SIZE and result.planned else math.nan
    return axis.assumed


def _at_size(result: Result, grid: GridResult) -> str:
    return f" with {patients(result.planned)}" if result.planned and not _varies(grid, _SIZE) else ""


def _target_power(result: Result, grid: GridResult) -> float | None:
    return None if _varies(grid, _POWER) else result.trial.power


def _sentences(result: Result, grid: GridResult, varied: list[Variable]) -> list[str]:
    over = "With " + listed(
        spanning(each, min(axis.values), max(axis.values)) for each, axis in zip(varied, grid.axes, strict=True)
    )
    sizes, powers = present(map(size_of, grid.cells)), present(map(power_of, grid.cells))
    clauses, claim = [], hypothesis_of(result.trial).claim
    if sizes:
        aim = "the target power" if _varies(grid, _POWER) else goal(result.trial)
        clauses.append(f"the size for {aim} {span(f'{min(sizes):,}', f'{max(sizes):,}')} patients {arm(result)}")
    if powers:
        spread = span(numbers.power(min(powers)), numbers.power(max(powers)))
        clauses.append(f"the power{_at_size(result, grid)} {spread}")
    if not clauses:
        return [f"{over}, no size or power for showing {claim} can be given."]
    sentences = [f"{over}, {', and '.join(clauses)}."]
    cases = numbers.counted(len(grid.cells), "combination" if len(grid.axes) == 2 else "value")
    if powers and (wanted := _target_power(result, grid)):
        reached = sum(found >= wanted - _NEAR_ENOUGH for found in powers)
        sentences.append(f"The target power is reached for {reached or 'none'} of the {cases}.")
    if left_out := len(grid.cells) - len(sizes or powers):
        sentences.append(f"These ranges leave out {left_out} of the {cases}, in which no size shows {claim}.")
    return sentences


def _reasons(grid: GridResult) -> list[str]:
    reasons = Counter(cell.reason for cell in grid.cells if cell.reason)
    lines = []
    for reason, cells in reasons.most_common(_MOST_REASONS):
        first = next(cell for cell in grid.cells if cell.reason == reason)
        where = " and ".join(said(axis, value) for axis, value in zip(grid.axes, first.values, strict=True))
        others = f" and in {numbers.counted(cells - 1, 'other cell')}" if cells > 1 else ""
        lines.append(f"Figures are missing at {where}{others}. {reason}")
    return lines


def _imprecise(grid: GridResult) -> Iterator[str]:
    errors = [cell.n_treatment_se / cell.n_treatment for cell in grid.cells if cell.n_treatment and cell.n_treatment_se]
    if rough := [error for error in errors if error > _PRECISE]:
        yield (
            f"In {numbers.counted(len(rough), 'cell')} the size is not good to 1%: "
            f"its Monte Carlo error is up to {numbers.percent(max(rough))}."
        )


def _cell_table(result: Result, grid: GridResult) -> Table:
    first, *others = grid.axes
    cases: list[Case] = [
        ([shown(first, cell.values[0], 12), *map(value_cell, others, cell.values[1:])], cell) for cell in grid.cells
    ]
    assumed = [_assumed(result, axis) for axis in grid.axes]
    own = next((index for index, cell in enumerate(grid.cells) if all(map(math.isclose, cell.values, assumed))), None)
    note = "" if _varies(grid, _SIZE) or _varies(grid, _POWER) else size_note(result)
    headings = [heading(axis) for axis in grid.axes]
    return answers_table("grid", "Size and power in each case", result, headings, cases, note=note, own=own)


def _matrix(grid: GridResult) -> list[list[GridCell]]:
    """In rising order both ways, whatever the order in which the values were given."""
    by_values = {tuple(cell.values): cell for cell in grid.cells}
    down, across = (sorted(set(axis.values)) for axis in grid.axes)
    return [[by_values[row, column] for column in across] for row in down]


def _two_way_tables(result: Result, grid: GridResult) -> list[Table]:
    (down, across), matrix = grid.axes, _matrix(grid)
    columns = [f"{heading(down)} / {heading(across)}", *(shown(across, cell.values[1]) for cell in matrix[0])]
    own = next(
        (index for index, row in enumerate(matrix) if math.isclose(row[0].values[0], _assumed(result, down))), None
    )
    figures: dict[str, Callable[[GridCell], Figure]] = {}
    if present(map(size_of, grid.cells)):
        figures[_size_title(result, grid)] = lambda cell: count(size_of(cell))
    if present(map(power_of, grid.cells)) or not figures:
        figures[f"Power{_at_size(result, grid)}"] = lambda cell: power(power_of(cell))
    return [
        Table(
            key,
            f"{title}, by {heading(down)} (rows) and {heading(across)} (columns)",
            columns,
            [[shown(down, row[0].values[0]), *map(figure, row)] for row in matrix],
            marked_row=own,
        )
        for key, (title, figure) in zip(("grid", "grid-power"), figures.items(), strict=False)
    ]


def _size_title(result: Result, grid: GridResult) -> str:
    return f"Patients {arm(result)}" + ("" if _varies(grid, _POWER) else f" for {goal(result.trial)}")


def _side(result: Result, axis: GridAxis) -> Side:
    return Side(with_unit(axis), sorted(set(axis.values)), _assumed(result, axis), lambda value: shown(axis, value, 4))


def _maps(result: Result, grid: GridResult) -> Iterator[Chart]:
    sides = _side(result, grid.axes[0]), _side(result, grid.axes[1])
    matrix, wanted = _matrix(grid), _target_power(result, grid)
    contour = [[_beyond(cell, wanted) for cell in row] for row in matrix] if wanted else None
    note = _map_note(result, grid, sides, {gap >= 0 for row in contour or [] for gap in present(row)})
    keys = iter(("grid", "grid-power"))
    by = f"by {sides[0].name} and {sides[1].name}"
    if sizes := present(map(size_of, grid.cells)):
        middle = result.planned.n_treatment if result.planned else sorted(sizes)[len(sizes) // 2]
        tiles = [[_size_tile(cell, middle) for cell in row] for row in matrix]
        key = f"{3 * middle:,} or more", f"{middle:,}", f"{math.ceil(middle / 3):,} or fewer"
        title = _size_title(result, grid)
        yield Chart(
            next(keys), title, heat_map(f"{title}, {by}", sides, tiles, key, contour), note + _grey(result, tiles)
        )
    if present(map(power_of, grid.cells)):
        centre = wanted or 0.8
        tiles = [[_power_tile(cell, centre) for cell in row] for row in matrix]
        key = f"{numbers.short_percent(centre / 2)} or less", numbers.short_percent(centre), "100%"
        title = f"Power{_at_size(result, grid)}"
        yield Chart(
            next(keys), title, heat_map(f"{title}, {by}", sides, tiles, key, contour), note + _grey(result, tiles)
        )


def _grey(result: Result, tiles: list[list[Tile]]) -> str:
    is_missing = any(tile.text == numbers.MISSING for row in tiles for tile in row)
    return f" Grey cells have no figure for {hypothesis_of(result.trial).claim}." if is_missing else ""


def _beyond(cell: GridCell, wanted: float) -> float | None:
    """On the probit scale power is nearly linear in an effect, so a line between two cells falls where it should."""
    found = 0.0 if cell.direction == "harm" and cell.power is None else cell.power
    return None if found is None else _probit(min(max(found, 1e-3), 1 - 1e-9)) - _probit(wanted)


def _map_note(result: Result, grid: GridResult, sides: tuple[Side, Side], outcomes: set[bool]) -> str:
    inside = all(side.design_position is not None for side in sides)
    own = " and ".join(side.show(side.assumed) for side in sides if not math.isnan(side.assumed))
    notes = [f"The design ({own}) " + ("is marked in black." if inside else "lies outside the map.")]
    aim = f"{goal(result.trial)}{_at_size(result, grid)}"
    if len(outcomes) == 2:
        notes.insert(0, f"Along the line, the trial has {aim}.")
    elif outcomes:
        notes.insert(0, f"{'Every' if True in outcomes else 'No'} cell with a figure has {aim}.")
    return " ".join(notes)


def _size_tile(cell: GridCell, middle: int) -> Tile:
    if (size := size_of(cell)) is None:
        return Tile(numbers.MISSING, None)
    text = f"{size:,}" if size < 10_000 else f"{size / 1000:.0f}k" if size < 999_500 else f"{size / 1e6:.0f}M"
    return Tile(text, math.log(middle / size, 3))


def _power_tile(cell: GridCell, centre: float) -> Tile:
    if (found := power_of(cell)) is None:
        return Tile(numbers.MISSING, None)
    merit = (found - centre) / (1 - centre if found > centre else centre / 2)
    return Tile(numbers.percent(min(found, 0.999), 0), merit)


def _curves(result: Result, grid: GridResult) -> Iterator[Chart]:
    [axis] = grid.axes
    cells, keys = sorted(grid.cells, key=lambda cell: cell.values), iter(("grid", "grid-power"))
    x = linear(min(axis.values), max(axis.values), lambda value: shown(axis, value, 4), widen=False)
    assumed = _assumed(result, axis)
    inside = min(axis.values) <= assumed <= max(axis.values)
    own = "The design " + ("is the black dot." if inside else "lies outside the chart.")

    def chart(
        title: str, figure: Callable[[GridCell], float | None], mark: float | None, level: float | None, top: float
    ) -> Chart:
        y = linear(0, top, numbers.short_percent) if top == 1 else linear(0, top, numbers.whole, smallest_step=1)
        points = [(cell.values[0], figure(cell)) for cell in cells]
        design = (assumed, mark) if mark is not None and can_succeed(result) and not math.isnan(assumed) else None
        svg = curve_chart(
            f"{title}, by {heading(axis)}", points, (x, y), with_unit(axis), levels=present([level]), design=design
        )
        dashed = f" The dashed line is the {'target' if top == 1 else 'planned size'}." if level else ""
        return Chart(next(keys), title, svg, ((own if design else "") + dashed).strip())

    if (sizes := present(map(size_of, cells))) and not _varies(grid, _SIZE):
        needed, planned = (size.n_treatment if size else None for size in (own_size(result), result.planned))
        yield chart(_size_title(result, grid), size_of, needed, planned, max(*sizes, planned or 2))
    if present(map(power_of, cells)):
        yield chart(f"Power{_at_size(result, grid)}", power_of, result.headline.power, _target_power(result, grid), 1)
