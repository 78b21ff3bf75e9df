"""How pilot data are refused, and what is said about data that are accepted."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from forss.problems import DesignError, Path, Problem, Wording

_JOINERS = "\u200c\u200d"


def _advised(path: Path, code: str, cause: str, advice: str, values: dict[str, object]) -> Problem:
    """The cause is plain text. The advice is a template, so that a form can word the map's keys in its own way."""
    joint = "" if not advice else " " if cause.endswith(".") else ": "
    remedy = next(iter(re.findall(r"{([\w.]+):key}", advice)), None)
    return Problem.of(path, code, "{cause}" + joint + advice, cause=cause, remedy=remedy, **values)


class PilotError(DesignError):
    """A file that cannot be read as its column map says. The message may quote a cell, so it must not be logged.

    Args:
        message: What is wrong, as the rest of a sentence that starts with the field's name.
        path: The file, or the key of the column map that is at fault.
        advice: What to do about it, as a template of a `Problem`.
        code: The problem's code: `bad_cell` where the message starts with a row and a column.
        values: The parameters of the advice.

    Examples:
        >>> error = PilotError("has dates", advice="name the {start_column:key}")
        >>> str(error), error.problems[0].parameters["remedy"]
        ('file: has dates: name the start_column', 'start_column')
    """

    def __init__(
        self, message: str, path: Path = ("file",), advice: str = "", code: str = "unusable", **values: object
    ) -> None:
        super().__init__([_advised(path, code, message, advice, values)])

    def within_file(self, title: str) -> None:
        """Say which of several files it is about."""
        [problem] = self.problems
        cause = problem.parameters["cause"]
        is_of_the_file = problem.path == ("file",) and problem.code != "bad_cell"
        cause = f"{quoted(title)} {cause}" if is_of_the_file else f"{cause} (in {quoted(title)})"
        parameters = {**problem.parameters, "cause": cause}
        self.problems[0] = Problem.of(problem.path, problem.code, problem.template or "", **parameters)


class LayoutError(PilotError):
    """A file that might yet be read, given another sheet or header row."""


@dataclass
class Remarks:
    """Warnings ask for a check; notes say what was done."""

    wording: Wording = field(default_factory=Wording)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def warn(self, cause: str, advice: str, **values: object) -> None:
        """With advice that names a key of the map."""
        self.warnings.append(_advised((), "warning", cause, advice, values).worded(self.wording))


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
