"""A document that is handed over, as plain parts which any format can show."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from forss.design import Design, unit_name

_WIDTH = 100


@dataclass(frozen=True)
class Chapter:
    """One heading of a `Text`. Every part is plain text, and they are read in this order.

    Attributes:
        title: The heading.
        paragraphs: Prose.
        steps: A list to be numbered.
        table: Rows of cells; the first row holds the headings.
        code: Formulas or source, whose lines and spaces matter.

    Examples:
        >>> Chapter("Steps", steps=["Compare.", "Count."]).steps[1]
        'Count.'
    """

    title: str
    paragraphs: Sequence[str] = ()
    steps: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    code: str = ""


@dataclass(frozen=True)
class Text:
    """A document. `str()` gives it as plain text.

    Attributes:
        title: What it is, and of which trial.
        chapters: Its parts, in order.

    Examples:
        >>> print(Text("Plan", [Chapter("Steps", steps=["Compare.", "Count."])]))
        Plan
        <BLANKLINE>
        STEPS
        <BLANKLINE>
        1. Compare.
        2. Count.
    """

    title: str
    chapters: Sequence[Chapter]

    def __str__(self) -> str:
        parts = [self.title]
        for chapter in self.chapters:
            parts += [chapter.title.upper(), *map(_filled, chapter.paragraphs)]
            parts.append("\n".join(_filled(step, f"{place}. ") for place, step in enumerate(chapter.steps, start=1)))
            # A row to a paragraph, since cells may be whole sentences.
            for name, *cells in chapter.table[1:]:
                named = zip(chapter.table[0][1:], cells, strict=True)
                lines = [name, *(_filled(f"{column}: {cell}", "  - ") for column, cell in named)]
                parts.append("\n".join(lines) if len(cells) > 1 else _filled(f"{name}: {cells[0]}"))
            parts.append(chapter.code)
        return "\n\n".join(filter(None, parts))


def _filled(text: str, lead: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False)


def titled(kind: str, design: Design) -> str:
    return f"{kind}: {' '.join(design.title.split())}" if design.title and design.title.strip() else kind


def time(design: Design, length: float) -> str:
    """With all its digits, in the design's own unit, since someone will program from it."""
    return f"{length:.10g} {unit_name(design.time_unit, length)}"


def listed(items: Sequence[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
