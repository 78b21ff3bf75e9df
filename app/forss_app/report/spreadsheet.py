"""A table as CSV: exact values, shares as proportions, and each standard error in a column of its own."""

import csv
import io
import re
import unicodedata

from forss_app.report.blocks import Cell, Figure, Table

# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def table_csv(table: Table) -> bytes:
    with_errors = [
        any(isinstance(cell, Figure) and cell.error is not None for cell in column)
        for column in zip(*table.rows, strict=True)
    ]
    text = io.StringIO()
    writer = csv.writer(text)
    headings = zip(map(_as_text, table.columns), with_errors, strict=True)
    writer.writerow(field for name, errors in headings for field in ([name, f"{name} SE"] if errors else [name]))
    for row in table.rows:
        writer.writerow(field for pair in zip(row, with_errors, strict=True) for field in _fields(*pair))
    # Without the byte-order mark, Excel reads the file in the machine's legacy encoding.
    return text.getvalue().encode("utf-8-sig")


def _fields(cell: Cell, with_error: bool) -> list[str | float | None]:
    value, error = (_as_text(cell), None) if isinstance(cell, str) else (cell.value, cell.error)
    return [value, error] if with_error else [value]


def _as_text(text: str) -> str:
    """An apostrophe stops a spreadsheet from taking text for a formula."""
    guarded = _FORMULA_START.sub(r"\1'", text)
    full_width_sign = _FORMULA_START.match(unicodedata.normalize("NFKC", guarded))
    return f"'{guarded}" if full_width_sign else guarded
