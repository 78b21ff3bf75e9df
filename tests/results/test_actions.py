"""The forms and the states of a run's page, as a browser without JavaScript meets them."""

import json
from dataclasses import replace
from statistics import NormalDist

import pytest

from forss import ConvergencePoint, Design, Stage
from forss_app.results.progress import progress_view
from forss_worker.records import Progress
from tests.results.designs import DESIGNS, design
from tests.results.reading import Finished, parsed, text_of
from tests.support.designs import binary, normal
from tests.support.processes import wait_until
from tests.support.runs import ENDLESS, Submitted

pytestmark = pytest.mark.slow


def start(client, data):
    return client.post("/start", data={"design": json.dumps(data)}).url.path


def outcome(client, path):
    def ended():
        run = client.get(f"/api/v1{path}").json()
        return run if run["status"] not in ("queued", "running") else None

    return wait_until(ended, "the run to end")


def submit(client, page, form_action):
    (form,) = page.xpath(f"//form[contains(@action, '{form_action}')]")
    return client.post(form.action, data=dict(form.fields)).url.path


@pytest.mark.parametrize(("n", "alpha", "level"), [("2000", "0.05", 0.05), (" 900 ", "1%", 0.01)])
def test_power_at_another_size_follows_the_normal_rule(finished, n, alpha, level):
    normal = NormalDist()
    shift = (normal.inv_cdf(0.975) + normal.inv_cdf(0.85)) * (int(n) / 1238.4) ** 0.5
    answer = text_of(parsed(finished("heart_fid").get(n=n, alpha=alpha)), "power-answer")
    assert float(answer.split("%")[0]) / 100 == pytest.approx(normal.cdf(shift + normal.inv_cdf(level / 2)), abs=0.005)
    assert f"at the two-sided {level:.0%} level" in answer


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        *(("n", typed) for typed in ("", "1", "2.5", "many", "1e400", "10000001", '"><b>')),
        *(("alpha", typed) for typed in ("0", "5", "nan", "-0.05")),
    ],
)
def test_a_bad_question_is_kept_and_explained(finished, field, typed):
    page = parsed(finished("heart_fid").get("/power", **{"n": "100", "alpha": "0.05", field: typed}))
    assert page.get_element_by_id(f"power-{field}").value == typed
    assert page.xpath("//*[@class='field-error']/@id") == [f"power-{field}-error"]
    assert page.xpath("//*[@id='power-answer']") == []


def test_power_is_given_where_there_is_no_size_and_refused_where_all_tie(finished):
    assert "5.0% power" in finished("no_effect").get("/power", n=100).text
    assert "No power can be given" in finished("all_ties").get("/power", n=100).text


def test_a_doubtful_formula_leads_to_the_size_found_by_simulation(client):
    first = Finished(client, design(binary(0.1, 0.7)))
    assert "Plan on the size found by simulation" in first.text("warnings")
    found = first.result["simulation"]["size"]["n_treatment"]
    assert found > first.result["planned"]["n_treatment"]

    adopted = submit(client, first.page, "/simulate")
    assert outcome(client, adopted)["result"]["simulation"]["null_variance"]["win_ratio"]["power"] >= 0.8
    page = parsed(client.get(adopted))
    assert text_of(page, "size") == f"{found} patients per arm"
    assert page.xpath("//form[contains(@action, '/simulate')]") == []
    assert first.submitted.read()["result"] == first.result


def test_the_search_is_offered_where_the_design_left_it_out(client):
    first = Finished(client, design(binary(0.1, 0.7), simulation={"trials": 1000, "find_size": False}))
    assert "Find the size by simulation" in first.text("simulation")
    assert outcome(client, submit(client, first.page, "/simulate"))["result"]["simulation"]["size"]


def test_a_size_that_was_never_found_cannot_be_adopted(client, finished):
    response = client.post(f"{finished('harm').path}/simulate", data={"purpose": "adopt"})
    assert "did not find a size" in text_of(parsed(response, 409), "main")


def test_a_trial_too_large_to_simulate_has_no_button(client):
    run = Finished(client, design(binary(0.3, 0.31), trial={"n_treatment": 5_000_000}))
    assert run.text("simulation").endswith("This trial is too large to simulate.")


def test_edit_a_copy_opens_the_wizard_on_the_design(client, finished):
    page = parsed(client.get(f"{finished('heart_fid').path}/edit"))
    assert {"HEART-FID", "Heart-failure hospitalisations"} <= set(page.xpath("//input/@value"))


def test_a_waiting_run_shows_its_place_and_only_its_owner_can_cancel(client):
    ahead = Submitted(client, ENDLESS)
    try:
        ahead.reaches("running")
        first, second = start(client, DESIGNS["harm"]), start(client, DESIGNS["harm"])
        assert "number 1 in the queue, so it starts next" in client.get(first).text
        assert "number 2 in the queue, with 1 run ahead" in client.get(second).text
        assert "has not finished" in text_of(parsed(client.get(f"{second}/report.docx"), 409), "main")
        assert "This run was cancelled" in client.post(f"{second}/cancel").text
        assert "Cancel run" in client.get(first).text
        client.cookies.clear()
        assert "Cancel run" not in client.get(first).text
        assert client.post(f"{first}/cancel").status_code == 403
    finally:
        ahead.cancel()
    again = submit(client, parsed(client.get(second)), "/again")
    assert outcome(client, again)["result"]["measures"] == outcome(client, first)["result"]["measures"]


