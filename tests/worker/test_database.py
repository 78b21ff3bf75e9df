import subprocess
import sys

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.store import RunStore
from forss_worker.tables import metadata
from tests.support.processes import PATIENCE, environment

MIGRATE_ON_SIGNAL = """
import alembic.command
from forss_worker.database import Database
from forss_worker.settings import Settings
database = Database(Settings())
print(flush=True)
input()
database.migrate()
"""


def test_the_migrations_give_the_tables_that_the_code_uses(database):
    with database.transaction() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_processes_may_migrate_one_database_at_once(settings):
    env = environment(data_dir=settings.data_dir, database_url=settings.database_url or "")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    processes = [subprocess.Popen([sys.executable, "-c", MIGRATE_ON_SIGNAL], env=env, **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    for process in processes:
        _, errors = process.communicate(timeout=PATIENCE)
        assert process.returncode == 0, errors.decode()
    database = Database(settings)
    assert RunStore(database).queued() == 0
    database.close()


def test_a_database_of_a_later_release_is_refused(database):
    with database.transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(DatabaseUnavailable, match="a later release of FORSS wrote it"):
        database.migrate()
