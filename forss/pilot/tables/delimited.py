"""Splitting CSV and its relatives into rows, whatever the encoding and the separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from forss.pilot.errors import PilotError
from forss.pilot.limits import LEADING_ROWS
from forss.pilot.tables.encodings import decoded
from forss.pilot.tables.grid import Grid, numbered

# On a tie the comma loses, because it may be a decimal mark.
_SEPARATORS = "\t;|,"
_QUOTED_NAMES = re.compile(r'"[^"\r\n]*"( "[^"\r\n]*")+[\r\n]')
_MOMENT = re.compile(r"\b([0-9]{4}-[0-9]{2}-[0-9]{2}) (?=[0-9]{2}:[0-9]{2})")


def read_delimited(data: bytes, encoding: str | None, expected_words: Sequence[str]) -> Grid:
    text, notes = decoded(data, encoding, expected_words)
    text = text.removeprefix("\ufeff").rstrip("\x1a")
    if len(re.findall("[\x00-\x08\x0e-\x19]", text[:2000])) > len(text[:2000]) / 50 or text.startswith("%PDF"):
        raise PilotError("is not a table in a known format: use CSV, TSV, Excel, SAS, Stata, SPSS or R")
    if text.lstrip()[:1] in ("<", "{"):
        raise PilotError("looks like HTML, XML or JSON, not a table: save it as CSV or Excel")
    declared = re.match(r'"?sep=([^\r\n"])[^\r\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    text = _with_moments_joined(text) if _QUOTED_NAMES.match(text) else text
    separator = declared[1] if declared else _separator(text)
    starts_quoted = text.rstrip().rpartition("\n")[2].startswith('"')
    return Grid(numbered(_rows(text, separator)), separator=separator, starts_quoted=starts_quoted, notes=notes)


def _with_moments_joined(text: str) -> str:
    """R's write.table leaves a date with a time of day unquoted, although spaces separate its cells."""
    if not (found := _MOMENT.search(text)):
        return text
    start = max(text.rfind("\n", 0, found.start()), 0)
    header, first = (*islice(_rows(text[:1_000_000], " "), 2), [])[:2]
    row = next(filter(any, _rows(text[start : start + 1_000_000], " ")))
    # A row that is not too long has a column of dates, and then one of times.
    return _MOMENT.sub(r"\1T", text) if len(row) > len(header) + (first[:1] == ["1"] and '\n"1" ' in text) else text


def _separator(text: str) -> str:
    """The separator that cuts the most leading rows into one number of fields."""

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(PilotError):
            for row in islice(filter(any, _rows(text[:1_000_000], separator)), 3 * LEADING_ROWS):
                widths[len(row)] += 1
        del widths[1]
        return max(widths.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    lines = min(len([line for line in text[:1_000_000].splitlines() if line.strip()]), 3 * LEADING_ROWS)
    # R's write.table separates by spaces, and has no name above the row names.
    is_from_r = agreement(best) == 0 or _QUOTED_NAMES.match(text)
    return " " if is_from_r and agreement(" ") >= max(lines - 1, min(lines, 2)) else best


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    if separator == " ":
        # R writes a quotation mark inside a text as \".
        text = re.sub(r'\\"(?![ \r\n])|\\"(?= [^"0-9])', '""', text)
    has_quotes, has_nulls = '"' in text, "\0" in text
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            # An unclosed quote swallows the patients below it without any other sign.
            runs_on = has_quotes and "\n" in "".join(row)
            if runs_on and any(_holds_a_row(cell, separator, len(row)) for cell in row):
                message = f"row {number:,} opens a quotation mark that runs on over the rows below"
                raise PilotError(message, code="bad_cell")
            yield [cell.strip("\0").strip() for cell in row] if has_nulls else list(map(str.strip, row))
    except csv.Error:
        message = f"row {number + 1:,} has a very long cell: look for an unclosed quotation mark"
        raise PilotError(message, code="bad_cell") from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    tight = re.compile(rf"{re.escape(separator)}(?! )")
    return separator != " " and any(len(tight.findall(line)) >= max(width - 1, 1) for line in cell.split("\n")[1:])
