"""The pool bounds the time, memory and number of the work that requests wait for."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from forss_app.web.processes import Pool, Terms, TooCostly, TryAgain
from tests.support.processes import PATIENCE

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="Only Linux caps memory.")]
TERMS = Terms("work", 429, 3, most_waiting=1, seconds_to_wait=PATIENCE, seconds_to_start=PATIENCE, memory_bytes=2**28)


@pytest.fixture(scope="module")
def pool():
    pool = Pool(1, PATIENCE, TERMS, os.getpid)
    yield pool
    pool.stop()


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_work_that_overruns_takes_its_own_children_with_it(pool, tmp_path):
    child, noted = pool.call(os.getpid), tmp_path / "pid"
    with pytest.raises(TooCostly, match="1 seconds"):
        pool.call(subprocess.call, ["sh", "-c", f"echo $$ > {noted}; exec sleep 600"], seconds=1)
    deadline = time.monotonic() + PATIENCE
    while is_running(int(noted.read_text())):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert not is_running(child)


def test_work_that_needs_too_much_memory_is_refused(pool):
    with pytest.raises(TooCostly, match="memory"):
        pool.call(bytes, 2**30)


def test_a_fault_is_reported_without_its_message(pool):
    with pytest.raises(RuntimeError, match="ValueError") as fault:
        pool.call(float, "Patient-7f3a9c")
    assert "7f3a9c" not in str(fault.value)


def test_one_caller_too_many_is_turned_away_and_the_others_wait_only_so_long(pool, monkeypatch):
    taken = pool._idle.get()
    with ThreadPoolExecutor(3) as threads:
        asked = [threads.submit(pool.call, os.getpid) for _ in range(3)]
        while not any(each.done() for each in asked):
            time.sleep(0.01)
        pool._idle.put(taken)
    [refusal] = filter(None, (each.exception() for each in asked))
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "3")
    monkeypatch.setattr(pool, "terms", replace(TERMS, seconds_to_wait=0.01))
    taken = pool._idle.get()
    with pytest.raises(TryAgain):
        pool.call(os.getpid)
    pool._idle.put(taken)
