import math
import random

import pytest
from scipy.optimize import brentq

from forss._numerics.roots import root_between


def test_roots_are_those_of_brents_method_for_about_as_many_calls():
    draw, ours, theirs = random.Random(1), [], 0
    for _ in range(200):
        centre, slope = draw.uniform(1, 15), 10 ** draw.uniform(-1, 1.5)
        target, sign = draw.uniform(0.5, 0.99), draw.choice([-1, 1])

        def curve(x, centre=centre, slope=slope, target=target, sign=sign):
            return sign * (0.5 * math.erfc(-slope * (x - centre)) - target)

        expected, search = brentq(curve, 0, 40, xtol=1e-10, full_output=True)
        found = root_between(lambda x: ours.append(x) or curve(x), 0, 40, 1e-9)
        assert found == pytest.approx(expected, abs=2e-9)
        theirs += search.function_calls
    assert len(ours) < 1.1 * theirs


def test_a_jump_an_end_and_no_root():
    assert root_between(lambda x: 1 if x > 0.3 else -1, 0, 1, 1e-9) == pytest.approx(0.3, abs=1e-9)
    assert root_between(lambda x: x, 0, 1, 1e-9) == 0
    with pytest.raises(ValueError, match="same sign"):
        root_between(math.exp, 0, 1, 1e-9)


def test_a_tolerance_finer_than_floats_still_ends():
    assert root_between(lambda x: 1 if x > 3 + 1e-15 else -1, 3, 3 + 4e-15, 1e-21) == pytest.approx(3, abs=4e-15)
