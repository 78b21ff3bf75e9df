"""Incomplete follow-up against closed forms."""

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.designs import (
    CASES,
    HEART_FID,
    QUICK,
    calculate,
    changed,
    codes,
    count,
    death,
    gaussian,
    normal,
    usual,
    without_timings,
)

DROPOUT = {"control": 0.1, "treatment": 0.4}
STAGGERED = {"duration": 1.5, "minimum_follow_up": 0.25}


def in_study(time):
    return min(1, 1 - (time - 0.25) / 1.5)


def test_a_time_to_event_is_decided_only_while_both_patients_are_observed():
    control, treated = -np.log(0.7), -np.log(0.7) * 0.6

    def at_risk(hazards):
        return integrate.quad(lambda t: np.exp(-hazards * t) * (0.9 * 0.6) ** t * in_study(t) ** 2, 0, 1)[0]

    result = calculate(death(0.6), dropout=DROPOUT, accrual=STAGGERED)
    decided = at_risk(control + treated)
    assert (result.alternative.win, result.alternative.loss) == pytest.approx(
        (control * decided, treated * decided), abs=3e-4
    )
    assert result.null.win == pytest.approx(control * at_risk(2 * control), abs=3e-4)
    events = treated * integrate.quad(lambda t: np.exp(-treated * t) * 0.6**t * in_study(t), 0, 1)[0]
    assert result.expected[0].treatment.events == pytest.approx(events, abs=0.002)


@pytest.mark.parametrize(("mean", "threshold"), [(1.5, 0), (12, 2)])
@pytest.mark.slow
def test_counts_are_compared_over_shared_follow_up(mean, threshold):
    """Over a shared time t, the difference of two Poisson counts is Skellam."""
    leaving = -np.log(0.9 * 0.6)

    def won(t):
        return stats.skellam.sf(threshold, mean * t, 0.7 * mean * t)

    expected = integrate.quad(lambda t: won(t) * leaving * np.exp(-leaving * t), 0, 1)[0] + won(1) * 0.9 * 0.6
    result = calculate(count(mean, 0.7, threshold=threshold), dropout=DROPOUT)
    assert result.alternative.win == pytest.approx(expected, abs=5e-4)
    assert result.expected[0].control.events == pytest.approx(mean * 0.1 / -np.log(0.9), rel=0.005)


def test_a_visit_is_missed_after_death_after_dropout_or_by_chance():
    visit = normal(0.3, assessed_at=0.5, missing=0.2)
    result = calculate(visit, death(1, terminal=True), dropout=DROPOUT)
    present = {arm: 0.8 * (0.7 * (1 - DROPOUT[arm])) ** 0.5 for arm in DROPOUT}
    both = present["control"] * present["treatment"]
    assert result.alternative.levels[0].win == pytest.approx(both * stats.norm.cdf(0.3 / 2**0.5), abs=5e-4)
    assert result.null.levels[0].tie == pytest.approx(1 - both, abs=5e-4)
    assert result.expected[0].treatment.missing == pytest.approx(1 - present["treatment"], abs=0.002)


def test_a_terminal_event_censors_other_times():
    first, second = -np.log(0.7), -np.log(0.5)
    hazards = 2 * first + second * 1.8
    result = calculate(death(0.8, 0.5), death(1, terminal=True))
    assert result.alternative.levels[0].win == pytest.approx(second * -np.expm1(-hazards) / hazards, abs=3e-4)


@pytest.mark.slow
def test_the_cost_is_the_difference_from_complete_follow_up():
    base = CASES["follow_up/dropout_and_accrual"].design
    result, complete = calculate(base=base), calculate(base=base, dropout=None, accrual=None)
    assert result.complete_follow_up.n_treatment == complete.headline.n_treatment
    assert result.complete_follow_up.extra_patients == 2 * (result.headline.n_treatment - complete.headline.n_treatment)
    assert complete.complete_follow_up is None


def test_each_arm_misses_its_own_share_of_visits_under_the_null_too():
    result = calculate(normal(0.3, missing={"control": 0.1, "treatment": 0.4}), tuning=QUICK)
    expected = result.expected[0]
    assert (expected.control.missing, expected.treatment.missing) == pytest.approx((0.1, 0.4), abs=0.002)
    assert (result.alternative.tie, result.null.tie) == pytest.approx([1 - 0.9 * 0.6] * 2, abs=0.003)
    complete = calculate(normal(0.3), tuning=QUICK).headline.n_treatment
    assert result.comparator("no_missed_visits").n_treatment == pytest.approx(complete, rel=0.02)


