"""The parts that a report is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from markupsafe import Markup

from forss_app.wording import numbers

T = TypeVar("T")
MONTE_CARLO_NOTE = "± is one Monte Carlo standard error."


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


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    svg: Markup
    note: str = ""


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()


def present(items: Iterable[T | None]) -> list[T]:
    return [item for item in items if item is not None]


def chart_if_drawn(key: str, title: str, svg: Markup | None, note: str = "") -> Chart | None:
    return Chart(key, title, svg, note) if svg else None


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


def share(
    value: float | None, error: float | None = None, show: Callable[[float | None], str] = numbers.percent
) -> Figure:
    return _figure(value, show(value), error, 2, scale=100)


def power(value: float | None, error: float | None = None) -> Figure:
    return share(value, error, numbers.power)
