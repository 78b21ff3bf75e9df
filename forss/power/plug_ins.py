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
_SCORES, _ADJUSTMENT = 2 * _PAIRS, 2 * _PAIRS + 2
FLAT_LENGTH = _ADJUSTMENT + 5


class PlugIns(NamedTuple):
    alternative: Pairs
    null: Pairs
    # For the Finkelstein-Schoenfeld test, in the mixture of both arms: the variance of a patient's net score,
    # and the probability that two patients do not tie.
    score_variance: float
    decided: float
    # For the Wald test: what the covariates take from xi¹⁰ and from xi⁰¹, and what costs degrees of freedom.
    explained: Covariances = Covariances(0.0, 0.0, 0.0)
    covariates: float = 0.0
    strata: float = 1.0

    @property
    def adjusted(self) -> Pairs:
        """The alternative, with the xi of an analysis that adjusts for the covariates."""
        if not self.covariates:
            return self.alternative
        win, loss, *xi = self.alternative.flat()
        taken = (*self.explained, *self.explained, *(2 * each for each in self.explained))
        return Pairs.from_flat([win, loss, *(own - part for own, part in zip(xi, taken, strict=True))])

    def with_strength(self, strength: float) -> "PlugIns":
        """If the covariates' correlations were this many times as large. With 0 there are no covariates."""
        explained = Covariances(*(strength**2 * each for each in self.explained))
        return self._replace(explained=explained, covariates=self.covariates if strength else 0.0)

    def flat(self) -> list[float]:
        """As one list, for averaging and for the delta method."""
        scores = self.score_variance, self.decided
        return [*self.alternative.flat(), *self.null.flat(), *scores, *self.explained, self.covariates, self.strata]

    @staticmethod
    def from_flat(values: Sequence[float]) -> "PlugIns":
        """Those for the Wald test may be left out, as they are in what earlier releases stored."""
        pairs = Pairs.from_flat(values[:_PAIRS]), Pairs.from_flat(values[_PAIRS:_SCORES])
        if len(values) == _ADJUSTMENT:
            return PlugIns(*pairs, values[-2], values[-1])
        return PlugIns(*pairs, values[_SCORES], values[_SCORES + 1], Covariances(*values[_ADJUSTMENT:-2]), *values[-2:])