def test_only_the_owner_can_delete_and_the_link_then_explains_itself(client, finished):
    assert client.post(f"{finished('harm').path}/delete").status_code == 403
    path = start(client, DESIGNS["harm"])
    outcome(client, path)
    assert "has been deleted" in client.post(f"{path}/delete").text
    for part in ("", "/report.docx", "/edit", "/progress", "/tables/measures.csv"):
        assert "There is no run at this link" in text_of(parsed(client.get(path + part), 404), "main")


def test_deleting_a_run_offers_to_delete_its_copies_and_lists_those_that_stay(client):
    def copy_of(path):
        outcome(client, path)
        return client.post(f"{path}/studies/alternatives").url.path

    original = start(client, design(binary(0.3, 0.4), normal(0.3)))
    first = copy_of(original)
    second, third, cookies = copy_of(first), copy_of(original), dict(client.cookies)
    client.cookies.clear()
    strangers = copy_of(original)
    client.cookies.clear()
    client.cookies.update(cookies)

    page = client.get(original)
    (form,) = parsed(page).xpath("//form[contains(@action, '/delete')]")
    ids = {path: path.rpartition("/")[2] for path in (first, second, third, strangers)}
    assert [value for _, value in form.form_values()] == [ids[first], ids[second], ids[third]]
    assert ids[strangers] not in page.text and form.xpath(".//*[@id='others-copies']")

    deleted = parsed(client.post(form.action, data={"copy": [ids[first], ids[strangers]]}))
    assert deleted.xpath("//main//li/a/@href") == [second, third]
    assert [client.get(path).status_code for path in (original, first, second, strangers)] == [404, 404, 200, 200]
    submit(client, deleted, "/delete")
    assert [client.get(path).status_code for path in (second, third, strangers)] == [404, 404, 200]


def test_a_failed_run_gives_its_reason_and_keeps_its_design(client, finished, monkeypatch):
    runs, run = client.app.state.runs, finished("harm")
    failed = replace(runs.get(run.submitted.id), status="failed", result=None, error="It ran out of <memory>.")
    monkeypatch.setattr(runs, "get", lambda _: failed)
    assert "This run failed It ran out of <memory>." in text_of(parsed(run.get()), "main")
    assert run.get("/design.json").json()["endpoints"] == DESIGNS["harm"]["endpoints"]


@pytest.mark.parametrize("part", ["/tables/simulation.csv", "/charts/nothing.svg"])
def test_a_download_that_a_result_lacks_is_named(client, finished, part):
    assert "This result has no such" in text_of(parsed(client.get(finished("harm").path + part), 404), "main")


@pytest.mark.parametrize(
    ("stage", "replicates", "heading", "fraction"),
    [
        (None, 0, "Calculating", None),
        ("calibration", 0, "Calibrating the dependence", None),
        ("calibration", 1, "Calculating", 0.5),
        ("scenarios", 1, "Calculating the scenarios", 0.25),
        ("simulation", 1, "Simulating trials", 0.25),
        ("size_search", 1, "Finding the size by simulation", 0.25),
    ],
)
def test_progress_names_the_stage(stage, replicates, heading, fraction):
    unknown = dict.fromkeys(["n_treatment", "n_treatment_se", "power", "power_se"])
    points = [ConvergencePoint(replicates=8, max_se_tau=0, max_se_xi=0, fraction_done=0.5, **unknown)] * replicates
    progress = Progress("running", None, True, stage and Stage(name=stage, label="A", done=1, total=4), points)
    view = progress_view(Design.model_validate(DESIGNS["harm"]), progress)
    assert (view.heading, view.fraction, len(view.charts)) == (heading, fraction, 2)


def test_progress_says_what_holds_the_run_up_and_for_how_long():
    known = {"replicates": 20, "max_se_tau": 0, "max_se_xi": 0, "n_treatment": 700, "n_treatment_se": 2.8}
    criteria = {"tau": 0.3, "xi": 0.5, "size": 2, "replicates": 0.4}
    point = ConvergencePoint(**known, power=None, power_se=None, fraction_done=0.25, criteria=criteria)
    view = progress_view(Design.model_validate(DESIGNS["harm"]), Progress("running", None, True, None, [point], 4))
    assert "the error of the size, which is 2 times its tolerance. About 12 seconds left" in view.detail
    assert "size 2, tau 0.3, xi 0.5" in view.charts[1].svg and "replicates 0" not in view.charts[1].svg

    early = point.model_copy(update={"replicates": 2, "criteria": criteria | {"size": 0.9, "replicates": 1.4}})
    view = progress_view(Design.model_validate(DESIGNS["harm"]), Progress("running", None, True, None, [early], 4))
    assert "Waiting for the minimum of 4 replicates." in view.detail and "replicates 1.4" in view.charts[1].svg
