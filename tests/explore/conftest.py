import pytest

from tests.explore.pages import SCORE, USUAL
from tests.results.reading import Finished


@pytest.fixture(scope="session")
def usual(shared_client):
    return Finished(shared_client, USUAL)


@pytest.fixture(scope="session")
def score(shared_client):
    return Finished(shared_client, SCORE)
