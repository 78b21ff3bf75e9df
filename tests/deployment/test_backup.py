"""The backup and restore commands of docs/deployment.md, run while a server has the database open."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.manual import code_blocks
from tests.support.needs import find_program
from tests.support.processes import PATIENCE, Server, environment
from tests.support.runs import QUICK, Submitted

pytestmark = pytest.mark.slow


def shell(command, folder, programs, **settings):
    env = environment(**settings) | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        [find_program("sh", package="dash"), "-ec", command], cwd=folder, env=env, timeout=PATIENCE, check=True
    )


def test_sqlite(tmp_path):
    [back_up] = code_blocks("deployment.md", "SQLite")
    with Server(tmp_path, workers=1) as server:
        run = Submitted(server.http, QUICK)
        before = run.reaches("done")
        shell(back_up, tmp_path, Path(sys.executable).parent)
        server.kill()
        for file in list(tmp_path.glob("forss.sqlite3*")):
            file.unlink()
        (tmp_path / "backup.sqlite3").rename(tmp_path / "forss.sqlite3")
        server.start()
        assert run.read() == before


def test_postgresql(tmp_path, postgresql):
    back_up, restore = code_blocks("deployment.md", "PostgreSQL")
    url = postgresql.new_database()
    with Server(tmp_path, workers=1, database_url=url) as server:
        run = Submitted(server.http, QUICK)
        before = run.reaches("done")
        shell(back_up, tmp_path, postgresql.programs, database_url=url)
        assert server.http.delete(run.path, headers={"X-Owner-Key": run.key}).status_code == 204
        server.kill()
        shell(restore, tmp_path, postgresql.programs, database_url=url)
        server.start()
        assert run.read() == before
        Submitted(server.http, QUICK).reaches("done")
