"""The paper's estimators of tau and xi, from each patient's numbers of wins and losses."""

import numpy as np

from forss.arrays import Floats
from forss.pairwise.tally import LL, SQUARED_SCORE, WINS_WITHIN, WL, WW, L, W


def tau_and_xi(sums: Floats, m: int, n: int, *, independent: bool = True) -> Floats:
    """Win, loss and the nine xi along the last axis, from `Tally.sums` with m treated and n control patients.

    Independent patients call for the paper's j₁ ≠ j₂ correction. Sobol' points are not independent,
    and for them the plain covariance of the patients' shares has the smaller bias.
    """
    treated, control = sums[..., 0, :], sums[..., 1, :]
    wins, losses = treated[..., W], treated[..., L]
    win, loss = wins / (m * n), losses / (m * n)
    same_pair = np.stack([wins, np.zeros_like(wins), losses], axis=-1)
    means = np.stack([win * win, win * loss, loss * loss], axis=-1)
    # A control patient's losses are the treatment's wins.
    same_treated, same_control = treated[..., [WW, WL, LL]], control[..., [LL, WL, WW]]
    if independent:
        xi10 = (same_treated - same_pair) / (m * n * max(n - 1, 1)) - means
        xi01 = (same_control - same_pair) / (m * n * max(m - 1, 1)) - means
    else:
        xi10, xi01 = same_treated / (m * n * n) - means, same_control / (m * m * n) - means
    return np.concatenate([win[..., None], loss[..., None], xi10, xi01, same_pair / (m * n) - means], axis=-1)


def pooled_score(sums: Floats, size: int, treated_share: float) -> Floats:
    """The variance of the net score and the share of decided pairs, in the mixture of both arms.

    The scores must have been weighted by each arm's share over `size`, the patients in each sample.
    """
    treated, control, p, q = sums[..., 0, :], sums[..., 1, :], treated_share, 1 - treated_share
    variance = (p * treated[..., SQUARED_SCORE] + q * control[..., SQUARED_SCORE]) / size
    within = 2 * (p * p * treated[..., WINS_WITHIN] + q * q * control[..., WINS_WITHIN]) / (size * (size - 1))
    between = 2 * p * q * (treated[..., W] + treated[..., L]) / size**2
    return np.stack([variance, within + between], axis=-1)
