"""The figures of a design's dependence, which are matched to the concordances that the patients show."""

import math
from dataclasses import dataclass
from itertools import combinations

from forss._numerics.arrays import Floats
from forss.correlation import full_matrix
from forss.design import Archimedean, Design
from forss.design.pointers import Data
from forss.pilot.refitting.figures import FEWEST_EVENTS, Matched, too_few
from forss.pilot.refitting.samples import Sample

_STRONGEST = 0.98


@dataclass(frozen=True)
class Correlation(Matched):
    """The latent one of a pair of endpoints."""

    other: int = 0
    unit = "correlation"

    @property
    def name(self) -> str:
        return f"{self.plan.endpoints[self.place].name} and {self.plan.endpoints[self.other].name}: correlation"

    @property
    def bounds(self) -> tuple[float, float]:
        planned = self.value(self.plan)
        return min(-_STRONGEST - planned, 0), max(_STRONGEST - planned, 0)

    def move(self, data: Data, by: Floats) -> None:
        dependence = data.setdefault("dependence", {})
        if dependence.get("copula") != "student_t":
            dependence["copula"] = "gaussian"
        matrix = full_matrix(dependence.get("correlation", 0.0), len(self.plan.endpoints))
        matrix[self.place, self.other] = matrix[self.other, self.place] = round(self.value(self.plan) + by[0], 4)
        dependence["correlation"] = matrix.tolist()

    def value(self, design: Design) -> float:
        matrix = full_matrix(getattr(design.dependence, "correlation", 0.0), len(design.endpoints))
        return float(matrix[self.place, self.other])

    def statistic(self, sample: Sample) -> float:
        return float(sample.concordances[self.place, self.other])

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        pair = self.place, self.other
        is_measured = all(map(planned.patients, pair))
        if math.isnan(self.statistic(planned)) and is_measured and any(seen.is_time[each] for each in pair):
            return "no patient can show both, as a terminal event hides the other"
        found = (
            0
            if math.isnan(self.statistic(seen) + self.statistic(planned))
            else seen.informative(self.place, self.other)
        )
        return too_few(found, FEWEST_EVENTS, "patients who tell of both")


@dataclass(frozen=True)
class KendallTau(Matched):
    """The one parameter of an Archimedean copula, from the pairs that the data show."""

    pairs: tuple[Correlation, ...] = ()
    unit = "correlation"

    @property
    def name(self) -> str:
        return "Dependence: Kendall’s tau"

    @property
    def bounds(self) -> tuple[float, float]:
        return -self.value(self.plan), max(_STRONGEST - self.value(self.plan), 0)

    def move(self, data: Data, by: Floats) -> None:
        data["dependence"]["kendall_tau"] = max(round(float(self.value(self.plan) + by[0]), 4), 0)

    def value(self, design: Design) -> float:
        return float(getattr(design.dependence, "kendall_tau", 0))

    def statistic(self, sample: Sample) -> float:
        better = [endpoint.better for endpoint in self.plan.endpoints]
        return sum(
            each.statistic(sample) * (1 if better[each.place] == better[each.other] else -1) for each in self.pairs
        )

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        return None if self.pairs else "the data show it for no pair of endpoints"


def of_dependence(plan: Design, seen: Sample, planned: Sample) -> list[Matched]:
    pairs = [Correlation(plan, *pair) for pair in combinations(range(len(plan.endpoints)), 2)]
    if isinstance(plan.dependence, Archimedean) and pairs:
        return [KendallTau(plan, pairs=tuple(each for each in pairs if not each.obstacle(seen, planned)))]
    return list(pairs)
