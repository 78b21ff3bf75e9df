"""Reading each endpoint from the rows and columns that the map names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import ResolvedLevel
from forss.limits import MAX_CATEGORIES
from forss.pilot.column_map import OVER_TIME, ColumnMap, EndpointColumns
from forss.pilot.errors import PilotError, Remarks, listed, printable, quoted
from forss.pilot.patients.events import read_count, read_time_to_event
from forss.pilot.patients.files import Files
from forss.pilot.patients.flags import with_blanks_as_no
from forss.pilot.patients.measurements import Measurements
from forss.pilot.patients.rows import in_words
from forss.pilot.patients.source import Source, numbers_in, warn_of_missing_codes
from forss.pilot.tables.cells import yes_or_no
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import days_in
from forss.problems import Path

_LONGEST_SCALE = 10


def read_endpoint(files: Files, column_map: ColumnMap, index: int, remarks: Remarks, under_way: bool) -> Measurements:
    columns, path = column_map.endpoints[index], ("columns", "endpoints", index)
    levels = [each for each in column_map.levels if each.endpoint == index]
    paths = [*((*path, "earlier_visits", place) for place in range(len(columns.earlier_visits))), path]
    *earlier, last = visits = [
        _read_visit(files, visit, levels, column_map.days_in_unit, at, remarks)
        for visit, at in zip(columns.visits, paths, strict=True)
    ]
    # At a look, nobody may have reached the last visit yet, or any.
    if max(np.count_nonzero(visit.known) for visit in visits) < 2:
        fault = f"fewer than 2 rows have a value in column {quoted(columns.column)}"
        if columns.type in OVER_TIME or not under_way:
            raise PilotError(fault, (*path, "column"))
        remarks.warnings.append(f"The visit for {columns.name} is taken to be still to come, as {fault}.")
    labels = dict(sorted(pair for visit in visits for pair in zip(visit.categories, visit.labels, strict=True)))
    return replace(
        last,
        columns=columns,
        categories=list(labels),
        labels=list(labels.values()),
        earlier=[(visit.columns.assessed_at or 0, visit.values) for visit in earlier],
    )


def _read_visit(
    files: Files,
    columns: EndpointColumns,
    levels: Sequence[ResolvedLevel],
    days_in_unit: float | None,
    path: Path,
    remarks: Remarks,
) -> Measurements:
    candidates = files.rows_for(columns, path)
    sources = [Source(files, rows, columns, days_in_unit, path, Remarks(remarks.wording)) for rows in candidates]
    readings = sorted(((_read(source, levels), source) for source in sources), key=lambda each: -each[0].known.sum())
    (outcome, source), others = readings[0], readings[1:]
    if rival := next((each for other, each in others if not _covers(outcome, other)), None):
        tables = f"{source.rows.table.called} and {rival.rows.table.called}"
        raise PilotError(f"is required, as {tables} differ in column {quoted(columns.column)}", (*path, "file"))
    files.use(source.rows)
    remarks.warnings += source.remarks.warnings
    remarks.notes += source.remarks.notes
    table, chosen = source.rows.table, f" where {in_words(columns.where)}" if columns.where else ""
    rows = f"; from the rows{f' of {table.called}' if table.title else ''}{chosen}" if table.title or chosen else ""
    if columns.type in OVER_TIME and (absent := int(np.count_nonzero(~outcome.known & (source.rows.rows_each == 0)))):
        remarks.warn(
            f"{columns.name} is missing for {absent:,} of {files.patients:,} patients, who have no row in "
            f"{table.called}{chosen}.",
            "If they had no event, name the {follow_up_column:key}.",
        )
    return replace(outcome, reading=outcome.reading + rows)


def _covers(outcome: Measurements, other: Measurements) -> bool:
    same_events = outcome.event is None or other.event is None or (outcome.event == other.event)[other.known].all()
    return bool(same_events and np.allclose(outcome.values[other.known], other.values[other.known], 1e-12, 0))


def _read(source: Source, levels: Sequence[ResolvedLevel]) -> Measurements:
    columns = source.columns
    if columns.type == "time_to_event":
        return read_time_to_event(source)
    if columns.type == "count":
        return read_count(source)
    column = source.rows.one_each(source.in_rows("column"))
    if columns.type == "binary":
        return _binary(column, columns, source.remarks)
    if columns.type == "ordinal":
        outcome = _ordinal(column, columns, levels, source.path)
    else:
        unit = f", in {printable(column.vocabulary.unit)}" if column.vocabulary.unit else ""
        outcome = Measurements(columns, numbers_in(column), f"column {quoted(column.name)}{unit}")
        if source.days_in_unit and days_in(column.vocabulary.unit) not in (None, source.days_in_unit):
            source.remarks.warnings.append(
                f"{columns.name} stays in the file’s own unit ({outcome.reading}), and so must its threshold."
            )
    if columns.distribution == "lognormal":
        column.require(~(outcome.values <= 0), "must be greater than 0 for a lognormal fit")
    warn_of_missing_codes(column, outcome.values, source.remarks)
    return outcome


def _by_level(column: FileColumn, levels: list[str]) -> Floats:
    values = column.positions(levels)
    column.require(~(np.isnan(values) & column.present), f"is not one of the levels ({listed(map(quoted, levels))})")
    return values


def _binary(column: FileColumn, columns: EndpointColumns, remarks: Remarks) -> Measurements:
    entered = column
    if no := next((label for label in columns.levels or ["N"] if yes_or_no(label) is False), None):
        column = with_blanks_as_no(column, remarks, no)
    if columns.levels:
        values = _by_level(column, columns.levels)
    else:
        values = column.coded(
            column.answer, "is not 0, 1, Yes or No", "correct it, or give the two {levels:key}, 0 then 1"
        )
    if (
        len(column.values) == 1
        and np.isnan(values).any()
        and "" not in columns.levels
        and yes_or_no(column.label(column.values[0])) is None
    ):
        remarks.warnings.append(
            f"Column {quoted(column.name)} has only {column.listed_values()}, and its blanks were counted as missing. "
            "If they mean the other level, write that in the file."
        )
    reading = f"1 where column {quoted(column.name)} is {column.listed_values(values == 1, '(never)')}"
    return Measurements(columns, values, reading + ("" if column is entered else "; a blank is No"))


def _ordinal(column: FileColumn, columns: EndpointColumns, levels: Sequence[ResolvedLevel], path: Path) -> Measurements:
    if columns.levels:
        values, labels = _by_level(column, columns.levels), columns.levels
        categories = [float(position) for position in range(len(labels))]
    else:
        advice = "labels need their order, so give the {levels:key}, lowest first; the column has {found}"
        values = column.numbers(advice, found=column.listed_values())
        categories = _categories(column, values, levels, path)
        labels = [column.label(category) for category in categories]
    reading = f"column {quoted(column.name)}, lowest first: {listed(labels, 20)}"
    return Measurements(columns, values, reading, categories=categories, labels=list(labels))


def _categories(column: FileColumn, values: Floats, levels: Sequence[ResolvedLevel], path: Path) -> list[float]:
    seen = np.unique(values[~np.isnan(values)])
    if any(level.cut is not None for level in levels) and len(seen) and set(seen) <= set(range(_LONGEST_SCALE + 1)):
        # A cut counts categories from the foot of the scale, even if nobody was there.
        seen = np.arange(min(seen[0], 1), seen[-1] + 1)
    if any(level.threshold for level in levels) and len(seen):
        # A design's threshold counts categories, so those that nobody was in must be there too.
        column.require(~(values % 1 > 0), "is not a whole number: with a threshold, give the levels")
        seen = seen[0] + np.arange(min(seen[-1] - seen[0], MAX_CATEGORIES) + 1)
    if len(seen) == 1 or len(seen) > MAX_CATEGORIES:
        advice = "one category: give all the levels" if len(seen) == 1 else f"over {MAX_CATEGORIES}: use continuous"
        raise PilotError(f"is ordinal, but column {quoted(column.name)} has {advice}", (*path, "type"))
    return [float(category) for category in seen]
