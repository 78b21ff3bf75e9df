"""A program written against any release keeps working: whatever that release offered is still there."""

import pytest

from tests.promise.surface import RELEASES, surface

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def today(shared_client):
    return surface(shared_client)


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.txt")), ids=lambda release: release.stem)
def test_nothing_of_a_release_is_gone_or_changed(today, release):
    promised = release.read_text(encoding="utf-8").splitlines()
    kinds = {line.partition(" ")[0] for line in promised}
    assert kinds == {"python", "command", "setting", "route", "json", "filled", "event", "download"}
    assert [line for line in promised if line not in today] == []
