"""The promising zone at the planned size: how often it raises the size, to what, and what a plain trial would do."""

import math

import numpy as np

from forss.design.trial import round_up
from forss.estimation.characteristics import Characteristics
from forss.power.formula import value_at
from forss.power.sequential import AdaptiveTest
from forss.result import Size
from forss.result.interim import IncreasePoint, IncreaseResult
from forss.sequential.conditional import conditional_power

_POINTS, _BEYOND_THE_ZONE = 40, 0.75


def mean_increase(test: AdaptiveTest, arms: Size) -> float:
    """As a share of the planned size."""
    return sum(chance * (factor - 1) for chance, _, factor in test.raises(arms.n_treatment, arms.n_control))


def increase_result(own: Characteristics, test: AdaptiveTest, arms: Size, enrolled: float) -> IncreaseResult:
    """`enrolled` is the share of the planned patients who are expected to enter, any increase aside."""
    zone, trial, m, n = test.zone, own.trial, arms.n_treatment, arms.n_control
    plain, (low, high) = test.looks[-1], test.zone_limits
    assert plain is not None

    def point(z: float) -> IncreasePoint:
        return IncreasePoint(
            z=z,
            value=value_at(own.plug_ins, trial, own.guiding_measure, z, max(zone.share * m, 1), max(zone.share * n, 1)),
            conditional_power=conditional_power(z, zone.share, zone.final_z),
            n_treatment=trial.in_whole_blocks(round_up(m * zone.factor(z))),
        )

    lower, upper = (float(limits[0]) for limits in test.limits)
    corners = (
        low - _BEYOND_THE_ZONE,
        math.nextafter(low, -math.inf),
        zone.z_at(zone.high, zone.at_most),
        high + _BEYOND_THE_ZONE,
    )
    places = {
        min(max(z, lower), upper) for z in (*corners, *np.linspace(low, high, _POINTS).tolist()) if math.isfinite(z)
    }
    curve, expected = list(map(point, sorted(places))), m * (enrolled + mean_increase(test, arms))
    return IncreaseResult(
        chance=sum(chance for chance, _, _ in test.raises(m, n)),
        expected_n_treatment=expected,
        fixed_power=plain.smooth_power(max(expected, 1)),
        largest_n_treatment=point(low).n_treatment if low < high else m,
        power_without_increase=test.without_increase().power(m),
        zone_z=(low, high),
        zone_values=(point(low).value, point(high).value),
        curve=curve,
    )
