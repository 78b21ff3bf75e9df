"""Any report as plain text: its words and tables, without its charts."""

import textwrap
from collections.abc import Sequence

from forss_app.report.blocks import Cell, Document, Remark, Section, Table

TEXT_WIDTH = 100


def as_text(document: Document) -> str:
    parts = [_underlined(document.title, "="), *map(wrapped, document.byline.splitlines())]
    parts += [remark_text("Warning", warning) for warning in document.warnings]
    return "\n\n".join([*parts, *map(_section, document.shown)])


def remark_text(kind: str, remark: Remark) -> str:
    return wrapped(f"{kind}: {remark.text}" + (f" [{remark.field}]" if remark.field else ""))


def wrapped(text: str, lead: str = "") -> str:
    """A paragraph that starts with `lead`, and hangs below it."""
    hanging = " " * len(lead)
    return textwrap.fill(text, TEXT_WIDTH, initial_indent=lead, subsequent_indent=hanging, break_on_hyphens=False)


def text_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """The first row is the heading. The first `text_columns` are aligned left, and the figures right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        cells = (cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i]) for i, cell in enumerate(row))
        return "  ".join(cells).rstrip()

    return "\n".join(map(line, [rows[0], ["-" * width for width in widths], *rows[1:]]))


def _underlined(title: str, rule: str) -> str:
    return f"{title}\n{rule * min(len(title), TEXT_WIDTH)}"


def _section(section: Section) -> str:
    parts = [
        _underlined(section.title, "-"),
        "\n".join(filter(None, [section.headline, *(f"{label}: {value}" for label, value in section.stats)])),
        *map(wrapped, section.paragraphs),
        "\n".join(wrapped(step, f"{place}. ") for place, step in enumerate(section.steps, start=1)),
        "\n".join(wrapped(f"{fact.label}: {fact.text}", "- ") for fact in section.facts),
        *(remark_text("Note", note) for note in section.notes),
        *(_table(table, section) for table in section.tables),
        section.code,
    ]
    return "\n\n".join(filter(None, parts))


def _cell(cell: Cell) -> str:
    return " ".join((cell if isinstance(cell, str) else f"{cell.text} {cell.error_text}").split())


def _table(table: Table, section: Section) -> str:
    rows = [[_cell(cell) for cell in row] for row in [table.columns, *table.rows]]
    text_columns = [*table.numeric, True].index(True)
    title = table.title if table.title != section.title else ""
    return "\n".join(filter(None, [title, text_table(rows, text_columns), wrapped(table.note)]))
