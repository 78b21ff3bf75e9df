"""Finding the header among the rows of a file, and the data below it."""

import re
from collections import Counter
from collections.abc import Sequence

from forss.pilot.errors import LayoutError, PilotError, counted, listed, masked
from forss.pilot.limits import LEADING_ROWS
from forss.pilot.tables.cells import Cell, is_missing, is_number, is_words, key_of, name_key, text_of
from forss.pilot.tables.grid import Grid, Row

# An export has either codes or labels.
_REDCAP_EVENT = re.compile(r"(.{1,200}?)(?:_arm_([0-9]+)[a-z]?| \((Arm [0-9]+: .*)\))")
_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd)( ?:| \(.*\))?")


def matches(row: Row, wanted: set[str]) -> int:
    """How many of the wanted names a row holds."""
    names = [text_of(cell) for cell in row.cells] if wanted else []
    return len(wanted & {name_key(spelling) for name in names for spelling in (name, masked(name))})


def header_and_rows(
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
    if grid.separator is None:
        return _of_a_sheet(names, rows, notes)
    if _has_row_names(names, rows, grid):
        names.insert(0, "")
        notes.append("The header is one name short, so the first column was taken for row names, as R writes them.")
    _check_widths(names, rows, grid.separator)
    return names, rows


def with_redcap_arms(names: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """REDCap has the arm only within the name of the event. Where there are several, each part gets a column."""
    keys = list(map(name_key, names))
    index = next((keys.index(key) for key in ("redcapeventname", "eventname") if key in keys), None)
    if index is None or "redcaparm" in keys:
        return names, rows
    found = (
        (cell, _REDCAP_EVENT.fullmatch(text_of(cell)))
        for cell in {c for _, cells in rows for c in cells[index : index + 1]}
    )
    parts = {cell: (event[1], event[3] or f"Arm {event[2]}") for cell, event in found if event}
    if len({arm for _, arm in parts.values()}) < 2:
        return names, rows
    padded = ((number, (*cells, *[""] * len(names))[: len(names)]) for number, cells in rows)
    rows = [Row(number, (*cells, *parts.get(cells[index], ("", "")))) for number, cells in padded]
    return [*names, "redcap_event", "redcap_arm"], rows


def _of_a_sheet(names: list[str], rows: list[Row], notes: list[str]) -> tuple[list[str], list[Row]]:
    named = max(index for index, name in enumerate(names, 1) if name != "")
    if stray := [row.number for row in rows if row.cells[:named].count("") == len(row.cells[:named])]:
        notes.append(f"Skipped, with nothing in any named column: row {listed(stray)}.")
        rows = [row for row in rows if row.cells[:named].count("") < len(row.cells[:named])]
    return names + [""] * (max((len(row.cells) for row in rows), default=0) - len(names)), rows


def _has_row_names(names: list[str], rows: list[Row], grid: Grid) -> bool:
    if any(len(row.cells) != len(names) + 1 for row in rows) or len({row.cells[0] for row in rows}) < len(rows):
        return False
    if all(row.cells[-1] == "" for row in rows):
        return False
    # Where commas separate, one decimal comma in every row would look the same.
    has_points = any("." in text_of(cell) and is_number(cell) for row in rows[:LEADING_ROWS] for cell in row.cells)
    return grid.separator != "," or has_points or grid.starts_quoted


def _header_position(rows: list[Row], header_row: int | None, wanted: set[str]) -> int:
    if header_row:
        for position, row in enumerate(rows):
            if row.number == header_row:
                return position
        raise PilotError(f"is {header_row:,}, but that row is blank", ("columns", "header_row"))
    leading = rows[:LEADING_ROWS]
    scores = [matches(row, wanted) for row in leading]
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
    # One word could be a patient's bad value, unless the row has nothing else, not even an identifier or an arm.
    is_alone = len(row.cells) - 1 == row.cells.count("") > 1 and row.cells[0] == ""
    is_unit = is_alone and not re.search("[0-9#=]", "".join(map(text_of, row.cells)))
    return words_over_numbers >= (1 if is_unit else 2)


def _is_footer(row: Row, first: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    if _SUMMARY.fullmatch(key_of(filled[0])):
        return filled[0] not in first.cells
    # One word could be the identifier of a patient with no values.
    is_remark = isinstance(filled[0], str) and (" " in filled[0] or filled[0].startswith(("```", "#")))
    return width > 1 and len(filled) == 1 and row.cells[0] == filled[0] and is_remark and is_words(filled[0])


def _check_widths(names: Sequence[Cell], rows: list[Row], separator: str) -> None:
    """A row with a cell too many or too few has values under the wrong names."""
    if not rows:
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
                f"row {number:,} has {counted(len(cells), 'cell')}, but the header names {named}: {advice}",
                code="bad_cell",
            )
