"""Drawing rare events as often as common ones, and weighing them down again.

Patients fall into classes: those with no rare event, and for each rare endpoint those whose first it is. Each class
has points of its own, drawn given that endpoint's tail. A patient who turns out to belong to another class is left out.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from forss._numerics.arrays import Bools, Floats
from forss.design import Design
from forss.marginals import Categorical, ContinuousMarginal, Marginal, TimeMarginal
from forss.sampling.copulas import Copula, Reorderable
from forss.sampling.points import Points

_RARE = 0.05
# Every class is compared with every other, so more would cost more than they gain.
_MOST_TAILS = 7


class Tail(NamedTuple):
    endpoint: int
    side: int  # 1 if the events are the high scores, else −1.
    probability: float


@dataclass(frozen=True)
class Classes:
    copula: Copula
    tails: list[Tail]
    leaves_rare_events_to_chance: bool

    @staticmethod
    def of(design: Design, copula: Copula) -> "Classes":
        """Classes pay when the whole effect lies in rare events. Otherwise there is only one."""
        found = {place: _tail(design, place) for place in design.endpoints_that_matter}
        tails = [tail for tail in found.values() if tail and tail.probability > 0]
        pays = bool(tails) and all(found[place] or not design.arms_differ_on(place) for place in found)
        is_possible = len(tails) <= _MOST_TAILS and isinstance(copula, Reorderable)
        return Classes(copula, tails if pays and is_possible else [], pays and not is_possible)

    @cached_property
    def weights(self) -> Floats:
        return np.array([1.0, *(tail.probability for tail in self.tails)])

    def scores(self, points: Points, endpoints: int, panel_size: int) -> tuple[Floats, Bools | None]:
        """For points that go through the classes in turn, `panel_size` of each; and who is left out."""
        if not self.tails:
            return self.copula.scores(points), None
        assert isinstance(self.copula, Reorderable)
        # A copula may take a coordinate more than it has endpoints.
        uniforms = points.uniforms(endpoints + 1)
        uniforms = uniforms.reshape(len(uniforms), endpoints + 1, -1, len(self.weights), panel_size)
        scores, (copula, _) = np.empty(uniforms[:, 1:].shape), self.copula.reordered(list(range(endpoints)))
        shape = scores[:, :, :, 0].shape
        scores[:, :, :, 0] = copula.scores(_Given(uniforms[:, :, :, 0])).reshape(shape)
        for own, tail in enumerate(self.tails, 1):
            order = [tail.endpoint, *(place for place in range(endpoints) if place != tail.endpoint)]
            (copula, direction), given = self.copula.reordered(order), uniforms[:, :, :, own].copy()
            given[:, 0] *= tail.probability
            if direction == tail.side:
                given[:, 0] = np.minimum(1 - given[:, 0], 1 - 2.0**-53)
            scores[:, :, :, own][:, order] = copula.scores(_Given(given)).reshape(shape)
        left_out = np.zeros(scores[:, 0].shape, np.bool_)
        for own, tail in enumerate(self.tails, 1):
            is_in_tail = tail.side * scores[:, tail.endpoint] > -scipy.special.ndtri(tail.probability)
            is_in_tail[:, :, 1 : own + 1] = False
            left_out |= is_in_tail
        return scores.reshape(len(scores), endpoints, -1), left_out.reshape(len(scores), -1)


class _Given(Points):
    """Points that are already drawn."""

    def __init__(self, uniforms: Floats) -> None:
        self._uniforms = uniforms.reshape(*uniforms.shape[:2], -1)

    def uniforms(self, coordinates: int) -> Floats:
        self.skip(coordinates)
        return self._uniforms[:, self._taken - coordinates : self._taken].copy()


def _tail(design: Design, place: int) -> Tail | None:
    """The scores outside which every arm and stratum has the endpoint's usual value, if they are few."""
    endpoint = design.endpoints[place]
    if len(endpoint.visits()) > 1:
        return None
    versions = [stratum.applied_to(endpoint) for stratum in design.strata] if design.strata else [endpoint]
    marginals = [marginal for version in versions for marginal in version.marginals(design.follow_up)]
    for side in (1, -1):
        if (probability := max(_unusual(marginal, side, design.follow_up or 1.0) for marginal in marginals)) <= _RARE:
            return Tail(place, side, probability)
    return None


def _unusual(marginal: Marginal, side: int, horizon: float) -> float:
    """The probability of any value but the one at the other end of the scale."""
    if isinstance(marginal, ContinuousMarginal):
        return 1.0
    if isinstance(marginal, TimeMarginal):
        return marginal.event_probability(horizon) if side < 0 else 1.0
    if isinstance(marginal, Categorical):
        return sum(marginal.probabilities[1:] if side > 0 else marginal.probabilities[:-1])
    return marginal.chance_of_any if side > 0 else 1.0
