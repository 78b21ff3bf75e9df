"""The patients that the kernels compare, and the rules that they are compared by."""

from typing import NamedTuple

import numpy as np

from forss.arrays import Bytes, Floats, Ints

# The groups of a cohort, in the order in which their patients are stored.
TREATED, CONTROL, NULL_TREATED = 0, 1, 2
GROUPS = 3
SEEN, CENSORED, MISSING = 0, 1, 2
NOT_RECURRENT = -1


class Rules(NamedTuple):
    """Table 1 of the paper, an entry for each level."""

    signs: Floats  # 1 where higher is better, else −1.
    thresholds: Floats
    recurrence: Ints  # A count's index in `Events`, if it is compared over shared follow-up.


class Events(NamedTuple):
    """The event times of recurrent counts, each patient's in ascending order."""

    observed_until: Floats  # [replicate, count, patient]
    starts: Ints  # [replicate, count, patient + 1]: where each patient's events begin in `times`.
    times: Floats

    @staticmethod
    def none(replicates: int) -> "Events":
        return Events(np.empty((replicates, 0, 0)), np.empty((replicates, 0, 0), np.int64), np.empty(0))


class Cohort(NamedTuple):
    """A batch of replicates, each holding a treated, a control and a null-treated group side by side."""

    values: Floats  # [replicate, level, patient], finite even where missing.
    status: Bytes  # The same shape: SEEN, CENSORED or MISSING.
    bounds: Ints  # Group g is the patients from bounds[g] up to bounds[g + 1].
    events: Events
