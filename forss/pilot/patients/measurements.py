"""One endpoint's data, with an entry for each patient."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from forss._numerics.arrays import Bools, Floats, Ints
from forss.analysis.observed import Column
from forss.comparison.outcomes import Outcome
from forss.pilot.column_map import AT_A_VISIT, EndpointColumns
from forss.pilot.records import EndpointData

_CATEGORICAL = ("binary", "ordinal")
# Times that come from dates or from a subtraction miss a visit's own by a rounding error.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, repr=False)
class Measurements:
    """`values` has NaN where a patient's value is missing."""

    columns: EndpointColumns
    values: Floats
    reading: str
    event: Bools | None = None
    # The values of an ordinal endpoint's categories, lowest first.
    categories: list[float] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    observed_until: Floats | None = None
    event_times: list[Floats] | None = None
    # The time and the values of each visit before the last.
    earlier: list[tuple[float, Floats]] = field(default_factory=list)

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.values)

    @property
    def followed(self) -> Floats | None:
        """How long each patient was observed, if this endpoint tells."""
        return self.values if self.event is not None else self.observed_until

    def for_comparison(self) -> Column:
        """The last visit alone."""
        places = np.where(self.known, np.searchsorted(self.categories, self.values), np.nan)
        return Column(
            name=self.columns.name,
            values=places if self.categories else self.values,
            better=self.columns.better,
            threshold=self.columns.threshold,
            event=self.event,
            event_times=self.event_times,
            observed_until=self.observed_until,
            is_category=bool(self.categories),
        )

    def outcome(self) -> Outcome:
        visits = [*(replace(self, values=values) for _, values in self.earlier), self]
        outcomes = [visit.for_comparison().outcome() for visit in visits]
        readings, resolution = [each.readings[0] for each in outcomes], max(each.resolution for each in outcomes)
        return replace(outcomes[-1], readings=readings, resolution=resolution)

    def of(self, patients: Ints) -> Self:
        return replace(
            self,
            values=self.values[patients],
            event=None if self.event is None else self.event[patients],
            observed_until=None if self.observed_until is None else self.observed_until[patients],
            event_times=self.event_times and [self.event_times[patient] for patient in patients.tolist()],
            earlier=[(time, values[patients]) for time, values in self.earlier],
        )

    def rescaled(self, factor: float) -> Self:
        """With every time multiplied, for another unit."""
        visit = self.columns.assessed_at
        return replace(
            self,
            columns=self.columns.model_copy(update={"assessed_at": visit and visit * factor}),
            values=self.values if self.event is None else self.values * factor,
            observed_until=None if self.observed_until is None else self.observed_until * factor,
            event_times=self.event_times and [times * factor for times in self.event_times],
            earlier=[(time * factor, values) for time, values in self.earlier],
        )

    def until(self, limits: Floats, horizon: float | None) -> Self:
        """As it was known when each patient had been followed for so long. A count with no times stays whole."""
        reached, values = limits * _ROUNDING, np.where(limits < 0, np.nan, self.values)
        if self.columns.type in AT_A_VISIT:
            return replace(
                self,
                values=np.where(reached >= (self.columns.assessed_at or horizon or 0), values, np.nan),
                earlier=[(time, np.where(reached >= time, each, np.nan)) for time, each in self.earlier],
            )
        if self.event is not None:
            event = self.event & (values <= reached)
            return replace(self, values=np.where(event, values, np.minimum(values, limits)), event=event)
        if self.observed_until is None:
            return replace(self, values=values)
        until = np.where(limits < 0, np.nan, np.minimum(self.observed_until, reached))
        if self.event_times is None:
            return replace(self, values=values, observed_until=np.where(values > 0, self.observed_until, until))
        times = [
            own[own <= end] if len(own) else own for own, end in zip(self.event_times, until.tolist(), strict=True)
        ]
        values = np.where(np.isnan(values), np.nan, list(map(len, times)))
        return replace(self, values=values, observed_until=until, event_times=times)

    def summary(self) -> EndpointData:
        values, events = self.values[self.known], self.values if self.columns.type == "count" else self.event
        labels = self.labels or self.columns.levels or ["No", "Yes"] if self.columns.type in _CATEGORICAL else []
        sizes = [int(np.count_nonzero(values == each)) for each in self.categories or range(len(labels))]
        lowest, median, highest = [None] * 3 if labels or not len(values) else np.quantile(values, [0, 0.5, 1]).tolist()
        return EndpointData(
            name=self.columns.name,
            reading=self.reading,
            rows=len(values),
            missing=len(self.values) - len(values),
            events=None if events is None else int(np.nansum(events)),
            median=median,
            lowest=lowest,
            highest=highest,
            categories=dict(zip(labels, sizes, strict=True)),
        )
