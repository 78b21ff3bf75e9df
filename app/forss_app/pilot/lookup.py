"""The uploaded tables as the mapping form sees them: their columns, and the values that it can offer."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forss.limits import MAX_CATEGORIES
from forss.pilot import PilotError
from forss.pilot.inspection import (
    DataTable,
    FileColumn,
    Remarks,
    is_date,
    is_number,
    is_words,
    key_of,
    listed,
    matching,
)
from forss_app.pilot.answers import BLANK, EndpointAnswers
from forss_app.report.wording.numbers import counted, number, whole
from forss_app.report.wording.phrases import quoted

_MOST_CHOICES = 500
_FEW_VALUES = 7


def column_in(table: DataTable, name: str) -> FileColumn | None:
    return table.at(table.names.index(name)) if name in table.names else None


def labels_of(column: FileColumn | None, most: int = MAX_CATEGORIES) -> list[str]:
    """The categories of a column, or none if it has too many to be categories."""
    if column is None or len(column.values) > most:
        return []
    spellings = {key_of(column.label(value)): column.label(value) for value in reversed(column.values)}
    return sorted(spellings.values(), key=lambda label: (len(label) if label.isdecimal() else 0, label.casefold()))


def rows_where(table: DataTable, where: dict[str, list[str]]) -> np.ndarray:
    """As far as this table has the columns."""
    chosen = np.ones(len(table.rows), bool)
    for name, labels in where.items():
        if column := column_in(table, name):
            chosen &= matching(column, labels, Remarks())
    return np.flatnonzero(chosen)


def holds_dates(column: FileColumn | None) -> bool:
    return column is not None and sum(map(is_date, column.values[:20])) > len(column.values[:20]) / 2


def first_rows(table: DataTable, rows: int, columns: int) -> list[tuple[int, list[str]]]:
    """With their numbers, as they were read."""
    shown = [table.leading.at(index) for index in range(min(columns, len(table.names)))]
    return [
        (row.number, [column.label(column.cell(index))[:150] for column in shown])
        for index, row in enumerate(table.rows[:rows])
    ]


def describe(column: FileColumn | None) -> str:
    """A column's values: how often each occurs if they are few, or else their range."""
    if column is None:
        return ""
    if not column.values:
        return "This column has no values."
    missing = int(np.count_nonzero(~column.present))
    if missing and all(map(column.answer, column.vocabulary.values)) and not any(map(is_number, column.values)):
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


@dataclass(repr=False)
class Lookup:
    tables: list[DataTable] = field(default_factory=list)
    # Of every workbook or R file that has several.
    sheets: list[str] = field(default_factory=list)

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.tables for name in table.names))

    def files_with(self, name: str) -> list[str]:
        return [table.title for table in self.tables if name in table.names]

    def column(self, name: str, endpoint: EndpointAnswers | None = None) -> FileColumn | None:
        """With an endpoint, only in its file and its rows."""
        tables = [table for table in self.tables if name in table.names]
        if endpoint is None or not tables:
            return column_in(tables[0], name) if tables else None
        where = endpoint.where

        def suitability(table: DataTable) -> tuple[bool, bool, bool, int]:
            has_rows, own = len(rows_where(table, where)) > 0, sum(each in table.names for each in where)
            return table.title == endpoint.file, endpoint.column in table.names, has_rows, own

        table = max(tables, key=suitability)
        return table.at(table.names.index(name)).take(rows_where(table, where))

    def labels(self, name: str, endpoint: EndpointAnswers | None = None) -> list[str]:
        return labels_of(self.column(name, endpoint))

    def choices(self, name: str, file: str = "") -> list[str]:
        """The values by which rows can be chosen, or none if there are too many to offer."""
        tables = [table for table in self.tables if name in table.names]
        columns = [table.at(table.names.index(name)) for table in [t for t in tables if t.title == file] or tables]
        blank = [BLANK] if any(not column.present.all() for column in columns) else []
        labels = dict.fromkeys(label for column in columns for label in labels_of(column, _MOST_CHOICES))
        return [*labels, *blank] if labels else []

    def labels_to_ask(self, endpoint: EndpointAnswers) -> list[str]:
        """The labels of a binary or ordinal endpoint whose meaning or order only the user knows."""
        column = self.column(endpoint.column, endpoint) if endpoint.type in ("binary", "ordinal") else None
        if column is None or not (labels := labels_of(column)):
            return []
        if endpoint.type == "ordinal":
            return labels if any(map(is_words, column.values)) else []
        if all(column.answer(value) is not None for value in column.values):
            return []
        return labels if len(labels) == 2 else [BLANK, *labels] if len(labels) == 1 else []
