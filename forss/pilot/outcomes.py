"""Reading the arm and each endpoint from the columns that the map names."""

from dataclasses import dataclass, field

import numpy as np

from forss.arrays import Bools, Floats
from forss.limits import MAX_CATEGORIES, MAX_MAGNITUDE
from forss.observed import Column
from forss.pilot.cells import key_of, name_key, text_of
from forss.pilot.column_map import EndpointColumns
from forss.pilot.errors import PilotError, Remarks, listed, quoted
from forss.pilot.table import FileColumn, Table
from forss.problems import Path

_USUAL_MISSING_CODES = (-9999, -999, -99, -9, 99, 999, 9999, 99999)


@dataclass(frozen=True)
class Outcome:
    """One endpoint's data. `values` has NaN where a patient's value is missing."""

    columns: EndpointColumns
    values: Floats
    reading: str
    event: Bools | None = None
    # The values of an ordinal endpoint's categories, lowest first.
    categories: list[float] = field(default_factory=list)
    observed_until: Floats | None = None
    event_times: list[Floats] | None = None

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.values)

    def for_comparison(self) -> Column:
        return Column(
            name=self.columns.name,
            values=self.values,
            better=self.columns.better,
            threshold=self.columns.threshold,
            event=self.event,
            event_times=self.event_times,
            observed_until=None if self.event_times is None else self.observed_until,
        )


def read_outcome(table: Table, columns: EndpointColumns, path: Path, remarks: Remarks) -> Outcome:
    column = table.column(columns.column, (*path, "column"))
    match columns.type:
        case "time_to_event":
            outcome = _time_to_event(column, columns, path, remarks)
        case "binary":
            outcome = _binary(column, columns)
        case "ordinal":
            outcome = _ordinal(column, columns, path)
        case "count":
            outcome = _count(column, columns, path, remarks)
        case "continuous":
            outcome = Outcome(columns, _numbers(column), f"column {quoted(column.name)}")
    if columns.distribution in ("lognormal", "weibull"):
        seen = outcome.known if outcome.event is None else outcome.event
        _require(column, ~seen | (outcome.values > 0), f"must be greater than 0 for a {columns.distribution} fit")
    if np.count_nonzero(outcome.known) < 2:
        raise PilotError(f"fewer than 2 rows have a value in column {quoted(column.name)}", (*path, "column"))
    _warn_of_missing_codes(column, outcome.values, remarks)
    return outcome


def _require(column: FileColumn, right: Bools, complaint: str) -> None:
    if not right.all():
        column.refuse_where(~right, complaint)


def _numbers(column: FileColumn) -> Floats:
    values = column.numbers()
    _require(column, ~(np.abs(values) > MAX_MAGNITUDE), f"is too large; the limit is {MAX_MAGNITUDE:g}")
    return values


def _times(column: FileColumn) -> Floats:
    times = column.numbers("give the time since randomisation, not a date, or list it under missing_values")
    _require(column, ~((times < 0) | (times > MAX_MAGNITUDE)), f"must be a time from 0 to {MAX_MAGNITUDE:g}")
    return times


def _known_together(first: FileColumn, values: Floats, second: FileColumn, others: Floats, remarks: Remarks) -> Floats:
    if (half_known := np.isnan(values) != np.isnan(others)).any():
        remarks.warnings.append(
            f"Counted as missing, with only one of columns {quoted(first.name)} and {quoted(second.name)}: "
            f"{first.table.rows_where(half_known)}."
        )
    return np.where(np.isnan(others), np.nan, values)


def _time_to_event(column: FileColumn, columns: EndpointColumns, path: Path, remarks: Remarks) -> Outcome:
    key = "censor_column" if columns.censor_column else "event_column"
    status = column.table.column(getattr(columns, key), (*path, key))
    events = _censoring_as_events(status) if columns.censor_column else _events(status, columns, path, remarks)
    times = _known_together(column, _times(column), status, events, remarks)

    def values_meaning(event: int) -> str:
        cells = dict.fromkeys(status.cells[index] for index in np.flatnonzero(events == event))
        return listed(quoted(status.label(cell)) for cell in cells) or "(never)"

    reading = (
        f"time in column {quoted(column.name)}; event where {quoted(status.name)} is {values_meaning(1)}, "
        f"censored where it is {values_meaning(0)}"
    )
    return Outcome(columns, times, reading, event=(events == 1) & ~np.isnan(times))


def _events(status: FileColumn, columns: EndpointColumns, path: Path, remarks: Remarks) -> Floats:
    if columns.event_values:
        position = status.position_among(columns.event_values)
        if all(position(value) is None for value in status.values):
            message = f"match nothing in column {quoted(status.name)}, which has {status.listed_values()}"
            raise PilotError(message, (*path, "event_values"))
        return status.coded(lambda cell: position(cell) is not None, "")
    if "cnsr" in name_key(status.name):
        message = f"is {quoted(status.name)}, in which 0 marks an event: give it as censor_column, or give event_values"
        raise PilotError(message, (*path, "event_column"))
    if "cens" in name_key(status.name):
        remarks.warnings.append(
            f"Column {quoted(status.name)} was read with 1 for an event. If 1 marks censoring, it is a censor_column."
        )
    return status.coded(status.answer, "is not 0, 1, Yes or No: correct it, or say which are the event_values")


