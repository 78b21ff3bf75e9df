"""From the arms of a trial to the sums over patients that all of tau and xi follow from."""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Floats, Indices, Integer, Ints
from forss._runtime.compiled import compiled
from forss.pairwise.cohort import Cohort
from forss.pairwise.counting import count_pairs
from forss.pairwise.counts import BY_LEVEL_TOO, BY_PATIENT, Counts

# The last axis of `Tally.sums`: a patient's wins and losses against the other arm, their products,
# the squared net score against both arms, and the wins within the patient's own arm.
W, L, WW, WL, LL, SQUARED_SCORE, WINS_WITHIN = range(7)


class Tally(NamedTuple):
    sums: Floats  # [sample, hypothesis, arm (treated, control), sum]
    by_level: Ints  # [sample, hypothesis, level, win or loss]
    counts: Counts
    bounds: Ints
    arms: list[tuple[int, int]]  # The treated and the control group of each hypothesis.

    def of_patients(self, hypothesis: int, arm: int) -> tuple[slice, Floats]:
        """Where an arm's patients are, and their pairs that the treatment won and lost [sample, which, patient]."""
        own, other = self.arms[hypothesis][arm], self.arms[hypothesis][1 - arm]
        members = slice(*self.bounds[own : own + 2])
        sides = (self.counts.losses, self.counts.wins) if arm else (self.counts.wins, self.counts.losses)
        return members, np.stack([side[:, other, members] for side in sides], axis=1, dtype=np.float64)


def tally(
    cohort: Cohort,
    *,
    score_weights: tuple[float, float] = (1.0, 1.0),
    scored_hypotheses: int = 2,
    by_level: bool = True,
) -> Tally:
    """Compare the treated group with the control group in every sample.

    The groups are the treated and the controls; then, for a second hypothesis, the treated under the null; and the
    controls under the null, if these are others. `score_weights` weigh treated and control opponents in the net score.
    Beyond the first `scored_hypotheses`, the last two sums mean nothing, and the pairs within arms are saved.
    """
    groups = len(cohort.bounds) - 1
    arms = [(0, 1), (2, 3 if groups > 3 else 1)][: 1 + (groups > 2)]
    asked = np.zeros((groups, groups), np.int64)
    for hypothesis, (treated, control) in enumerate(arms):
        asked[treated, control], asked[control, treated] = BY_LEVEL_TOO if by_level else BY_PATIENT, BY_PATIENT
        if hypothesis < scored_hypotheses:
            asked[treated, treated] = asked[control, control] = BY_PATIENT
    counts = count_pairs(cohort, asked)
    sums = np.zeros((len(arms), 2, len(cohort.values), WINS_WITHIN + 1))
    for own_sums, (treated, control) in zip(sums, arms, strict=True):
        _add_up(counts.wins, counts.losses, cohort.bounds, treated, control, *score_weights, own_sums[0])
        _add_up(counts.wins, counts.losses, cohort.bounds, control, treated, *score_weights[::-1], own_sums[1])
    decided = np.stack([counts.by_level[:, *pair] for pair in arms], axis=1)
    return Tally(np.moveaxis(sums, 2, 0), decided, counts, cohort.bounds, arms)


@compiled
def _add_up(
    all_wins: Indices,
    all_losses: Indices,
    bounds: Ints,
    own: Integer,
    other: Integer,
    own_weight: float,
    other_weight: float,
    sums: Floats,
) -> None:
    start, stop = bounds[own], bounds[own + 1]
    for sample in range(len(sums)):
        wins, losses = all_wins[sample, other, start:stop], all_losses[sample, other, start:stop]
        wins_within, losses_within = all_wins[sample, own, start:stop], all_losses[sample, own, start:stop]
        won_in_all = lost_in_all = ww = wl = ll = within = within_squared = crossed = np.int64(0)
        for patient in range(stop - start):
            won, lost = np.int64(wins[patient]), np.int64(losses[patient])
            net_within = np.int64(wins_within[patient]) - np.int64(losses_within[patient])
            won_in_all, lost_in_all = won_in_all + won, lost_in_all + lost
            within += np.int64(wins_within[patient])
            ww, wl, ll = ww + won * won, wl + won * lost, ll + lost * lost
            within_squared += net_within * net_within
            crossed += net_within * (won - lost)
        row, between_squared = sums[sample], ww - 2 * wl + ll
        row[W], row[L], row[WW], row[WL], row[LL], row[WINS_WITHIN] = won_in_all, lost_in_all, ww, wl, ll, within
        row[SQUARED_SCORE] = (
            own_weight**2 * within_squared + 2 * own_weight * other_weight * crossed + other_weight**2 * between_squared
        )
