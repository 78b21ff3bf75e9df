"""One stratum of a batch of trials, reduced to the sums over its patients that every statistic follows from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from forss._numerics.arrays import Floats
from forss.pairwise.tally import WINS_WITHIN, Tally

# The last axis of `Sums.covariates`: a covariate alone, times wins and losses, and times each covariate.
ALONE, TIMES_OUTCOME, TIMES_COVARIATES = 0, slice(1, 3), slice(3, None)


class Sums(NamedTuple):
    """Each array starts [trial, hypothesis, ...]. Wins are the treatment's, in both arms of `covariates`."""

    patients: Floats  # [..., arm]
    scores: Floats  # [..., arm, sum], as in `Tally.sums`.
    covariates: Floats  # [..., arm, covariate, sum]

    @classmethod
    def of(cls, tallied: Tally, patients: Floats, covariates: Floats | None = None) -> Self:
        """`patients` [trial, group] counts those analysed. Others have 0 in `covariates` [trial, which, patient]."""
        trials, count = len(tallied.sums), 0 if covariates is None else covariates.shape[1]
        sums = cls.zeros((trials, len(tallied.arms)), count)
        sums.patients[:], sums.scores[:] = patients[:, tallied.arms], tallied.sums
        for hypothesis, arm in np.ndindex(len(tallied.arms), 2) if covariates is not None else ():
            assert covariates is not None
            members, outcomes = tallied.of_patients(hypothesis, arm)
            own, into = covariates[..., members], sums.covariates[:, hypothesis, arm]
            into[..., ALONE] = own.sum(axis=-1)
            into[..., TIMES_OUTCOME] = own @ outcomes.swapaxes(1, 2)
            into[..., TIMES_COVARIATES] = own @ own.swapaxes(1, 2)
        return sums

    @classmethod
    def zeros(cls, shape: tuple[int, ...], covariates: int) -> Self:
        """Of a stratum with no pairs."""
        ends = (), (WINS_WITHIN + 1,), (covariates, TIMES_COVARIATES.start + covariates)
        return cls(*(np.zeros((*shape, 2, *end)) for end in ends))

    @classmethod
    def joined(cls, parts: Sequence[Self], join: Callable[..., Floats] = np.stack, axis: int = 2) -> Self:
        """By default along a new axis after the hypothesis."""
        return cls(*(join(arrays, axis=axis) for arrays in zip(*parts, strict=True)))
