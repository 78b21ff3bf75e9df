"""What can be checked of the Dockerfile and the Compose file with no Docker engine: their commands run as processes."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from forss_worker.settings import Settings
from tests.support.needs import find_program
from tests.support.processes import FORSS, PATIENCE, Process, environment, free_port, wait_until
from tests.support.runs import ENDLESS, QUICK, ROOT, Submitted, calculated_here

pytestmark = pytest.mark.slow

PASSWORDS = {"POSTGRES_PASSWORD": "first", "REDIS_PASSWORD": "second"}
BRIDGE = (172, 18, 0, 0), (172, 18, 0, 1), (255, 255, 0, 0)
LAST_STAGE = (ROOT / "Dockerfile").read_text().rpartition("FROM ")[2]
NEW_KERNELS = """
import gc, json, pathlib
from numba.core.dispatcher import Dispatcher
from forss.pilot import ColumnMap, analyse

def kernels():
    found = [thing for thing in gc.get_objects() if isinstance(thing, Dispatcher)]
    return {f"{kernel.__name__}{signature}" for kernel in found for signature in kernel.signatures}

before = kernels()
assert before
small = {"tuning": {"super_sample_size": 256, "max_replicates": 2}, "simulation": {"trials": 10, "find_size": False}}
for path in pathlib.Path("examples").glob("*.json"):
    forss.calculate(forss.Design.model_validate(json.loads(path.read_text()) | small))
pilot = pathlib.Path("examples/pilot/synthetic_heart_failure")
analyse(pilot.with_suffix(".csv").read_bytes(), ColumnMap.model_validate_json(pilot.with_suffix(".json").read_text()))
print(*kernels() - before)
"""


@pytest.fixture(scope="module")
def resolve(tmp_path_factory):
    """Runs `docker compose config` with the given variables, away from any .env of the developer's."""
    folder = tmp_path_factory.mktemp("compose")
    shutil.copy(ROOT / "docker-compose.yml", folder)
    has_plugin = shutil.which("docker") and subprocess.run(["docker", "compose", "version"], capture_output=True)
    if has_plugin and has_plugin.returncode == 0:
        compose = ["docker", "compose"]
    else:
        compose = [find_program("docker-compose", package="docker-compose")]
    inherited = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    return lambda variables: subprocess.run(
        [*compose, "config"], cwd=folder, env=inherited | variables, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def services(resolve):
    resolved = resolve(PASSWORDS)
    assert resolved.returncode == 0, resolved.stderr
    return yaml.safe_load(resolved.stdout)["services"]


@pytest.mark.parametrize("missing", PASSWORDS)
def test_no_password_has_a_default(resolve, missing):
    refused = resolve(PASSWORDS | {missing: ""})
    assert refused.returncode != 0
    assert "set it in .env" in refused.stderr


def test_only_the_web_port_is_published_and_only_on_loopback(services):
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    [port] = services["web"]["ports"]
    assert "127.0.0.1" in str(port)


def test_every_service_is_watched_keeps_its_data_and_can_be_scaled(services):
    assert {name for name, service in services.items() if "healthcheck" in service} == {*services}
    assert {name for name, service in services.items() if "volumes" in service} == {"postgres", "redis"}
    assert "container_name" not in services["worker"]


def test_every_setting_reaches_the_containers(services):
    variables = {f"FORSS_{name.upper()}" for name in Settings.model_fields} - {"FORSS_DATA_DIR"}
    assert services["web"]["environment"].keys() == services["worker"]["environment"].keys() == variables


def test_a_proxy_on_the_host_is_trusted_and_no_other_container(services, monkeypatch, tmp_path):
    network, gateway, mask = (f"{int.from_bytes(bytes(parts), sys.byteorder):08X}" for parts in BRIDGE)
    (tmp_path / "route").write_text(
        "Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT\n"
        f"eth0\t00000000\t{gateway}\t0003\t0\t0\t0\t00000000\t0\t0\t0\n"
        f"eth0\t{network}\t00000000\t0001\t0\t0\t0\t{mask}\t0\t0\t0\n"
    )
    monkeypatch.setattr("forss_worker.gateway.ROUTES", tmp_path / "route")
    settings = Settings(trusted_proxies=services["web"]["environment"]["FORSS_TRUSTED_PROXIES"])
    assert [str(network) for network in settings.trusted_proxies] == ["172.18.0.1/32"]


def test_the_image_serves_as_an_ordinary_user(services):
    [user] = re.findall("^USER (.*)", LAST_STAGE, re.MULTILINE)
    assert int(user) > 0
    assert json.loads(LAST_STAGE.rpartition("CMD ")[2]) == services["web"]["command"]


def test_the_image_compiles_every_kernel_that_a_visitor_needs():
    [(_, flag, warm_up)] = map(json.loads, re.findall(r"^RUN (\[.*\])", LAST_STAGE, re.MULTILINE))
    ran = subprocess.run([sys.executable, flag, warm_up + NEW_KERNELS], cwd=ROOT, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.strip()) == (0, ""), ran.stderr


def test_the_commands_and_health_checks_work_with_two_workers(services, postgresql, tmp_path):
    find_program("redis-server", package="redis-server")
    web_port, redis_port, database = free_port(), free_port(), postgresql.new_database()
    # Only addresses differ from the containers'.
    on_this_machine = {
        "0.0.0.0": "127.0.0.1",
        "8000": str(web_port),
        "redis:6379": f"127.0.0.1:{redis_port}",
        "redis-cli": f"redis-cli -h 127.0.0.1 -p {redis_port}",
        "postgresql://forss:first@postgres:5432/forss": database,
    }
    address = re.compile("|".join(map(re.escape, on_this_machine)))
    local = json.loads(address.sub(lambda found: on_this_machine[found[0]], json.dumps(services)))
    assert local["web"]["environment"]["FORSS_DATABASE_URL"] == database
    assert local["web"]["environment"]["FORSS_BROKER_URL"] == f"redis://:second@127.0.0.1:{redis_port}/0"
    assert f"127.0.0.1:{web_port}/healthz" in local["web"]["healthcheck"]["test"][-1]
    path = os.pathsep.join([str(Path(FORSS).parent), str(postgresql.programs), os.environ["PATH"]])
    machine = environment() | {"PATH": path, "PGPORT": str(postgresql.port), "no_proxy": "127.0.0.1"}

    def process(name, *options):
        return Process([*local[name]["command"], *options], tmp_path, env=machine | local[name]["environment"])

    def healthy(name):
        kind, *command = local[name]["healthcheck"]["test"]
        env = machine | local[name]["environment"]
        return subprocess.run(command, shell=kind == "CMD-SHELL", env=env, capture_output=True).returncode == 0

    assert [healthy(name) for name in ("postgres", "redis", "web", "worker")] == [True, False, False, False]
    with ExitStack() as stack:
        stack.enter_context(process("redis", "--bind", "127.0.0.1", "--port", redis_port))
        stack.enter_context(process("web"))
        workers = [stack.enter_context(process("worker")) for _ in range(2)]
        for name in local:
            wait_until(lambda name=name: healthy(name), f"{name} to be healthy")
        http = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{web_port}", timeout=PATIENCE, trust_env=False)
        )
        # One worker alone calculates two runs at once, so the third shows that the other takes its share.
        blockers = [Submitted(http, ENDLESS) for _ in range(2)]
        assert Submitted(http, QUICK).answer() == calculated_here(QUICK)
        for run in blockers:
            assert run.cancel()["status"] == "cancelled"
        assert all("has started" in worker.log for worker in workers)
