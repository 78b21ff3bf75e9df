"""How a run ends when the calculation itself goes wrong."""

import subprocess
import sys

import pytest

import forss
from forss_worker.store import RunStore
from forss_worker.worker import Worker
from tests.support.processes import PATIENCE, Process, environment, wait_until
from tests.support.runs import HEART_FID, QUICK

pytestmark = pytest.mark.parametrize("settings", ["sqlite"], indirect=True)

STUCK_WORKER = """
import threading
import forss
from forss_worker import supervision
from forss_worker.settings import Settings
from forss_worker.worker import Worker
forss.calculate = lambda *_, **__: threading.Event().wait()
supervision.GRACE_SECONDS = 0
Worker(Settings(), "stuck").run_next()
"""


def queue(database, design):
    return RunStore(database).add(forss.Design.model_validate(design), "key", max_queue=1)


def error_after_running(database, settings, design):
    run_id = queue(database, design)
    worker = Worker(settings, "worker")
    assert [worker.run_next(), worker.run_next()] == [True, False]
    worker.stop()
    run = RunStore(database).get(run_id)
    assert (run.status, run.result) == ("failed", None)
    return run.error


def test_a_design_that_cannot_be_calculated_fails_with_the_field(database, settings):
    design = {**HEART_FID, "dependence": {"copula": "gaussian", "concordance": -0.99}}
    assert "dependence.concordance" in error_after_running(database, settings, design)


@pytest.mark.parametrize(("fault", "reason"), [(MemoryError, "out of memory"), (KeyError, "fault in FORSS (KeyError)")])
def test_a_fault_fails_the_run_and_keeps_its_details_for_the_log(
    database, settings, monkeypatch, caplog, fault, reason
):
    def calculate(*_, **__):
        raise fault("an internal detail")

    monkeypatch.setattr(forss, "calculate", calculate)
    error = error_after_running(database, settings, QUICK)
    assert reason in error
    assert "an internal detail" not in error
    assert "an internal detail" in caplog.text


def test_a_calculation_that_overstays_is_failed_and_its_process_ended(database, settings):
    run_id = queue(database, QUICK)
    env = environment(data_dir=settings.data_dir, time_budget=0.1)
    assert subprocess.run([sys.executable, "-c", STUCK_WORKER], env=env, timeout=PATIENCE).returncode == 1
    assert "did not stop when its time was up" in RunStore(database).get(run_id).error


def test_a_calculation_that_ignores_a_cancellation_is_ended_with_its_process(database, settings):
    store, run_id = RunStore(database), queue(database, QUICK)
    env = environment(data_dir=settings.data_dir)
    with Process([sys.executable, "-c", STUCK_WORKER], settings.data_dir, env=env) as worker:
        wait_until(lambda: store.get(run_id).status == "running", "the run to start")
        store.cancel(run_id, "key")
        assert worker.process.wait(PATIENCE) == 1
    assert store.get(run_id).status == "cancelled"
