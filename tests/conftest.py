import os
import socket
from collections import defaultdict

import pytest

from forss._runtime.cores import available_cores
from tests.support.chromium import launched, watched_page
from tests.support.processes import Server

# A file that needs one of these is slow, and the earlier the slower.
SLOW_FIXTURES = ("redis", "playwright", "postgresql", "live_server", "shared_client", "tmp_path_factory")


def pytest_configure():
    # A developer's own settings must not point the tests at a real database.
    for name in [name for name in os.environ if name.startswith("FORSS_")]:
        del os.environ[name]
    # The tests start many processes, each of which would compile the source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Every core already has tests to run, so more threads would only spin, or work ahead for nothing.
    os.environ.update(OPENBLAS_NUM_THREADS="1", FORSS_THREADS="1")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, because the tests of failures mostly wait."""
    return available_cores() + 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks tests by what they need. Slow files go first, so that no core is left alone with one at the end."""
    needs = defaultdict(set)
    for item in items:
        if "playwright" in item.fixturenames:
            item.add_marker("browser")
        if {"redis", "postgresql", "live_server"}.intersection(item.fixturenames):
            item.add_marker("slow")
        needs[item.path].update(item.fixturenames)
    places = {path: [fixture not in needed for fixture in SLOW_FIXTURES] for path, needed in needs.items()}
    first_seen = {path: place for place, path in enumerate(needs)}
    items.sort(key=lambda item: (places[item.path], first_seen[item.path]))


@pytest.fixture(scope="session")
def shared_client(tmp_path_factory):
    """For fixtures that outlive a test. Tests take `client`."""
    from fastapi.testclient import TestClient

    from forss_app.server import create_app
    from forss_worker.settings import Settings

    with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("client"), workers=1))) as client:
        yield client


@pytest.fixture
def client(shared_client):
    """The application in this process, with one embedded worker. Each test starts with no cookies."""
    shared_client.cookies.clear()
    return shared_client


@pytest.fixture(scope="session")
def live_server(tmp_path_factory):
    """The base URL of a real `forss serve`."""
    with Server(tmp_path_factory.mktemp("live")) as server:
        yield server.url


@pytest.fixture(scope="session")
def dead_port():
    """A port that refuses connections. It is held, so that no other program can come to answer on it."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@pytest.fixture(scope="session")
def postgresql():
    from tests.support.services import PostgreSQL

    with PostgreSQL() as server:
        yield server


@pytest.fixture(scope="session")
def redis(tmp_path_factory):
    from tests.support.services import Redis

    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server


@pytest.fixture(scope="module")
def playwright():
    # Not for the session: while it is open, its event loop keeps any other from running in this thread.
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver


@pytest.fixture
def browser(playwright):
    # One for each test, and its contexts end with it: closing a context can hang for ever, but a browser is killed.
    with launched(playwright) as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    with watched_page(browser) as page:
        yield page
