"""Each distribution and form of effect, against win probabilities worked out with scipy."""

import numpy as np
import pytest
from scipy import integrate, stats

import forss
from forss.findings.direction import chances
from forss.marginals import Gamma, NegativeBinomial
from tests.support.designs import CASES, QUICK, calculate, design

HORIZON = 12


def continuous_shares(treated, control, threshold=0, horizon=None):
    """Table 1 for one endpoint: the sooner time must be seen, and the later must be known to be later."""

    def beats(winner, loser):
        upper = 1 if horizon is None else loser.cdf(horizon - threshold)
        return integrate.quad(lambda u: winner.sf(loser.ppf(u) + threshold), 0, upper)[0]

    return beats(treated, control), beats(control, treated)


def discrete_shares(treated, control, threshold=0):
    pairs = np.outer(treated, control)
    return np.tril(pairs, -1 - threshold).sum(), np.triu(pairs, 1 + threshold).sum()


def weibull(shape, median):
    return stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape))


def lognormal(mean, sd):
    return stats.lognorm(np.log(1 + (sd / mean) ** 2) ** 0.5, scale=mean**2 / np.hypot(mean, sd))


def negative_binomial(mean, k):
    return stats.nbinom(1 / k, 1 / (1 + k * mean)).pmf(range(600))


def whole(exact, most):
    return np.diff([0, *exact.cdf(np.arange(most) + 0.5), 1])


def by_quartiles(exact):
    return {"median": exact.median(), "quartiles": exact.ppf([0.25, 0.75]).tolist()}


def endpoint(kind, control, **more):
    return {"name": "Outcome", "type": kind, "better": "higher", "control": control, **more}


