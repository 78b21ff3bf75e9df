"""Times to event and counts, from a row for each patient or a row for each event."""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.pilot.errors import PilotError, listed, quoted
from forss.pilot.patients.evidence import joint, seen_before
from forss.pilot.patients.flags import gaps_in, with_blanks_as_no
from forss.pilot.patients.measurements import Measurements
from forss.pilot.patients.source import Source, numbers_in, warn_of_missing_codes
from forss.pilot.patients.typos import check_spelling
from forss.pilot.tables.cells import Cell, key_of, name_key, yes_or_no
from forss.pilot.tables.column import FileColumn


class _History(NamedTuple):
    column: FileColumn
    # For each row.
    times: Floats
    is_event: Bools
    # For each patient: the end of observation, or NaN if it or the time of an event is unknown.
    until: Floats
    reading: str


def read_time_to_event(source: Source) -> Measurements:
    history, rows = _history(source), source.rows
    if source.columns.distribution == "weibull":
        history.column.require(~history.is_event | (history.times != 0), "must be greater than 0 for a weibull fit")
    first = np.full(rows.patients, np.inf)
    np.minimum.at(first, rows.patient[history.is_event], np.nan_to_num(history.times[history.is_event], nan=-1))
    event = np.isfinite(first) & (first >= 0)
    if source.columns.terminal and rows.repeats:
        _warn_of_rows_after_the_end(source, history, np.where(event, first, np.inf))
    reading = history.reading + ("; a patient’s first event, or else their latest time" if rows.repeats else "")
    return Measurements(source.columns, np.where(event, first, history.until), reading, event=event)


def _warn_of_rows_after_the_end(source: Source, history: _History, ends: Floats) -> None:
    if (late := history.times > ends[source.rows.patient]).any():
        source.remarks.warnings.append(
            f"{source.columns.name} ends follow-up, yet some patients have later times in column "
            f"{quoted(history.column.name)}: {history.column.rows_where(late)}. Check that times count from "
            "randomisation, not from the last event, and that no two patients have one identifier."
        )


def _history(source: Source) -> _History:
    columns, rows, column = source.columns, source.rows, source.in_rows("column")
    times, until = source.times(column, in_rows=True), np.full(rows.patients, np.nan)
    if columns.event_column or columns.censor_column:
        status, events = _censoring_as_events(source) if columns.censor_column else _events(source, times)
        if not status.present.any():
            key = "censor_column" if columns.censor_column else "event_column"
            raise PilotError(f"{quoted(status.name)} has no value in the rows used", (*source.path, key))
        said = (status.listed_values(events == meaning, "(never)") for meaning in (1, 0))
        reading = "{}; event where {} is {}, otherwise {}".format(source.timed(column), quoted(status.name), *said)
        reading = reading if columns.counts_rows else reading.replace(", otherwise ", ", censored where it is ")
        # A patient without the event may have no time but that of their follow-up.
        needed = np.ones(len(times), bool) if columns.follow_up_column is None else events != 0
        _warn_of_half_known(source, column, status, needed & (column.present != ~np.isnan(events)))
        _check_several_rows(source, column, status, times, events)
        np.fmax.at(until, rows.patient, np.where(np.isnan(events), np.nan, times))
        unknown = np.bincount(rows.patient, ~np.isnan(events), rows.patients) < np.minimum(rows.rows_each, 1)
    else:
        events, reading = column.present.astype(np.float64), f"{source.timed(column)}; an event wherever it has one"
        unknown = np.zeros(rows.patients, bool)
    if columns.follow_up_column:
        follow_up = source.of_patients("follow_up_column")
        ends = source.times(follow_up, in_rows=False)
        late = (events == 1) & (times > ends[rows.patient])
        if columns.counts_rows:
            column.require(~late, f"is after the end of this patient's follow-up, in {quoted(follow_up.name)}")
        elif late.any():
            source.remarks.warnings.append(
                f"Column {quoted(column.name)} is later than the end of follow-up in {quoted(follow_up.name)}, in "
                f"{column.rows_where(late)}. The event was counted at its own time: correct one of them."
            )
        # Where only events have a time, one beside a No is an event that is being passed over.
        if (timed := (events == 0) & column.present).any() and timed.sum() < np.count_nonzero(events == 0) / 2:
            source.remarks.warnings.append(
                f"Column {quoted(column.name)} has a time in {column.rows_where(timed)}, but column "
                f"{quoted(columns.event_column or columns.censor_column or '')} marks no event there, and was believed."
            )
        until = np.where(unknown, np.nan, np.where(np.isnan(ends), until, ends))
        reading += f"; observed until {quoted(follow_up.name)}"
    until[rows.patient[(events == 1) & np.isnan(times)]] = np.nan
    return _History(column, times, events == 1, until, reading)


