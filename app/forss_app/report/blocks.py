"""The parts that a report is made of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from markupsafe import Markup

from forss_app.report.wording import numbers

Row = TypeVar("Row")
# A taller chart would not fit on a printed page.
MOST_ROWS = 16
MONTE_CARLO_NOTE = "± is one Monte Carlo standard error, in points for a percentage."


@dataclass(frozen=True)
class Figure:
    """A number in a table: rounded text for people, and the exact value for CSV."""

    value: float | None
    text: str
    error: float | None = None
    error_text: str = ""


Cell: TypeAlias = str | Figure


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its heading. `key` names the download."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    marked_row: int | None = None

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[index], Figure) for row in self.rows) for index in range(len(self.columns))]

    @property
    def has_errors(self) -> bool:
        return any(isinstance(cell, Figure) and cell.error_text for row in self.rows for cell in row)

    @property
    def has_figures(self) -> bool:
        return any(isinstance(cell, Figure) and cell.value is not None for row in self.rows for cell in row)


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    svg: Markup
    note: str = ""


@dataclass(frozen=True)
class Remark:
    """A warning or a note. `field` is the first part of the design that it concerns, and `code` its kind."""

    text: str
    field: str | None = None
    code: str | None = None


@dataclass(frozen=True)
class Fact:
    """A line under a label, which on a page leads to the `section` with that key."""

    label: str
    text: str
    section: str | None = None
    worrying: bool = False


@dataclass(frozen=True)
class Section:
    """Its parts are shown in this order: headline, stats, paragraphs, steps, facts, notes, charts, tables, code.

    `stats` are a few labelled figures, and `steps` a numbered list. `hint` is a line under the title on a page, where
    a `folded` section opens on request, and `link` is a button: its words, and its path under the run's address.
    """

    key: str
    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    hint: str = ""
    folded: bool = False
    notes: Sequence[Remark] = ()
    headline: str = ""
    stats: Sequence[tuple[str, str]] = ()
    steps: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    code: str = ""
    link: tuple[str, str] | None = None

    @property
    def is_empty(self) -> bool:
        words = self.headline or self.stats or self.paragraphs or self.steps or self.facts or self.notes
        return not (words or self.charts or self.tables or self.code)


@dataclass(frozen=True)
class Document:
    """Any report, for a page, the terminal or Word. `byline` says what it is, and where it comes from."""

    title: str
    sections: Sequence[Section]
    byline: str = ""
    preface: str = ""
    warnings: Sequence[Remark] = ()

    def __getitem__(self, key: str) -> Section:
        return {section.key: section for section in self.sections}[key]

    @property
    def shown(self) -> list[Section]:
        return [section for section in self.sections if not section.is_empty]

    @property
    def tables(self) -> dict[str, Table]:
        return {table.key: table for section in self.sections for table in section.tables}

    @property
    def charts(self) -> dict[str, Chart]:
        return {chart.key: chart for section in self.sections for chart in section.charts}


def by_columns(
    key: str, title: str, columns: Mapping[str, Sequence[Cell]], note: str = "", marked_row: int | None = None
) -> Table:
    """A table from its columns, less those in which no figure exists."""
    kept = {
        heading: cells
        for heading, cells in columns.items()
        if any(isinstance(cell, str) or cell.value is not None for cell in cells)
    }
    return Table(key, title, list(kept), list(zip(*kept.values(), strict=True)), note, marked_row)


def in_parts(key: str, title: str, rows: Sequence[Row]) -> Iterator[tuple[str, str, Sequence[Row]]]:
    """The key, title and rows of each chart that it takes to draw them all."""
    yield key, title, rows[:MOST_ROWS]
    for part, start in enumerate(range(MOST_ROWS, len(rows), MOST_ROWS), start=2):
        yield f"{key}-part-{part}", f"{title} (continued)", rows[start : start + MOST_ROWS]


def _figure(value: float | None, text: str, error: float | None, decimals: int, scale: float = 1) -> Figure:
    if value is None or error is None:
        return Figure(value, text)
    # Rounded up to the last place shown, so that only an exact figure claims no error.
    shown = max(error * scale, 10.0**-decimals) if error else 0.0
    return Figure(value, text, error, f"± {numbers.fixed(shown, decimals)}")


def count(value: float | None, error: float | None = None) -> Figure:
    return _figure(value, numbers.whole(value), error, 1)


def decimal(value: float | None, decimals: int, error: float | None = None) -> Figure:
    return _figure(value, numbers.fixed(value, decimals), error, decimals)


def share(value: float | None, error: float | None = None, decimals: int = 1) -> Figure:
    return _figure(value, numbers.percent(value, decimals), error, max(decimals, 2), scale=100)


def power(value: float | None, error: float | None = None) -> Figure:
    return _figure(value, numbers.power(value), error, 2, scale=100)
