"""The analysis of one trial, against plain all-pairs versions and other software."""

import numpy as np
import pytest
from scipy import stats

from forss.analysis.observed import Column, analyse
from forss.analysis.stages import TwoStages
from forss.analysis.trial import AnalysedTrial
from forss.design import MEASURES, ResolvedLevel, Trial

Z = stats.norm.ppf(0.975)
WALD = Trial(power=0.9, test="wald", measure="net_benefit")


def analysed(values, treated, **how):
    column = Column("Score", np.asarray(values, float), "higher")
    return AnalysedTrial([column.outcome()], np.asarray(treated), [ResolvedLevel(0, "Score")], **how)


def patients(seed, size=150):
    """Tied scores, arms, three unequal strata, and two covariates."""
    rng = np.random.default_rng(seed)
    strata, treated = rng.choice(3, size, p=[0.55, 0.3, 0.15]), rng.random(size) < 0.4
    covariates = rng.normal(size=(size, 2)) + strata[:, None]
    return np.round(rng.normal(covariates @ [1, -0.4] + 0.5 * treated)), treated, strata, covariates


def plain_influences(values, treated, strata, stratification, covariates):
    """On the shares won and lost, and on the covariates' differences; with those shares and differences."""
    parts = [(np.flatnonzero(treated & (strata == s)), np.flatnonzero(~treated & (strata == s))) for s in range(3)]
    weights = np.array([len(t) * len(c) / (1 if stratification == "pairs" else len(t) + len(c)) for t, c in parts])
    on_shares, on_means = np.zeros((len(values), 2)), np.zeros(covariates.shape)
    shares = differences = 0
    for (t, c), weight in zip(parts, weights / weights.sum(), strict=True):
        outcome = np.stack([values[t, None] > values[c], values[t, None] < values[c]], axis=-1)
        shares += weight * outcome.mean(axis=(0, 1))
        for arm, own, sign in ((t, outcome.mean(axis=1), 1), (c, outcome.mean(axis=0), -1)):
            on_shares[arm] = weight * (own - own.mean(axis=0)) / len(arm)
            on_means[arm] = sign * weight * (covariates[arm] - covariates[arm].mean(axis=0)) / len(arm)
            differences += sign * weight * covariates[arm].mean(axis=0)
    return on_shares, on_means, shares, differences


def test_one_endpoint_gives_mann_and_whitneys_count_and_nearly_brunner_and_munzels_test():
    rng = np.random.default_rng(0)
    treated = rng.random(900) < 0.4
    values = np.round(rng.normal(0.15 * treated, 1 + treated))
    door = analyse([Column("Score", values, "higher")], treated).measures["door"]
    x, y = values[treated], values[~treated]
    assert door.value == pytest.approx(stats.mannwhitneyu(x, y).statistic / (len(x) * len(y)))
    assert door.p == pytest.approx(stats.brunnermunzel(x, y, distribution="normal").pvalue, rel=0.03)


@pytest.mark.parametrize("stratification", ["mantel_haenszel", "pairs"])
@pytest.mark.parametrize("count", [0, 2])
def test_every_measure_matches_a_plain_regression_of_influences_over_all_pairs(stratification, count):
    values, treated, strata, covariates = patients(1)
    covariates = covariates[:, :count]
    trial = analysed(values, treated, strata=strata, stratification=stratification, covariates=covariates)
    on_shares, on_means, (win, loss), differences = plain_influences(
        values, treated, strata, stratification, covariates
    )
    net = win - loss
    by_measure = {
        "win_ratio": (np.log(win / loss), [1 / win, -1 / loss], np.exp),
        "net_benefit": (net, [1, -1], float),
        "win_odds": (np.log((1 + net) / (1 - net)), np.array([2, -2]) / (1 - net**2), np.exp),
        "door": (net / 2, [0.5, -0.5], lambda effect: 0.5 + effect),
    }
    for measure, (effect, gradient, back) in by_measure.items():
        slopes = np.linalg.lstsq(on_means, on_shares @ gradient, rcond=None)[0]
        residuals, adjusted = on_shares @ gradient - on_means @ slopes, effect - slopes @ differences
        assert trial.influences(measure) == pytest.approx(residuals)
        expected = [back(adjusted + z * np.linalg.norm(residuals)) for z in (0, -Z, Z)]
        interval = trial.interval(measure, Z)
        assert [interval.value, interval.lower, interval.upper] == pytest.approx(expected)
    meet = (strata[:, None] == strata) & (treated[:, None] != treated)
    assert trial.wins.tolist() == (meet & (values[:, None] > values)).sum(axis=1).tolist()
    assert trial.losses.tolist() == (meet & (values[:, None] < values)).sum(axis=1).tolist()
    assert trial.by_level.tolist() == [[trial.wins[treated].sum(), trial.losses[treated].sum()]]
    assert sum(own.weight * own.trial.effect("net_benefit")[0] for own in trial.strata) == pytest.approx(net)


