"""How a run ends when the calculation itself goes wrong."""

import subprocess
import sys

import pytest

import forss
from forss_worker.leases import Leases
from forss_worker.store import RunStore
from forss_worker.worker import Worker
from tests.support.processes import PATIENCE, Process, environment, wait_until
from tests.support.runs import HEART_FID, QUICK, with_replicates

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("settings", ["sqlite"], indirect=True)]

# Each of these calculations breaks a promise of the library's, and the worker must hold the bound all the same.
UNRULY_WORKER = """
import sys, threading
import forss
from forss_worker import supervision
from forss_worker.settings import Settings
from forss_worker.worker import Worker

def never_returns(*_, **__):
    threading.Event().wait()

def leaves_a_thread(*_, cancel, **__):
    threading.Thread(target=never_returns).start()
    cancel.wait()
    raise forss.Cancelled

def sticks_after_the_main_part(design, *_, so_far, **__):
    calculate(design, so_far=lambda result: (so_far(result), never_returns()))

def grows(*_, **__):
    memory = b"x" * 200_000_000
    never_returns()

if sys.argv[1].startswith("sticks"):
    calculate = forss.calculate
forss.calculate = globals()[sys.argv[1]]
supervision.OVERRUN_SECONDS = 0
supervision.GRACE_SECONDS = 0 if sys.argv[1] == "never_returns" else 240
Worker(Settings(), "unruly").run_next()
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


def test_a_design_that_cannot_be_calculated_fails_with_the_field_and_logs_none_of_it(database, settings, caplog):
    design = {**HEART_FID, "dependence": {"copula": "gaussian", "concordance": -0.99}}
    error = error_after_running(database, settings, design)
    assert "dependence.concordance" in error
    assert "Death" in error
    assert "failed" in caplog.text
    assert "Death" not in caplog.text


def test_the_ceiling_on_memory_is_a_setting(database, settings):
    design = with_replicates(2, size=131_072)
    assert "memory" in error_after_running(database, settings.model_copy(update={"max_memory_mb": 64}), design)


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


@pytest.mark.parametrize(
    ("calculation", "bound", "reason"),
    [
        ("never_returns", {"time_budget": 0.1}, "did not stop when its time was up"),
        pytest.param(
            "grows",
            {"max_memory_mb": 64},
            "far more memory",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux is asked for the memory in use"),
        ),
    ],
)
def test_a_calculation_that_breaks_a_bound_fails_and_its_process_ends(database, settings, calculation, bound, reason):
    run_id = queue(database, QUICK)
    env = environment(data_dir=settings.data_dir, **bound)
    assert subprocess.run([sys.executable, "-c", UNRULY_WORKER, calculation], env=env, timeout=PATIENCE).returncode == 1
    assert reason in RunStore(database).get(run_id).error


def test_a_step_that_overruns_the_budget_leaves_the_parts_before_it_as_the_result(database, settings):
    run_id = queue(database, {**QUICK, "scenarios": [{"label": "Never reached", "follow_up": 2}]})
    env = environment(data_dir=settings.data_dir, time_budget=0.1)
    subprocess.run([sys.executable, "-c", UNRULY_WORKER, "sticks_after_the_main_part"], env=env, timeout=PATIENCE)
    result = RunStore(database).get(run_id).result
    assert result.status == "time_budget"
    assert result.planned.n_treatment > 0
    assert "Never reached" in result.unfinished[0]


def test_a_copy_is_offered_the_result_of_its_original(database, settings, monkeypatch):
    store, worker, offered = RunStore(database), Worker(settings, "worker"), []
    run_id = queue(database, QUICK)
    worker.run_next()
    original = store.get(run_id)
    monkeypatch.setattr(forss, "calculate", lambda *_, earlier, **__: offered.append(earlier) or original.result)
    store.add(original.design, "key", max_queue=1, copied_from=original.reference)
    worker.run_next()
    worker.stop()
    assert offered == [(original.design, original.result)]


@pytest.mark.parametrize("calculation", ["never_returns", "leaves_a_thread"])
def test_a_calculation_that_outlives_a_cancellation_is_ended_with_its_process(database, settings, calculation):
    store, run_id = RunStore(database), queue(database, QUICK)
    env = environment(data_dir=settings.data_dir)
    with Process([sys.executable, "-c", UNRULY_WORKER, calculation], settings.data_dir, env=env) as worker:
        wait_until(lambda: store.get(run_id).status == "running", "the run to start")
        store.cancel(run_id, "key")
        assert worker.process.wait(PATIENCE) == 1
        assert "will be replaced" in worker.log
    assert store.get(run_id).status == "cancelled"


def test_no_exception_ends_the_heartbeat_or_the_taking_of_runs(database, settings, monkeypatch, caplog):
    monkeypatch.setattr("os.nice", lambda _: None, raising=False)
    worker, store = Worker(settings.model_copy(update={"lease_seconds": 1}), "worker"), RunStore(database)
    with monkeypatch.context() as broken:
        broken.setattr(Leases, "report_alive", lambda *_: 1 / 0)
        broken.setattr(Leases, "claim", lambda *_: 1 / 0)
        worker.start()
        assert [worker.run_next(), worker.run_next()] == [False, False]
        wait_until(lambda: "heartbeat failed" in caplog.text, "the fault to be logged")
    wait_until(store.live_workers, "the heartbeat to resume", 30)
    worker.stop()
    assert caplog.text.count("Traceback") == 2
