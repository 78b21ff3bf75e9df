"""The estimates, variances and tests of one trial or of many at once. NaN stands for a figure that does not exist."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss.analysis.sums import ALONE, TIMES_COVARIATES, TIMES_OUTCOME, Sums
from forss.design import Measure, Test
from forss.design.trial import Stratification
from forss.pairwise.tally import LL, SQUARED_SCORE, WL, WW, L, W
from forss.power.measures import SCALES

_ROUNDING_IN_SD = 1e-8
# Covariates, or combinations of them, that vary less than this share of their size tell nothing.
_ROUNDING_IN_VARIANCE = 1e-10
_NET = np.array([1.0, -1.0])


@dataclass(frozen=True)
class WinStatistics:
    """Arrays start with the axes of the batch. Those of length 2 are for the shares of pairs won and lost."""

    shares: Floats  # [..., 2]
    covariance: Floats  # [..., 2, 2], after adjustment.
    permutation_variance: Floats  # Of the net benefit.
    weights: Floats  # [..., stratum]
    slopes: Floats  # [..., covariate, 2]
    imbalance: Floats  # [..., covariate]: the treated's mean less the controls'.
    covariates: Floats  # How many of them are not redundant.
    degrees_of_freedom: Floats | None  # Only for the small-sample test.

    @classmethod
    def of(cls, strata: Sums, stratification: Stratification, *, small_sample: bool = False) -> Self:
        """From sums whose last axis before the arm is the stratum.

        Covariates are adjusted for as by Koch and others (1998): by regressing each patient's influence on the
        estimate on their influence on the difference between the arms' covariate means.
        """
        has_pairs = strata.patients.min(axis=-1) > 0
        m, n = np.moveaxis(sizes := np.maximum(strata.patients, 1), -1, 0)
        weights = has_pairs * (m * n if stratification == "pairs" else m * n / (m + n))
        weights /= np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
        shares = strata.scores[..., 0, [W, L]] / (m * n)[..., None]
        squared_influences, unbiased = (
            np.einsum("...s,...sab->...ab", weights**2, each) for each in _covariances(strata.scores, shares, m, n)
        )
        slopes, imbalance, explained, used = _regression(strata.covariates, sizes, shares, weights)
        covariance, freedom = squared_influences - explained, None
        if small_sample:
            freedom = (np.minimum(m, n) - 1).sum(axis=-1) - used
            inflation = _inflation((has_pairs * (m + n)).sum(axis=-1), used, squared_influences, unbiased)
            covariance = np.where(used[..., None, None] > 0, covariance * inflation[..., None, None], unbiased)
            covariance[freedom < 1] = np.nan
        permutation = strata.scores[..., SQUARED_SCORE].sum(axis=-1) / (m * n * (m + n) * (m + n - 1))
        pooled = (weights[..., None] * shares).sum(axis=-2)
        return cls(
            pooled, covariance, (weights**2 * permutation).sum(axis=-1), weights, slopes, imbalance, used, freedom
        )

    def gradient(self, measure: Measure) -> Floats:
        """[..., 2]: of the tested scale, by which influences on the two shares carry over to it."""
        scale: Any = SCALES[measure]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.stack(np.broadcast_arrays(*scale.gradient(self.shares[..., 0], self.shares[..., 1])), axis=-1)

    def effect(self, measure: Measure) -> tuple[Floats, Floats]:
        """The estimate on the scale of the test, and its standard error there."""
        scale: Any = SCALES[measure]
        with np.errstate(divide="ignore", invalid="ignore"):
            effect, gradient = scale.effect(self.shares[..., 0], self.shares[..., 1]), self.gradient(measure)
            effect = effect - np.einsum("...c,...ca,...a->...", self.imbalance, self.slopes, gradient)
            error = np.sqrt(_along(gradient, self.covariance))
        exists = np.isfinite(effect)
        return np.where(exists, effect, np.nan), np.where(exists & (error > _ROUNDING_IN_SD), error, np.nan)

    def z(self, test: Test, measure: Measure, null: Floats | float = 0.0, null_sd: Floats | float = np.nan) -> Floats:
        """The Wald test is against the effect `null`; the other two adjust for nothing. See also `normal_score`."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if test == "wald":
                effect, error = self.effect(measure)
                return (effect - null) / error
            if test == "null_variance":
                return replace(self, imbalance=0 * self.imbalance).effect(measure)[0] / null_sd
            return np.asarray(self.shares @ _NET / np.sqrt(self.permutation_variance))

    def normal_score(self, wald_z: Floats) -> Floats:
        """The normal deviate with the same p-value, which is what a boundary applies to."""
        if self.degrees_of_freedom is None:
            return wald_z
        tail = scipy.special.stdtr(self.degrees_of_freedom, -np.abs(wald_z))
        return np.asarray(np.copysign(scipy.special.ndtri(np.maximum(tail, 1e-300)), wald_z))


