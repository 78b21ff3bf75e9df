from contextlib import ExitStack, closing

import pytest
from fastapi.testclient import TestClient

from forss_app.server import create_app
from forss_worker.database import Database
from forss_worker.leases import Leases
from forss_worker.runs import Runs
from forss_worker.settings import Settings


@pytest.fixture
def idle_client(tmp_path):
    """Makes a client of an application with the given settings and no workers, so that its runs stay queued.

    Its `leases` let a test play the worker.
    """
    with ExitStack() as stack:

        def make(base_url="http://testserver", peer="127.0.0.1", **options):
            settings = Settings(data_dir=tmp_path, **options)
            database = stack.enter_context(closing(Database(settings)))
            database.migrate()
            app = create_app(settings)
            app.state.runs = Runs(settings)
            app.state.pools.previews.stop()
            stack.callback(app.state.pools.stop)
            client = TestClient(app, base_url, client=(peer, 50000), follow_redirects=False)
            client.leases = Leases(database, settings)
            return client

        yield make
