from functools import cache

import pytest

from tests.results.designs import DESIGNS
from tests.results.reading import Finished


@pytest.fixture(scope="session")
def finished(shared_client):
    """The finished run of a named design, calculated once."""
    return cache(lambda name: Finished(shared_client, DESIGNS[name]))
