"""Write this release's database, which every later release must open: python -m tests.deployment.write_release"""

import argparse
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import forss
from forss_worker.database import Database
from forss_worker.execution import execute
from forss_worker.leases import Leases
from forss_worker.settings import Settings
from forss_worker.store import RunStore
from tests.deployment.release_designs import COPY_OF_THE_FIRST, CUT_SHORT, DONE, FAILING
from tests.support.runs import QUICK

RELEASES = Path(__file__).with_name("releases")
OWNER_KEY = "0123456789abcdef" * 4


def fill(database, settings):
    """Runs in every status. The running one has lost its worker, as after a crash."""
    store, leases = RunStore(database), Leases(database, settings)

    def add(design, copied_from=None):
        return store.add(forss.Design.model_validate(design), OWNER_KEY, settings.max_queue, copied_from)

    def calculated(design, status="done", original=None, **bounds):
        run_id = add(design, original and original.reference)
        execute(leases.claim("worker"), leases, settings.model_copy(update=bounds), original)
        run = store.get(run_id)
        assert run.status == status, run.error
        return run

    first, *_ = map(calculated, DONE)
    calculated(COPY_OF_THE_FIRST, original=first)
    calculated(CUT_SHORT, time_budget=0.5)
    calculated(FAILING, "failed")
    store.cancel(add(QUICK), OWNER_KEY)
    add(QUICK)
    leases.claim("worker")
    add(QUICK)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replace", action="store_true", help="write it again, if this version is not yet released")
    target = RELEASES / f"{forss.__version__}.sqlite3"
    if not parser.parse_args().replace and target.exists():
        parser.error(f"{target.name} exists, and must not change once released. Raise the version, or use --replace.")
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(data_dir=folder, database_url=None, lease_seconds=1, time_budget=600, max_queue=10)
        with closing(Database(settings)) as database:
            database.migrate()
            fill(database, settings)
        target.unlink(missing_ok=True)
        with closing(sqlite3.connect(settings.database.database)) as connection:
            connection.execute("VACUUM INTO ?", [str(target)])
    print(f"Wrote {target}")


if __name__ == "__main__":
    main()
