"""The paper's estimators of tau and xi, from each patient's numbers of wins and losses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Design
from forss.design.strata import shares_of
from forss.pairwise.tally import LL, SQUARED_SCORE, WINS_WITHIN, WL, WW, L, W
from forss.power.plug_ins import PlugIns


def tau_and_xi(sums: Floats, m: int, n: int) -> Floats:
    """Win, loss and the nine xi along the last axis, from `Tally.sums` with m treated and n control patients."""
    treated, control = sums[..., 0, :], sums[..., 1, :]
    wins, losses = treated[..., W], treated[..., L]
    win, loss = wins / (m * n), losses / (m * n)
    same_pair = np.stack([wins, np.zeros_like(wins), losses], axis=-1)
    means = np.stack([win * win, win * loss, loss * loss], axis=-1)
    # A control patient's losses are the treatment's wins.
    same_treated, same_control = treated[..., [WW, WL, LL]], control[..., [LL, WL, WW]]
    xi10 = (same_treated - same_pair) / (m * n * max(n - 1, 1)) - means
    xi01 = (same_control - same_pair) / (m * n * max(m - 1, 1)) - means
    return np.concatenate([win[..., None], loss[..., None], xi10, xi01, same_pair / (m * n) - means], axis=-1)


def crossed_tau_and_xi(products: Floats) -> Floats:
    """The same from [..., arm, mean]: the means of a patient's shares multiplied (ww, wl, ll), and alone (w, l).

    The paper's j₁ ≠ j₂ correction is for independent opponents. For Sobol' points the plain covariance has less bias.
    """

    def covariances(ww: Floats, wl: Floats, ll: Floats, win: Floats, loss: Floats) -> list[Floats]:
        return [ww - win * win, wl - win * loss, ll - loss * loss]

    treated, control = np.moveaxis(products, (-2, -1), (0, 1))
    win, loss = (treated[3] + control[4]) / 2, (treated[4] + control[3]) / 2
    same_pair = covariances(win, np.zeros_like(win), loss, win, loss)
    return np.stack([win, loss, *covariances(*treated), *covariances(*control)[::-1], *same_pair], axis=-1)


def pooled_over_strata(design: Design, strata: Sequence[Sequence[Floats]]) -> list[Floats]:
    """Each stratum gives its plug-in quantities, its shares by level, and then any large-sample covariances."""
    if not design.is_stratified:
        return list(strata[0])
    plug_ins, by_level, *covariances = (np.stack(part, axis=-1) for part in zip(*strata, strict=True))
    shares, weights = np.array(shares_of(design.strata or [])), np.array(design.stratum_weights)
    return [
        _pooled(plug_ins, shares, weights),
        by_level @ weights,
        *(each @ variance_weights(design) for each in covariances),
    ]


def _pooled(plug_ins: Floats, shares: Floats, weights: Floats) -> Floats:
    """From [..., quantity, stratum], the quantities of an unstratified trial whose estimates vary in the same way.

    A stratum adds w² [ξ¹⁰/(s m) + ξ⁰¹/(s n) + (ξ¹¹ − ξ¹⁰ − ξ⁰¹)/(s² m n)] to a covariance, which has the usual form.
    """
    strata: Any = PlugIns.from_flat(list(np.moveaxis(plug_ins, -2, 0)))

    def variance(treated: Floats, control: Floats, both: Floats) -> list[Floats]:
        linear = [(part * weights**2 / shares).sum(axis=-1) for part in (treated, control)]
        return [*linear, ((both - treated - control) * (weights / shares) ** 2).sum(axis=-1) + sum(linear)]

    pooled = []
    for pairs in (strata.alternative, strata.null):
        pooled += [(pairs.win * weights).sum(axis=-1), (pairs.loss * weights).sum(axis=-1)]
        pooled += [
            xi for by_product in variance(*map(np.array, (pairs.xi10, pairs.xi01, pairs.xi11))) for xi in by_product
        ]
    pooled += variance(strata.score_variance, strata.score_variance, strata.decided)[1:]
    return np.stack(pooled, axis=-1)


def between_arms(treated: Floats, control: Floats, ratio: float, axis: int) -> Floats:
    """How the treatment's shares of wins and losses covary with the arms' difference in a covariate, times m.

    Each arm gives the covariances of its patients' own wins and losses, along `axis`, with the covariate.
    """
    return treated - np.flip(control, axis) / ratio


def with_adjustment(plug_ins: Floats, design: Design, between: Floats | None = None) -> Floats:
    """Adds the quantities of the Wald test. `between` [..., win or loss, covariate] is pooled over any strata."""
    added = np.zeros((*plug_ins.shape[:-1], 5))
    added[..., 4] = len(design.strata or []) if design.is_stratified else 1
    if between is not None and between.size:
        each_arm = 1 + 1 / float(design.trial.allocation)
        explained = between @ between.swapaxes(-1, -2) / (each_arm**2 * variance_weights(design).sum())
        added[..., :3], added[..., 3] = explained[..., [0, 0, 1], [0, 1, 1]], between.shape[-1]
    return np.concatenate([plug_ins, added], axis=-1)


def variance_weights(design: Design) -> Floats:
    """What each stratum's large-sample variances count for in those of the whole trial."""
    if not design.is_stratified:
        return np.ones(1)
    return np.asarray(np.square(design.stratum_weights) / shares_of(design.strata or []))


def pooled_score(sums: Floats, size: int, treated_share: float) -> Floats:
    """The variance of the net score and the share of decided pairs, in the mixture of both arms.

    The scores must have been weighted by each arm's share over `size`, the patients in each sample.
    """
    treated, control, p, q = sums[..., 0, :], sums[..., 1, :], treated_share, 1 - treated_share
    variance = (p * treated[..., SQUARED_SCORE] + q * control[..., SQUARED_SCORE]) / size
    within = 2 * (p * p * treated[..., WINS_WITHIN] + q * q * control[..., WINS_WITHIN]) / (size * (size - 1))
    between = 2 * p * q * (treated[..., W] + treated[..., L]) / size**2
    return np.stack([variance, within + between], axis=-1)
