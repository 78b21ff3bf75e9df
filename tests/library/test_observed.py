"""Win statistics of real patients."""

import numpy as np
import pytest
from scipy import stats

from forss.analysis.observed import Column, analyse
from tests.library import oracle


def test_one_endpoint_gives_mann_and_whitneys_count_and_nearly_brunner_and_munzels_test():
    rng = np.random.default_rng(0)
    treated = rng.random(900) < 0.4
    values = np.round(rng.normal(0.15 * treated, 1 + treated))
    door = analyse([Column("Score", values, "higher")], treated).measures["door"]
    x, y = values[treated], values[~treated]
    assert door.value == pytest.approx(stats.mannwhitneyu(x, y).statistic / (len(x) * len(y)))
    assert door.p == pytest.approx(stats.brunnermunzel(x, y, distribution="normal").pvalue, rel=0.03)


@pytest.mark.parametrize("stratification", ["mantel_haenszel", "pairs"])
def test_strata_are_compared_apart_and_then_weighed(stratification):
    rng = np.random.default_rng(1)
    strata, treated = rng.choice(3, 150, p=[0.6, 0.3, 0.1]), rng.random(150) < 0.4
    values = np.round(rng.normal(2 * strata + 0.5 * treated))
    found = analyse([Column("Score", values, "higher")], treated, strata=strata, stratification=stratification)
    pairs = [np.sign(values[treated & (strata == s), None] - values[~treated & (strata == s)]) for s in range(3)]
    weights = np.array([own.size / (1 if stratification == "pairs" else sum(own.shape)) for own in pairs])
    weights, variances = weights / weights.sum(), []
    for own in pairs:
        (m, n), xi = own.shape, oracle.plug_ins(own)[2]
        ten, one, both = (xi["ww" + part] - 2 * xi["wl" + part] + xi["ll" + part] for part in ("10", "01", "11"))
        variances.append(((n - 1) * ten + (m - 1) * one + both) / (m * n))
    benefit, expected = found.measures["net_benefit"], weights @ [own.mean() for own in pairs]
    assert (found.wins, found.losses) == tuple(sum((own == sign).sum() for own in pairs) for sign in (1, -1))
    assert (benefit.value, benefit.upper) == pytest.approx(
        (expected, expected + stats.norm.ppf(0.975) * np.sqrt(weights**2 @ variances))
    )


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
