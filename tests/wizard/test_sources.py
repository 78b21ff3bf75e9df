"""Figures typed as papers print them, and the choices that a new design makes."""

import re

import numpy as np
import pytest
from scipy import stats

from forss_app.forms.numbers import NumberError
from forss_app.wizard.draft import STEPS, Draft
from forss_app.wizard.filling import draft_of
from forss_app.wizard.home import STARTING_POINTS
from forss_app.wizard.steps import Steps
from tests.wizard.designs import random_designs
from tests.wizard.forms import Form

COUNT, SCORE = "e2-count-", "e3-continuous-"
FS = {"trial-test": "finkelstein_schoenfeld"}


def entered(data, prefix, answers):
    steps = Steps(draft_of(data).answered({prefix + name: text for name, text in answers.items()}))
    assert steps.design, [error.message for step in STEPS for error in steps.errors(step)]
    return steps.design.to_dict()


@pytest.mark.slow
def test_new_designs_and_starting_points_are_observed_and_files_keep_their_meaning(client, opened):
    for name in STARTING_POINTS:
        started = Form(client, client.get(f"/examples/{name}")).design()
        assert {each.get("figures") for each in started["endpoints"]} == {"observed"}
    form = opened("chronic_heart_failure", "margins")
    assert not any("figures" in each for each in form.design()["endpoints"])
    assert form.design({"e2-figures": "underlying"})["endpoints"][1]["figures"] == "underlying"
    assert form.press("add").update({"e4-type": "count"}).values["e4-figures"] == "observed"


def test_a_draft_of_the_second_release_keeps_its_meaning(example):
    draft = draft_of(example("acute_heart_failure"), is_new=True).answered(FS)
    assert Steps(draft).design.trial.stratification == "pairs"
    design = Steps(Draft.from_token(draft.model_copy(update={"edition": 2}).token())).design
    assert not any(each.is_observed for each in design.endpoints)
    assert design.trial.stratification == "mantel_haenszel"


def test_a_file_without_weights_keeps_them_unstated(opened):
    form = opened("acute_heart_failure", "tuning", trial={"power": 0.9, "test": "finkelstein_schoenfeld"})
    assert "stratification" not in form.design()["trial"]
    assert opened("acute_heart_failure", "tuning").update(FS).text("sums-pairs")


@pytest.mark.parametrize("form", ["se", "interval", "difference_interval"])
def test_a_standard_deviation_comes_back_from_what_scipy_prints_for_a_sample(usual, form):
    control = stats.zscore(np.random.default_rng(1).normal(size=25), ddof=1) * 17.5
    printed = {
        "se": [stats.sem(control)],
        "interval": stats.ttest_1samp(control, 0).confidence_interval(),
        "difference_interval": stats.ttest_ind(control + 3, control).confidence_interval(),
    }[form]
    answers = {"control": form, f"control-{form}": " to ".join(map(str, printed)), "control-patients": "25"}
    assert entered(usual, SCORE, answers)["endpoints"][2]["control"] == {"mean": 3, "sd": 17.5}


def test_a_standard_error_without_its_patients_gives_no_design(usual):
    steps = Steps(draft_of(usual).answered({f"{SCORE}control": "se", f"{SCORE}control-se": "1.2"}))
    assert (steps.design, steps.margins.preview("e3").chart) == (None, None)
    assert [error.name for error in steps.errors("margins")] == [f"{SCORE}control-patients"]


@pytest.mark.parametrize("quartiles", ["3 to 10", "(3–10)", "3-10", "3; 10", "3, 10", "3 10", "3 to 10 days"])
def test_a_median_with_its_quartiles(usual, quartiles):
    answers = {"control": "control.median", "control-median": "6", "control-quartiles": quartiles, "round_to": "1"}
    answers |= {"distribution": "gamma", "treatment": "effect.ratio", "effect-ratio": "0.8", "limits": "0 to 28"}
    score = entered(usual, SCORE, answers)["endpoints"][2]
    assert (score["control"], score["limits"]) == ({"median": 6, "quartiles": [3, 10]}, [0, 28])


