"""What the kernels are asked for, and what they fill in."""

from typing import NamedTuple

from forss._numerics.arrays import Indices, Ints

WIN, LOSS = 0, 1
# The entries of a matrix [own group, opposing group] of what to count.
NOTHING, BY_PATIENT, BY_LEVEL_TOO = 0, 1, 2


class Counts(NamedTuple):
    """For a batch, each array has the sample as its first axis."""

    wins: Indices  # [opposing group, patient]
    losses: Indices
    by_level: Ints  # [own group, opposing group, level, WIN or LOSS]
