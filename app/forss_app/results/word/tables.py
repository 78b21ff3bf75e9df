"""A table in Word, ruled as journals rule them."""

import re

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu
from docx.table import _Cell

from forss_app.results.content.blocks import Cell, Table
from forss_app.results.word.styles import NOTE, TABLE_TEXT, TEXT_WIDTH, element

# Longer tables may break across pages.
_MOST_ROWS_KEPT_TOGETHER = 20
_NO_BREAK = "\N{NO-BREAK SPACE}"


def add_table(document: Document, table: Table, number: int) -> None:
    document.add_paragraph(f"Table {number}. {table.title}", "Caption")
    texts = [list(table.columns), *([_text(cell) for cell in row] for row in table.rows)]
    widths, numeric = _widths(texts), table.numeric
    grid = document.add_table(rows=0, cols=len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    style = document.styles[TABLE_TEXT]
    for index, row_texts in enumerate(texts):
        row = grid.add_row()
        row._tr.get_or_add_trPr().extend([element("cantSplit"), *([element("tblHeader")] if index == 0 else [])])
        last = index == len(texts) - 1
        for cell, text, right in zip(row.cells, row_texts, numeric, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style = style
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            paragraph.paragraph_format.keep_with_next = (
                bool(table.note) if last else len(texts) <= _MOST_ROWS_KEPT_TOGETHER
            )
            paragraph.add_run(text).bold = index == 0 or None
            _rule(cell, strong=index == 0 or last, shaded=index - 1 == table.marked_row)
    document.add_paragraph(table.note, NOTE)


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return re.sub(r"^(\d+\.) ", f"\\1{_NO_BREAK}", cell)
    return f"{cell.text} {cell.error_text.replace(' ', _NO_BREAK)}".strip()


def _widths(texts: list[list[str]]) -> list[Emu]:
    """Every column gets room for its longest word; what is left goes to those with the longest cells."""
    columns = list(zip(*texts, strict=True))
    least = [min(max(len(word) for text in column for word in text.split(" ")), 16) + 3 for column in columns]
    # A heading may take two lines.
    longest = [max(len(heading) // 2 + 2, *map(len, cells)) for heading, *cells in columns]
    wanted = [max(min(length, 100) + 3, need) for length, need in zip(longest, least, strict=True)]
    characters_in_a_line = 104
    spare = min(max(characters_in_a_line - sum(least), 0) / max(sum(wanted) - sum(least), 1), 1)
    shares = [need + (want - need) * spare for need, want in zip(least, wanted, strict=True)]
    return [Emu(round(TEXT_WIDTH * share / sum(shares))) for share in shares]


def _rule(cell: _Cell, *, strong: bool, shaded: bool) -> None:
    properties = cell._tc.get_or_add_tcPr()
    properties.append(
        element("tcBorders", element("bottom", val="single", sz="4", color="52626D" if strong else "DAE1E5"))
    )
    if shaded:
        properties.append(element("shd", val="clear", color="auto", fill="E6F2F4"))
