"""The what-if panel by its buttons, and what a copy says of its original."""

import io
import math
import zipfile
from statistics import NormalDist

import pytest

from tests.explore.pages import DIFFERENCE, HAZARD_RATIO, SCORE, SD, USUAL, Started, submit, with_effect
from tests.results.reading import Finished, parsed, text_of
from tests.support.runs import calculated_here

pytestmark = pytest.mark.slow


def what_if(response, status=200):
    """The saved and the new column."""
    rows = parsed(response, status).xpath("//*[@id='what-if-answer']//tbody/tr")
    return [[row[column].text_content() for row in rows] for column in (1, 2)]


def figure(text):
    return float(text.removeprefix("about ").split()[0].replace(",", "").removesuffix("%"))


def test_the_answer_stands_beside_the_saved_one_and_agrees_with_a_full_run(client, usual):
    response = submit(client, usual.page, "/what-if", {HAZARD_RATIO: "0,85"})
    saved, changed = what_if(response)
    assert saved[:2] == [f"{2 * usual.result['planned']['n_treatment']:,}", "90.0%"]
    assert "Rough" in text_of(parsed(response), "what-if-answer")
    trial = USUAL["trial"] | {"n_treatment": usual.result["planned"]["n_treatment"]}
    full = calculated_here(with_effect(USUAL, 0, hazard_ratio=0.85) | {"trial": trial})["measures"]["win_ratio"]
    assert figure(changed[0]) == pytest.approx(2 * full["n_treatment"], rel=0.03)
    assert figure(changed[1]) == pytest.approx(100 * full["power"], abs=1.5)


def test_small_steps_move_the_size_the_right_way(client, usual):
    sizes = [
        figure(what_if(client.get(f"{usual.path}/what-if", params={HAZARD_RATIO: ratio}))[1][0])
        for ratio in (0.79, 0.795, 0.805, 0.81)
    ]
    sizes.insert(2, 2 * usual.result["planned"]["n_treatment"])
    assert sizes == sorted(set(sizes))


def test_the_size_follows_noethers_formula(client, score):
    normal = NormalDist()
    net_benefit = 2 * normal.cdf(2 / (12 * math.sqrt(2))) - 1
    total = 4 * (normal.inv_cdf(0.975) + normal.inv_cdf(0.9)) ** 2 / (3 * net_benefit**2)
    changed = what_if(submit(client, score.page, "/what-if", {DIFFERENCE: "2", SD: "12"}))[1]
    assert figure(changed[0]) == pytest.approx(total, rel=0.03)


def test_another_total_alone_is_exact(client, usual):
    response = submit(client, usual.page, "/what-if", {"total": "800"})
    power = what_if(response)[1][1]
    assert power.endswith("with 800")
    assert f"{power.split()[0]} power" in usual.get("/power", n="400").text
    assert "Rough" not in text_of(parsed(response), "what-if-answer")


def test_a_size_to_show_harm_is_not_passed_off_as_an_answer(client, score):
    response = submit(client, score.page, "/what-if", {DIFFERENCE: "−3"})
    assert what_if(response)[1][:2] == ["no benefit", "no benefit"]


@pytest.mark.parametrize(
    ("name", "typed", "message"),
    [
        (HAZARD_RATIO, "<b>", "Death: hazard ratio must be a number"),
        (HAZARD_RATIO, "-1", "Death: hazard ratio must be greater than 0"),
        ("dropout", "15", "Dropout in both arms needs a % sign"),
        ("dropout", "100%", "must be less than 1"),
        ("effects", "80", "needs a % sign"),
        ("total", "3", "Patients in all must be between 4 and"),
    ],
)
def test_a_bad_value_is_named_and_kept(client, usual, name, typed, message):
    for method in ("GET", "POST"):
        page = parsed(submit(client, usual.page, "/what-if", {name: typed}, method), 422)
        [link] = page.xpath("//*[@id='error-summary']//a")
        assert message in link.text
        field = page.get_element_by_id(link.get("href")[1:])
        assert (field.name, field.value, field.get("aria-invalid")) == (name, typed, "true")


def test_keeping_makes_a_copy_that_says_what_changed_and_hides_its_original(client):
    scenarios = [
        {"label": "Weaker", "endpoints": with_effect(SCORE, 0, mean_difference=2)["endpoints"]},
        {"label": "Crossing over", "crossover": {"control": 0.1, "treatment": 0}},
    ]
    original = Finished(client, SCORE | {"scenarios": scenarios})
    before = original.get("/result.json").text
    assert "nothing new to keep" in submit(client, original.page, "/what-if", method="POST").text

    copy = Started(client, submit(client, original.page, "/what-if", {DIFFERENCE: "4", "total": "300"}, "POST"))
    assert copy.design["endpoints"][0]["effect"] == {"mean_difference": 4}
    assert copy.design["trial"] == SCORE["trial"] | {"n_treatment": 150}
    assert copy.design["scenarios"] == scenarios[1:]
    assert original.get("/result.json").text == before
    origin = text_of(copy.page, "origin")
    assert "Score: mean difference 3 4" in origin
    assert f"The original had {original.result['planned']['n_treatment']} patients" in origin

    texts = [client.get(copy.path + part).text for part in ("", "/design.json", "/result.json", "/what-if", "/edit")]
    texts += [client.get(f"/api/v1{copy.path}{part}").text for part in ("", "/events")]
    with zipfile.ZipFile(io.BytesIO(client.get(f"{copy.path}/report.docx").content)) as word:
        texts += [word.read(name).decode(errors="replace") for name in word.namelist()]
    assert not [text for text in texts if original.submitted.id[:8] in text]

    client.delete(original.submitted.path, headers={"X-Owner-Key": original.submitted.key})
    assert text_of(parsed(client.get(copy.path)), "origin") == "A copy of a run that has since been deleted."


def test_the_simulation_button_does_not_calculate_the_scenarios_again(client):
    scenarios = [{"label": "Weaker", "endpoints": with_effect(SCORE, 0, mean_difference=9)["endpoints"]}]
    original = Finished(client, with_effect(SCORE, 0, mean_difference=10) | {"scenarios": scenarios})
    checked = Started(client, client.post(f"{original.path}/simulate", follow_redirects=False))
    assert checked.result["simulation"]
    # A new calculation would have taken a time of its own.
    assert checked.result["scenarios"] == original.result["scenarios"]
    assert "Simulation check" in text_of(checked.page, "origin")
