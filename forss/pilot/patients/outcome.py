"""One endpoint's data, with an entry for each patient."""

from dataclasses import dataclass, field

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.analysis.observed import Column
from forss.pilot.column_map import EndpointColumns


@dataclass(frozen=True, repr=False)
class Outcome:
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

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.values)

    def for_comparison(self) -> Column:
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