def _warn_of_half_known(source: Source, first: FileColumn, second: FileColumn, half_known: Bools) -> None:
    if half_known.any():
        source.remarks.warnings.append(
            f"Counted as missing, with only one of columns {quoted(first.name)} and {quoted(second.name)}: "
            f"{first.rows_where(half_known)}."
        )


def _check_several_rows(source: Source, column: FileColumn, status: FileColumn, times: Floats, events: Floats) -> None:
    """A row for each parameter looks much like a row for each event, and must not be read as one."""
    rows, name = source.rows, source.columns.name
    if not rows.repeats:
        return
    if source.columns.censor_column:
        rows.one_each(column)
        rows.one_each(status)
        return
    known = rows.keeping(~np.isnan(times))
    if len(np.unique(np.column_stack([known.patient, times[~np.isnan(times)]]), axis=0)) <= np.count_nonzero(
        known.rows_each
    ):
        if source.columns.counts_rows and known.repeats:
            source.remarks.warnings.append(
                f"All of a patient's rows have the same time in {quoted(column.name)}, and each counts for {name}."
            )
        return
    sizes = np.unique(rows.rows_each[rows.rows_each > 0])
    telling = rows.telling_apart()
    is_parameter = telling is not None and (len(sizes) == 1 or name_key(telling.name).startswith("param"))
    if telling is not None and is_parameter and telling.name not in (column.name, status.name):
        source.remarks.warn(
            f"{name} takes events from all of a patient's rows, whatever is in column {quoted(telling.name)} "
            f"({telling.listed_values()}).",
            "If those are different outcomes, choose one with {where:key}.",
        )


def _events(source: Source, times: Floats) -> tuple[FileColumn, Floats]:
    status, columns, path = source.in_rows("event_column"), source.columns, source.path
    if columns.event_values:
        position = status.position_among(columns.event_values)
        if all(position(value) is None for value in status.values):
            message = f"match nothing in column {quoted(status.name)}, which has {status.listed_values()}"
            raise PilotError(message, (*path, "event_values"))
        is_event = ~np.isnan(status.positions(columns.event_values))
        check_spelling(status, columns.event_values, is_event, source.remarks, f"is no event for {columns.name}")
        if all(yes_or_no(label) for label in columns.event_values):
            status = with_blanks_as_no(status, source.remarks)
        else:
            status = _with_blanks_as_no_event(source, status, times)
        return status, status.coded(lambda cell: position(cell) is not None, "")
    if "cnsr" in name_key(status.name):
        advice = "give it as {censor_column:key}, or give {event_values:key}"
        raise PilotError(f"is {quoted(status.name)}, in which 0 marks an event", (*path, "event_column"), advice)
    if "cens" in name_key(status.name):
        advice = "If 1 marks censoring, give it as {censor_column:key}."
        source.remarks.warn(f"Column {quoted(status.name)} was read with 1 for an event.", advice)
    status = with_blanks_as_no(status, source.remarks)
    advice = "correct it, or say which are the {event_values:key}"
    return status, status.coded(status.answer, "is not 0, 1, Yes or No", advice)


def _with_blanks_as_no_event(source: Source, status: FileColumn, times: Floats) -> FileColumn:
    """Where a column only names events, such as causes of death, its blanks are the only rows that could end well."""
    blank = gaps_in(status) & (~np.isnan(times) | bool(source.columns.follow_up_column))
    rows, position = source.rows, status.position_among(source.columns.event_values)
    latest = rows.first_of_each(-np.nan_to_num(times, nan=-1))
    closes_histories = rows.repeats and blank[latest[latest >= 0]].mean() > 0.2
    if not blank.any() or not (closes_histories or all(position(value) is not None for value in status.values)):
        return status
    source.remarks.warnings.append(
        f"A blank in column {quoted(status.name)} was read as no event: {status.rows_where(blank)}."
    )
    return status.with_label(blank, "(blank)")


