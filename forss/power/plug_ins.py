"""The plug-in quantities: all that the formulas need to know of the endpoints."""

from collections.abc import Sequence
from typing import NamedTuple

XI_NAMES = ("ww10", "wl10", "ll10", "ww01", "wl01", "ll01", "ww11", "wl11", "ll11")


class Covariances(NamedTuple):
    """Of the win (w) and loss (l) indicators of two pairs."""

    ww: float
    wl: float
    ll: float


class Pairs(NamedTuple):
    """Tau and xi under one hypothesis. Pairs share the treated patient (10), the control (01), or both (11)."""

    win: float
    loss: float
    xi10: Covariances
    xi01: Covariances
    xi11: Covariances

    @property
    def net_benefit(self) -> float:
        return self.win - self.loss

    @property
    def xi(self) -> dict[str, float]:
        return dict(zip(XI_NAMES, (*self.xi10, *self.xi01, *self.xi11), strict=True))

    def flat(self) -> list[float]:
        return [self.win, self.loss, *self.xi10, *self.xi01, *self.xi11]

    @staticmethod
    def from_flat(values: Sequence[float]) -> "Pairs":
        win, loss, *xi = values
        return Pairs(win, loss, Covariances(*xi[:3]), Covariances(*xi[3:6]), Covariances(*xi[6:]))


_PAIRS = 2 + len(XI_NAMES)
FLAT_LENGTH = 2 * _PAIRS + 2


class PlugIns(NamedTuple):
    alternative: Pairs
    null: Pairs
    # For the Finkelstein-Schoenfeld test, in the mixture of both arms: the variance of a patient's net score,
    # and the probability that two patients do not tie.
    score_variance: float
    decided: float

    def flat(self) -> list[float]:
        """As one list, for averaging and for the delta method."""
        return [*self.alternative.flat(), *self.null.flat(), self.score_variance, self.decided]

    @staticmethod
    def from_flat(values: Sequence[float]) -> "PlugIns":
        return PlugIns(Pairs.from_flat(values[:_PAIRS]), Pairs.from_flat(values[_PAIRS:-2]), values[-2], values[-1])
