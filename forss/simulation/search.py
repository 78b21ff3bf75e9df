"""The size at which simulated trials reach the target power."""

import math
from collections.abc import Callable
from statistics import NormalDist

from forss.design import Trial
from forss.design.trial import SMALLEST_ARM
from forss.power.normal import critical_value

MOST_STEPS = 14
# Ten thousand trials pin a size down to about this share anyway.
_RESOLUTION = 0.01


def search_size(power_of: Callable[[int], float | None], start: int, trial: Trial, largest: int) -> int | None:
    """The smallest size tried that reaches the target, once one just below it does not.

    None if no such size was found, or if `power_of` gave up by returning None.
    """
    assert trial.power is not None
    too_small, enough, size = SMALLEST_ARM - 1, None, min(start, largest)
    for step in range(MOST_STEPS):
        if (power := power_of(size)) is None:
            return None
        if power >= trial.power:
            enough = size
        else:
            too_small = size
        close = max(1, math.floor(size * _RESOLUTION))
        if too_small >= largest or (enough and enough - too_small <= close):
            break
        # Guesses from the normal model converge quickly where it holds; halving is there for where it does not.
        halve = enough and too_small >= SMALLEST_ARM and step % 2 == 0
        guess = (too_small + enough) // 2 if enough and halve else _normal_guess(size, power, trial)
        size = min(max(guess, too_small + close * (1 if enough else step + 1)), enough - close if enough else largest)
    return enough


def _normal_guess(size: int, power: float, trial: Trial) -> int:
    assert trial.power is not None
    z, quantile = critical_value(trial), NormalDist().inv_cdf
    reached = max(z + quantile(min(max(power, 0.001), 0.999)), 0.1)
    return round(size * min(max(((z + quantile(trial.power)) / reached) ** 2, 0.25), 4))
