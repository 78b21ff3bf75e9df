"""The figures of a design that pooled data can show: how each is moved, and the statistic that tells of it.

A move is from the planned value, on a scale where 0.1 is a modest change. It acts alike in every stratum and at every
visit, and on a treatment arm that is given directly, so that the effects stay.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import special

from forss._numerics.arrays import Floats
from forss.design import Continuous, Count, Design, TimeToEvent
from forss.design.pointers import Data
from forss.limits import MAX_DISPERSION
from forss.pilot.records import FigureUnit
from forss.pilot.refitting.samples import Sample

FEWEST_EVENTS, FEWEST_VALUES, _FEWEST_FOR_A_RATE = 10, 20, 3
# A dispersion moves by a factor once this is added, so that it can leave 0.
_DISPERSION_OFFSET = 0.25


def rounded(value: float) -> float:
    """Enough digits for any trial, and few enough to edit."""
    return float(f"{value:.5g}")


@dataclass(frozen=True)
class Figure(ABC):
    # With latent dependence.
    plan: Design
    place: int = 0

    label: ClassVar[str]
    unit: ClassVar[FigureUnit] = "number"
    # A move no larger than this contradicts no plan, however many patients show it.
    negligible: ClassVar[float] = 0.05

    @property
    def name(self) -> str:
        return f"{self.plan.endpoints[self.place].name}: {self.label}"

    @property
    def size(self) -> int:
        return 1

    @property
    def bounds(self) -> tuple[float, float]:
        return -8.0, 8.0

    @abstractmethod
    def move(self, data: Data, by: Floats) -> None:
        """Change the plan's data in place."""

    @abstractmethod
    def value(self, design: Design) -> float:
        """As it is shown: in the control arm, over all strata."""

    def _arms(self, data: Data) -> Iterator[Data]:
        endpoint = data["endpoints"][self.place]
        strata = ((stratum.get("endpoints") or {}).get(endpoint["name"]) for stratum in data.get("strata") or [])
        for owner in filter(None, (endpoint, *strata)):
            for part in (owner, *(owner.get("earlier_visits") or [])):
                yield from filter(None, (part.get("control"), part.get("treatment")))

    def _controls(self, design: Design) -> list[tuple[float, Any]]:
        return [
            (share, each.endpoints[self.place].marginals(design.follow_up)[0]) for share, each in design.by_stratum()
        ]


class Matched(Figure):
    """It is moved until patients drawn from the design have the statistic that the real ones have."""

    @abstractmethod
    def statistic(self, sample: Sample) -> float | Floats: ...

    @abstractmethod
    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        """Why the data cannot show it."""


def too_few(found: float, needed: int, what: str) -> str | None:
    return f"too few {what}: {found:,.0f}, where {needed} are needed" if found < needed else None


class Rate(Matched):
    def statistic(self, sample: Sample) -> float:
        return math.log(sample.rate(self.place))

    def expected(self, seen: Sample, planned: Sample) -> float:
        """The events that these patients would have had under the plan."""
        return (seen.events(self.place) + 0.5) * planned.rate(self.place) / seen.rate(self.place)

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        # Few events where the plan expects many are no lack of evidence, but next to none give no rate.
        needed = _FEWEST_FOR_A_RATE if self.expected(seen, planned) >= FEWEST_EVENTS else FEWEST_EVENTS
        return too_few(seen.events(self.place), needed, "events")


class Hazard(Rate):
    label, unit = "event probability", "share"

    def move(self, data: Data, by: Floats) -> None:
        factor, usual = math.exp(by[0]), data["endpoints"][self.place]["control"].get("shape") or 1.0
        for arm in self._arms(data):
            if arm.get("rates"):
                arm["rates"] = [rounded(rate * factor) for rate in arm["rates"]]
            elif arm.get("median"):
                arm["median"] = rounded(arm["median"] / factor ** (1 / (arm.get("shape") or usual)))
            elif "rate" in arm:
                arm["rate"] = rounded(arm["rate"] * factor)
            else:
                arm["event_probability"] = min(rounded(1 - (1 - arm["event_probability"]) ** factor), 0.99999)

    def value(self, design: Design) -> float:
        return float(sum(share * arm.event_probability(design.follow_up) for share, arm in self._controls(design)))


class CountRate(Rate):
    label = "mean count"

    def move(self, data: Data, by: Floats) -> None:
        for arm in self._arms(data):
            key = "rate" if "rate" in arm else "mean"
            arm[key] = rounded(arm[key] * math.exp(by[0]))

    @property
    def _is_rate(self) -> bool:
        return getattr(self.plan.endpoints[self.place].control, "rate", None) is not None

    @property
    def name(self) -> str:
        return super().name.replace(self.label, "event rate") if self._is_rate else super().name

    def value(self, design: Design) -> float:
        mean = sum(share * arm.mean for share, arm in self._controls(design))
        return float(mean / ((design.follow_up or 1.0) if self._is_rate else 1.0))


