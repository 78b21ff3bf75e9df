"""A table in Word, ruled as journals rule them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu
from docx.table import _Cell

from forss_app.report.blocks import Cell, Table
from forss_app.report.charts.canvas import FONT_SIZE, text_width
from forss_app.report.word.styles import NOTE, TABLE_POINTS, TABLE_TEXT, TEXT_WIDTH, element

# Longer tables may break across pages.
_MOST_ROWS_KEPT_TOGETHER = 20
_NO_BREAK = "\N{NO-BREAK SPACE}"
# In points: a cell's margins, and the most that one word or one cell may ask for.
_PADDING, _LONGEST_WORD, _LONGEST_CELL = 11, 80, 400


def _points(text: str, *, bold: bool = False) -> float:
    """It allows for a wider font standing in for Arial."""
    return text_width(text) * TABLE_POINTS / FONT_SIZE * (1.2 if bold else 1.06)


@dataclass
class _Column:
    """`texts` begins with the heading."""

    texts: Sequence[str]
    numeric: bool

    @cached_property
    def least(self) -> float:
        """Room for its longest word."""
        words = (_points(word, bold=not row) for row, text in enumerate(self.texts) for word in text.split(" "))
        return min(max(words), _LONGEST_WORD) + _PADDING

    @cached_property
    def wanted(self) -> float:
        """Room for its longest cell. A heading may take two lines."""
        heading, *cells = self.texts
        longest = max([_points(heading, bold=True) * 0.6, *map(_points, cells)])
        return max(min(longest, _LONGEST_CELL) + _PADDING, self.least)


def add_table(document: Document, table: Table, number: int) -> None:
    document.add_paragraph(f"Table {number}. {table.title}", "Caption")
    texts = [list(table.columns), *([_text(cell) for cell in row] for row in table.rows)]
    columns = [_Column(cells, right) for cells, right in zip(zip(*texts, strict=True), table.numeric, strict=True)]
    *earlier, last = _side_by_side(columns)
    for part in earlier:
        _add_grid(document, part, table.marked_row, has_note=False)
        document.add_paragraph("", NOTE)
    _add_grid(document, last, table.marked_row, has_note=bool(table.note))
    document.add_paragraph(table.note, NOTE)


def _side_by_side(columns: list[_Column]) -> list[list[_Column]]:
    """A table too wide for the page is cut into parts, each of which repeats the first column."""
    first, *others = columns
    for count in range(1, len(others)):
        each = math.ceil(len(others) / count)
        parts = [[first, *others[start : start + each]] for start in range(0, len(others), each)]
        if all(sum(column.least for column in part) <= TEXT_WIDTH.pt for part in parts):
            return parts
    return [columns]


def _add_grid(document: Document, columns: list[_Column], marked_row: int | None, *, has_note: bool) -> None:
    texts = list(zip(*(column.texts for column in columns), strict=True))
    widths, numeric = _widths(columns), [column.numeric for column in columns]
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
            # The public setter searches all styles for the default, once for every cell.
            paragraph._p.style = style.style_id
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if right else None
            paragraph.paragraph_format.keep_with_next = has_note if last else len(texts) <= _MOST_ROWS_KEPT_TOGETHER
            paragraph.add_run(text).bold = index == 0 or None
            _rule(cell, strong=index == 0 or last, shaded=index - 1 == marked_row)


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return re.sub(r"^(\d+\.) ", f"\\1{_NO_BREAK}", cell)
    return f"{cell.text} {cell.error_text.replace(' ', _NO_BREAK)}".strip()


def _widths(columns: list[_Column]) -> list[Emu]:
    """Every column gets the least that it needs; what is left goes to those with the longest cells."""
    least, wanted = [column.least for column in columns], [column.wanted for column in columns]
    spare = min(max(TEXT_WIDTH.pt - sum(least), 0) / max(sum(wanted) - sum(least), 1), 1)
    shares = [need + (want - need) * spare for need, want in zip(least, wanted, strict=True)]
    return [Emu(round(TEXT_WIDTH * share / sum(shares))) for share in shares]


def _rule(cell: _Cell, *, strong: bool, shaded: bool) -> None:
    properties = cell._tc.get_or_add_tcPr()
    properties.append(
        element("tcBorders", element("bottom", val="single", sz="4", color="52626D" if strong else "DAE1E5"))
    )
    if shaded:
        properties.append(element("shd", val="clear", color="auto", fill="E6F2F4"))
