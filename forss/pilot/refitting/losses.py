"""Dropout and missed visits, which are counted in the data and need no matching."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.design import Design, VisitEndpoint
from forss.design.pointers import Data
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.refitting.figures import FEWEST_VALUES, Figure, too_few

# The last contact with a patient who is still followed may lag this share of the horizon behind the data's cut.
_LAG = 0.15
_MOST_DROPOUT = 0.5
_STILL_FOLLOWED = "patients who left cannot be told from those still followed, without their times of entry"


@dataclass(frozen=True, repr=False)
class Counted(Figure):
    """A share of the patients of both arms. The arms keep their planned proportion."""

    lost: Bools = field(default_factory=lambda: np.empty(0, bool))
    at_risk: Floats = field(default_factory=lambda: np.empty(0))
    obstacle: str | None = None
    unit, negligible = "share", 0.02

    @property
    def bounds(self) -> tuple[float, float]:
        return -self.value(self.plan), 0.99 - self.value(self.plan)

    @abstractmethod
    def _by_arm(self, design: Design) -> tuple[float, float]: ...

    def _share(self, ratio: float) -> float:
        return ratio

    def value(self, design: Design) -> float:
        return float(np.average(self._by_arm(design), weights=[design.trial.control_ratio, 1]))

    def estimate(self, weights: Floats) -> float:
        """The move that the data call for."""
        return self._share(float(self.lost @ weights) / max(float(self.at_risk @ weights), 1e-300)) - self.value(
            self.plan
        )

    def _moved(self, by: Floats) -> dict[str, float]:
        planned = self.value(self.plan)
        shares = (each * (1 + by[0] / planned) if planned else by[0] for each in self._by_arm(self.plan))
        return dict(zip(("control", "treatment"), (round(float(np.clip(s, 0, 0.99)), 4) for s in shares), strict=True))


class Missed(Counted):
    label = "missed visits"

    @classmethod
    def seen(cls, plan: Design, place: int, known: Bools, due: Bools) -> Self:
        obstacle = too_few(due.sum(), FEWEST_VALUES, "visits due") or too_few(known.sum(), 2, "values")
        return cls(plan, place, due & ~known, due.astype(np.float64), obstacle)

    def _by_arm(self, design: Design) -> tuple[float, float]:
        endpoint = design.endpoints[self.place]
        assert isinstance(endpoint, VisitEndpoint)
        return endpoint.missing_by_arm

    def move(self, data: Data, by: Floats) -> None:
        shares = self._moved(by)
        data["endpoints"][self.place]["missing"] = shares if len(set(shares.values())) > 1 else shares["control"]


class DroppedOut(Counted):
    @classmethod
    def seen(cls, plan: Design, follow_up: FollowUp, entry: Floats | None) -> Self:
        """Only in the time that a patient would have been followed for, but for leaving."""
        horizon, time, obstacle = follow_up.horizon, follow_up.time, None
        window: float | Floats = follow_up.window
        ended = time[follow_up.is_censored]
        if entry is not None:
            window = np.clip((entry + time).max() - entry - _LAG * horizon, 0, window)
        elif follow_up.staggering:
            window = max(follow_up.staggering.earliest - _LAG * horizon, 0)
        elif time.max() < 0.95 * horizon and len(ended) and np.median(ended) < window:
            window = 0.0
        lost, at_risk = follow_up.is_censored & (time < window), np.minimum(time, window) / horizon
        if not follow_up.is_known:
            obstacle = "the data do not say how long patients were followed"
        elif entry is None and (
            np.max(window) < _LAG * horizon or lost.sum() > -math.log(_MOST_DROPOUT) * at_risk.sum()
        ):
            obstacle = _STILL_FOLLOWED
        return cls(
            plan, 0, lost, at_risk, obstacle or too_few(at_risk.sum(), FEWEST_VALUES, "patients’ whole follow-ups")
        )

    @property
    def name(self) -> str:
        return "Dropout"

    def _share(self, ratio: float) -> float:
        return -math.expm1(-ratio)

    def _by_arm(self, design: Design) -> tuple[float, float]:
        horizon = design.follow_up or 1.0
        control, treatment = design.dropout.hazards(horizon) if design.dropout else (0.0, 0.0)
        return self._share(control * horizon), self._share(treatment * horizon)

    def move(self, data: Data, by: Floats) -> None:
        data["dropout"] = self._moved(by)
