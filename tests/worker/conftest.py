import pytest

from forss_worker.database import Database
from forss_worker.settings import Settings


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    """Settings that name an empty database of each kind."""
    url = request.getfixturevalue("postgresql").new_database() if request.param == "postgresql" else None
    return Settings(data_dir=tmp_path, database_url=url)


@pytest.fixture
def database(settings):
    database = Database(settings)
    database.migrate()
    yield database
    database.close()
