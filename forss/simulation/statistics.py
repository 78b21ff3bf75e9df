"""The analysis of many simulated trials at once, by every test and measure."""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import MEASURES, Measure
from forss.design.trial import Stratification
from forss.pairwise.tally import LL, SQUARED_SCORE, WL, WW, L, W
from forss.power.measures import ROUNDING_IN_SD


class Estimates(NamedTuple):
    """Each trial's shares of pairs won and lost, their estimated covariances, and the permutation variance."""

    win: Floats
    loss: Floats
    ww: Floats
    wl: Floats
    ll: Floats
    permutation: Floats  # Of the net benefit.


def pooled(sums: Floats, m: Floats, n: Floats, stratification: Stratification) -> Estimates:
    """From `Tally.sums` [..., stratum, arm, sum], with m and n patients [..., stratum].

    The covariances are Equation 3 of the paper with its estimators of xi, in which much cancels.
    """
    treated, control = sums[..., 0, :], sums[..., 1, :]
    pairs, patients = np.maximum(m * n, 1), np.maximum(m + n, 2)
    wins, losses = treated[..., W], treated[..., L]
    win, loss, overlapping = wins / pairs, losses / pairs, (patients - 1) / pairs
    # A control patient's losses are the treatment's wins.
    ww = (treated[..., WW] + control[..., LL] - wins) / pairs**2 - overlapping * win * win
    wl = (treated[..., WL] + control[..., WL]) / pairs**2 - overlapping * win * loss
    ll = (treated[..., LL] + control[..., WW] - losses) / pairs**2 - overlapping * loss * loss
    permutation = sums[..., SQUARED_SCORE].sum(axis=-1) / (pairs * patients * (patients - 1))
    weights = m * n if stratification == "pairs" else m * n / patients
    weights = weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)
    shares = ((weights * share).sum(axis=-1) for share in (win, loss))
    return Estimates(*shares, *((weights**2 * variance).sum(axis=-1) for variance in (ww, wl, ll, permutation)))


def effects_and_errors(estimates: Estimates) -> tuple[Floats, Floats]:
    """Each measure on the scale of its test, and its standard error there, along a new last axis. NaN if none."""
    win, loss, ww, wl, ll, _ = estimates
    net = win - loss
    with np.errstate(divide="ignore", invalid="ignore"):
        net_error = np.sqrt(ww - 2 * wl + ll)
        by_measure: dict[Measure, tuple[Floats, Floats]] = {
            "win_ratio": (np.log(win / loss), np.sqrt(ww / win**2 - 2 * wl / (win * loss) + ll / loss**2)),
            "net_benefit": (net, net_error),
            "win_odds": (2 * np.arctanh(net), 2 * net_error / (1 - net**2)),
            "door": (net / 2, net_error / 2),
        }
    effects, errors = (np.stack([by_measure[measure][part] for measure in MEASURES], axis=-1) for part in (0, 1))
    exists = np.isfinite(effects)
    return np.where(exists, effects, np.nan), np.where(exists & (errors > ROUNDING_IN_SD), errors, np.nan)


def finkelstein_schoenfeld_z(estimates: Estimates) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return (estimates.win - estimates.loss) / np.sqrt(estimates.permutation)
