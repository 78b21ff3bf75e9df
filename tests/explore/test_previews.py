"""Previews are rough, stored nowhere, bounded, and need the access token."""

import os

import pytest

from forss_app.report.wording.values import rounded_size
from tests.explore.pages import HAZARD_RATIO, USUAL
from tests.results.reading import parsed

pytestmark = pytest.mark.slow


@pytest.fixture
def previews(client):
    previews = client.app.state.pools.previews
    previews.call(os.getpid)
    return previews


def test_the_api_gives_a_rough_size_and_stores_nothing(client, usual, previews):
    def stored():
        with client.app.state.runs._database.transaction() as connection:
            return connection.exec_driver_sql("select count(*) from runs").scalar_one()

    before = stored()
    answer = client.post("/api/v1/previews", json=USUAL | {"alternatives": True}).json()
    assert answer["rough"] is True
    assert answer["n_treatment"] == pytest.approx(usual.result["planned"]["n_treatment"], rel=0.05)
    assert client.get(f"{usual.path}/what-if", params={HAZARD_RATIO: "0.85"}).headers["cache-control"] == "no-store"
    assert stored() == before


def test_a_design_that_cannot_be_calculated_is_refused_by_field(client, previews):
    unreachable = USUAL | {"dependence": {"copula": "gaussian", "concordance": 0.999}}
    for design, field in [(USUAL | {"follow_up": -1}, "follow_up"), (unreachable, "dependence.concordance")]:
        response = client.post("/api/v1/previews", json=design)
        assert response.status_code == 422
        assert response.json()["problems"][0]["field"].startswith(field)


def test_previews_need_the_access_token(client, usual, previews, monkeypatch):
    settings = client.app.state.settings
    monkeypatch.setitem(client.app.state._state, "settings", settings.model_copy(update={"access_token": "secret"}))
    what_if = f"{usual.path}/what-if?{HAZARD_RATIO}=0.85"
    for headers, status in [({}, 401), ({"Authorization": "Bearer secret"}, 200)]:
        assert client.post("/api/v1/previews", json=USUAL, headers=headers).status_code == status
        assert client.get(what_if, headers=headers).status_code == status
    assert client.post(f"{usual.path}/studies/alternatives").status_code == 401

    [form] = parsed(client.get(what_if), 401).forms
    answered = client.post("/access", data={**dict(form.form_values()), "token": "secret"})
    assert "the hazard ratio for death at 0.85" in answered.text


def test_while_previews_are_busy_pages_and_exact_answers_go_on(client, usual, previews):
    taken = previews._idle.get()
    try:
        for response in (
            client.post("/api/v1/previews", json=USUAL),
            client.get(f"{usual.path}/what-if", params={HAZARD_RATIO: "0.85"}),
        ):
            assert (response.status_code, response.headers["retry-after"]) == (429, "1")
        assert client.get(usual.path).status_code == 200
        assert client.get(f"{usual.path}/what-if", params={"total": "800"}).status_code == 200
    finally:
        previews._idle.put(taken)


def test_a_rough_size_claims_no_more_digits_than_it_has():
    assert [rounded_size(size) for size in (2, 47, 263, 743, 1792, 12_345)] == [2, 47, 265, 740, 1790, 12_300]
