"""Incomplete follow-up against closed forms."""

import re

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support.designs import (
    CASES,
    HEART_FID,
    QUICK,
    calculate,
    count,
    death,
    gaussian,
    normal,
    warned,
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


def test_the_cost_is_the_difference_from_complete_follow_up():
    base = CASES["follow_up/dropout_and_accrual"].design
    result, complete = calculate(base=base), calculate(base=base, dropout=None, accrual=None)
    assert result.complete_follow_up.n_treatment == complete.headline.n_treatment
    assert result.complete_follow_up.extra_patients == 2 * (result.headline.n_treatment - complete.headline.n_treatment)
    assert complete.complete_follow_up is None


def test_follow_up_that_loses_nobody_changes_nothing():
    harmless = {"dropout": {"control": 0, "treatment": 0}, "accrual": {"duration": 2, "minimum_follow_up": 1}}
    plain, spelled_out = calculate(base=HEART_FID, tuning=QUICK), calculate(base=HEART_FID, tuning=QUICK, **harmless)
    assert without_timings(spelled_out) == without_timings(plain)


def test_a_visit_that_nobody_reaches_is_explained():
    result = calculate(death(0.7), normal(0.3), accrual={"duration": 0.5, "minimum_follow_up": 0.25}, tuning=QUICK)
    assert warned(result, "“Score” is always missing")


def test_unequal_dropout_with_a_threshold_on_a_time_is_warned_of_with_its_type_1_error():
    asked = {"trial": {"n_treatment": 500}, "tuning": QUICK}
    by_a_margin = death(0.8, 0.7, threshold=0.25)
    result = calculate(by_a_margin, dropout=DROPOUT, simulation={"trials": 2000}, **asked)
    stated = re.search(r"^Unequal dropout .* “Death” .* type I error of about ([\d.]+)%", result.warnings[0])
    simulated = result.simulation.rates("null_variance", "win_ratio")
    assert simulated.type_1_error > 0.1
    assert float(stated[1]) / 100 == pytest.approx(simulated.type_1_error, abs=3 * simulated.type_1_error_se)

    for endpoint, dropout in ((death(0.8, 0.7), DROPOUT), (by_a_margin, {"control": 0.4, "treatment": 0.4})):
        fair = calculate(endpoint, dropout=dropout, **asked)
        assert fair.null.win == pytest.approx(fair.null.loss, abs=0.003)
        assert not warned(fair, "Unequal dropout")


def test_a_target_concordance_that_the_trial_cannot_show_is_named_as_not_calibrated():
    asked = {"dependence": gaussian(concordance=0.3), "tuning": QUICK}
    assert warned(calculate(death(0.8, terminal=True), normal(0.3), **asked), "Not calibrated: “Death” and “Score”.")
    assert not warned(calculate(death(0.8, terminal=True), normal(0.3, assessed_at=0.5), **asked), "Not calibrated")
