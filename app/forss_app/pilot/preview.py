"""What the mapping page shows of the files, so that a wrong guess or a misread column is seen at once."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from forss import DesignError
from forss.pilot import ColumnMap, PilotError
from forss.pilot.deadline import OutOfTime, within
from forss.pilot.errors import Remarks, listed
from forss.pilot.patients.gathering import Patients, enrolled, gather
from forss.pilot.patients.rows import in_words
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.table import Table
from forss_app.pilot.answers import EndpointAnswers
from forss_app.pilot.lookup import holds_dates
from forss_app.pilot.mapping import Mapping, in_form_words
from forss_app.report.wording.numbers import counted, number, whole
from forss_app.report.wording.phrases import quoted

_FEW_VALUES = 7


def first_rows(table: Table, rows: int, columns: int) -> list[tuple[int, list[str]]]:
    """With their numbers, as they were read."""
    shown = [table.leading.at(index) for index in range(min(columns, len(table.names)))]
    return [
        (row.number, [column.label(column.cell(index))[:150] for column in shown])
        for index, row in enumerate(table.rows[:rows])
    ]


class Understood(NamedTuple):
    patients: Patients | None
    # What stands in the way of the rest.
    obstacle: str = ""


def understood(mapping: Mapping, seconds: float) -> Understood:
    """What the answers give so far."""
    try:
        with within(seconds):
            return _understood(mapping)
    except OutOfTime:
        return Understood(None, "The file is too large to count while you answer; the summary will count it")


def _understood(mapping: Mapping) -> Understood:
    answers = deepcopy(mapping.answers)
    answers.levels = []
    if not (answers.treatment and answers.control):
        answers.arm_column = ""
    for endpoint in answers.endpoints:
        endpoint.better, endpoint.terminal = "higher", "no"
    so_far = _gathered(Mapping(answers, mapping.data), gather)
    if so_far.patients:
        return so_far
    # The patients can be counted before the endpoints are settled.
    columns = [each.column for each in answers.endpoints if each.column] or mapping.data.names[:1]
    answers.endpoints = [EndpointAnswers(column=column, better="higher") for column in columns]
    return so_far._replace(patients=_gathered(Mapping(answers, mapping.data), enrolled).patients)


def _gathered(trial: Mapping, read: Callable[[Sequence[Table], ColumnMap, Remarks], Patients]) -> Understood:
    try:
        if columns := trial.column_map():
            return Understood(read(trial.data.tables, columns, Remarks()))
    except DesignError as error:
        trial.add_problems(error)
    return Understood(None, next(iter(trial.errors.values())))


def chosen_rows(endpoint: EndpointAnswers, files: Sequence[str]) -> str:
    file = f" of {quoted(endpoint.file)}" if len(files) > 1 and endpoint.file in files else ""
    return f"Those{file} where {in_form_words(in_words(endpoint.where))}" if endpoint.where else f"All{file}"


def describe(column: FileColumn | None) -> str:
    """A column's values: how often each occurs if they are few, or else their range."""
    if column is None:
        return ""
    if not column.values:
        return "This column has no values."
    missing = int(np.count_nonzero(~column.present))
    if missing and all(column.label(value).lower() in ("y", "yes") for value in column.vocabulary.values):
        return f"{_values(column)}; {whole(missing)} blank, which is read as No."
    return f"{_values(column)}; {whole(missing) if missing else 'none'} missing."


def _values(column: FileColumn) -> str:
    if len(column.values) <= _FEW_VALUES:
        sizes = column.sizes(column.present)
        ordered = sorted(column.values, key=column.label)
        return listed(f"{quoted(column.label(value)[:150])} in {counted(sizes[value], 'row')}" for value in ordered)
    first = ", ".join(quoted(column.label(value)[:150]) for value in column.values[:3])
    examples = f"{first} and {whole(len(column.values) - 3)} more"
    if holds_dates(column):
        return f"Dates: {examples}"
    try:
        values = column.numbers()
    except PilotError:
        return f"Not every value can be read as a number: the column has {examples}"
    lowest, median, highest = (number(float(each), 4) for each in np.nanquantile(values, [0, 0.5, 1]))
    return f"Numbers from {lowest} to {highest}, median {median}"
