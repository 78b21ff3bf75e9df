"""Stratified analyses against exact sums over kinds of patient."""

import numpy as np
import pytest
from scipy import optimize, stats

from tests.library import oracle
from tests.support.designs import QUICK, calculate, count, death, normal, ordinal

SHARES = np.array([0.7, 0.3])
CONTROL, TREATED = np.array([[0.1, 0.3, 0.6], [0.6, 0.3, 0.1]]), np.array([[0.05, 0.3, 0.65], [0.4, 0.35, 0.25]])
BETTER = np.sign(np.arange(3)[:, None] - np.arange(3))
STRATA = [
    {
        "label": label,
        "share": share,
        "endpoints": {"Scale": {"control": {"probabilities": control}, "treatment": {"probabilities": treated}}},
    }
    for label, share, control, treated in zip("AB", SHARES.tolist(), CONTROL.tolist(), TREATED.tolist(), strict=True)
]


def exact_power(m, ratio, weights, shares, strata):
    """Of the Wald test of the log win ratio."""
    win, loss = (weights @ [stratum[part] for stratum in strata] for part in (0, 1))

    def covariance(key):
        treated, control = shares * m, shares * m * ratio
        ten, one, both = (np.array([xi[key + suffix] for *_, xi in strata]) for suffix in ("10", "01", "11"))
        return weights**2 @ (((control - 1) * ten + (treated - 1) * one + both) / (treated * control))

    sd = np.sqrt(covariance("ww") / win**2 - 2 * covariance("wl") / win / loss + covariance("ll") / loss**2)
    return stats.norm.cdf(np.log(win / loss) / sd - stats.norm.ppf(0.975))


@pytest.mark.parametrize("sampler", ["sobol", "random"])
@pytest.mark.parametrize("stratification", ["mantel_haenszel", "pairs", "none"])
def test_the_size_is_that_of_the_weighted_strata(stratification, sampler):
    strata = [oracle.exact_plug_ins(BETTER, *arms) for arms in zip(TREATED, CONTROL, strict=True)]
    weights, shares = SHARES if stratification == "mantel_haenszel" else SHARES**2 / (SHARES @ SHARES), SHARES
    if stratification == "none":
        strata, weights = [oracle.exact_plug_ins(BETTER, SHARES @ TREATED, SHARES @ CONTROL)], np.ones(1)
        shares = weights
    size = optimize.brentq(lambda m: exact_power(m, 2, weights, shares, strata) - 0.8, 10, 10_000)
    trial = {"power": 0.8, "test": "wald", "control_ratio": 2, "stratification": stratification}
    tuning = {"sampler": sampler, "max_replicates": 16 if sampler == "sobol" else 200}
    result = calculate(ordinal([0.3, 0.4, 0.3], 1), strata=STRATA, trial=trial, tuning=tuning)
    found = result.headline
    assert found.n_treatment_unrounded == pytest.approx(size, abs=4 * found.n_treatment_se + size / 2000)
    assert found.n_treatment_se < size / 25
    expected = weights @ [win for win, *_ in strata]
    assert result.alternative.win == pytest.approx(expected, abs=4 * result.alternative.se.win)


@pytest.mark.slow
def test_many_strata_or_a_tiny_one_need_no_more_replicates_than_two_equal_ones():
    for shares in ([0.5, 0.5], [0.99, 0.01], [0.05] * 20):
        strata = [{"label": str(place), "share": share} for place, share in enumerate(shares)]
        result = calculate(death(0.6), normal(0.5), strata=strata)
        assert result.replicates == result.tuning.min_replicates


@pytest.mark.slow
def test_the_stated_limits_run_together():
    times = np.linspace(0.02, 0.98, 39).tolist()
    piecewise = death(0.7, distribution="piecewise_exponential", control={"rates": [0.3] * 40, "changes_at": times})
    score = normal(0.3, earlier_visits=[{"at": at} for at in times[:23]], missing=0.2)
    levels = [{"endpoint": "Death", "threshold": threshold} for threshold in reversed(times[:37])]
    result = calculate(
        piecewise,
        count(1, 0.8),
        score,
        hierarchy=[*levels, *({"endpoint": name} for name in ("Admissions", "Score")), {"endpoint": "Death"}],
        strata=[{"label": str(place), "share": 0.02} for place in range(50)],
        trial={"n_treatment": 5000},
        tuning=QUICK | {"super_sample_size": 128},
    )
    assert len(result.alternative.levels) == 40
    assert result.expected[0].control.events == pytest.approx(-np.expm1(-0.3), abs=0.01)
