"""The values at which the design gives an earlier trial's wins and losses."""

from forss.design import MEASURE_NAMES, Design
from forss.result import Result
from forss.result.studies import MatchResult
from forss_app.report.blocks import Cell, Section, Table, decimal, share
from forss_app.report.studies.study import Study, for_benefit, goal, value_cell, variables_of
from forss_app.report.wording import answer, numbers
from forss_app.report.wording.phrases import capitalised, listed, one_line, present
from forss_app.report.wording.values import caveats, heading, spanning

_MOST_LISTED = 2


def show(design: Design, result: Result, found: MatchResult) -> Study:
    assert design.match
    measure, value = result.trial.measure, design.match.value
    target = "the earlier trial’s wins and losses"
    if value is not None:
        target = f"a {MEASURE_NAMES[measure]} of {answer.measure_value(measure, value)}"
    pairs = list(zip(variables_of(design, found.varied), found.values, strict=True))
    verdict = f"The design gives {target}" if found.reached else f"The design cannot give {target}. It comes nearest"
    values = listed(spanning(variable, value, value) for variable, value in pairs)
    fitted = (
        f"{verdict} with {values if len(pairs) <= _MOST_LISTED else f'the matched values of {len(pairs)} figures'}."
    )
    doubt = "Other values would fit as well." if found.undetermined else None
    summary = " ".join(present([fitted, doubt, _size(result, found), "All else here is for the starting figures."]))
    section = Section(
        "match",
        "Matching an earlier trial",
        [" ".join([summary, *caveats(design, [each for each, _ in pairs if each.strata])])],
        tables=[_reached(design, result, found), _values(found)],
        hint="The figures that give its wins and losses",
        link=("Open the matched design in the wizard", "matched"),
    )
    return Study(section, "Earlier trial", summary, [])


def _size(result: Result, found: MatchResult) -> str | None:
    size = for_benefit(found.size, result.trial)
    if size.n_treatment and size.n_control:
        total = numbers.whole(size.n_treatment + size.n_control)
        return f"The matched design needs {total} patients in all for {goal(result.trial)}."
    if size.power is not None and result.planned:
        return f"The matched design has {numbers.power(size.power)} power with {answer.patients(result.planned)}."
    return size.reason and f"The matched design has no size. {size.reason}"


def _reached(design: Design, result: Result, found: MatchResult) -> Table:
    assert design.match
    rows: list[list[Cell]] = []
    if design.match.levels is None:
        name = capitalised(MEASURE_NAMES[result.trial.measure])
        rows = [[name, *(decimal(value, 3) for value in (design.match.value, found.value, result.headline.value))]]
        return Table("match", "Asked for and reached", ["Measure", "Asked for", "Reached", "At the start"], rows)
    for asked, reached in zip(design.match.levels, found.levels, strict=True):
        shares = asked.win, reached.win, asked.loss, reached.loss
        rows.append([one_line(reached.name), *(share(each, decimals=2) for each in shares)])
    columns = ["Level", "Wins asked for", "Wins reached", "Losses asked for", "Losses reached"]
    return Table("match", "Asked for and reached", columns, rows, "Shares of all pairs.")


def _values(found: MatchResult) -> Table:
    rows: list[list[Cell]] = [
        [
            heading(each) + (" (not determined)" if each.vary in found.undetermined else ""),
            value_cell(each, each.assumed),
            value_cell(each, value),
        ]
        for each, value in zip(found.varied, found.values, strict=True)
    ]
    return Table("match-values", "The figures that were varied", ["Figure", "At the start", "Matched"], rows)
