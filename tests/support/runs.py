"""Designs of known length, and the API calls that tests make again and again."""

import json
import socket
import time
from functools import cache, partial
from pathlib import Path
from urllib.parse import urlsplit

import forss
from tests.support.processes import PATIENCE, wait_until

ROOT = Path(__file__).parents[2]
HEART_FID = json.loads((ROOT / "examples" / "heart_fid.json").read_text())


def with_replicates(replicates, size=2000):
    tuning = {
        "sampler": "random",
        "super_sample_size": size,
        "min_replicates": replicates,
        "max_replicates": replicates,
    }
    return {**HEART_FID, "tuning": tuning}


QUICK = with_replicates(8, size=256)
ENDLESS = with_replicates(200_000, size=20_000)


def numbers_in(result):
    """A result without the one figure that differs from run to run, or the design that a file carries with it."""
    return {key: value for key, value in result.items() if key not in ("seconds", "design")}


def calculated_here(design):
    return numbers_in(forss.calculate(forss.Design.model_validate(design), threads=1).model_dump(mode="json"))


@cache
def lengthy():
    """A design that keeps one thread of this machine busy for about a second, and its answer."""
    calculated_here(QUICK)
    started = time.process_time()
    calculated_here(with_replicates(100))
    design = with_replicates(round(100 / (time.process_time() - started)))
    return design, calculated_here(design)


def events_in(lines):
    """Server-sent events as (name, id, data)."""
    fields = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line:
            if "data" in fields:
                yield fields["event"], fields.get("id"), json.loads(fields["data"])
            fields = {}


def posted(url, path, body):
    """The connection of a request that has been sent whole. Closing it is a caller leaving before the answer."""
    connection = socket.create_connection(("127.0.0.1", urlsplit(url).port))
    head = f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-www-form-urlencoded\r\n"
    connection.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
    return connection


class Submitted:
    """A run that has been accepted through the API."""

    def __init__(self, http, design, response=None):
        """Give the `response` if the design has been posted already."""
        response = response or http.post("/api/v1/runs", json=design)
        assert response.status_code == 202, response.text
        self.http = http
        self.id, self.key = response.json()["id"], response.json()["owner_key"]
        self.path = f"/api/v1/runs/{self.id}"

    def read(self):
        response = self.http.get(self.path)
        assert response.status_code == 200, response.text
        return response.json()

    def reaches(self, status, timeout=PATIENCE):
        def arrived():
            run = self.read()
            assert run["status"] in (status, "queued", "running"), f"It ended as {run['status']}: {run['error']}"
            return run if run["status"] == status else None

        return wait_until(arrived, f"the run to be {status}", timeout)

    def answer(self):
        return numbers_in(self.reaches("done")["result"])

    def under_way(self):
        """Wait for the first convergence point. This needs a real server, as TestClient does not stream."""
        with self.http.stream("GET", f"{self.path}/events") as response:
            first = next(name for name, _, _ in events_in(response.iter_lines()) if name in ("convergence", "end"))
        assert first == "convergence"
        return self

    def cancel(self):
        response = self.http.post(f"{self.path}/cancel", headers={"X-Owner-Key": self.key})
        assert response.status_code == 200, response.text
        return response.json()


def cancels_within(seconds, http, worker):
    """Whether a calculation stops that soon. It has three tries, because a loaded machine may hold up any one."""
    for _ in range(3):
        run = Submitted(http, ENDLESS).under_way()
        asked = time.monotonic()
        assert run.cancel()["status"] == "cancelled"
        wait_until(partial(worker.logged, run, "was cancelled"), "the worker to stop")
        if time.monotonic() - asked < seconds:
            return True
    return False
