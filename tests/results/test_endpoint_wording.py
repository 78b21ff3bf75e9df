import random

import numpy as np
import pytest

from forss import Design
from forss.findings import favoured_arm
from forss_app.report.wording.arms import arm_assumptions
from forss_app.report.wording.dependence import pair_sentence
from forss_app.report.wording.endpoints import effect_sentence
from tests.results.designs import EVERY_TYPE, design, ordinal
from tests.support.designs import endpoint, example


def read(*endpoints):
    return Design.model_validate(design(*endpoints, follow_up=24)).endpoints


def test_heart_fid_in_words():
    death, hospitalisations, _ = Design.model_validate(example("heart_fid")).endpoints
    assert (
        effect_sentence(death, 1, "years")
        == "8.6% on treatment and 10.3% on control die by 1 year: hazard ratio 0.83, favours treatment"
    )
    assert pair_sentence(death, hospitalisations, False) == (
        "longer survival goes with fewer heart-failure hospitalisations"
    )


@pytest.mark.parametrize("data", EVERY_TYPE, ids=lambda data: data["name"])
def test_reversing_the_direction_changes_the_arm_that_is_favoured(data):
    plain = {key: value for key, value in data.items() if key != "terminal"}
    given, reverse = read(plain, plain | {"better": "lower" if data["better"] == "higher" else "higher"})
    assert effect_sentence(given, 24, "months").endswith("favours treatment")
    assert effect_sentence(reverse, 24, "months").endswith("favours control")


def test_nobody_is_said_to_die_of_a_composite():
    (composite,) = read(EVERY_TYPE[0] | {"name": "Death or stroke"})
    assert "have the event" in effect_sentence(composite, 24, "months")


def test_equal_arms_favour_neither():
    for same in read(ordinal([0.2, 0.8], [0.2, 0.8]), EVERY_TYPE[0] | {"effect": {"hazard_ratio": 1}}):
        assert favoured_arm(same, 24) == "neither arm"


def test_a_scale_keeps_typed_shares_and_rounds_fitted_ones():
    (scale,) = read(ordinal([0.1225, 0.8775], [0.052632, 0.947368]))
    arms = arm_assumptions(scale, 24, "months")
    assert (arms.control.value, arms.treatment.value) == ("12.25%, 87.75%", "5.26%, 94.7%")


def draw_arm(kind, draw, patients):
    """An arm's description, and patients drawn from it without the library."""
    if kind == "time_to_event":
        median, shape = draw.uniform(5, 40), draw.uniform(0.5, 3)
        times = median * (patients.exponential(size=100_000) / np.log(2)) ** (1 / shape)
        return {"median": median, "shape": shape}, np.minimum(times, 24)
    if kind == "continuous":
        mean, sd = draw.uniform(3, 5), draw.uniform(1, 9)
        variance = np.log1p((sd / mean) ** 2)
        return {"mean": mean, "sd": sd}, patients.lognormal(np.log(mean) - variance / 2, variance**0.5, 100_000)
    if kind == "count":
        mean, k = draw.uniform(2, 4), draw.uniform(0.1, 3)
        return {"mean": mean, "dispersion": k}, patients.negative_binomial(1 / k, 1 / (1 + k * mean), 100_000)
    shares = patients.dirichlet(np.ones(5))
    return {"probabilities": shares.tolist()}, patients.choice(5, 100_000, p=shares)


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("time_to_event", {"distribution": "weibull"}),
        ("continuous", {"distribution": "lognormal"}),
        ("count", {"distribution": "negative_binomial"}),
        ("ordinal", {}),
    ],
)
def test_the_favoured_arm_is_the_one_that_wins_more_simulated_pairs(kind, more):
    draw, patients, clear = random.Random(1), np.random.default_rng(1), 0
    for _ in range(25):
        (control, controls), (treatment, treated) = (draw_arm(kind, draw, patients) for _ in range(2))
        threshold = draw.choice([0, 1, 1.5])
        net = np.mean(treated > controls + threshold) - np.mean(controls > treated + threshold)
        (read_in,) = read(
            endpoint("X", kind, "higher", control, None, treatment=treatment, threshold=threshold, **more)
        )
        if abs(net) > 0.015:
            clear += 1
            assert favoured_arm(read_in, 24) == ("treatment" if net > 0 else "control")
    assert clear >= 15
