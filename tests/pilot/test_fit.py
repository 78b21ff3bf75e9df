"""Each fitted margin beside its data, and the offer of a better one."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.pilot.layouts import EVENTS_MAP, TRIAL, arms_in, events, table
from tests.pilot.samples import as_text, patients, real_trial, report_of

RELAPSE = {"name": "Relapse", "type": "time_to_event", "better": "higher", "column": "time", "event_column": "event"}


def relapses(early, late, size=4000):
    """A hazard that changes at 1, with a hazard ratio of 0.7."""
    rng, treated = np.random.default_rng(5), np.arange(size) % 2 == 0
    reached = rng.exponential(size=size) / np.where(treated, 0.7, 1)
    time, end = np.where(reached < early, reached / early, 1 + (reached - early) / late), rng.uniform(3, 6, size)
    return np.where(treated, "Drug", "Placebo"), np.minimum(time, end).round(4), (time <= end).astype(int)


def drafted(data, **changes):
    columns = {"arm": arms_in("arm"), "follow_up": 2, "time_unit": "years", "endpoints": [RELAPSE | changes]}
    return report_of(table("arm time event", zip(*data, strict=True)), columns)


def test_a_poor_fit_is_drawn_over_kaplan_meier_and_warned_of():
    arm, time, event = data = relapses(0.5, 0.05)
    report, control = drafted(data, distribution="exponential"), arm == "Placebo"
    fit = report.endpoints[0].fit
    curve = stats.ecdf(stats.CensoredData.right_censored(time[control], event[control] == 0)).cdf.evaluate(fit.at)
    exponential = -np.expm1(-np.array(fit.at) * event[control].sum() / time[control].sum())
    assert fit.groups[0].observed == pytest.approx(curve, abs=1e-5)
    assert fit.groups[0].fitted == pytest.approx(exponential, abs=1e-4)
    assert fit.better == "piecewise_exponential"
    warning = report.warnings[0]
    assert report.level_fit.levels[0].differs
    assert report.design.cautions == [warning, report.level_fit.verdict]
    assert "By 2 years, the end of follow-up" in warning
    assert f"gives {exponential[-1]:.0%} in the control arm, where Kaplan-Meier gives {curve[-1]:.0%}" in warning


def test_piecewise_hazards_find_the_truth():
    data = relapses(0.5, 0.05)
    fitted = drafted(data)
    assert (fitted.warnings, fitted.endpoints[0].fit.chosen) == ([], "piecewise_exponential")
    for group in fitted.endpoints[0].fit.groups:
        assert group.fitted == pytest.approx(group.observed, abs=0.025)
    [endpoint] = drafted(data, distribution="piecewise_exponential", changes_at=[1]).design.endpoints
    assert endpoint.control.rates == pytest.approx([0.5, 0.05], rel=0.2)
    # Two standard errors of its logarithm, from the events by the horizon.
    assert abs(np.log(endpoint.effect.hazard_ratio / 0.7)) < 2 * np.sqrt(4 / data[2][data[1] <= 2].sum())


@pytest.mark.parametrize("size", [40, 400, 4000])
def test_a_good_fit_is_left_in_peace(size):
    report = drafted(relapses(0.3, 0.3, size))
    assert (report.warnings, report.endpoints[0].fit.better) == ([], None)


@pytest.mark.slow
def test_the_colon_trial_at_two_years():
    data, case, _ = real_trial("colon")
    columns = json.loads(case.read_text())["columns"] | {"follow_up": 730}
    control = report_of(data.read_bytes(), columns).endpoints[1].fit.groups[0]
    assert (control.observed[-1], control.fitted[-1]) == pytest.approx((0.42, 0.42), abs=0.02)
    columns["endpoints"][1]["distribution"] = "exponential"
    report = report_of(data.read_bytes(), columns)
    assert report.endpoints[1].fit.groups[0].fitted[-1] == pytest.approx(0.27, abs=0.005)
    assert report.design.cautions


def test_histograms_and_bars_hold_the_shares_seen_and_fitted():
    rows = patients(200)
    _, stage, marker = (endpoint.fit for endpoint in report_of(as_text(rows)).endpoints)
    stages, markers = ([row[at] for row in rows if row[1] == "Placebo" and row[at] is not None] for at in (4, 5))
    assert stage.groups[0].observed == pytest.approx(np.bincount(stages)[1:] / len(stages), abs=1e-5)
    assert marker.groups[0].observed == pytest.approx(np.histogram(markers, marker.at)[0] / len(markers), abs=1e-5)
    normal = stats.norm(np.mean(markers), np.std(markers, ddof=1))
    assert marker.groups[0].fitted == pytest.approx(np.diff(normal.cdf(marker.at)), abs=1e-4)


def test_a_fitted_count_is_drawn_over_the_times_for_which_patients_were_followed():
    death, admissions = EVENTS_MAP["endpoints"]
    report = report_of(events(), EVENTS_MAP | {"endpoints": [death, admissions | {"distribution": "poisson"}]})
    controls = [patient for patient in TRIAL if patient.arm == "Placebo"]
    days, seen = np.array([(patient.days, len(patient.admissions)) for patient in controls]).T
    bars = report.endpoints[1].fit.groups[0]
    assert bars.observed[0] == pytest.approx(np.mean(seen == 0), abs=1e-5)
    assert bars.fitted[0] == pytest.approx(np.exp(-days * seen.sum() / days.sum()).mean(), abs=0.015)
