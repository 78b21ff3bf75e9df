"""What the pages answer where a journey cannot go on."""

import pytest

from tests.pilot.samples import EXAMPLE, as_text, blinded_text, patients, planned_design
from tests.results.reading import parsed
from tests.support.runs import Submitted
from tests.web.test_analysis import PLAN, WITH_LOOKS, by_api, visit
from tests.web.visitor import Visitor

pytestmark = pytest.mark.slow
ROWS = patients()


def upload(client, data, name="pilot.csv", **fields):
    return client.post("/pilot", files={"file": (name, data)}, data=fields)


def finished(client, **changes):
    run = Submitted(client, planned_design(**changes))
    run.reaches("done")
    return run.id


def test_the_first_page_states_the_limit_and_the_promise(client):
    text = client.get("/pilot").text
    assert "200,000 rows" in text
    assert "never stored or logged" in text


def test_the_example_says_in_its_name_and_first_line_that_it_is_synthetic(client):
    response = client.get("/pilot/example.csv")
    assert response.content == EXAMPLE.read_bytes()
    assert "synthetic" in response.headers["Content-Disposition"]
    assert response.text.startswith("# SYNTHETIC DATA")


def test_a_page_with_patient_rows_may_not_be_cached_and_shows_them_as_text(client):
    response = upload(client, as_text(ROWS).replace("Drug", "<i>").replace("marker", "<u>"), "<s>.csv")
    assert response.headers["Cache-Control"] == "no-store"
    for tag in "ius":
        assert f"&lt;{tag}&gt;" in response.text
        assert f"<{tag}>" not in response.text


@pytest.mark.parametrize(
    ("data", "message"), [(b"", "The file is empty"), (b"%PDF-1.7", "not a table"), (b"a,b\n1,2\n3,4,5\n", "row 3")]
)
def test_a_file_that_cannot_be_read_says_why(data, message, client):
    response = upload(client, data)
    assert response.status_code == 422
    assert message in response.text


def test_a_file_that_is_absent_or_came_back_damaged_is_asked_for_again(client):
    assert "Choose a file</a>" in client.post("/pilot", data={"run": ""}).text
    assert "choose it again</a>" in client.post("/pilot/columns", data={"data": "eJw"}).text


def test_a_run_with_nothing_to_reestimate_says_so(client):
    assert client.get("/pilot", params={"run": "unknown"}).status_code == 404
    death, stage, _ = planned_design()["endpoints"]
    no_effect = [death | {"effect": {"hazard_ratio": 1}}, stage | {"effect": {"odds_ratio": 1}}]
    assert "found no sample size" in client.get("/pilot", params={"run": finished(client, endpoints=no_effect)}).text


def test_a_page_gives_up_guessing_and_counting_when_time_is_up_and_still_asks_for_the_columns(client, monkeypatch):
    hurried = client.app.state.settings.model_copy(update={"pilot_seconds": 1e-9})
    monkeypatch.setitem(client.app.state._state, "settings", hurried)
    page = parsed(upload(client, as_text(ROWS)))
    assert [each.value for each in page.xpath("//select[contains(@name, '-column')]")] == [""]
    assert not parsed(client.get("/pilot/example")).xpath("//*[@id='table-readings']")


def test_a_trial_with_no_looks_can_be_cut_at_a_date(client):
    visitor = visit(client, PLAN).press("analyse", {"at": "2022-01-31"})
    assert visitor.page.xpath("//details[@open]//*[@class='field-error']/@id") == ["entry_column-error"]
    cut = visitor.confirm({"entry_column": "entered"}).download("analysis.json")
    columns = visitor.download("columns.json")
    assert cut == by_api(client, PLAN, columns, at="2022-01-31").json()
    assert cut["wins"] != by_api(client, PLAN, columns).json()["wins"]


def test_a_later_look_without_the_earlier_bounds_is_refused_in_the_words_of_the_page(client):
    (error,) = visit(client, WITH_LOOKS).press("analyse", {"at": "100 weeks"}).errors
    assert "Choose another file" in error and "efficacy.z" not in error


def test_a_refitted_figure_has_an_interval_with_some_width_or_none(client):
    visitor = Visitor(client, blinded_text(patients(400)), run=finished(client, time_unit="days")).confirm()
    limits = [row["95% interval"].split(" to ") for row in visitor.table("figures").values()]
    assert {len(each) for each in limits} == {1, 2}
    assert all(len(set(each)) == len(each) for each in limits)
