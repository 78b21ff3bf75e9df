"""How pilot data are refused, and what is said about data that are accepted."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from forss.problems import DesignError, Path, Problem

_JOINERS = "\u200c\u200d"


class PilotError(DesignError):
    """A file that cannot be read as its column map says. The message may quote a cell, so it must not be logged."""

    def __init__(self, message: str, path: Path = ("file",)) -> None:
        super().__init__([Problem(path, message)])


class LayoutError(PilotError):
    """A file that might yet be read, given another sheet or header row."""


@dataclass
class Remarks:
    """Warnings ask for a check; notes say what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def printable(text: str, limit: int = 60) -> str:
    """Text from a file, made safe for a terminal and for a design."""
    if not text.isprintable():
        # Some scripts need the joiners. Other invisible marks, such as those of direction, could disguise a message.
        text = "".join(sign for sign in text if sign in _JOINERS or unicodedata.category(sign) != "Cf")
    return masked(text, limit, _JOINERS)


def masked(text: str, limit: int = 150, kept: str = "") -> str:
    """On one line, cut short, and with a question mark for each character that cannot be printed."""
    shown = " ".join(text.split())[:limit]
    if not shown.isprintable():
        shown = "".join(sign if sign.isprintable() or sign in kept else "?" for sign in shown)
    return shown + ("…" if len(text) > limit else "")


def quoted(text: str) -> str:
    return f'"{printable(text)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], limit: int = 8) -> str:
    texts = [str(item) for item in items]
    return ", ".join(texts[:limit]) + (f" and {len(texts) - limit:,} more" if len(texts) > limit else "")
