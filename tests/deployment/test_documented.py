"""Every route, field, status, setting and flag is in the manual, and the manual names none that does not exist."""

import json
import re

import pytest
from fastapi.routing import iter_route_contexts

from forss_app.api.models import EndedRun, Health
from forss_app.cli import build_parser
from forss_app.server import create_app
from forss_app.web.middleware.body_limits import MAX_BODY_BYTES, MAX_NESTING, MAX_UPLOAD_BYTES, MEGABYTE
from forss_worker.settings import Settings
from tests.support.manual import code_blocks, names, rows
from tests.support.runs import HEART_FID, ROOT


@pytest.fixture(scope="module")
def app():
    return create_app()


@pytest.fixture(scope="module")
def routes(app):
    """Each as the manual writes it. A mounted folder answers GET."""
    return {
        f"{method} {route.path.replace('{run_id}', '{id}')}"
        for route in iter_route_contexts(app.routes)
        for method in set(route.methods or ["GET"]) - {"HEAD"}
    }


def covers(address, route):
    path = route.partition(" ")[2]
    return f"{path}/".startswith(address.removesuffix("…")) if address.endswith("…") else path == address


def test_every_route_is_documented(routes):
    documented = names("api.md", "Routes")
    pages = {name for name in documented if name.startswith("/")}
    downloads = {route for route in routes if re.match(r"GET /runs/.*\.\w+$", route)}
    in_pages = {route for route in routes - downloads if any(covers(page, route) for page in pages)}
    assert routes - in_pages - documented == set()
    assert documented - pages - routes == set()
    assert [page for page in pages if not any(covers(page, route) for route in routes)] == []


def test_every_status_of_an_error_is_documented(app):
    operations = [operation for path in app.openapi()["paths"].values() for operation in path.values()]
    statuses = {status for operation in operations for status in operation["responses"] if status >= "400"}
    causes = dict(rows("api.md", "Errors")[1:])
    assert causes.keys() == statuses
    assert re.findall(r"(\d+) MB", causes["413"]) == [str(n // MEGABYTE) for n in (MAX_BODY_BYTES, MAX_UPLOAD_BYTES)]
    assert f"{MAX_NESTING} levels" in causes["422"]


def test_the_example_of_an_error_is_a_real_one(client):
    *others, walk = HEART_FID["endpoints"]
    design = {**HEART_FID, "endpoints": [*others, {**walk, "control": {"mean": 0, "sd": -1}}]}
    assert client.post("/api/v1/runs", json=design).json() == json.loads(code_blocks("api.md", "Errors")[0])


def test_every_field_of_a_run_and_of_the_health_is_documented():
    assert names("api.md", "A run") == EndedRun.model_fields.keys()
    assert names("deployment.md", "Health") == Health.model_fields.keys()


def test_every_setting_is_documented_with_its_default():
    defaults = {name.strip("`"): default for name, _, default in rows("deployment.md", "Settings")[1:]}
    settings = {f"FORSS_{name.upper()}": field.default for name, field in Settings.model_fields.items()}
    assert defaults.keys() == settings.keys()
    numbers = {name: str(default) for name, default in settings.items() if isinstance(default, int | float)}
    assert numbers.items() <= defaults.items()


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_every_flag_is_documented(command):
    manual = (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    flags = vars(build_parser().parse_args([command])).keys() - {"func"}
    assert flags
    assert [flag for flag in flags if f"--{flag}" not in manual] == []