@pytest.mark.slow
def test_each_comparator_is_the_design_with_that_one_change():
    strata = [
        {"label": "Well", "share": 0.75},
        {"label": "Ill", "share": 0.25, "endpoints": {"Hospitalisations": {"control": {"mean": 1.5}}}},
    ]
    keys = {"accrual": {"duration": 1, "minimum_follow_up": 1.5}, "crossover": {"treatment": 0.1, "by": 1}}
    given = {"endpoints/1/control": {"mean": 0.6}, "endpoints/2/missing": 0.2, "trial/test": "finkelstein_schoenfeld"}
    # With one sample size and number of replicates for all, a comparator and its design draw the same patients.
    data = usual(given, strata=strata, tuning=QUICK, **keys)
    del data["endpoints"][1]["distribution"]
    spread = ["endpoints/1/control/dispersion", "strata/1/endpoints/Hospitalisations/control/dispersion"]
    changes = {
        "usual_dispersion": {"endpoints/1/distribution": "negative_binomial"} | dict.fromkeys(spread, 1),
        "observed_figures": {"endpoints/1/figures": "observed", "endpoints/2/figures": "observed"},
        "no_crossover": {"crossover": None},
        "no_dropout": {"dropout": None},
        "no_staggered_entry": {"accrual": None},
        "no_missed_visits": {"endpoints/2/missing": 0},
        "pairs_weights": {"trial/stratification": "pairs"},
    }
    result = calculate(base=data)
    assert [each.change for each in result.comparators] == list(changes)
    for each in result.comparators:
        alone = calculate(base=changed(data, changes[each.change]))
        assert each.n_treatment == alone.headline.n_treatment, each.change
        assert each.extra_patients == 2 * (result.headline.n_treatment - each.n_treatment)
        assert each.power == pytest.approx(alone.power_at(result.planned.n_treatment))


def test_an_explicit_choice_has_no_comparator():
    chosen = {"endpoints/1/figures": "underlying", "endpoints/2/figures": "underlying", "dropout": None}
    poisson = {"endpoints/1/distribution": "poisson", "endpoints/1/control": {"mean": 0.6}}
    assert calculate(base=usual(chosen | poisson), tuning=QUICK).comparators == []


def test_follow_up_that_loses_nobody_changes_nothing():
    harmless = {"dropout": {"control": 0, "treatment": 0}, "accrual": {"duration": 2, "minimum_follow_up": 1}}
    plain, spelled_out = calculate(base=HEART_FID, tuning=QUICK), calculate(base=HEART_FID, tuning=QUICK, **harmless)
    assert without_timings(spelled_out) == without_timings(plain)


def test_a_visit_that_nobody_reaches_is_explained():
    result = calculate(death(0.7), normal(0.3), accrual={"duration": 0.5, "minimum_follow_up": 0.25}, tuning=QUICK)
    assert "visit_seldom_reached" in codes(result)


def test_unequal_dropout_with_a_threshold_on_a_time_is_warned_of_with_its_type_1_error():
    asked = {"trial": {"n_treatment": 500}, "tuning": QUICK}
    by_a_margin = death(0.8, 0.7, threshold=0.25)
    result = calculate(by_a_margin, dropout=DROPOUT, simulation={"trials": 2000}, **asked)
    assert "unequal_dropout" in codes(result)
    simulated = result.simulation.rates("null_variance", "win_ratio")
    assert simulated.type_1_error > 0.1
    assert result.type_1_error_at(500) == pytest.approx(simulated.type_1_error, abs=3 * simulated.type_1_error_se)

    for endpoint, dropout in ((death(0.8, 0.7), DROPOUT), (by_a_margin, {"control": 0.4, "treatment": 0.4})):
        fair = calculate(endpoint, dropout=dropout, **asked)
        assert fair.null.win == pytest.approx(fair.null.loss, abs=0.003)
        assert "unequal_dropout" not in codes(fair)


def test_a_target_concordance_that_the_trial_cannot_show_is_named_as_not_calibrated():
    asked = {"dependence": gaussian(concordance=0.3), "tuning": QUICK}
    assert "not_calibrated" in codes(calculate(death(0.8, terminal=True), normal(0.3), **asked))
    assert "not_calibrated" not in codes(calculate(death(0.8, terminal=True), normal(0.3, assessed_at=0.5), **asked))
