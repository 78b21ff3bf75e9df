"""How findings write names, shares and times."""

from collections.abc import Iterable
from decimal import Decimal

from forss.design import Design, time_in_words

_MOST_LISTED = 4


def quoted(name: str) -> str:
    return f"“{' '.join(name.split())}”"


def listed(items: Iterable[str], noun: str = "more") -> str:
    """a, b and c; a long list is cut short."""
    items = list(items)
    if len(items) > _MOST_LISTED + 1:
        items = [*items[:_MOST_LISTED], f"{len(items) - _MOST_LISTED} {noun}"]
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def percent(share: float) -> str:
    """To a decimal place, or to two figures where that would show a small share as none."""
    return f"{share:.1%}" if share >= 0.00095 or share == 0 else _to_figures(share, 2)


def given_percent(share: float) -> str:
    """A share that the user typed, with its own digits."""
    return _to_figures(share, 6)


def _to_figures(share: float, figures: int) -> str:
    return f"{Decimal(f'{share * 100:.{figures}g}'):f}%"


def time(design: Design, length: float) -> str:
    return time_in_words(length, design.time_unit) if design.time_unit else f"{length:.4g}"


def moment(design: Design, at: float) -> str:
    """For use after "at" or "by", where a bare number would not read as a time."""
    return time(design, at) if design.time_unit else f"time {at:g}"


def number(value: float) -> str:
    return f"{round(value, 6) + 0.0:.3g}".replace("-", "−")


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}." if text else ""
