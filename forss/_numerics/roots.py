"""Where a function crosses zero. Importing scipy.optimize for that takes longer than the paper's cases do."""

import math
from collections.abc import Callable


def root_between(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """By Chandrupatla's method: inverse quadratic interpolation where that is safe, and bisection elsewhere."""
    a, b, at_a, at_b, step = low, high, function(low), function(high), 0.5
    if at_a == 0 or at_b == 0:
        return low if at_a == 0 else high
    if (at_a < 0) == (at_b < 0):
        raise ValueError("the function has the same sign at both ends")
    # A bracket cannot become narrower than the floats around it.
    tolerance = max(tolerance, 4 * math.ulp(max(abs(low), abs(high))))
    while True:
        # a is the latest point, b the other end of the bracket, and c the point that has just left it.
        x = a + step * (b - a)
        at_x = function(x)
        if (at_x < 0) == (at_a < 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a = x, at_x
        if at_a == 0 or abs(b - a) <= tolerance:
            return a if abs(at_a) < abs(at_b) else b
        place, height, step = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b), 0.5
        if height**2 < place and (1 - height) ** 2 < 1 - place:
            step = at_a / (at_b - at_a) * at_c / (at_b - at_c)
            step += (c - a) / (b - a) * at_a / (at_c - at_a) * at_b / (at_c - at_b)
        least = tolerance / 2 / abs(b - a)
        step = min(max(step, least), 1 - least)