def test_the_unbiased_variance_is_that_of_the_r_package_hce():
    values = [1, 2, 1, 1, 1, 1, 1, 1, 1, 1, 2, 4, 1, 1, 3, 3, 4, 3, 1, 2, 3, 1, 1, 5, 4]
    trial = analysed(values, np.arange(25) >= 14, small_sample=True)
    effect, error = trial.effect("door")
    assert (error, trial.degrees_of_freedom) == (pytest.approx(0.09150741, abs=5e-9), 10)
    assert trial.interval("door", Z).lower == pytest.approx(0.5 + effect - stats.t.ppf(0.975, 10) * error)
    assert trial.test(WALD).p_value == pytest.approx(2 * stats.t.sf(effect / error, 10))


def test_small_samples_pay_for_each_covariate_that_is_not_redundant():
    values, treated, _, covariates = patients(2, 40)
    redundant = np.column_stack([covariates * 1e6 + 1e9, covariates.sum(axis=1), np.full(40, 0.1)])
    plain, small = (
        analysed(values, treated, covariates=covariates),
        analysed(values, treated, covariates=redundant, small_sample=True),
    )
    (effect, error), fewer = plain.effect("win_ratio"), min(treated.sum(), 40 - treated.sum())
    assert small.effect("win_ratio") == pytest.approx((effect, error * np.sqrt(40 / 36 * 37 / 35)), rel=0.005)
    assert (small.covariates_used, small.degrees_of_freedom) == (2, fewer - 3)


def test_the_other_two_tests_match_their_textbook_forms():
    values, treated, *_ = patients(3)
    trial, (m, n) = analysed(values, treated), (treated.sum(), (~treated).sum())
    permutation = trial.test(Trial(power=0.9, test="finkelstein_schoenfeld"))
    assert permutation.p_value == pytest.approx(
        stats.mannwhitneyu(values[treated], values[~treated], use_continuity=False).pvalue
    )
    # Without ties, controls among themselves give the Mann-Whitney variance.
    untied = values + np.linspace(0, 0.1, len(values))
    net = np.sign(untied[treated, None] - untied[~treated]).mean()
    z = analysed(untied, treated).test(Trial(power=0.9, measure="net_benefit")).z
    assert z == pytest.approx(net / np.sqrt((m + n + 1) / (3 * m * n)))


def test_an_interval_ends_where_the_test_of_that_margin_is_just_significant():
    stages = [analysed(*patients(seed, 60)[:2], small_sample=True) for seed in (4, 5)]
    for trial in (stages[0], TwoStages(*stages, 0.4)):
        margin = trial.interval("win_odds", Z).lower
        planned = Trial(power=0.9, test="wald", measure="win_odds", margin=margin, sides=1)
        assert trial.test(planned).p_value == pytest.approx(0.025)
    one, other = (stage.test(WALD).normal_z for stage in stages)
    assert TwoStages(*stages, 0.36).test(WALD).z == pytest.approx(0.6 * one + 0.8 * other)


@pytest.mark.parametrize(
    ("values", "ratio", "has_intervals"),
    [
        ([2, 2, 1, 1, 1, 1], None, True),
        ([1, 1, 1, 2, 1, 1], 0, True),
        ([1] * 6, None, False),
        ([2, 2, 2, 1, 1, 1], None, False),
    ],
)
@pytest.mark.parametrize("how", [{}, {"small_sample": True}, {"covariates": np.arange(6.0)[:, None]}])
def test_with_no_wins_or_no_losses_a_figure_is_honest_or_absent(values, ratio, has_intervals, how):
    trial = analysed(values, np.arange(6) < 3, **how)
    intervals = {measure: trial.interval(measure, Z) for measure in MEASURES}
    assert (intervals["win_ratio"].value, intervals["win_ratio"].lower, trial.influences("win_ratio")) == (
        ratio,
        None,
        None,
    )
    assert (intervals["door"].lower is not None) == (trial.test(WALD) is not None) == has_intervals
    assert trial.test(Trial(power=0.9, test="wald")) is trial.test(Trial(power=0.9)) is None


@pytest.mark.parametrize(
    ("column", "wins"),
    [
        (Column("At the threshold", np.array([0.8, 0.1]), "higher", 0.7), 0),
        (Column("Past the threshold", np.array([0.8000001, 0.1]), "higher", 0.7), 1),
        (Column("Censored on the day", np.array([5.0, 5.0]), "higher", event=np.array([False, True])), 0),
        (Column("Censored later", np.array([6.0, 5.0]), "higher", event=np.array([False, True])), 1),
        (Column("Censored sooner", np.array([6.0, 5.0]), "higher", event=np.array([True, False])), 0),
        (Column("Missing", np.array([6.0, np.nan]), "higher"), 0),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_inequalities_are_strict(column, wins):
    analysis = analyse([column], np.array([True, False]))
    assert (analysis.wins, analysis.losses) == (wins, 0)
