"""A database written by any release opens in this one, and every link into it still works."""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic import command, config
from fastapi.testclient import TestClient
from sqlalchemy import MetaData, Table, create_engine, insert

import forss
from forss_app.server import create_app
from forss_worker.settings import Settings
from tests.deployment.write_release import OWNER_KEY, RELEASES
from tests.support.processes import wait_until
from tests.support.runs import calculated_here, events_in, numbers_in

pytestmark = pytest.mark.slow


def rows_of(release, table):
    with closing(sqlite3.connect(f"{release.as_uri()}?immutable=1", uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute(f"SELECT * FROM {table}")]


def copy_to_postgresql(release, settings):
    """The same rows, in the tables as that release made them."""
    engine, alembic = create_engine(settings.database), config.Config()
    alembic.set_main_option("script_location", "forss_worker:migrations")
    with engine.begin() as connection:
        alembic.attributes["connection"] = connection
        command.upgrade(alembic, rows_of(release, "alembic_version")[0]["version_num"])
        for row in rows_of(release, "runs"):
            del row["number"]
            connection.execute(insert(Table("runs", MetaData(), autoload_with=connection)), row)
    engine.dispose()


def kept(stored, served):
    """What is served, without the fields that later releases have added."""
    if isinstance(stored, dict) and isinstance(served, dict):
        return {key: kept(stored[key], value) for key, value in served.items() if key in stored}
    if isinstance(stored, list) and isinstance(served, list) and len(stored) == len(served):
        return list(map(kept, stored, served))
    return served


def check_ended(client, row, in_full):
    path, page = f"/api/v1/runs/{row['id']}", f"/runs/{row['id']}"
    stored = {
        "status": row["status"],
        "error": row["error"],
        "design": json.loads(row["design"]),
        "result": json.loads(row["result"] or "null"),
    }
    assert kept(stored, client.get(path).json()) == stored
    assert kept(stored, list(events_in(client.get(f"{path}/events").iter_lines()))[-1][2]) == stored
    parts = ["design.json", "edit", *(["result.json", "report.docx"] if stored["result"] else [])]
    for part in parts if in_full else ():
        assert client.get(f"{page}/{part}").status_code == 200, part
    html = client.get(page).raise_for_status().text
    if stored["result"] and (planned := stored["result"]["planned"]):
        assert f"{planned['n_treatment']:,}" in html


def check_resumed(client, row):
    result = wait_until(lambda: client.get(f"/api/v1/runs/{row['id']}").json()["result"], "the run to be resumed")
    assert numbers_in(result) == calculated_here(json.loads(row["design"]))


def test_this_release_has_left_its_database():
    release = RELEASES / f"{forss.__version__}.sqlite3"
    assert release.exists(), "Run python -m tests.deployment.write_release"
    done = [row for row in rows_of(release, "runs") if row["status"] == "done"]
    for column, model in (("design", forss.Design), ("result", forss.Result)):
        used = {key for row in done for key, value in json.loads(row[column]).items() if value not in (None, [])}
        # A result holds its design only in a file. The database has a column for that.
        assert model.model_fields.keys() - used - {"design"} == set()
    assert any(row["copied_from"] for row in done)


@pytest.mark.parametrize(
    ("version", "digest"),
    [
        ("0.1.0", "37579f18dee85c9026d0399f6e52974e4997a51eae5f07aaf811c1d154a2335c"),
        ("0.2.0", "3df9a52330243f3ef4d6b32f4ba445f717272590d8cdf7a1365373a36a8115c3"),
    ],
)
def test_the_database_of_a_release_is_as_it_was_written(version, digest):
    assert hashlib.sha256((RELEASES / f"{version}.sqlite3").read_bytes()).hexdigest() == digest


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.sqlite3")), ids=lambda release: release.stem)
def test_an_earlier_database_opens(request, tmp_path, release, kind):
    if kind == "postgresql":
        settings = Settings(database_url=request.getfixturevalue("postgresql").new_database(), workers=1)
        copy_to_postgresql(release, settings)
    else:
        settings = Settings(data_dir=tmp_path, workers=1)
        shutil.copy(release, tmp_path / "forss.sqlite3")
    rows = rows_of(release, "runs")
    assert {row["status"] for row in rows} == {"queued", "running", "done", "failed", "cancelled"}
    with TestClient(create_app(settings), cookies={"forss_owner": OWNER_KEY}) as client:
        assert f"/runs/{rows[-1]['id']}" in client.get("/").text
        for row in rows:
            if row["status"] in ("queued", "running"):
                check_resumed(client, row)
            else:
                # The downloads and the wizard are slow, and owe nothing to the kind of database.
                check_ended(client, row, in_full=kind == "sqlite")
            assert client.delete(f"/api/v1/runs/{row['id']}", headers={"X-Owner-Key": OWNER_KEY}).status_code == 204
