"""Win statistics and concordances of real patients, by the same kernels that the super samples use."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from forss.arrays import Bools, Bytes, Floats
from forss.design import MEASURE_NAMES, MEASURES, Measure
from forss.design.endpoints import Better
from forss.estimation.estimators import tau_and_xi
from forss.pairwise.cohort import CENSORED, MISSING, NOT_RECURRENT, SEEN, Cohort, Events, Rules
from forss.pairwise.concordance import concordance_matrix
from forss.pairwise.tally import tally
from forss.power.measures import SCALES
from forss.power.normal import normal_cdf
from forss.power.plug_ins import Pairs
from forss.result import Matrix, Record, with_nulls


@dataclass(frozen=True, repr=False)
class Column:
    """One endpoint, with an entry for each patient. It has no repr, so patients cannot reach a log."""

    name: str
    values: Floats  # NaN where missing.
    better: Better
    threshold: float = 0.0
    event: Bools | None = None  # For a time to event: whether the event was seen.
    event_times: Sequence[Floats] | None = None  # For a count that is compared over shared follow-up.
    observed_until: Floats | None = None

    @property
    def status(self) -> Bytes:
        seen = SEEN if self.event is None else np.where(self.event, SEEN, CENSORED)
        return np.where(np.isnan(self.values), MISSING, seen).astype(np.uint8)

    @property
    def exact_threshold(self) -> float:
        """Decimals are stored with error: 0.8 − 0.1 must not exceed 0.7."""
        largest = max(float(np.nanmax(np.abs(self.values), initial=0)), self.threshold)
        return self.threshold + 4 * float(np.spacing(largest)) if self.threshold else 0.0


class Interval(Record):
    value: float | None
    lower: float | None = None
    upper: float | None = None
    p: float | None = None


class Analysis(Record):
    n_treatment: int
    n_control: int
    wins: int
    losses: int
    measures: dict[Measure, Interval]
    warnings: list[str]


def _stacked(columns: Sequence[Column]) -> tuple[Floats, Bytes]:
    values = np.nan_to_num(np.array([column.values for column in columns], np.float64))
    return values, np.array([column.status for column in columns])


def concordances(columns: Sequence[Column]) -> tuple[Matrix, list[list[int]]]:
    """The concordance of each pair of endpoints, and the number of rows that have both."""
    values, status = _stacked(columns)
    present = (status != MISSING).astype(np.int64)
    rows_used: list[list[int]] = (present @ present.T).tolist()
    return with_nulls(concordance_matrix(values, status, [c.event is not None for c in columns])), rows_used


def analyse(columns: Sequence[Column], treated: Bools, alpha: float = 0.05) -> Analysis:
    """Wald intervals and two-sided p-values, from the paper's variance estimators."""
    m, n = int(treated.sum()), int((~treated).sum())
    if not m or not n:
        raise ValueError("each arm needs at least one patient")
    sums, by_level = tally(*_cohort(columns, treated))
    estimates = Pairs.from_flat(tau_and_xi(sums[0, 0], m, n).tolist())
    wins, losses = by_level[0, 0].sum(axis=0).tolist()
    measures = {measure: _interval(measure, estimates, m, n, alpha) for measure in MEASURES}
    warnings = []
    for measure, interval in measures.items():
        if interval.value is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} does not exist, because the treated patients lose no pair.")
        elif interval.lower is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} has no interval: these data cannot estimate its variance.")
    return Analysis(n_treatment=m, n_control=n, wins=wins, losses=losses, measures=measures, warnings=warnings)


def _interval(measure: Measure, estimates: Pairs, m: int, n: int, alpha: float) -> Interval:
    scale, win, loss = SCALES[measure], estimates.win, estimates.loss
    value = scale.value(win, loss)
    if min(m, n) < 2 or (wald := scale.wald(estimates, m, n)) is None:
        return Interval(value=value)
    effect, sd = wald
    margin = -NormalDist().inv_cdf(alpha / 2) * sd
    lower, upper = scale.from_effect(effect - margin), scale.from_effect(effect + margin)
    return Interval(
        value=value,
        lower=max(lower, scale.limits[0]),
        upper=min(upper, scale.limits[1]),
        p=2 * normal_cdf(-abs(effect) / sd),
    )


def _cohort(columns: Sequence[Column], treated: Bools) -> tuple[Cohort, Rules]:
    order = np.argsort(~treated, kind="stable")
    values, status = _stacked(columns)
    recurrence, starts = [], []
    until: list[Floats] = []
    times: list[Floats] = [np.empty(0)]
    for level, column in enumerate(columns):
        if column.event_times is None or column.observed_until is None:
            recurrence.append(NOT_RECURRENT)
            continue
        recurrence.append(len(until))
        status[level, np.isnan(column.observed_until)] = MISSING
        ends = np.nan_to_num(column.observed_until)[order]
        own = (np.sort(np.asarray(column.event_times[patient], np.float64)) for patient in order)
        seen = [events[events <= end] for events, end in zip(own, ends, strict=True)]
        until.append(ends)
        starts.append(np.cumsum([sum(map(len, times)), *map(len, seen)]))
        times.extend(seen)
    events = Events(np.array([until]), np.array([starts], np.int64), np.concatenate(times)) if until else Events.none(1)
    bounds = np.array([0, treated.sum(), len(order), len(order)], np.int64)
    rules = Rules(
        np.array([1.0 if column.better == "higher" else -1.0 for column in columns]),
        np.array([column.exact_threshold for column in columns], np.float64),
        np.array(recurrence, np.int64),
    )
    return Cohort(values[None, :, order].copy(), status[None, :, order].copy(), bounds, events), rules
