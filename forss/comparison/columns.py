"""The rules of comparison: each level turns an endpoint's outcome into columns."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Ints
from forss.comparison.outcomes import Events, Outcome, Reading
from forss.design import ResolvedLevel
from forss.pairwise.cohort import (
    BY_COUNT,
    BY_COUNT_CUT,
    BY_LAST_EVENT,
    BY_VALUE,
    BY_VISIT,
    CENSORED,
    MISSING,
    SEEN,
    Cohort,
    Rules,
    Timelines,
)

# Decimals are stored with error: 0.8 − 0.1 must neither exceed 0.7 nor fall short of it.
_ROUNDING = 1e-12


class _Column(NamedTuple):
    reading: Reading
    sign: float
    threshold: float
    kind: int = BY_VALUE
    events: Events | None = None


def cohort_of(
    levels: Sequence[ResolvedLevel], outcomes: Sequence[Outcome], bounds: Ints, *, complete: bool = False
) -> Cohort:
    """`complete` promises that every patient was observed for the same time."""
    by_level = [_columns(level, outcomes[level.endpoint], complete) for level in levels]
    columns = [column for own in by_level for column in own]
    values = np.stack([column.reading.values for column in columns], axis=1)
    status = np.stack([column.reading.status for column in columns], axis=1)
    rules = Rules(
        kinds=np.array([column.kind for column in columns], np.int64),
        signs=np.array([column.sign for column in columns], np.float64),
        thresholds=np.array([column.threshold for column in columns], np.float64),
        levels=np.repeat(np.arange(len(levels), dtype=np.int64), [len(own) for own in by_level]),
        timelines=np.cumsum([column.events is not None for column in columns], dtype=np.int64) - 1,
    )
    is_plain = complete and not rules.kinds.any() and not rules.thresholds[:-1].any()
    timelines = _timelines([column.events for column in columns if column.events], len(values))
    return Cohort(values, status, bounds, timelines, rules, transitive=is_plain and bool(status.max() < MISSING))


def _columns(level: ResolvedLevel, outcome: Outcome, complete: bool) -> list[_Column]:
    if level.compare is not None:
        return [_of_a_count(level, outcome, complete)]
    if len(outcome.readings) == 1:
        return [_by_value(level, outcome, _within(outcome.readings[0], level.within), outcome.sign)]
    visits = (_by_value(level, outcome, reading, outcome.sign) for reading in reversed(outcome.readings))
    return [column._replace(kind=BY_VISIT) for column in visits]


def _within(reading: Reading, end: float | None) -> Reading:
    if end is None:
        return reading
    is_cut_off = (reading.values > end) & (reading.status == SEEN)
    return Reading(np.minimum(reading.values, end), reading.status | CENSORED * is_cut_off.view(np.uint8))


def _by_value(level: ResolvedLevel, outcome: Outcome, reading: Reading, sign: float) -> _Column:
    values, status = reading
    if level.cut is not None:
        cut = level.cut - outcome.is_category
        has_reached = values >= cut - abs(cut) * _ROUNDING
        is_unknown = (status == MISSING) | ((status == CENSORED) & ~has_reached)
        return _Column(Reading(has_reached.astype(np.float64), MISSING * is_unknown.view(np.uint8)), sign, 0.0)
    if level.inclusive and not level.threshold:
        values = np.where(status == CENSORED, np.nextafter(values, np.inf), values)
    return _Column(Reading(values, status), sign, _threshold(level, outcome))


def _threshold(level: ResolvedLevel, outcome: Outcome) -> float:
    """What a stored difference must exceed."""
    if not level.threshold:
        return 0.0
    slack = max(level.threshold * _ROUNDING, outcome.resolution)
    return max(level.threshold - slack, 0.0) if level.inclusive else level.threshold + slack


def _of_a_count(level: ResolvedLevel, outcome: Outcome, complete: bool) -> _Column:
    (counts, status), events, exposure, sign = outcome.readings[0], outcome.events, outcome.exposure, outcome.sign
    if events and level.within is not None:
        events = events.up_to(level.within)
        counts, exposure = events.seen.astype(np.float64), events.until
    if level.compare == "rate":
        is_unobserved = np.broadcast_to(exposure, counts.shape) <= 0
        rates = counts / np.where(is_unobserved, 1.0, exposure)
        return _by_value(level, outcome, Reading(rates, status | MISSING * is_unobserved.view(np.uint8)), sign)
    if level.compare == "count" and (events is None or complete):
        return _by_value(level, outcome, Reading(counts, status), sign)
    assert events is not None
    # Where fewer events are better, later ones are.
    if level.compare == "first_event":
        has_none = events.seen == 0
        firsts = events.times.take(events.starts, mode="clip") if len(events.times) else events.until
        status = np.maximum(status, CENSORED * has_none.view(np.uint8))
        return _by_value(level, outcome, Reading(np.where(has_none, events.until, firsts), status), -sign)
    observed = Reading(events.until, status)
    if level.compare == "last_event":
        return _Column(observed, -sign, _threshold(level, outcome), BY_LAST_EVENT, events)
    if level.cut is not None:
        return _Column(observed, sign, math.ceil(level.cut), BY_COUNT_CUT, events)
    return _Column(observed, sign, _threshold(level, outcome), BY_COUNT, events)


def _timelines(timelines: list[Events], samples: int) -> Timelines:
    if not timelines:
        return Timelines.none(samples)
    # Levels on one count share its times.
    buffers = {id(events.times): events.times for events in timelines}
    offsets = dict(zip(buffers, np.cumsum([0, *map(len, buffers.values())]).tolist(), strict=False))
    return Timelines(
        np.stack([events.starts + offsets[id(events.times)] for events in timelines], axis=1),
        np.stack([events.seen for events in timelines], axis=1),
        np.concatenate(list(buffers.values())) if len(buffers) > 1 else timelines[0].times,
    )
