"""Real patients' endpoints as columns, with their concordances and the summary that pilot data get."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from forss._numerics.arrays import Bools, Bytes, Floats, Ints
from forss.analysis.trial import AnalysedTrial, Interval
from forss.comparison.outcomes import Events, Outcome, Reading
from forss.design import MEASURE_NAMES, MEASURES, Measure, ResolvedLevel
from forss.design.endpoints import Better
from forss.design.hierarchy import resolve_levels
from forss.design.trial import Stratification
from forss.pairwise.cohort import CENSORED, MISSING, SEEN
from forss.pairwise.concordance import concordance_matrix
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


class Analysis(Record):
    n_treatment: int
    n_control: int
    wins: int
    losses: int
    measures: dict[Measure, Interval]
    warnings: list[str]


def concordances(columns: Sequence[Column]) -> tuple[Matrix, list[list[int]]]:
    """The concordance of each pair of endpoints, and the number of rows that have both."""
    values = np.nan_to_num(np.array([column.values for column in columns], np.float64))
    status = np.array([column.status for column in columns])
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
    """Wald intervals and two-sided p-values.

    Without `levels`, each column is one. `strata` numbers each patient's stratum; one that lacks an arm has no pairs.
    """
    m, n = int(treated.sum()), int((~treated).sum())
    if not m or not n:
        raise ValueError("each arm needs at least one patient")
    outcomes, levels = [column.outcome() for column in columns], levels or resolve_levels(columns, None)
    trial = AnalysedTrial(outcomes, treated, levels, strata=strata, stratification=stratification)
    wins, losses = trial.by_level.sum(axis=0).tolist()
    measures = {measure: trial.interval(measure, -NormalDist().inv_cdf(alpha / 2)) for measure in MEASURES}
    warnings = []
    for measure, interval in measures.items():
        if interval.value is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} does not exist, because the treated patients lose no pair.")
        elif interval.lower is None:
            warnings.append(f"The {MEASURE_NAMES[measure]} has no interval: these data cannot estimate its variance.")
    return Analysis(n_treatment=m, n_control=n, wins=wins, losses=losses, measures=measures, warnings=warnings)
