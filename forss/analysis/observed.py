"""Win statistics and concordances of real patients, by the same kernels that the super samples use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from forss._numerics.arrays import Bools, Bytes, Floats, Ints
from forss.comparison.columns import cohort_of
from forss.comparison.outcomes import Events, Outcome, Reading
from forss.design import MEASURE_NAMES, MEASURES, Measure, ResolvedLevel
from forss.design.endpoints import Better
from forss.design.hierarchy import resolve_levels
from forss.design.trial import Stratification
from forss.estimation.estimators import tau_and_xi
from forss.pairwise.cohort import CENSORED, MISSING, SEEN
from forss.pairwise.concordance import concordance_matrix
from forss.pairwise.tally import tally
from forss.power.measures import SCALES
from forss.power.normal import normal_cdf
from forss.power.plug_ins import Covariances, Pairs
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
    is_category: bool = False  # Whether the values are categories numbered from 0, which a cut names from 1.

    @property
    def status(self) -> Bytes:
        seen = SEEN if self.event is None else np.where(self.event, SEEN, CENSORED)
        return np.where(np.isnan(self.values), MISSING, seen).astype(np.uint8)

    @property
    def type(self) -> str:
        """As far as the rules of comparison tell types apart."""
        return "time_to_event" if self.event is not None else "continuous" if self.event_times is None else "count"

    def outcome(self) -> Outcome:
        values, status, events = np.nan_to_num(self.values)[None], self.status[None], None
        exposure = 1.0 if self.observed_until is None else np.nan_to_num(self.observed_until)[None]
        if self.event_times is not None and self.observed_until is not None:
            totals = np.fromiter(map(len, self.event_times), np.int64, len(self.event_times))
            times = np.concatenate([np.empty(0), *self.event_times])
            times = times[np.lexsort((times, np.repeat(np.arange(len(totals)), totals)))]
            events = Events((totals.cumsum() - totals)[None], totals[None], times, np.asarray(exposure))
            status[0, np.isnan(self.observed_until)] = MISSING
            values = events.seen.astype(np.float64)
        # Decimals are stored with an error that grows with their size.
        largest = max(np.abs(values).max(initial=0), events.until.max(initial=0) if events else 0)
        sign, resolution = 1.0 if self.better == "higher" else -1.0, 4 * float(np.spacing(largest))
        return Outcome(sign, [Reading(values, status)], events, exposure, self.is_category, resolution)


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


def analyse(
    columns: Sequence[Column],
    treated: Bools,
    alpha: float = 0.05,
    *,
    levels: Sequence[ResolvedLevel] | None = None,
    strata: Ints | None = None,
    stratification: Stratification = "mantel_haenszel",
) -> Analysis:
    """Wald intervals and two-sided p-values, from the paper's variance estimators.

    Without `levels`, each column is one. `strata` numbers each patient's stratum; one that lacks an arm has no pairs.
    """
    m, n = int(treated.sum()), int((~treated).sum())
    if not m or not n:
        raise ValueError("each arm needs at least one patient")
    levels = levels or resolve_levels(columns, None)
    outcomes = [column.outcome() for column in columns]
    sizes, estimates, decided = [], [], np.zeros(2, np.int64)
    for own_treated, own_controls in _arms_by_stratum(treated, None if stratification == "none" else strata):
        members, arms = np.concatenate([own_treated, own_controls]), (len(own_treated), len(own_controls))
        bounds = np.cumsum([0, *arms], dtype=np.int64)
        cohort = cohort_of(levels, [outcome.of(members) for outcome in outcomes], bounds)
        sums, by_level = tally(cohort, scored_hypotheses=0)
        sizes.append(arms)
        estimates.append(tau_and_xi(sums[0, 0], *arms))
        decided += by_level[0, 0].sum(axis=0)
    if not sizes:
        raise ValueError("no stratum has a patient in each arm")
    pooled, (wins, losses) = _pooled(np.array(estimates), np.array(sizes, np.float64), stratification), decided.tolist()
    measures = {measure: _interval(measure, pooled, min(m, n) > 1, alpha) for measure in MEASURES}
    warnings = []
    for measure, interval in measures.items():
        if interval.value is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} does not exist, because the treated patients lose no pair.")
        elif interval.lower is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} has no interval: these data cannot estimate its variance.")
    return Analysis(n_treatment=m, n_control=n, wins=wins, losses=losses, measures=measures, warnings=warnings)


def _arms_by_stratum(treated: Bools, strata: Ints | None) -> Iterator[tuple[Ints, Ints]]:
    labels = np.zeros(len(treated), np.int64) if strata is None else strata
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if 0 < treated[members].sum() < len(members):
            yield members[treated[members]], members[~treated[members]]


def _pooled(estimates: Floats, sizes: Floats, stratification: Stratification) -> Pairs:
    """The weighted shares, with their covariances where a trial of one pair would have them: in xi¹¹."""
    m, n = sizes.T
    weights = m * n if stratification == "pairs" else m * n / (m + n)
    weights /= weights.sum()
    strata: Any = Pairs.from_flat(list(estimates.T))
    by_stratum = ((n - 1) * np.array(strata.xi10) + (m - 1) * np.array(strata.xi01) + np.array(strata.xi11)) / (m * n)
    covariances, none = Covariances(*(by_stratum @ weights**2).tolist()), Covariances(0, 0, 0)
    return Pairs(float(strata.win @ weights), float(strata.loss @ weights), none, none, covariances)


def _interval(measure: Measure, estimates: Pairs, has_variance: bool, alpha: float) -> Interval:
    scale, win, loss = SCALES[measure], estimates.win, estimates.loss
    value = scale.value(win, loss)
    if not has_variance or (wald := scale.wald(estimates, 1, 1)) is None:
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
