"""Bounds, decisions and the design that a look hands back, against closed forms and published bounds."""

import csv
import datetime
import io
import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import forss
from forss.pilot import ColumnMap
from tests.support.designs import QUICK, design, normal, trial_of
from tests.trial_analysis.cases import analysed, data_of

BY_DATE = "second_look_by_date"
SCORES = ColumnMap.model_validate(
    {
        "arm": {"column": "arm", "treatment": "T", "control": "C"},
        "endpoints": [{"name": "Score", "type": "continuous", "better": "higher", "column": "score"}],
        "row_per_patient": True,
    }
)


def scores(pairs, difference, seed=1):
    """The arms alternate, and each has the normal quantiles in a random order."""
    generator, quantiles = np.random.default_rng(seed), norm.ppf((np.arange(pairs) + 0.5) / pairs)
    treated, controls = generator.permutation(quantiles) + difference, generator.permutation(quantiles)
    return [line for t, c in zip(treated, controls, strict=True) for line in (f"T,{t:.6f}", f"C,{c:.6f}")]


def look_at(rows, plan, **options):
    return forss.analyse("\n".join(["arm,score", *rows]).encode(), SCORES, plan, threads=1, **options)


def by_patients(interim, **trial):
    trial = {"n_treatment": 100, "sides": 1, "alpha": 0.025, "measure": "net_benefit"} | trial
    return design(base=trial_of(normal(0.4), trial=trial, interim=interim, tuning=QUICK))


def test_two_looks_by_patients_have_the_published_bounds():
    first = look_at(scores(50, 0.3), by_patients({"at_patients": [0.5]}))
    final = look_at(scores(100, 0.45), first.design)
    # Lan and DeMets's O'Brien-Fleming bounds at half of the information, as every textbook has them.
    assert (first.look.critical_z, final.look.critical_z) == pytest.approx((2.9626, 1.9686), abs=2e-4)
    assert (first.look.decision, final.look.decision) == ("continue", "significant")
    assert final.look.alpha_spent == pytest.approx(0.025)
    assert final.confidence_level == pytest.approx(1 - 2 * norm.sf(1.9686), abs=1e-4)


def test_a_look_spends_by_the_share_that_it_really_has_and_records_it():
    found = look_at(scores(60, 0.3), by_patients({"at_patients": [0.5, 0.8]}))
    spent = 2 * norm.sf(norm.isf(0.0125) / math.sqrt(0.6))
    assert (found.look.number, found.look.information) == (1, 0.6)
    assert found.look.critical_z == pytest.approx(norm.isf(spent), abs=2e-4)
    assert found.design.interim.at_patients == [0.6, 0.8]
    assert found.design.interim.efficacy.z == [found.look.critical_z]


def test_conditional_power_has_its_closed_form():
    found = look_at(scores(50, 0.3), by_patients({"at_patients": [0.5]}))
    z, drift = found.test.z, norm.ppf(forss.calculate(by_patients(None)).headline.power) + norm.isf(0.025)
    expected = [norm.sf((1.9686 - z * 0.5**0.5 - theta * 0.5) / 0.5**0.5) for theta in (drift, z / 0.5**0.5)]
    assert list(found.look.conditional_power.model_dump().values()) == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("difference", "keys", "trial", "decision"),
    [
        (1.0, {}, {}, "stop_for_efficacy"),
        (-1.0, {}, {"sides": 2}, "stop_for_harm"),
        (-0.1, {"futility": {"z": [0]}}, {}, "stop_for_futility"),
        (1.0, {"efficacy": {"spending": "none"}}, {}, "continue"),
    ],
)
def test_a_decision_follows_the_bounds_and_a_stop_warns_of_the_estimate(difference, keys, trial, decision):
    found = look_at(scores(50, difference), by_patients({"at_patients": [0.5]} | keys, **trial))
    assert found.look.decision == decision
    assert len(found.warnings) == (decision != "continue")


def test_the_promising_zone_raises_the_size_and_the_final_test_keeps_its_weights():
    plan = by_patients({"at_patients": [0.5], "increase": {"zone": [0.3, 0.8], "at_most": 3}})
    before, after = scores(50, 0.3), scores(120, 0.25, seed=2)
    first = look_at(before, plan)
    z = first.test.z
    # The second stage's patients, over its planned ones, at which the trend has 80% conditional power.
    stretch = ((1.9686 * 2**0.5 - z + norm.ppf(0.8)) / z) ** 2
    assert first.look.new_size.n_treatment == pytest.approx(50 + 50 * stretch, abs=1)
    final, alone = look_at(before + after, first.design), look_at(after, by_patients(None))
    assert final.test.z == pytest.approx((z + alone.test.z) / 2**0.5)
    assert final.look.critical_z == pytest.approx(1.9686, abs=2e-4)
    assert (final.measures["net_benefit"].lower > 0) == final.test.significant


def test_looks_by_date_follow_each_other_to_the_end_and_spend_exactly_alpha():
    first = analysed(BY_DATE, {"design/interim/efficacy": {"spending": "obrien_fleming"}}, at=1.4)
    second = analysed(BY_DATE, {"design": first.design.to_dict()}, at=1.9)
    final = analysed(BY_DATE, {"design": second.design.to_dict()}, at=None, look=3)
    assert second.design.interim.at_times == [1.4, 1.9]
    assert [point.z for point in final.look.path] == pytest.approx([each.test.z for each in (first, second, final)])
    (r12,), (r13, r23) = second.look.correlation, final.look.correlation
    bounds = [each.look.critical_z for each in (first, second, final)]
    never = multivariate_normal(cov=[[1, r12, r13], [r12, 1, r23], [r13, r23, 1]], seed=1).cdf(bounds)
    assert 1 - never == pytest.approx(0.025, abs=2e-4)


def test_a_date_cuts_dated_entries_as_the_same_time_would():
    rows, start = list(csv.reader(io.StringIO(data_of(BY_DATE).decode()))), datetime.date(2024, 1, 1)
    days = [round(float(row[2]) * 365.25) for row in rows[1:]]

    def with_entries(entries):
        lines = [rows[0], *([*row[:2], str(entry), *row[3:]] for row, entry in zip(rows[1:], entries, strict=True))]
        return "\n".join(map(",".join, lines)).encode()

    dated = with_entries(start + datetime.timedelta(day) for day in days)
    cut_off = start + datetime.timedelta(min(days) + 548)
    by_date = analysed(BY_DATE, data=dated, at=cut_off.isoformat())
    by_time = analysed(BY_DATE, data=with_entries((day - min(days)) / 365.25 for day in days), at=548 / 365.25)
    assert (by_date.levels, by_date.date) == (by_time.levels, cut_off)
    by_the_maps_unit = analysed(BY_DATE, {"design/time_unit": None}, data=dated, at=cut_off.isoformat())
    assert (by_the_maps_unit.wins, by_the_maps_unit.date) == (by_time.wins, cut_off)


@pytest.mark.parametrize(("at", "warnings"), [(1.4, 0), (0.8, 1)])
def test_a_look_far_from_its_date_warns_that_it_has_the_planned_information(at, warnings):
    assert len(analysed(BY_DATE, at=at).warnings) == warnings
