"""The parts that a report is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from markupsafe import Markup

from forss_app.wording import numbers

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
    def has_figures(self) -> bool:
        return any(isinstance(cell, Figure) and cell.value is not None for row in self.rows for cell in row)


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    svg: Markup
    note: str = ""


@dataclass(frozen=True)
class Section:
    """`hint` is a line under the title. A `folded` section is one that few readers need."""

    key: str
    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    hint: str = ""
    folded: bool = False

    @property
    def is_empty(self) -> bool:
        return not (self.paragraphs or self.charts or self.tables)


@dataclass(frozen=True)
class Conclusion:
    """A line of the summary, from the section that `section` names."""

    section: str
    label: str
    text: str
    worrying: bool = False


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
