"""Fitted margins against closed forms and SciPy, and drafts that run whatever the data."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import forss
from tests.pilot.samples import (
    ARM,
    BLINDED_MAP,
    DEATH,
    EXAMPLE,
    EXAMPLE_MAP,
    MAP,
    MARKER,
    STAGE,
    as_text,
    blinded_text,
    changed,
    patients,
    planned_design,
    refusal_of,
    report_of,
)

ROWS = patients(300)
TREATED = np.arange(400) % 2 == 0
ARMS = np.where(TREATED, "Drug", "Placebo")
# Drafts keep five significant digits.
ROUNDING = 2e-4


def fitted(endpoint, *, arm=ARM, options=None, **columns):
    text = as_text(zip(ARMS, *columns.values(), strict=True), ["arm", *columns])
    report = report_of(text, {"arm": arm, "endpoints": [endpoint], **(options or {})})
    return report.design.endpoints[0], report


def censored_weibull(shape):
    rng = np.random.default_rng(2)
    death, end = rng.weibull(shape, 400) * np.where(TREATED, 14, 10), rng.uniform(2, 20, 400)
    return np.minimum(death, end), (death <= end).astype(int)


def test_an_exponential_rate_is_events_over_time_at_risk():
    days, died = censored_weibull(1)
    endpoint, report = fitted(DEATH, days=days, died=died)
    control, treatment = (died[arm].sum() / days[arm].sum() for arm in (~TREATED, TREATED))
    assert endpoint.control.rate == pytest.approx(control, rel=ROUNDING)
    assert endpoint.effect.hazard_ratio == pytest.approx(treatment / control, rel=ROUNDING)
    still_followed = stats.ecdf(stats.CensoredData.right_censored(days, died == 1)).sf
    assert report.design.follow_up == still_followed.quantiles[np.argmax(still_followed.probabilities <= 0.5)]
    assert not report.warnings


def test_a_weibull_agrees_with_scipy_and_is_taken_where_it_fits():
    days, died = censored_weibull(1.8)
    weibull = DEATH | {"distribution": "weibull"}
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(days, died == 0), floc=0)
    pooled = fitted(weibull, arm=None, days=days, died=died)[0].control
    assert (pooled.shape, pooled.median) == pytest.approx((shape, stats.weibull_min.median(shape, 0, scale)), rel=1e-3)

    def misfit(parameters):
        shape, scale, hazard_ratio = np.exp(parameters)
        law = stats.weibull_min(shape, 0, scale * np.where(TREATED, hazard_ratio ** (-1 / shape), 1))
        return -np.where(died, law.logpdf(days), law.logsf(days)).sum()

    shape, _, hazard_ratio = np.exp(optimize.minimize(misfit, [0, 2, 0]).x)
    endpoint = fitted(weibull, days=days, died=died)[0]
    assert (endpoint.control.shape, endpoint.effect.hazard_ratio) == pytest.approx((shape, hazard_ratio), rel=1e-3)
    unasked, report = fitted(DEATH, days=days, died=died)
    assert (unasked.control, report.endpoints[0].fit.chosen, report.warnings) == (endpoint.control, "weibull", [])


def test_normal_and_lognormal_margins():
    marker = np.random.default_rng(3).lognormal(1, 0.8, 400)
    endpoint, report = fitted(MARKER | {"distribution": "normal"}, marker=marker)
    for arm, values in ((endpoint.control, marker[~TREATED]), (endpoint.treatment, marker[TREATED])):
        assert (arm.mean, arm.sd) == pytest.approx((np.mean(values), stats.tstd(values)), rel=ROUNDING)
    assert report.endpoints[0].fit.better == "lognormal"
    control = fitted(MARKER, marker=marker)[0].control
    law = stats.lognorm(np.log(stats.gstd(marker[~TREATED])), 0, stats.gmean(marker[~TREATED]))
    assert (control.mean, control.sd) == pytest.approx((law.mean(), law.std()), rel=ROUNDING)


def test_binary_and_ordinal_margins_are_the_shares_seen():
    stage = np.random.default_rng(4).integers(1, 5, 400)
    endpoint = fitted(STAGE, stage=stage)[0]
    assert endpoint.control.probabilities == pytest.approx(np.bincount(stage[~TREATED])[1:] / 200)
    assert endpoint.treatment.probabilities == pytest.approx(np.bincount(stage[TREATED])[1:] / 200)
    binary = STAGE | {"type": "binary", "levels": ["early", "late"]}
    endpoint = fitted(binary, stage=np.where(stage > 3, "late", "early"))[0]
    assert endpoint.control.probability == pytest.approx(np.mean(stage[~TREATED] > 3))
    assert endpoint.treatment.probability == pytest.approx(np.mean(stage[TREATED] > 3))


def test_counts_allow_for_follow_up_and_for_overdispersion():
    rng = np.random.default_rng(5)
    until = rng.uniform(1, 12, 400)
    expected = until / 6 * np.where(TREATED, 0.7, 1)
    count = {"name": "Events", "type": "count", "better": "lower", "column": "n", "follow_up_column": "until"}
    n = rng.poisson(expected)
    endpoint = fitted(count, options={"follow_up": 12}, n=n, until=until)[0]
    assert endpoint.distribution == "poisson"
    assert endpoint.control.mean == pytest.approx(12 * n[~TREATED].sum() / until[~TREATED].sum(), rel=ROUNDING)

    n = rng.poisson(expected * rng.gamma(1.25, 0.8, 400))

    def misfit(parameters):
        mean, rate_ratio, dispersion = np.exp(parameters)
        means = mean * until / 12 * np.where(TREATED, rate_ratio, 1)
        return -stats.nbinom.logpmf(n, 1 / dispersion, 1 / (1 + dispersion * means)).sum()

    endpoint = fitted(count, options={"follow_up": 12}, n=n, until=until)[0]
    found = (endpoint.control.mean, endpoint.effect.rate_ratio, endpoint.control.dispersion)
    assert found == pytest.approx(np.exp(optimize.minimize(misfit, [0, 0, 0]).x), rel=1e-3)


def test_those_who_died_before_a_visit_are_not_also_counted_as_missing():
    text = "days,died,marker\n1,1,\n2,1,\n9,1,\n9,0,4\n9,0,5\n9,0,7\n"
    for terminal, missing in ((False, 3 / 6), (True, 1 / 4)):
        endpoints = [DEATH | {"terminal": terminal}, MARKER | {"assessed_at": 5}]
        assert report_of(text, {"endpoints": endpoints}).design.endpoints[1].missing == missing


def quickly(design):
    tuning = {"super_sample_size": 256, "min_replicates": 4, "max_replicates": 4}
    return forss.calculate(forss.Design.model_validate(design.to_dict() | {"tuning": tuning}))


@pytest.mark.slow
def test_the_draft_reproduces_the_concordances():
    report = report_of(as_text(ROWS))
    implied = quickly(report.design).dependence.implied_concordance.pooled
    assert np.array(implied) == pytest.approx(np.array(report.concordance), abs=0.01)


@pytest.mark.slow
def test_without_arms_the_draft_has_no_effect_and_says_so():
    report = report_of(blinded_text(ROWS), BLINDED_MAP)
    assert "analysis" not in report.model_dump()
    assert any("pooled margins and no effect" in warning for warning in report.warnings)
    assert quickly(report.design).headline.n_treatment is None


@pytest.mark.slow
def test_with_no_events_the_concordances_are_null_and_the_draft_still_runs():
    report = report_of(as_text(changed(ROWS, "died", lambda _: 0)))
    assert report.concordance[0][1] is None
    assert report.design.dependence.concordance[0][1] == 0
    assert report.design.cautions == report.warnings != []
    assert quickly(report.design).alternative.win > 0


def two_binaries(first, second, **more):
    endpoints = [
        {"name": name, "type": "binary", "better": "higher", "control": {"probability": p}, "effect": {"odds_ratio": 1}}
        for name, p in (("a", first), ("b", second))
    ]
    return forss.Design.model_validate({"endpoints": endpoints, "trial": {"power": 0.9}, **more})


BINARIES = {"endpoints": [{"name": name, "type": "binary", "better": "higher", "column": name} for name in "ab"]}


def test_a_concordance_out_of_reach_moves_to_the_end_of_its_range():
    report = report_of("a,b\n" + "0,0\n1,1\n" * 10, BINARIES, two_binaries(0.1, 0.5))
    assert report.concordance[0][1] == pytest.approx(1)
    # For two binary endpoints tau-b is the phi coefficient, whose bound is known.
    assert report.design.dependence.concordance[0][1] == pytest.approx(np.sqrt(0.1 * 0.5 / (0.9 * 0.5)), abs=0.015)
    assert "out of reach" in report.warnings[0]
    forss.check(report.design)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planned", "kept"),
    [
        ({"copula": "independence"}, {"copula": "gaussian"}),
        ({"copula": "student_t", "correlation": 0.1, "degrees_of_freedom": 4}, {"degrees_of_freedom": 4}),
        ({"copula": "gumbel", "kendall_tau": 0.1, "rotated": True}, {"rotated": True}),
    ],
)
def test_a_given_design_changes_only_in_its_dependence(planned, kept):
    design = two_binaries(0.4, 0.5, dependence=planned, title="Planned")
    replaced = report_of("a,b\n" + "0,0\n0,0\n1,1\n1,1\n0,1\n1,0\n" * 9, BINARIES, design).design.to_dict()
    concordance = [[1, 0.33333], [0.33333, 1]]
    assert replaced == design.to_dict() | {
        "dependence": {"copula": planned["copula"], "concordance": concordance} | kept
    }


@pytest.fixture(scope="module")
def planned():
    return forss.Design.model_validate(planned_design())


@pytest.mark.slow
def test_endpoints_are_matched_to_the_design_by_name(planned):
    text = blinded_text(patients(100, seed=9))
    reordered = {"endpoints": [MARKER, DEATH, STAGE]}
    assert report_of(text, reordered, planned).design == report_of(text, BLINDED_MAP, planned).design
    assert 'must have the design\'s endpoints: "Death"' in refusal_of(text, {"endpoints": [DEATH, STAGE]}, planned)
    reversed_stage = {"endpoints": [DEATH, STAGE | {"better": "higher"}, MARKER]}
    assert "columns.endpoints[1].better: must be lower" in refusal_of(text, reversed_stage, planned)


@pytest.mark.slow
def test_a_reestimation_is_blind(planned):
    report = report_of(blinded_text(ROWS), BLINDED_MAP, planned, planned_n_treatment=500)
    marked = report.design.reestimation
    assert (marked.planned_n_treatment, marked.interim_patients, marked.few_data) == (500, 300, False)
    assert marked.interval == (report.reestimate.lower, report.reestimate.upper)
    assert "columns.arm: must be left out" in refusal_of(as_text(ROWS), MAP, planned, planned_n_treatment=500)
    for text in (as_text(ROWS).replace("Placebo", "B").replace("arm", "TRT01P"), as_text(ROWS).replace("arm", "x")):
        assert "looks like the arm" in refusal_of(text, BLINDED_MAP, planned, planned_n_treatment=500)


@pytest.mark.slow
def test_the_draft_says_where_it_would_observe_patients_unlike_the_data():
    data, columns = EXAMPLE.read_bytes(), json.loads(EXAMPLE_MAP.read_text())
    assert report_of(data, columns).warnings == []
    del columns["endpoints"][2]["assessed_at"]
    warning = report_of(data, columns).warnings[0]
    assert "NYHA class has a value for 37 patients whose terminal event came before 365" in warning
    del columns["endpoints"][0]["terminal"]
    warning = report_of(data, columns).warnings[0]
    assert "Hospitalisations was never counted after Death" in warning
