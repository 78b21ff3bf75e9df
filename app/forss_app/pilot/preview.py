"""What the mapping page shows of a file, so that a wrong guess or a misread column is seen at once."""

from collections import Counter

import numpy as np

from forss.pilot import PilotError
from forss.pilot.errors import listed
from forss.pilot.table import FileColumn, Table
from forss_app.wording.numbers import counted, number, whole
from forss_app.wording.phrases import quoted

_FEW_VALUES = 7


def first_rows(table: Table, rows: int, columns: int) -> list[tuple[int, list[str]]]:
    """With their numbers, as they were read."""
    shown = [table.leading.at(index) for index in range(min(columns, len(table.names)))]
    return [
        (row.number, [column.label(column.cells[index]) for column in shown])
        for index, row in enumerate(table.rows[:rows])
    ]


def describe(column: FileColumn | None) -> str:
    """A column's values: how often each occurs if they are few, or else their range."""
    if column is None:
        return ""
    if not column.values:
        return "This column has no values."
    missing = int(np.count_nonzero(~column.present))
    return f"{_values(column)}; {whole(missing) if missing else 'none'} missing."


def _values(column: FileColumn) -> str:
    if len(column.values) <= _FEW_VALUES:
        sizes = Counter(column.cells)
        ordered = sorted(column.values, key=column.label)
        return listed(f"{quoted(column.label(value))} in {counted(sizes[value], 'row')}" for value in ordered)
    try:
        values = column.numbers()
    except PilotError:
        examples = listed((quoted(column.label(value)) for value in column.values), 3)
        return f"Not every value can be read as a number: the column has {examples}"
    lowest, median, highest = (number(float(each), 4) for each in np.nanquantile(values, [0, 0.5, 1]))
    return f"Numbers from {lowest} to {highest}, median {median}"
