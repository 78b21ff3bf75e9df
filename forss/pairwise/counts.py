"""What a kernel fills in for one replicate."""

from typing import NamedTuple

from forss.arrays import Ints

WIN, LOSS = 0, 1


class Counts(NamedTuple):
    wins: Ints  # [opposing group, patient]
    losses: Ints
    by_level: Ints  # [group, level, WIN or LOSS]: pairs decided against the control group.