def _censoring_as_events(source: Source) -> tuple[FileColumn, Floats]:
    status = with_blanks_as_no(source.in_rows("censor_column"), source.remarks)

    def is_event(cell: Cell) -> bool | None:
        censored = status.answer(cell)
        # CDISC numbers the reasons for censoring from 1.
        return (False if key_of(cell).isdecimal() else None) if censored is None else not censored

    return status, status.coded(is_event, "must be 0 or No for an event, and 1, 2, … or Yes for a censored time")


def read_count(source: Source) -> Measurements:
    columns, rows = source.columns, source.rows
    if columns.counts_rows:
        return _count_of_rows(source)
    column = rows.one_each(source.in_rows("column"))
    counts = numbers_in(column)
    column.require(~((counts < 0) | (counts % 1 > 0)), "is not a count: it must be a whole number, 0 or more")
    warn_of_missing_codes(column, counts, source.remarks)
    reading = f"column {quoted(column.name)}"
    if not columns.follow_up_column:
        return Measurements(columns, counts, reading)
    follow_up = source.of_patients("follow_up_column")
    until = source.times(follow_up, in_rows=False)
    _warn_of_half_known(source, column, follow_up, (np.isnan(counts) != np.isnan(until)) & (rows.rows_each > 0))
    counts = np.where(np.isnan(until), np.nan, counts)
    follow_up.require(~((until == 0) & (counts > 0)), f"leaves no time for the events in {quoted(column.name)}")
    reading += f", counted over the time in {quoted(follow_up.name)}"
    if not columns.event_time_columns:
        return Measurements(columns, counts, reading, observed_until=until)
    reading += f", at the times in {listed(map(quoted, columns.event_time_columns))}"
    event_times = _times_in_columns(source, column, counts, until)
    return Measurements(columns, counts, reading, observed_until=until, event_times=event_times)


def _times_in_columns(source: Source, column: FileColumn, counts: Floats, until: Floats) -> list[Floats]:
    each_event = []
    for index, name in enumerate(source.columns.event_time_columns):
        nth = source.files.of_patients(source.rows, name, (*source.path, "event_time_columns", index))
        each_event.append(source.times(nth, in_rows=False))
        nth.require(~(each_event[-1] > until), "is after the end of this patient's follow-up")
    times = np.sort(np.column_stack(each_event), axis=1)
    given = np.count_nonzero(~np.isnan(times), axis=1)
    column.require(np.isnan(counts) | (counts == given), "is not the number of event times in this row")
    return [row[:count] for row, count in zip(times, np.where(np.isnan(counts), 0, given), strict=True)]


def _count_of_rows(source: Source) -> Measurements:
    columns, rows, history = source.columns, source.rows, _history(source)
    counted = history.is_event & ~np.isnan(history.until[rows.patient])
    patient, times = rows.patient[counted], history.times[counted]
    sizes = np.bincount(patient, minlength=rows.patients)
    in_order, ends = times[np.lexsort((times, patient))], np.cumsum(sizes).tolist()
    event_times = [in_order[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    known = ~np.isnan(history.until)
    if (again := seen_before(joint(patient, np.unique(times, return_inverse=True)[1]))).any():
        source.remarks.warnings.append(
            f"{columns.name} counts a second event at the same time for one patient in "
            f"{history.column.take(np.flatnonzero(counted)).rows_where(again)}. Remove any row that was entered twice."
        )
    if (uncounted := history.is_event & ~counted & ~np.isnan(history.times)).any():
        source.remarks.warnings.append(
            f"{columns.name} is missing for patients whose follow-up, or the time of one of whose events, is unknown: "
            f"{history.column.rows_where(uncounted)}."
        )
    if not columns.follow_up_column and history.is_event.all():
        source.remarks.warn(
            f"Every row of {columns.name} is an event, so each patient counts as observed only until their last, and "
            "one with none is missing.",
            "Name the {follow_up_column:key}.",
        )
    reading = f"a row for each event: {history.reading}"
    reading += "" if columns.follow_up_column else "; observed until the patient’s latest time"
    counts = np.where(known, sizes, np.nan)
    return Measurements(columns, counts, reading, observed_until=history.until, event_times=event_times)