def _censoring_as_events(status: FileColumn) -> Floats:
    def is_event(cell: str | float) -> bool | None:
        censored = status.answer(cell)
        # CDISC numbers the reasons for censoring from 1.
        return (False if key_of(cell).isdecimal() else None) if censored is None else not censored

    return status.coded(is_event, "must be 0 or No for an event, and 1, 2, … or Yes for a censored time")


def _by_level(column: FileColumn, levels: list[str]) -> Floats:
    values = column.positions(levels)
    _require(column, ~(np.isnan(values) & column.present), f"is not one of the levels ({listed(map(quoted, levels))})")
    return values


def _binary(column: FileColumn, columns: EndpointColumns) -> Outcome:
    if columns.levels:
        values = _by_level(column, columns.levels)
    else:
        values = column.coded(column.answer, "is not 0, 1, Yes or No: correct it, or give the two levels, 0 then 1")
    ones = dict.fromkeys(column.label(column.cells[index]) for index in np.flatnonzero(values == 1))
    return Outcome(columns, values, f"1 where column {quoted(column.name)} is {listed(map(quoted, ones)) or '(never)'}")


def _ordinal(column: FileColumn, columns: EndpointColumns, path: Path) -> Outcome:
    if columns.levels:
        values, labels = _by_level(column, columns.levels), columns.levels
        categories = [float(position) for position in range(len(labels))]
    else:
        found = column.listed_values()
        values = column.numbers(f"labels need their order, so give the levels, lowest first; the column has {found}")
        categories = _categories(column, values, columns.threshold, path)
        labels = [column.label(category) for category in categories]
    reading = f"column {quoted(column.name)}, lowest first: {listed(labels, 20)}"
    return Outcome(columns, values, reading, categories=categories)


def _categories(column: FileColumn, values: Floats, threshold: float, path: Path) -> list[float]:
    seen = np.unique(values[~np.isnan(values)])
    if threshold and len(seen):
        # A design's threshold counts categories, so those that nobody was in must be there too.
        _require(column, ~(values % 1 > 0), "is not a whole number: with a threshold, give the levels")
        seen = seen[0] + np.arange(min(seen[-1] - seen[0], MAX_CATEGORIES) + 1)
    if len(seen) == 1 or len(seen) > MAX_CATEGORIES:
        advice = "one category: give all the levels" if len(seen) == 1 else f"over {MAX_CATEGORIES}: use continuous"
        raise PilotError(f"is ordinal, but column {quoted(column.name)} has {advice}", (*path, "type"))
    return [float(category) for category in seen]


def _count(column: FileColumn, columns: EndpointColumns, path: Path, remarks: Remarks) -> Outcome:
    counts = _numbers(column)
    _require(column, ~((counts < 0) | (counts % 1 > 0)), "is not a count: it must be a whole number, 0 or more")
    reading = f"column {quoted(column.name)}"
    remarks.notes.append(
        f"{columns.name} is compared over the time that a pair shares, but its concordances use each patient’s total."
        if columns.event_time_columns
        else f"Without event times, {columns.name} can be compared only as a total: "
        "a patient who was followed for less time had less time in which to have events."
    )
    if not columns.follow_up_column:
        return Outcome(columns, counts, reading)
    follow_up = column.table.column(columns.follow_up_column, (*path, "follow_up_column"))
    until = _times(follow_up)
    counts = _known_together(column, counts, follow_up, until, remarks)
    _require(follow_up, ~((until == 0) & (counts > 0)), f"leaves no time for the events in {quoted(column.name)}")
    reading += f", counted over the time in {quoted(follow_up.name)}"
    if not columns.event_time_columns:
        return Outcome(columns, counts, reading, observed_until=until)
    reading += f", at the times in {listed(map(quoted, columns.event_time_columns))}"
    event_times = _event_times(column, counts, until, columns.event_time_columns, path)
    return Outcome(columns, counts, reading, observed_until=until, event_times=event_times)


def _event_times(column: FileColumn, counts: Floats, until: Floats, names: list[str], path: Path) -> list[Floats]:
    each_event = []
    for index, name in enumerate(names):
        source = column.table.column(name, (*path, "event_time_columns", index))
        each_event.append(_times(source))
        _require(source, ~(each_event[-1] > until), "is after the end of this patient's follow-up")
    times = np.sort(np.column_stack(each_event), axis=1)
    given = np.count_nonzero(~np.isnan(times), axis=1)
    _require(column, np.isnan(counts) | (counts == given), "is not the number of event times in this row")
    return [row[:count] for row, count in zip(times, np.where(np.isnan(counts), 0, given), strict=True)]


def _warn_of_missing_codes(column: FileColumn, values: Floats, remarks: Remarks) -> None:
    for code in _USUAL_MISSING_CODES:
        others = values[~np.isnan(values) & (values != code)]
        if (values == code).any() and len(others) and np.abs(others - code).min() > np.ptp(others):
            remarks.warnings.append(
                f"Column {quoted(column.name)} has {text_of(float(code))}, far from its other values, in "
                f"{column.table.rows_where(values == code)}. If that means missing, list it under missing_values."
            )
