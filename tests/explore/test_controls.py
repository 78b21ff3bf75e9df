"""Sliders, studies and Compare fit the design: its strata, its hypothesis and the numbers that act in it."""

import json
import random
from pathlib import Path

import pytest

import forss
from forss._runtime.budget import Budget
from forss.calculation import roughly_matched
from forss.design import Tuning
from forss.design.idle import Idle
from forss.design.variation import plausible_range
from forss.findings import design_findings
from forss.sizing.variations import Variations
from forss_app.explore.offers import offered
from forss_app.explore.what_if import WhatIf
from forss_app.report.studies.registry import studies
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.wizard.filling import draft_of
from forss_app.wizard.home import STARTING_POINTS
from forss_app.wizard.steps import Steps
from tests.explore.pages import HAZARD_RATIO, Started, submit
from tests.results.random_designs import random_design
from tests.results.reading import Finished, parsed, text_of
from tests.support.designs import (
    QUICK,
    binary,
    changed,
    count,
    death,
    design,
    endpoint,
    example,
    gaussian,
    normal,
    ordinal,
    trial_of,
    usual,
)

pytestmark = pytest.mark.slow

EVERYWHERE = f"all_strata{HAZARD_RATIO}"
MARGIN = {"measure": "win_odds", "margin": 0.7, "sides": 1, "alpha": 0.025}
TINY = Tuning(super_sample_size=512, min_replicates=2, max_replicates=2).resolved()


def fault(name):
    return json.loads((Path(__file__).parent / "faults" / f"{name}.json").read_text())


def test_a_stored_pointer_keeps_its_strata_and_says_which_and_another_moves_them_all():
    data = fault("stratum_keeps_its_own") | {"detectable": None}
    sizes = {}
    for pointer in (HAZARD_RATIO, EVERYWHERE):
        asked = design(base=data, grid=[{"vary": pointer, "values": [1]}])
        result = forss.calculate(asked)
        sizes[result.grid.axes[0].name] = result.grid.cells[0].n_treatment
        assert ("“NYHA III”" in " ".join(studies(asked, result)[0].protocol)) == (pointer == HAZARD_RATIO)
    expected = {"Death in NYHA II and NYHA IV: hazard ratio": 920, "Death in all strata: hazard ratio": 1255}
    assert sizes == pytest.approx(expected, rel=0.01)
    assert {HAZARD_RATIO, EVERYWHERE} <= {each.pointer for each in offered(asked)}


def test_other_strata_keep_their_share_of_an_effect_and_their_odds_ratio_for_a_risk():
    own = {"control": {"event_probability": 0.5}, "effect": {"hazard_ratio": 0.64}}
    strata = [{"label": "Well", "share": 0.5}, {"label": "Ill", "share": 0.5, "endpoints": {"Death": own}}]
    moved = {EVERYWHERE: 0.9, "all_strata/endpoints/0/control/event_probability": 1 / 3}
    for first in ({}, {"Death": {"control": {"event_probability": 0.2}, "effect": {"hazard_ratio": 0.8}}}):
        whole = design(death(0.8, 0.2), strata=changed(strata, {"0/endpoints": first}))
        lead = "/strata/0/endpoints/Death" if first else "/endpoints/0"
        values = {pointer.replace("/endpoints/0", lead): value for pointer, value in moved.items()}
        assert values.keys() <= {each.pointer for each in offered(whole)}
        found = [each.endpoints[0] for _, each in forss.vary(whole, values).by_stratum()]
        assert [each.effect.hazard_ratio for each in found] == pytest.approx([0.9, 0.81])
        assert [each.control.event_probability for each in found] == pytest.approx([1 / 3, 2 / 3])


