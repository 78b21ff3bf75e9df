"""Which of the design's analyses these data are, and what each analysis saw of them."""

import contextlib
import datetime
import math
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.design import Design
from forss.pilot.patients.gathering import Patients
from forss.problems import DesignError, Path, Problem
from forss.result import Size

_ROUNDING = 1e-9


def refuse(path: Path, code: str, template: str, **parameters: object) -> NoReturn:
    raise DesignError([Problem.of(path, code, template, **parameters)])


def _require_entry(patients: Patients, purpose: str) -> None:
    if patients.entry is None:
        refuse(("columns", "entry_column"), "entry_required", "is required, {purpose}", purpose=purpose)


def time_of(at: float | datetime.date | str, patients: Patients) -> float:
    """The cut-off, in time since the first patient entered."""
    _require_entry(patients, "to cut the data at a date: it says when each patient entered")
    if isinstance(at, str):
        at = _parsed(at)
    if isinstance(at, datetime.date):
        if patients.first_entry is None:
            refuse(("at",), "at_not_a_date", "must be a time and not a date, as the times of entry are not dates")
        at = (at.toordinal() - patients.first_entry.toordinal()) / (patients.days_in_unit or 1.0)
    assert patients.entry is not None
    if not math.isfinite(at):
        refuse(("at",), "finite_number", "must be a finite number")
    if at <= patients.entry.min():
        first = patients.first_entry or f"{patients.entry.min():g}"
        refuse(("at",), "before_entry", "must be after the first patient entered ({first})", first=str(first))
    return float(at)


def _parsed(text: str) -> float | datetime.date:
    with contextlib.suppress(ValueError):
        return float(text)
    with contextlib.suppress(ValueError):
        return datetime.date.fromisoformat(text.strip())
    refuse(("at",), "at_unreadable", "must be a time in the design's unit, such as 1.5, or a date such as 2025-03-31")


def date_of(time: float | None, patients: Patients) -> datetime.date | None:
    if time is None or patients.first_entry is None:
        return None
    days = math.floor(time * (patients.days_in_unit or 1.0) + _ROUNDING)
    return datetime.date.fromordinal(min(patients.first_entry.toordinal() + days, datetime.date.max.toordinal()))


@dataclass(frozen=True, repr=False)
class Cut:
    """What one analysis has: those of the file's patients who are `included`, as they were known then."""

    patients: Patients
    included: Bools


def entered_by(patients: Patients, time: float) -> Bools:
    assert patients.entry is not None
    return patients.entry <= time * (1 + _ROUNDING)


def cut_at(patients: Patients, design: Design, time: float | None) -> Cut:
    """Nothing after the horizon counts, nor anything after the calendar `time`."""
    horizon, everyone = design.follow_up, np.ones(patients.size, np.bool_)
    if time is None:
        return Cut(patients.until(horizon, horizon) if horizon else patients, everyone)
    assert patients.entry is not None
    included = entered_by(patients, time)
    if horizon is None:
        return Cut(patients.of(included), included)
    limits = np.clip(time - patients.entry[included], 0, horizon)
    return Cut(patients.of(included).until(limits, horizon, exact=True), included)


def first_to_enter(patients: Patients, number: int) -> Bools:
    """Without times of entry, in the order of the file."""
    order = np.arange(patients.size) if patients.entry is None else np.argsort(patients.entry, kind="stable")
    return np.isin(np.arange(patients.size), order[:number])


@dataclass(frozen=True, repr=False)
class Occasion:
    """`index` counts the analyses from 0. `actual` is a calendar time, or a share of the planned patients."""

    index: int
    is_final: bool
    actual: float
    cut: Cut


def occasion_of(
    patients: Patients, design: Design, planned: Size | None, time: float | None, look: int | None
) -> Occasion:
    """Without `look`, it is the one whose planned date or share is nearest."""
    interim = design.interim
    assert interim
    if interim.at_times:
        _require_entry(patients, "as the design has looks by date")
        assert design.accrual and design.follow_up
        final = design.accrual.duration + min(design.accrual.minimum_follow_up, design.follow_up)
        actual, cut = _latest_time(patients, design.follow_up) if time is None else time, cut_at(patients, design, time)
    else:
        if planned is None:
            refuse(("design", "trial", "n_treatment"), "size_required", "is required, to tell the share analysed")
        cut, total = _completed_by(patients, design, time), planned.n_treatment + planned.n_control
        final, actual = 1.0, cut.patients.size / total
    plan = [*interim.looks, final]
    index = look - 1 if look else int(np.abs(np.array(plan) - actual).argmin())
    is_final = index == len(interim.looks)
    if is_final and not interim.at_times and time is not None:
        # The final analysis leaves out nobody who has entered.
        cut = cut_at(patients, design, time)
        actual = cut.patients.size / total
    _check_order(plan, index, actual, "time" if interim.at_times else "share of the patients")
    return Occasion(index, is_final, actual, cut)


def _completed_by(patients: Patients, design: Design, time: float | None) -> Cut:
    """A look by patients has only those who entered early enough to be followed to the end."""
    whole = cut_at(patients, design, None)
    if time is None:
        return whole
    assert patients.entry is not None
    included = patients.entry + (design.follow_up or 0) <= time * (1 + _ROUNDING)
    if not included.any():
        refuse(("at",), "nobody_complete", "is before any patient completed follow-up, and the looks are by patients")
    return Cut(whole.patients.of(included), included)


def _latest_time(patients: Patients, horizon: float) -> float:
    """The date of data that come with none: that of the last thing which they hold."""
    assert patients.entry is not None
    followed = np.zeros(patients.size)
    for each in patients.endpoints:
        reached: Floats | None = np.where(each.known, each.columns.assessed_at or horizon, 0)
        if each.columns.type in ("time_to_event", "count"):
            reached = each.values if each.event is not None else each.observed_until
        if reached is not None:
            followed = np.fmax(followed, reached)
    return float((patients.entry + np.minimum(followed, horizon)).max())


def _check_order(plan: list[float], index: int, actual: float, what: str) -> None:
    """The look must fit between its neighbours, or it cannot be recorded in the design."""
    start = "is look {number}, but its {what}, {actual:.4g}, is not "
    if index and actual <= plan[index - 1]:
        end, other = "beyond that of the look before it, {other:.4g}", plan[index - 1]
    elif index + 1 < len(plan) and actual >= plan[index + 1]:
        end, other = "before that of the next analysis, {other:.4g}; name that one instead", plan[index + 1]
    else:
        return
    refuse(("look",), "look_out_of_order", start + end, number=index + 1, what=what, actual=actual, other=other)
