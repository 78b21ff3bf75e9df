import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event

import forss
from forss_worker.database import Database, DatabaseReadOnly, DatabaseUnavailable
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from forss_worker.store import RunStore
from forss_worker.tables import metadata
from tests.support.processes import PATIENCE, environment
from tests.support.relay import Relay
from tests.support.runs import QUICK

pytestmark = pytest.mark.slow

DESIGN = forss.Design.model_validate(QUICK)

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
    processes = [subprocess.Popen([sys.executable, "-c", MIGRATE_ON_SIGNAL], env=env, **pipes) for _ in range(2)]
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
        run_id = store.add(DESIGN, "key", max_queue=1)
        leases.fail(leases.claim("worker"), "Größe ≥ 5")
        assert store.get(run_id).error == "Größe ≥ 5"


def test_an_encoding_that_would_refuse_some_names_is_refused_at_the_start(postgresql):
    with pytest.raises(DatabaseUnavailable, match="LATIN1, cannot hold every name"):
        Database(Settings(database_url=postgresql.new_database("LATIN1"))).migrate()


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_a_silent_connection_holds_up_neither_its_own_process_nor_the_others(database, settings, monkeypatch):
    monkeypatch.setattr("forss_worker.postgresql.ANSWER_SECONDS", 2)
    with Relay(settings.database_url) as relay, closing(Database(Settings(database_url=relay.url))) as far:
        with pytest.raises(DatabaseUnavailable, match="no answer"), far.transaction(exclusive=True):
            relay.silence()
        assert RunStore(far).add(DESIGN, "key", max_queue=1)
        relay.silence()
        assert RunStore(far).queue().length == 1


@pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
def test_a_connection_that_has_become_read_only_is_not_used_again(database):
    with database.transaction() as connection:
        connection.exec_driver_sql("SET default_transaction_read_only = on")
    with pytest.raises(DatabaseReadOnly):
        RunStore(database).add(DESIGN, "key", max_queue=1)
    assert RunStore(database).add(DESIGN, "key", max_queue=1)


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_sqlite_is_never_asked_for_returning_which_it_has_only_from_3_35(database, settings):
    store, leases, statements = RunStore(database), Leases(database, settings), []
    run_id = store.add(DESIGN, "key", max_queue=1)
    with database.transaction() as connection:
        event.listen(connection.engine, "before_cursor_execute", lambda _, __, sql, *___: statements.append(sql))
    leases.report_alive("worker")
    leases.claim("worker")
    assert (leases.recover_expired(), leases.recover_from("worker")) == ([], [run_id])
    leases.fail(leases.claim("worker"), "A reason.")
    store.delete(run_id, "key")
    assert statements
    assert [statement for statement in statements if "RETURNING" in statement] == []


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_deleted_run_leaves_its_text_in_no_file_even_if_a_backup_was_reading(database, settings):
    store, leases = RunStore(database), Leases(database, settings)
    secret = DESIGN.model_copy(update={"title": "Unpublished", "notes": "Unpublished " * 400})

    def added():
        run_id = store.add(secret, "key", max_queue=1)
        leases.fail(leases.claim("worker"), "Unpublished")
        return run_id

    def on_disk():
        # By another process, because closing a file would drop this one's locks on it.
        read = "import glob, sys; sys.exit(any(b'Unpublished' in open(f, 'rb').read() for f in glob.glob('forss.*')))"
        return subprocess.run([sys.executable, "-Sc", read], cwd=settings.data_dir).returncode

    run_id = added()
    assert on_disk()
    store.delete(run_id, "key")
    assert not on_disk()
    run_id = added()
    with closing(sqlite3.connect(settings.database.database)) as backup:
        backup.executescript("BEGIN; SELECT * FROM runs")
        store.delete(run_id, "key")
        assert on_disk()
    store.erase_remains()
    assert not on_disk()