def mixed_design(seed):
    """An ordinary trial, with any of the options that can leave a number with nothing to do."""
    draw = random.Random(seed)
    days = {"median": 6, "quartiles": [4, 10]}
    visits = {"earlier_visits": [{"at": 0.3, "effect": {"mean_difference": 0.1}}], "assessed_at": 0.8}
    choices = [
        count(0.8, 0.7, distribution="negative_binomial", control={"mean": 0.8, "any_event": 0.4}),
        normal(0.3, threshold=draw.choice([0, 0.5]), missing=draw.choice([0, 0.2]), **draw.choice([{}, visits])),
        endpoint("Days", "continuous", "lower", days, {"ratio": 0.8}, distribution="gamma", round_to=1),
        binary(0.3, 0.45, missing={"control": 0.1, "treatment": 0.2}),
        ordinal(None, 1.5, control={"counts": [20, 30, 50]}),
    ]
    endpoints = [death(0.7, terminal=draw.random() < 0.7)][: draw.random() < 0.7] + draw.sample(choices, 2)
    own = {each["name"]: {"threshold": 1} for each in endpoints if each["type"] == "continuous"}
    options = {
        "hierarchy": [{"endpoint": e["name"], **own.get(e["name"], {})} for e in endpoints[: draw.randint(1, 3)]],
        "dependence": gaussian(correlation=0.3),
        "dropout": {"control": 0.1, "treatment": 0.1, "by": 0.5},
        "accrual": {"duration": 1, "minimum_follow_up": draw.choice([0.5, 1])},
        "crossover": {"control": draw.choice([0, 0.1]), "treatment": 0, "by": 0.5},
        "covariates": [{"name": "Risk", "correlation": {each["name"]: 0.2 for each in endpoints}}],
        "strata": [{"label": "A", "share": 0.5}, {"label": "B", "share": 0.5}],
    }
    data = design(base=trial_of(*endpoints, **{key: part for key, part in options.items() if draw.random() < 0.4}))
    return data.read_as_observed() if draw.random() < 0.5 else data


def figures_of(whole):
    """On fixed random numbers, so that they are the same unless the patients or their comparison differ."""
    found = Variations(Budget(1)).estimate(whole, TINY).characteristics
    return [*found.plug_ins.alternative.flat(), *(found.power(300) or [0])[:1]]


def moves_the_result(whole, variable):
    before = figures_of(whole)
    for value in (variable.high, variable.low, *plausible_range(variable)):
        try:
            if figures_of(forss.vary(whole, {variable.pointer: value})) != pytest.approx(before, abs=1e-8):
                return True
        except forss.DesignError:
            continue
    return False


@pytest.mark.parametrize("which", [*STARTING_POINTS, *range(6)])
def test_every_slider_on_offer_changes_the_result(which):
    whole = mixed_design(which) if isinstance(which, int) else design(base=example(which)).plain()
    sliders = [each for each in offered(whole) if each.kind not in ("size", "trial", "interim")]
    assert len(sliders) > 3
    assert [each.name for each in sliders if not moves_the_result(whole, each)] == []


def test_a_threshold_that_a_level_replaces_is_not_offered():
    levels = [{"endpoint": "Death"}, {"endpoint": "KCCQ change", "threshold": 10}]
    whole = design(base=usual(hierarchy=levels))
    idle = {each.pointer for each in forss.variables(whole) if each in Idle(whole)}
    assert {"/endpoints/2/threshold", "/endpoints/1/effect/rate_ratio", "/endpoints/2/control/mean"} <= idle
    assert "/hierarchy/1/threshold" in {each.pointer for each in offered(whole)} - idle


def test_against_a_margin_studies_speak_of_it_and_a_warning_follows_its_figure(client):
    missing, treated = "/endpoints/0/missing", "/endpoints/0/treatment/probability"
    grid = [{"vary": missing, "values": [0, 0.2]}, {"vary": treated, "values": [0.5, 0.7]}]
    data = trial_of(binary(0.7, 0.7), normal(0), trial=MARGIN, tuning=QUICK, grid=grid, alternatives=True)
    run = Finished(client, data)
    words = hypothesis_of(design(base=data).trial)
    assert words.claim in run.text("grid") and "benefit" not in run.text("grid")
    assert all(words.caveat in run.text(part) for part in ("grid", "alternatives", "summary"))
    answer = text_of(parsed(run.get("/what-if", **{missing: "20%"})), "what-if-answer")
    warned = design_findings(forss.vary(design(base=data), {missing: 0.2}))
    [warning] = [each.message for each in warned if each.code == "non_inferiority_flattered"]
    assert warning in answer
    assert [each["fields"] for each in run.result["findings"] if warning in each["message"]] == [["grid"]]


