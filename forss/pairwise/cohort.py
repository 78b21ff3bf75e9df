"""What the kernels compare: columns of patients, and a rule for each column."""

from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bytes, Floats, Ints

SEEN, CENSORED, MISSING = 0, 1, 2
# How a column decides a pair.
BY_VALUE = 0
BY_VISIT = 1  # By value, unless both patients have one in an earlier column of the same level.
BY_COUNT = 2  # By the events in the time for which both were observed. The column holds those times.
BY_COUNT_CUT = 3  # By who had reached as many events as the threshold in that time.
BY_LAST_EVENT = 4  # By the time of the last of them, for pairs known to have equally many.


class Rules(NamedTuple):
    """An entry for each column. A level has one column, or one for each visit with the latest first."""

    kinds: Ints
    signs: Floats  # 1 where higher is better, else −1.
    thresholds: Floats  # A difference must exceed this.
    levels: Ints
    timelines: Ints  # For a column that is compared by events, its index in `Timelines`.


class Timelines(NamedTuple):
    """The times of recurrent events. Each patient's are together, in ascending order."""

    starts: Ints  # [sample, timeline, patient]: where the patient's events begin in `times`.
    seen: Ints  # How many of them were observed.
    times: Floats

    @staticmethod
    def none(samples: int) -> "Timelines":
        nobody = np.empty((samples, 0, 0), np.int64)
        return Timelines(nobody, nobody, np.empty(0))


class Cohort(NamedTuple):
    """A batch of samples, each holding the same groups of patients side by side."""

    values: Floats  # [sample, column, patient], finite even where missing.
    status: Bytes  # The same shape: SEEN, CENSORED or MISSING.
    bounds: Ints  # Group g is the patients from bounds[g] up to bounds[g + 1].
    timelines: Timelines
    rules: Rules
    # A promise that no value is missing, a column's censoring is all at one time, and only the last has a threshold.
    transitive: bool = False