def test_a_rate_and_patients_with_any_over_the_sources_own_follow_up(usual):
    answers = {"control": "control.rate+control.any_event", "control-rate": "30 per 100 patient-years"}
    answers |= {"control-any_event": "150/600", "control-by": "18 months"}
    assert entered(usual, COUNT, answers)["endpoints"][1]["control"] == {"rate": 0.3, "any_event": 0.25, "by": 1.5}


def test_poisson_counts_are_queried_until_they_are_chosen(client, usual):
    form = Form.imported(client, usual).press("go:margins").update({f"{COUNT}control-dispersion": ""})
    assert "poisson_default" in form.findings
    assert "poisson_default" not in form.update({f"{COUNT}poisson": "yes"}).findings


def test_a_figure_that_the_living_cannot_show_is_refused_at_its_field(client):
    form = Form(client, client.get("/examples/chronic_heart_failure"))
    form = form.update({f"{COUNT}control": "control.mean+control.any_event"})
    assert form.press("continue", {f"{COUNT}control-any_event": "65%"}).only_error_at(f"{COUNT}control-any_event")


def test_a_covariate_is_explained_by_its_quarters_and_follows_its_endpoint(client, usual):
    form = Form.imported(client, usual).press("go:dependence").press("add-row:covariates")
    form = form.update({"covariates-1-name": "Risk score", "covariates-1-e1": "-0.4", "covariates-1-e2": "0.3"})
    risk, noise = np.random.default_rng(1).normal(size=(2, 400_000))
    dies = -0.4 * risk + np.sqrt(0.84) * noise < stats.norm.ppf(0.2)
    drawn = [100 * dies[side * risk > stats.norm.ppf(0.75)].mean() for side in (1, -1)]
    shown = re.findall(r"(\d+)%", form.text("covariate-effects"))[:2]
    assert list(map(int, shown)) == pytest.approx(drawn, abs=1)
    assert form.press("continue", {"covariates-1-e3": "0.9"}).only_error_at("covariates-1-e1")
    assert form.press("continue").press("continue", FS).only_error_at("trial-test")
    design = form.press("go:margins").design({"e1-name": "Mortality", f"{COUNT}better": "higher"})
    assert design["covariates"] == [
        {"name": "Risk score", "correlation": {"Mortality": -0.4, "Hospitalisations": -0.3}}
    ]


@pytest.mark.slow
def test_the_small_sample_form_is_chosen_only_for_a_new_design_that_needs_it(client, opened):
    huge = {f"{SCORE}effect-mean_difference": "60", f"{COUNT}effect-rate_ratio": "0.1"}
    measure = {"trial-measure": "net_benefit"}
    new = Form(client, client.get("/examples/chronic_heart_failure")).press("go:tuning").press("go:margins", measure)
    assert "small_sample" not in new.design()["trial"]
    assert new.design(huge)["trial"]["small_sample"]
    from_file = opened("chronic_heart_failure", "tuning").press("go:margins", measure)
    assert "small_sample" not in from_file.design(huge)["trial"]


def examples_in(hint):
    """What follows “such as” or “write”, to the end of its clause, and whatever is quoted after “write”."""
    for clause in re.findall(r"(?:[Ss]uch as|[Ww]rite) (?:a power of )?(.+?)(?:\.(?: |$)| for |$)", hint or ""):
        yield from (each.strip("“”") for each in re.split(r",? or ", clause) if re.search(r"\d|^none$", each))


@pytest.mark.slow
def test_every_example_in_a_hint_is_accepted():
    tried = set()
    for design in random_designs(40, seed=3):
        draft = draft_of(design.to_dict()).answered({"time_unit": "years", "trial-n_treatment": ""})
        other_forms = {f"{key}-continuous-control": "interval" for key in draft.endpoints}
        for question in [*Steps(draft).questions(*STEPS), *Steps(draft.answered(other_forms)).questions("margins")]:
            for text in examples_in(question.hint) if question.kind.control in ("number", "text") else ():
                tried.add(text)
                try:
                    question.kind.read(text)
                except NumberError as error:
                    pytest.fail(f"{question.label}: {text} {error}")
    assert {"800 in all", "2 years", "5 points", "36% to 90%", "231/660"} <= tried
