"""Size and power over one or two of a design's numbers."""

from itertools import product

from forss.design.variation import changed
from forss.problems import DesignError
from forss.result.studies import Answer, Cell, GridAxis, GridResult
from forss.studies.planning import Planning, described

_LABEL = "Filling in the grid"


def grid(planning: Planning) -> GridResult:
    varied = {planning.numbers.find(axis.vary): axis.values for axis in planning.design.grid or []}
    # Along an axis of sizes only the formula changes, so one estimate serves it all.
    assumptions = {each: values for each, values in varied.items() if each.kind != "size"}
    sizes, refused = _sizes(planning, [value for each in varied.keys() - assumptions.keys() for value in varied[each]])
    combinations = list(dict.fromkeys(product(*assumptions.values())))
    answers: dict[tuple[tuple[float, ...], int | None], Answer] = {}
    for done, values in enumerate(combinations):
        planning.report("grid", _LABEL, done, len(combinations))
        found = planning.answers(dict(zip(assumptions, values, strict=True)), sizes)
        answers.update({(values, size): answer for size, answer in zip(sizes, found, strict=True)})
    planning.report("grid", _LABEL, len(combinations), len(combinations))

    cells = []
    for values in product(*varied.values()):
        own = dict(zip(varied, values, strict=True))
        size = next((value for each, value in own.items() if each.kind == "size"), planning.planned)
        key = tuple(own[each] for each in assumptions), None if size is None else int(size)
        cells.append(Cell(values=list(values), **dict(refused[size] if size in refused else answers[key])))
    planning.note_unfinished([*cells], "cells of the grid")
    return GridResult(axes=[GridAxis(**described(each), values=values) for each, values in varied.items()], cells=cells)


def _sizes(planning: Planning, values: list[float]) -> tuple[list[int | None], dict[float | None, Answer]]:
    """The sizes at which to take powers, and the answer for each value that is no size."""
    if not values:
        return [planning.planned], {}
    size = planning.numbers.find("/trial/n_treatment")
    refused: dict[float | None, Answer] = {}
    for value in values:
        try:
            changed(planning.design, {size: value})
        except DesignError as error:
            refused[value] = Answer(reason=planning.no_design(error))
    return [int(value) for value in dict.fromkeys(values) if value not in refused], refused
