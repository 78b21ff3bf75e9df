"""The uploaded tables as the mapping form sees them: their columns, and the values that it can offer."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from forss.limits import MAX_CATEGORIES
from forss.pilot.errors import Remarks
from forss.pilot.patients.rows import matching
from forss.pilot.tables.cells import is_words, key_of
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import is_date
from forss.pilot.tables.table import Table
from forss_app.pilot.answers import BLANK, EndpointAnswers

_MOST_CHOICES = 500


def column_in(table: Table, name: str) -> FileColumn | None:
    return table.at(table.names.index(name)) if name in table.names else None


def labels_of(column: FileColumn | None, most: int = MAX_CATEGORIES) -> list[str]:
    """The categories of a column, or none if it has too many to be categories."""
    if column is None or len(column.values) > most:
        return []
    spellings = {key_of(column.label(value)): column.label(value) for value in reversed(column.values)}
    return sorted(spellings.values(), key=lambda label: (len(label) if label.isdecimal() else 0, label.casefold()))


def rows_where(table: Table, where: dict[str, list[str]]) -> np.ndarray:
    """As far as this table has the columns."""
    chosen = np.ones(len(table.rows), bool)
    for name, labels in where.items():
        if column := column_in(table, name):
            chosen &= matching(column, labels, Remarks())
    return np.flatnonzero(chosen)


def holds_dates(column: FileColumn | None) -> bool:
    return column is not None and sum(map(is_date, column.values[:20])) > len(column.values[:20]) / 2


@dataclass(repr=False)
class Lookup:
    tables: list[Table] = field(default_factory=list)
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

        def suitability(table: Table) -> tuple[bool, bool, bool, int]:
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
        return labels if len(labels) == 2 and any(column.answer(value) is None for value in column.values) else []