KINDS = {
    "rate and hazard ratio": (
        endpoint("time_to_event", {"rate": 0.1}, effect={"hazard_ratio": 0.7}, threshold=2),
        lambda: continuous_shares(stats.expon(scale=1 / 0.07), stats.expon(scale=10), 2, HORIZON),
    ),
    "median and event probability": (
        endpoint("time_to_event", {"median": 9}, treatment={"event_probability": 0.5}),
        lambda: continuous_shares(weibull(1, 12), weibull(1, 9), 0, HORIZON),
    ),
    "weibull hazard ratio": (
        endpoint("time_to_event", {"median": 9, "shape": 2}, effect={"hazard_ratio": 0.25}, distribution="weibull"),
        lambda: continuous_shares(weibull(2, 18), weibull(2, 9), 0, HORIZON),
    ),
    "weibull with its own shape": (
        endpoint(
            "time_to_event",
            {"event_probability": 0.5, "shape": 0.6},
            treatment={"median": 20, "shape": 1.5},
            distribution="weibull",
        ),
        lambda: continuous_shares(weibull(1.5, 20), weibull(0.6, 12), 0, HORIZON),
    ),
    "normal with an inherited sd": (
        endpoint("continuous", {"mean": -5, "sd": 8}, treatment={"mean": -2}, threshold=3),
        lambda: continuous_shares(stats.norm(-2, 8), stats.norm(-5, 8), 3),
    ),
    "lognormal": (
        endpoint("continuous", {"mean": 40, "sd": 35}, effect={"mean_difference": 9}, distribution="lognormal"),
        lambda: continuous_shares(lognormal(49, 35), lognormal(40, 35)),
    ),
    "risk difference": (
        endpoint("binary", {"probability": 0.2}, effect={"risk_difference": 0.1}),
        lambda: (0.3 * 0.8, 0.7 * 0.2),
    ),
    "risk ratio": (endpoint("binary", {"probability": 0.2}, effect={"risk_ratio": 2}), lambda: (0.4 * 0.8, 0.6 * 0.2)),
    "odds ratio": (endpoint("binary", {"probability": 0.2}, effect={"odds_ratio": 4}), lambda: (0.5 * 0.8, 0.5 * 0.2)),
    "proportional odds": (
        endpoint("ordinal", {"probabilities": [0.5, 0.3, 0.2]}, effect={"odds_ratio": 4}),
        lambda: discrete_shares([0.2, 0.3, 0.5], [0.5, 0.3, 0.2]),
    ),
    "ordinal with a threshold and an empty category": (
        endpoint(
            "ordinal", {"probabilities": [0.4, 0, 0.3, 0.3]}, treatment={"probabilities": [0.25] * 4}, threshold=1
        ),
        lambda: discrete_shares([0.25] * 4, [0.4, 0, 0.3, 0.3], 1),
    ),
    "poisson": (
        endpoint("count", {"mean": 60}, effect={"rate_ratio": 1.1}, threshold=4),
        lambda: discrete_shares(stats.poisson(66).pmf(range(300)), stats.poisson(60).pmf(range(300)), 4),
    ),
    "negative binomial with an inherited dispersion": (
        endpoint("count", {"mean": 2, "dispersion": 1.5}, treatment={"mean": 3}, distribution="negative_binomial"),
        lambda: discrete_shares(negative_binomial(3, 1.5), negative_binomial(2, 1.5)),
    ),
    "any event in place of a dispersion": (
        endpoint("count", {"rate": 0.2, "any_event": 1 - 2.8 ** (-1 / 1.5), "by": 6}, effect={"rate_ratio": 1.5}),
        lambda: discrete_shares(negative_binomial(3.6, 1.5), negative_binomial(2.4, 1.5)),
    ),
    "category counts": (
        endpoint("ordinal", {"counts": [50, 30, 20]}, treatment={"counts": [4, 6, 10]}, categories=["a", "b", "c"]),
        lambda: discrete_shares([0.2, 0.3, 0.5], [0.5, 0.3, 0.2]),
    ),
    "normal by quartiles": (
        endpoint("continuous", {"median": 10, "quartiles": [3.255, 16.745]}, treatment={"median": 13}, threshold=2),
        lambda: continuous_shares(stats.norm(13, 10), stats.norm(10, 10), 2),
    ),
    "gamma by quartiles and a ratio": (
        endpoint("continuous", by_quartiles(stats.gamma(0.7, scale=9)), effect={"ratio": 1.3}, distribution="gamma"),
        lambda: continuous_shares(stats.gamma(0.7, scale=11.7), stats.gamma(0.7, scale=9)),
    ),
    "lognormal by quartiles and a median": (
        endpoint("continuous", by_quartiles(lognormal(8, 7)), treatment={"median": 8}, distribution="lognormal"),
        lambda: continuous_shares(stats.lognorm(*lognormal(8, 7).args, scale=8), lognormal(8, 7)),
    ),
    "whole days up to 28": (
        endpoint("continuous", {"mean": 12, "sd": 12}, effect={"ratio": 1.25}, distribution="gamma")
        | {"round_to": 1, "limits": [0, 28], "threshold": 1},
        lambda: discrete_shares(whole(stats.expon(scale=15), 28), whole(stats.expon(scale=12), 28), 1),
    ),
    "tenths": (
        endpoint("continuous", {"mean": 1, "sd": 0.6}, effect={"mean_difference": 0.2})
        | {"round_to": 0.1, "limits": [0, 2], "threshold": 0.3},
        lambda: discrete_shares(whole(stats.norm(12, 6), 20), whole(stats.norm(10, 6), 20), 3),
    ),
    "no events on treatment": (
        endpoint("time_to_event", {"event_probability": 0.1}, treatment={"event_probability": 0}),
        lambda: (0.1, 0),
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_findings_judge_a_level_by_the_same_chances(kind):
    given, shares = KINDS[kind]
    planned = design(given, follow_up=HORIZON)
    assert chances(planned.endpoints[0], planned.levels[0], HORIZON) == pytest.approx(shares(), abs=1e-3)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "own shape" not in kind and "no events" not in kind])
