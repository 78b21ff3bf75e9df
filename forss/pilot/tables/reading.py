"""From the bytes of files to their tables: the format, the sheets and the header."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from forss.pilot.errors import LayoutError, PilotError, listed, printable, quoted
from forss.pilot.limits import LEADING_ROWS, MAX_CELLS, MAX_FILE_BYTES, MAX_FILES, MAX_READING_SECONDS, MAX_ROWS
from forss.pilot.tables.binary import format_of, read_binary
from forss.pilot.tables.cells import key_of, name_key
from forss.pilot.tables.delimited import read_delimited
from forss.pilot.tables.grid import TOO_MANY_CELLS, TOO_MANY_ROWS, Grid, Row
from forss.pilot.tables.header import header_and_rows, matches, with_redcap_arms
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.packed import unpacked
from forss.pilot.tables.table import DataTable

Data: TypeAlias = bytes | Sequence[bytes] | Mapping[str, bytes]


class Expected(NamedTuple):
    """Words that pick out the encoding, the sheet and the header."""

    columns: Sequence[str] = ()
    labels: Sequence[str] = ()
    # Every sheet that has these columns is read, as they join it to the others.
    joining: Sequence[str] = ()


@dataclass(frozen=True, repr=False)
class File:
    name: str
    grids: list[Grid]


def named(files: Sequence[tuple[str, bytes]]) -> dict[str, bytes]:
    """Under names that tell the files apart."""
    names = [name for name, _ in files]
    return {
        name if name and names.count(name) == 1 else f"{name or 'file'} {number}": data
        for number, (name, data) in enumerate(files, 1)
    }


def open_files(
    data: Data, encoding: str | None, expected: Expected, seconds: float = MAX_READING_SECONDS
) -> list[File]:
    if not isinstance(data, Mapping):
        data = named([("", each) for each in ([data] if isinstance(data, bytes | bytearray) else data)])
    if not 1 <= len(data) <= MAX_FILES:
        raise PilotError(f"must be given from 1 to {MAX_FILES} times, not {len(data)}")
    deadline, room, cells = time.monotonic() + seconds, MAX_FILE_BYTES, 0
    files: list[File] = []
    words = [*expected.columns, *expected.labels]
    for name, packed in data.items():
        with _in_file(name if len(data) > 1 else ""):
            content = packed if len(packed) > room else unpacked(packed, room)
            if (room := room - len(content)) < 0:
                how = ("" if content is packed else " when unpacked") + (", with the other files" if files else "")
                limit = MAX_FILE_BYTES // 10**6
                raise PilotError(f"is larger than {limit} MB{how}, which is the limit: remove unused columns")
            if found := format_of(content):
                grids = read_binary(content, found, encoding, words, deadline - time.monotonic())
            else:
                grids = [read_delimited(content, encoding, words)]
            if not (grids := [grid for grid in grids if grid.rows]):
                raise PilotError("is empty")
            if (cells := cells + sum(len(row.cells) for grid in grids for row in grid.rows)) > MAX_CELLS:
                raise PilotError(TOO_MANY_CELLS)
        files.append(File(printable(name, 100), grids))
    return files


def tables_in(files: Sequence[File], options: FileOptions, expected: Expected) -> list[DataTable]:
    wanted, tables = set(map(name_key, expected.columns)), []
    for number, file in enumerate(files, 1):
        with _in_file(file.name if len(files) > 1 else ""):
            grids = _choose_sheets(file.grids, options.sheet, wanted, expected.joining, is_alone=len(files) == 1)
        for grid in grids:
            parts = [file.name if len(files) > 1 else "", printable(grid.sheet or "") if len(grids) > 1 else ""]
            title = ": ".join(filter(None, parts))
            with _in_file(title):
                table = _table(grid, options, wanted, len(file.grids) if len(grids) == 1 else 1)
            notes = [f"In {quoted(title)}: {note}" if title else note for note in table.notes]
            tables.append(replace(table, file=file.name, file_number=number, title=title, notes=notes))
    return tables


def read_tables(data: Data, options: FileOptions, expected: Expected | None = None) -> list[DataTable]:
    expected = expected or Expected()
    return tables_in(open_files(data, options.encoding, expected), options, expected)


@contextmanager
def _in_file(title: str) -> Iterator[None]:
    try:
        yield
    except PilotError as error:
        if title:
            error.within_file(title)
        raise


def _table(grid: Grid, options: FileOptions, wanted: set[str], sheets: int) -> DataTable:
    notes = [f"The sheet {quoted(grid.sheet or '')} was read, of {sheets}."] if sheets > 1 else []
    notes += grid.notes
    if grid.names is None:
        names, rows = header_and_rows(grid, options.header_row, wanted, notes)
    else:
        names, rows = grid.names, grid.rows
    if len(rows) > MAX_ROWS:
        raise PilotError(TOO_MANY_ROWS)
    if len(rows) < 2:
        raise LayoutError(f"has {'only one row' if rows else 'no rows'} of data below its header")
    return DataTable(*with_redcap_arms(names, rows), grid=grid, options=options, notes=notes)


def _score(grid: Grid, wanted: set[str]) -> int:
    return max(matches(row, wanted) for row in ([Row(0, grid.names)] if grid.names else grid.rows[:LEADING_ROWS]))


def _choose_sheets(
    grids: list[Grid], name: str | None, wanted: set[str], joining: Sequence[str], *, is_alone: bool
) -> list[Grid]:
    candidates = [grid for grid in grids if name and key_of(grid.sheet or "") == key_of(name)]
    if len(grids) == 1 and not (name and is_alone and grids[0].sheet):
        return grids
    if not name or not (candidates or is_alone):
        keys = set(map(name_key, joining))
        if joined := [grid for grid in grids if keys and _score(grid, keys) == len(keys)]:
            return [grid for grid in joined if wanted <= keys or _score(grid, wanted) > len(keys)] or joined
        if not wanted:
            return [max(grids, key=lambda grid: len(grid.rows))]
        scores = [_score(grid, wanted) for grid in grids]
        candidates = [grid for grid, score in zip(grids, scores, strict=True) if score == max(scores)]
    if len(candidates) != 1:
        sheets = listed(quoted(grid.sheet or "") for grid in candidates or grids)
        raise PilotError(f"must name the sheet to read, one of {sheets}", ("columns", "sheet"))
    return candidates
