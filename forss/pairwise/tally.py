"""From a cohort to the sums over patients that all of tau and xi follow from."""

from typing import NamedTuple

import numpy as np

from forss.arrays import Floats, Integer, Ints
from forss.compiled import compiled
from forss.pairwise.bitset import count_with_bit_sets
from forss.pairwise.cohort import CONTROL, GROUPS, NULL_TREATED, TREATED, Cohort, Rules
from forss.pairwise.counts import Counts
from forss.pairwise.lexicographic import count_lexicographically

# The last axis of `Tally.sums`: a patient's wins and losses against the other arm, their products,
# the squared net score against both arms, and the wins within the patient's own arm.
W, L, WW, WL, LL, SQUARED_SCORE, WINS_WITHIN = range(7)


class Tally(NamedTuple):
    sums: Floats  # [replicate, hypothesis (HA, H0), arm (treated, control), sum]
    by_level: Ints  # [replicate, hypothesis, level, win or loss]


def tally(
    cohort: Cohort,
    rules: Rules,
    *,
    transitive: bool = False,
    score_weights: tuple[float, float] = (1.0, 1.0),
    null_scores: bool = True,
) -> Tally:
    """Compare the treated and the null-treated group with the control group, in every replicate.

    `transitive` promises that no value is missing, all censoring is at one time, and only the last level has a
    threshold. `score_weights` weigh treated and control opponents in the net score. Without `null_scores`,
    the last two sums under H0 mean nothing, and a seventh of the work is saved.
    """
    replicates, levels, _ = cohort.values.shape
    sums = np.zeros((replicates, 2, 2, WINS_WITHIN + 1))
    by_level = np.zeros((replicates, GROUPS, levels, 2), np.int64)
    opposed = np.array([[TREATED, CONTROL + 1], [TREATED, GROUPS], [CONTROL, GROUPS if null_scores else CONTROL + 1]])
    _tally(cohort, rules, transitive, opposed.astype(np.int64), np.array(score_weights, np.float64), sums, by_level)
    return Tally(sums, by_level[:, [TREATED, NULL_TREATED]])


@compiled
def _tally(
    cohort: Cohort, rules: Rules, transitive: bool, opposed: Ints, weights: Floats, sums: Floats, by_level: Ints
) -> None:
    values, status, bounds, events = cohort
    replicates, _, size = values.shape
    for index in range(replicates):
        counts = Counts(np.zeros((GROUPS, size), np.int64), np.zeros((GROUPS, size), np.int64), by_level[index])
        if transitive:
            count_lexicographically(values[index], bounds, rules, counts)
        else:
            until, starts = events.observed_until[index], events.starts[index]
            count_with_bit_sets(
                values[index], status[index], bounds, until, starts, events.times, rules, opposed, counts
            )
        control = np.int64(CONTROL)
        for hypothesis in range(2):
            treated = NULL_TREATED if hypothesis else TREATED
            _add_up(counts, bounds, treated, control, weights[0], weights[1], sums[index, hypothesis, 0])
            _add_up(counts, bounds, control, treated, weights[1], weights[0], sums[index, hypothesis, 1])


@compiled
def _add_up(
    counts: Counts, bounds: Ints, own: Integer, other: Integer, own_weight: float, other_weight: float, sums: Floats
) -> None:
    start, stop = bounds[own], bounds[own + 1]
    wins, losses = counts.wins[other, start:stop], counts.losses[other, start:stop]
    wins_within, losses_within = counts.wins[own, start:stop], counts.losses[own, start:stop]
    all_wins = all_losses = ww = wl = ll = within = within_squared = crossed = 0
    for patient in range(stop - start):
        won, lost, net_within = wins[patient], losses[patient], wins_within[patient] - losses_within[patient]
        all_wins, all_losses, within = all_wins + won, all_losses + lost, within + wins_within[patient]
        ww, wl, ll = ww + won * won, wl + won * lost, ll + lost * lost
        within_squared += net_within * net_within
        crossed += net_within * (won - lost)
    sums[W], sums[L], sums[WW], sums[WL], sums[LL], sums[WINS_WITHIN] = all_wins, all_losses, ww, wl, ll, within
    sums[SQUARED_SCORE] = (
        own_weight**2 * within_squared + 2 * own_weight * other_weight * crossed + other_weight**2 * (ww - 2 * wl + ll)
    )
