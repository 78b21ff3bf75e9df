import pytest

from tests.support import designs


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """What a page in this process says must not depend on how busy the machine is."""
    monkeypatch.setattr("forss_app.wizard.calculations.SECONDS", 60)


@pytest.fixture
def example():
    return designs.example


@pytest.fixture
def opened(client, example):
    """An example, opened at a step, with any of its keys replaced."""
    from tests.wizard.forms import Form

    return lambda name, step, **changes: Form.imported(client, example(name) | changes).press(f"go:{step}")


@pytest.fixture
def usual():
    return designs.usual()
