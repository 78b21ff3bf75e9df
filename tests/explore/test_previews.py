"""Previews are rough, stored nowhere, bounded, and need the access token."""

import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from forss_app.explore import previews as service
from forss_app.explore.previews import PreviewsBusy, TooCostly
from forss_app.explore.rough import rounded_size
from tests.explore.designs import HAZARD_RATIO, USUAL
from tests.results.reading import parsed


@pytest.fixture
def previews(client):
    previews = client.app.state.previews
    previews.calculate(os.getpid)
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


def test_a_crowd_is_turned_away_while_pages_and_runs_go_on(client, usual, previews, monkeypatch):
    monkeypatch.setattr(service, "WAIT_SECONDS", 600)

    def ask(_):
        try:
            return previews.calculate(os.getpid)
        except PreviewsBusy:
            return None

    # While the only process is taken, every request that is let in has to wait.
    taken = previews._idle.get()
    with ThreadPoolExecutor(service.MOST_AT_ONCE + 1) as pool:
        try:
            asked = [pool.submit(ask, each) for each in range(service.MOST_AT_ONCE + 1)]
            while not any(future.done() for future in asked):
                time.sleep(0.01)
            for response in (
                client.post("/api/v1/previews", json=USUAL),
                client.get(f"{usual.path}/what-if", params={HAZARD_RATIO: "0.85"}),
            ):
                assert (response.status_code, response.headers["retry-after"]) == (429, "1")
                assert "busy with other previews" in response.text
            assert client.get(usual.path).status_code == 200
            assert client.get(f"{usual.path}/what-if", params={"total": "800"}).status_code == 200
        finally:
            previews._idle.put(taken)
    answers = [future.result() for future in asked]
    assert answers.count(None) == 1
    assert os.getpid() not in answers


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap on memory.")
def test_a_process_that_takes_too_much_is_ended_and_replaced(previews, monkeypatch):
    for function, amount, seconds in [(bytes, 2 * service.MEMORY_BYTES, 600), (time.sleep, 600, 0.1)]:
        process = previews.calculate(os.getpid)
        with monkeypatch.context() as patched, pytest.raises(TooCostly):
            patched.setattr(service, "KILL_SECONDS", seconds)
            previews.calculate(function, amount)
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_a_rough_size_claims_no_more_digits_than_it_has():
    assert [rounded_size(size) for size in (2, 47, 263, 743, 1792, 12_345)] == [2, 47, 265, 740, 1790, 12_300]