def _along(gradient: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.einsum("...a,...ab,...b->...", gradient, covariance, gradient))


def _covariances(scores: Floats, shares: Floats, m: Floats, n: Floats) -> tuple[Floats, Floats]:
    """Of each stratum's two shares: the sum of the patients' squared influences, and the unbiased estimate.

    An arm of one patient has no unbiased estimate, and keeps the first.
    """
    m, n = m[..., None, None], n[..., None, None]
    # A control patient's losses are the treatment's wins.
    squares = scores[..., 0, [[WW, WL], [WL, LL]]] + scores[..., 1, [[LL, WL], [WL, WW]]]
    products = shares[..., None] * shares[..., None, :]
    influences = squares / (m * n) ** 2 - products * (1 / m + 1 / n)
    one_pair, residual_freedom = shares[..., None] * np.eye(2) - products, (m - 1) * (n - 1)
    unbiased = (m * n * influences - one_pair) / np.maximum(residual_freedom, 1)
    return influences, np.where(residual_freedom > 0, unbiased, influences)


def _regression(sums: Floats, sizes: Floats, shares: Floats, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The slopes, the imbalance, the covariance that they explain, and the number of covariates that count."""
    means, pairs = sums[..., ALONE] / sizes[..., None], sizes.prod(axis=-1)[..., None, None, None]
    by_arm, signs = (weights[..., None] / sizes) ** 2, _NET

    def pooled(by_stratum_and_arm: Floats, factors: Floats) -> Floats:
        return np.asarray(np.einsum("...sh,...shab->...ab", factors, by_stratum_and_arm))

    totals, squares = sums[..., ALONE, None], sums[..., TIMES_COVARIATES]
    with_shares = sums[..., TIMES_OUTCOME] * sizes[..., None, None] / pairs - totals * shares[..., None, None, :]
    crossed, spread = pooled(with_shares, by_arm * signs), pooled(squares - totals * means[..., None, :], by_arm)
    # On the scale of each covariate's own size, so that rounding is told from variation in any unit.
    unit = np.sqrt(np.maximum(np.einsum("...aa->...a", pooled(squares, by_arm)), 1e-300))[..., None]
    values, vectors = np.linalg.eigh(spread / unit / unit.swapaxes(-1, -2))
    counts, vectors = values > _ROUNDING_IN_VARIANCE, vectors / unit
    slopes = (vectors * (counts / np.where(counts, values, 1))[..., None, :]) @ vectors.swapaxes(-1, -2) @ crossed
    imbalance = np.einsum("...s,h,...shc->...c", weights, signs, means)
    return slopes, imbalance, crossed.swapaxes(-1, -2) @ slopes, np.asarray(counts.sum(axis=-1), np.float64)


def _inflation(patients: Floats, covariates: Floats, squared_influences: Floats, unbiased: Floats) -> Floats:
    """Of the residuals' sum of squares, for the slopes that were fitted and the imbalance that they multiply.

    The usual factor allows for the means of two arms. Many small strata have more, which the unbiased variance shows.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        usual = patients / (patients - 2 - covariates) * (patients - 3) / (patients - 3 - covariates)
        further_means = _along(_NET, unbiased) / _along(_NET, squared_influences) * (patients - 2) / patients
        return np.where(patients - 3 > covariates, usual * np.fmax(further_means, 1), np.nan)