def test_times_are_given_as_people_say_them_and_refusals_by_name():
    plan = {"time_unit": "years", "accrual": {"duration": 1, "minimum_follow_up": 1}, "interim": {"at_times": [1, 1.5]}}
    grid = [{"vary": "/interim/at_times/0", "values": [2 / 3, 1.75]}]
    whole = design(death(0.7), normal(0.2, assessed_at=2 / 3), grid=grid, tuning=QUICK, **plan)
    result = forss.calculate(whole)
    assert "from 8 months to 1.75 years" in studies(whole, result)[0].summary
    assert "Look 2: time must" in result.grid.cells[1].reason
    visit = "/endpoints/1/assessed_at"
    assert WhatIf(whole, result, offered(whole), {}).form[visit].answer == "8 months"
    assert WhatIf(whole, result, offered(whole), {visit: "6 months"}).design_to_keep().endpoints[1].assessed_at == 0.5


def test_a_grid_of_what_a_scenario_replaces_opens_and_compare_tells_the_runs_apart(client):
    first = Finished(client, fault("scenario_then_grid") | {"tuning": QUICK})
    typed = {"1-vary": "/dependence/correlation", "1-values": "0.2 0.4", "2-vary": ""}
    copies = [Started(client, submit(client, first.page, "/studies/grid", typed)) for _ in range(2)]
    copies.append(Started(client, submit(client, first.page, "/studies/alternatives")))
    assert "Grid" in text_of(copies[0].page, "origin")
    assert client.get("/compare", params={"run": [first.path, copies[0].path]}).status_code == 200
    labels = parsed(client.get("/compare")).xpath("//*[@id='recent-run']/option[@value!='']/text()")
    assert len(set(labels)) == len(labels) == 3


def with_any_study(seed):
    draw, whole = random.Random(seed), random_design(seed)
    known = [each for each in forss.variables(whole) if each.kind not in ("size", "trial")]
    while True:
        one, other = draw.sample(known, 2)
        span = dict(zip(("vary", "low", "high"), (one.pointer, *plausible_range(one)), strict=True))
        asked = [
            {"grid": [{"vary": each.pointer, "values": [each.low, each.high]} for each in (one, other)]},
            {
                "detectable": {"vary": one.pointer},
                "trial": whole.to_dict()["trial"] | {"n_treatment": 99, "power": 0.8},
            },
            {"match": {"vary": [one.pointer], "levels": [{"win": 0.06, "loss": 0.04}] * len(whole.levels)}},
            {"influences": [span], "alternatives": True},
            {"assurance": [span], "interim": None},
        ][draw.randrange(5) if draw.random() < 0.1 else seed % 5]
        scenarios = [
            *whole.to_dict().get("scenarios", []),
            {"label": "Apart", "dependence": {"copula": "independence"}},
        ]
        try:
            made = design(base=whole.to_dict() | asked, scenarios=scenarios)
            # A number may prove to move nothing only once it is tried.
            if not made.match or roughly_matched(made, 600):
                return made
        except ValueError:
            continue


@pytest.mark.parametrize("seed", range(5))
def test_any_design_with_any_study_and_scenario_opens_on_its_page_and_in_compare(client, score, seed):
    run = Finished(client, with_any_study(seed).to_dict())
    assert run.has("explore")
    assert parsed(client.get("/compare", params={"run": [run.path, score.path]})).xpath("//*[@id='differences']//td")


@pytest.mark.parametrize(
    "asked",
    [
        {"match": {"vary": [EVERYWHERE, "dropout"], "levels": [{"win": 0.1, "loss": 0.05}] * 3}},
        {"match": {"vary": ["effects"], "value": 1.3}, "simulation_report": {}},
        {"simulation_report": {"trials": 500}},
        {"grid": [{"vary": EVERYWHERE, "values": [0.9]}, {"vary": "/endpoints/2/control/mean", "values": [1]}]},
    ],
)
def test_the_wizard_gives_back_a_match_and_any_stored_pointer(asked):
    whole = design(base=fault("stratum_keeps_its_own") | asked)
    assert Steps(draft_of(whole.to_dict())).design == whole
