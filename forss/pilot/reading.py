"""From the bytes of a file to its table: the sheet, the header, and the rows that are patients."""

import re
from collections import Counter
from collections.abc import Sequence

from forss.pilot.binary import format_of, read_binary
from forss.pilot.cells import Cell, is_missing, is_number, is_words, key_of, name_key, text_of
from forss.pilot.column_map import ColumnMap, FileOptions
from forss.pilot.delimited import read_delimited
from forss.pilot.errors import LayoutError, PilotError, counted, listed, quoted
from forss.pilot.grid import TOO_MANY_ROWS, Grid, Row
from forss.pilot.limits import LEADING_ROWS, MAX_FILE_BYTES, MAX_ROWS
from forss.pilot.table import Table

_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd)( ?:| \(.*\))?")


def read_table(data: bytes, options: FileOptions) -> Table:
    """A whole column map helps: its words pick out the encoding, the sheet and the header."""
    if len(data) > MAX_FILE_BYTES:
        raise PilotError(f"is larger than {MAX_FILE_BYTES // 10**6} MB, which is the limit: remove unused columns")
    columns, labels = (options.column_names, options.labels) if isinstance(options, ColumnMap) else ([], [])
    if found := format_of(data):
        grids = read_binary(data, found, options.encoding)
    else:
        grids = [read_delimited(data, options.encoding, columns + labels)]
    grids = [grid for grid in grids if grid.rows]
    if not grids:
        raise PilotError("is empty")
    wanted = set(map(name_key, columns))
    grid = _choose_sheet(grids, options.sheet, wanted)
    notes = [f"The sheet {quoted(grid.sheet or '')} was read, of {len(grids)}."] if len(grids) > 1 else []
    notes += grid.notes
    if grid.names is None:
        names, rows = _header_and_patients(grid, options.header_row, wanted, notes)
    else:
        names, rows = grid.names, grid.rows
    if len(rows) > MAX_ROWS:
        raise PilotError(TOO_MANY_ROWS)
    if len(rows) < 2:
        raise LayoutError(f"has {'only one row' if rows else 'no rows'} of data below its header")
    sheets = [each.sheet for each in grids if each.sheet]
    return Table(names, rows, grid=grid, options=options, sheets=sheets, notes=notes)


def _matches(row: Row, wanted: set[str]) -> int:
    return len(wanted & {name_key(text_of(cell)) for cell in row.cells}) if wanted else 0


def _choose_sheet(grids: list[Grid], name: str | None, wanted: set[str]) -> Grid:
    if grids[0].sheet is None:
        return grids[0]
    if name:
        candidates = [grid for grid in grids if key_of(grid.sheet or "") == key_of(name)]
    elif wanted:
        scores = [max(_matches(row, wanted) for row in grid.rows[:LEADING_ROWS]) for grid in grids]
        candidates = [grid for grid, score in zip(grids, scores, strict=True) if score == max(scores)]
    else:
        return max(grids, key=lambda grid: len(grid.rows))
    if len(candidates) != 1:
        sheets = listed(quoted(grid.sheet or "") for grid in candidates or grids)
        raise PilotError(f"must name the sheet to read, one of {sheets}", ("columns", "sheet"))
    return candidates[0]


def _header_and_patients(
    grid: Grid, header_row: int | None, wanted: set[str], notes: list[str]
) -> tuple[list[str], list[Row]]:
    position = _header_position(grid.rows, header_row, wanted)
    header, rows = grid.rows[position], grid.rows[position + 1 :]
    if position:
        notes.append(f"The header is row {header.number:,}; the rows above it were skipped.")
    if rows and _is_units(rows[0], rows[1:LEADING_ROWS]):
        notes.append(f"Row {rows.pop(0).number:,} holds units or descriptions, not a patient, and was skipped.")
    footer: list[int] = []
    while len(rows) > 1 and len(footer) < LEADING_ROWS and _is_footer(rows[-1], rows[0], len(header.cells)):
        footer.insert(0, rows.pop().number)
    if footer:
        notes.append(f"Skipped as totals or remarks below the data: row {listed(footer)}.")
    names = [text_of(cell) for cell in header.cells]
    _check_widths(names, rows, grid.separator)
    return names, rows


def _header_position(rows: list[Row], header_row: int | None, wanted: set[str]) -> int:
    if header_row:
        for position, row in enumerate(rows):
            if row.number == header_row:
                return position
        raise PilotError(f"is {header_row:,}, but that row is blank", ("columns", "header_row"))
    leading = rows[:LEADING_ROWS]
    scores = [_matches(row, wanted) for row in leading]
    if not any(scores):
        # R leaves the first name blank, above the row names.
        scores = [len({cell for cell in row.cells if is_words(cell)}) + _has_blank_corner(row) for row in leading]
    if not any(scores):
        raise LayoutError("has no header: the first row must name the columns")
    return scores.index(max(scores))


def _has_blank_corner(row: Row) -> bool:
    return len(row.cells) > 1 and row.cells[0] == "" and all(map(is_words, row.cells[1:]))


def _is_units(row: Row, below: list[Row]) -> bool:
    """Words where the rows below have numbers, and nothing that they repeat."""
    words_over_numbers = 0
    for index, cell in enumerate(row.cells):
        column = [other.cells[index] for other in below if index < len(other.cells)]
        if is_missing(cell):
            continue
        if is_number(cell) or cell in column:
            return False
        words_over_numbers += any(map(is_number, column)) and not any(map(is_words, column))
    return words_over_numbers >= 2


def _is_footer(row: Row, first: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    if _SUMMARY.fullmatch(key_of(filled[0])):
        return filled[0] not in first.cells
    # One word could be the identifier of a patient with no values.
    is_remark = isinstance(filled[0], str) and (" " in filled[0] or filled[0].startswith(("```", "#")))
    return width > 1 and len(filled) == 1 and row.cells[0] == filled[0] and is_remark and is_words(filled[0])


def _check_widths(names: Sequence[Cell], rows: list[Row], separator: str | None) -> None:
    """A row with a cell too many or too few has values under the wrong names."""
    if separator is None or not rows:
        return
    named = max(index for index, name in enumerate(names, 1) if name != "")
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    allowed = {len(names), named, max(usual, named)}
    for number, cells in rows:
        if len(cells) not in allowed or any(cell != "" for cell in cells[len(names) :]):
            advice = "look for a missing cell or a row cut short"
            if len(cells) > named:
                advice = f"a value that holds the separator {separator!r}, such as a number, needs quotation marks"
            raise LayoutError(
                f"row {number:,} has {counted(len(cells), 'cell')}, but the header names {named}: {advice}"
            )