class Dispersion(Matched):
    label, negligible = "dispersion", 0.15

    @property
    def bounds(self) -> tuple[float, float]:
        planned = self.value(self.plan) + _DISPERSION_OFFSET
        return math.log(_DISPERSION_OFFSET / planned), math.log(MAX_DISPERSION / planned)

    def move(self, data: Data, by: Floats) -> None:
        endpoint = data["endpoints"][self.place]
        is_poisson = endpoint.get("distribution") != "negative_binomial"
        endpoint["distribution"] = "negative_binomial"
        for arm in self._arms(data):
            if is_poisson or "dispersion" in arm:
                moved = (arm.get("dispersion", 0) + _DISPERSION_OFFSET) * math.exp(by[0]) - _DISPERSION_OFFSET
                arm["dispersion"] = round(min(max(moved, 0), MAX_DISPERSION), 4)

    def value(self, design: Design) -> float:
        return float(sum(share * arm.dispersion for share, arm in self._controls(design)))

    def statistic(self, sample: Sample) -> float:
        return sample.spread_of_count(self.place)

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        return too_few(int(np.count_nonzero(seen.values[self.place])), FEWEST_VALUES, "patients with events")


class _Moment(Matched):
    @property
    def _is_skewed(self) -> bool:
        return bool(self._controls(self.plan)[0][1].is_positive)

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        return too_few(seen.patients(self.place), FEWEST_EVENTS, "values")


class Location(_Moment):
    label, negligible = "mean", 0.1

    @property
    def bounds(self) -> tuple[float, float]:
        return (-8.0, 8.0) if self._is_skewed else (-1e4, 1e4)

    def move(self, data: Data, by: Floats) -> None:
        sd = self._controls(self.plan)[0][1].sd

        def moved(value: float) -> float:
            if self._is_skewed:
                return rounded(value * math.exp(by[0]))
            return round(float(value + by[0] * sd), 4 - math.floor(math.log10(sd)))

        for arm in self._arms(data):
            arm.update({key: moved(arm[key]) for key in ("mean", "median") if key in arm})
            if "quartiles" in arm:
                arm["quartiles"] = list(map(moved, arm["quartiles"]))

    def value(self, design: Design) -> float:
        return float(sum(share * arm.mean for share, arm in self._controls(design)))

    def statistic(self, sample: Sample) -> float:
        sd = self._controls(self.plan)[0][1].sd
        return sample.moments(self.place, is_skewed=self._is_skewed)[0] / float(np.cbrt(sd) if self._is_skewed else sd)


class Spread(_Moment):
    label = "standard deviation"

    def move(self, data: Data, by: Floats) -> None:
        factor = math.exp(by[0])
        for arm in self._arms(data):
            if "sd" in arm:
                arm["sd"] = rounded(arm["sd"] * factor)
            if "quartiles" in arm:
                centre, ends = arm["median"], np.array(arm["quartiles"])
                moved = centre * (ends / centre) ** factor if self._is_skewed else centre + (ends - centre) * factor
                arm["quartiles"] = moved.round(4 - math.floor(math.log10(np.ptp(moved)))).tolist()

    def value(self, design: Design) -> float:
        return float(sum(share * arm.sd for share, arm in self._controls(design)))

    def statistic(self, sample: Sample) -> float:
        return math.log(sample.moments(self.place, is_skewed=self._is_skewed)[1])


class Categories(Matched):
    """The odds at each cut between categories."""

    label, negligible = "mean category", 0.15

    @property
    def size(self) -> int:
        return len(self._controls(self.plan)[0][1].probabilities) - 1

    def move(self, data: Data, by: Floats) -> None:
        for arm in self._arms(data):
            shares = arm.pop("counts", None) or arm.get("probabilities") or [1 - arm["probability"], arm["probability"]]
            above = np.clip(1 - np.cumsum(shares)[:-1] / np.sum(shares), 1e-3, 1 - 1e-3)
            above = np.minimum.accumulate(special.expit(special.logit(above) + by))
            moved = np.abs(np.diff([1.0, *above, 0.0])).round(5).tolist()
            arm.update({"probability": moved[1]} if "probability" in arm else {"probabilities": moved})

    def value(self, design: Design) -> float:
        return float(sum(share * arm.mean for share, arm in self._controls(design))) + (self.unit != "share")

    def statistic(self, sample: Sample) -> Floats:
        return sample.logits(self.place, self.size + 1)

    def obstacle(self, seen: Sample, planned: Sample) -> str | None:
        return too_few(seen.patients(self.place), FEWEST_VALUES, "values")


class Probability(Categories):
    label, unit = "probability", "share"


def of_endpoint(plan: Design, place: int) -> list[Matched]:
    endpoint = plan.endpoints[place]
    if isinstance(endpoint, TimeToEvent):
        return [Hazard(plan, place)]
    if isinstance(endpoint, Count):
        return [CountRate(plan, place), Dispersion(plan, place)]
    if isinstance(endpoint, Continuous):
        return [Location(plan, place), Spread(plan, place)]
    return [(Probability if endpoint.type == "binary" else Categories)(plan, place)]
