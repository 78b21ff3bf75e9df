"""Patients' shares of wins and losses against weighted groups of opponents, and their weighted means."""

import numpy as np

from forss._numerics.arrays import Floats, Indices
from forss._runtime.compiled import compiled


@compiled
def shares_against(counts: Indices, first_group: int, weights: Floats, start: int, stop: int) -> Floats:
    """[sample, patient] for the patients from `start` up to `stop`, against a group for each weight."""
    shares = np.zeros((len(counts), stop - start))
    for sample in range(len(counts)):
        for index in range(len(weights)):
            own, total, weight = counts[sample, first_group + index, start:stop], shares[sample], weights[index]
            for patient in range(stop - start):
                total[patient] += weight * np.int32(own[patient])
    return shares


@compiled
def weighted_products(wins: Floats, losses: Floats, weights: Floats) -> Floats:
    """[sample, sum] over the patients: of win × win, win × loss, loss × loss, win, and loss."""
    sums = np.empty((len(wins), 5))
    for sample in range(len(wins)):
        ww = wl = ll = won = lost = 0.0
        for patient in range(len(weights)):
            win, loss = wins[sample, patient], losses[sample, patient]
            by_win, by_loss = win * weights[patient], loss * weights[patient]
            ww, wl, ll, won, lost = (
                ww + by_win * win,
                wl + by_win * loss,
                ll + by_loss * loss,
                won + by_win,
                lost + by_loss,
            )
        sums[sample, 0], sums[sample, 1], sums[sample, 2], sums[sample, 3], sums[sample, 4] = ww, wl, ll, won, lost
    return sums