def test_a_share_of_the_effects_runs_from_none_to_all(kind):
    given = KINDS[kind][0]
    strata = [{"label": "A", "share": 0.5, "endpoints": {"Outcome": {"control": given["control"]}}}]
    planned = design(given, follow_up=HORIZON, strata=[*strata, {"label": "B", "share": 0.5}])

    def net(trial):
        each = [chances(stratum.endpoints[0], trial.levels[0], HORIZON) for _, stratum in trial.by_stratum()]
        return np.array([win - loss for win, loss in each])

    none, half, nearly = (net(forss.vary(planned, {"effects": share})) for share in (0, 0.5, 1 - 1e-9))
    assert none == pytest.approx(0, abs=1e-6)
    assert half == pytest.approx(net(planned) / 2, rel=0.2)
    assert nearly == pytest.approx(net(planned), abs=1e-6)


@pytest.mark.parametrize("control", [{"mean": 1.2, "any_event": 0.4}, {"rate": 0.1, "any_event": 0.4}])
def test_a_moved_horizon_keeps_the_rate_and_the_dispersion(control):
    planned = design(endpoint("count", control, treatment={"mean": 0.9}), follow_up=HORIZON)
    longer = forss.vary(planned, {"/follow_up": 2 * HORIZON})
    before, after = (each.endpoints[0].marginals(each.follow_up) for each in (planned, longer))
    assert before.control.chance_of_any == pytest.approx(0.4)
    assert [(arm.mean, arm.dispersion) for arm in after] == [(2 * arm.mean, arm.dispersion) for arm in before]


@pytest.mark.parametrize("shape", [0.04, 0.7, 30, 1e6])
def test_gamma_quantiles_are_scipys(shape):
    scores, exact = np.linspace(-5, 5, 777), stats.gamma(shape)
    found = Gamma(exact.mean(), exact.std()).at_scores(scores)
    assert stats.norm.ppf(exact.cdf(found)) == pytest.approx(scores, abs=1e-4)


def test_a_cut_is_named_by_its_category():
    scale = KINDS["category counts"][0]
    assert design(scale, hierarchy=[{"endpoint": "Outcome", "cut": 2}]).levels[0].name == "Outcome (b or more)"


@pytest.mark.parametrize("better", ["higher", "lower"])
@pytest.mark.parametrize("kind", KINDS)
def test_win_and_loss_match_the_closed_form(kind, better):
    given, shares = KINDS[kind]
    found = calculate(given | {"better": better}, follow_up=HORIZON, trial={"n_treatment": 100}).alternative
    assert (found.win, found.loss) == pytest.approx(shares()[:: 1 if better == "higher" else -1], abs=1e-4)


@pytest.mark.parametrize(("mean", "k"), [(0.5, 1), (100, 50), (1000, 0.002), (1000, 3), (900, 1e-5)])
def test_a_counts_table_is_scipys(mean, k):
    table = NegativeBinomial(mean, k).exceedance
    counts = np.linspace(0, len(table) - 1, 300).astype(int)
    assert table[counts] == pytest.approx(stats.nbinom(1 / k, 1 / (1 + k * mean)).sf(counts), rel=1e-6, abs=0)
    assert table[-1] < 1e-10


@pytest.mark.parametrize("name", ["paper/heart_fid_direct", "kinds/lower_is_better", "kinds/two_to_one_one_sided"])
def test_reversing_every_direction_swaps_wins_and_losses_exactly(name):
    original = CASES[name].design
    flipped = [e | {"better": "lower" if e["better"] == "higher" else "higher"} for e in original["endpoints"]]
    forward = calculate(base=original, tuning=QUICK).alternative
    backward = calculate(base=original, endpoints=flipped, tuning=QUICK).alternative
    assert (backward.win, backward.loss, backward.xi.ww10) == (forward.loss, forward.win, forward.xi.ll10)
