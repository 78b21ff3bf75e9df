"""What a look says of the trial's end: conditional power, and a size that is raised when the result is promising."""

import math
from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np

from forss._numerics.arrays import Floats

Z = TypeVar("Z", float, Floats)
_NORMAL = NormalDist()


def still_needed(z: Z, information: float, final_z: float) -> Z:
    """The z that the data after the look must have, by themselves, for the trial to reach `final_z`."""
    return (final_z - math.sqrt(information) * z) / math.sqrt(1 - information)


def weighted_z(first: Z, second: Z, share: float) -> Z:
    """Of two stages with their planned weights, whatever the second's size (Cui, Hung and Wang, 1999)."""
    return math.sqrt(share) * first + math.sqrt(1 - share) * second


def conditional_power(z: float, information: float, final_z: float, drift: float | None = None) -> float:
    """The chance of ending above `final_z`, with any further looks ignored.

    `drift` is the final z that the assumed effect would give on average; by default, that of the trend so far.
    """
    drift = z / math.sqrt(information) if drift is None else drift
    return _NORMAL.cdf(drift * math.sqrt(1 - information) - still_needed(z, information, final_z))


class PromisingZone(NamedTuple):
    """Mehta and Pocock's rule (2011), at a look that has this share of the planned patients."""

    share: float
    final_z: float
    low: float
    high: float
    at_most: float

    def z_at(self, power: float, factor: float = 1.0) -> float:
        """The look's z whose trend gives that conditional power, in a trial of `factor` times the planned size."""
        share = self.share
        slope = math.sqrt((factor - share) / share) + math.sqrt(share / (1 - share))
        return (_NORMAL.inv_cdf(power) + self.final_z / math.sqrt(1 - share)) / slope

    def factors(self, z: Floats) -> Floats:
        """The new size over the planned one."""
        share, is_promising = self.share, (self.z_at(self.low) <= z) & (z < self.z_at(self.high))
        with np.errstate(invalid="ignore"):
            drift = _NORMAL.inv_cdf(self.high) + still_needed(z, share, self.final_z)
            enough = share * (1 + (drift / np.maximum(z, 1e-9)) ** 2)
        return np.where(is_promising, np.clip(enough, 1, self.at_most), 1.0)

    def factor(self, z: float) -> float:
        return float(self.factors(np.array(z)))
