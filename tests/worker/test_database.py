import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import forss
from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from forss_worker.store import RunStore
from forss_worker.tables import metadata
from tests.support.processes import PATIENCE, environment
from tests.support.runs import QUICK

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
    assert RunStore(database).queue().length == 0
    database.close()


def test_a_database_of_a_later_release_is_refused(database):
    with database.transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(DatabaseUnavailable, match="a later release of FORSS wrote it"):
        database.migrate()


def test_a_cluster_made_under_the_c_locale_keeps_any_text(postgresql):
    url = postgresql.new_database("SQL_ASCII").replace("postgresql:", "postgresql+psycopg2:")
    settings = Settings(database_url=url)
    with closing(Database(settings)) as database:
        database.migrate()
        store, leases = RunStore(database), Leases(database, settings)
        run_id = store.add(forss.Design.model_validate(QUICK), "key", max_queue=1)
        leases.fail(leases.claim("worker"), "Größe ≥ 5")
        assert store.get(run_id).error == "Größe ≥ 5"


def test_an_encoding_that_would_refuse_some_names_is_refused_at_the_start(postgresql):
    with pytest.raises(DatabaseUnavailable, match="LATIN1, cannot hold every name"):
        Database(Settings(database_url=postgresql.new_database("LATIN1"))).migrate()
