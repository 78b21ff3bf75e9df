"""The visitors of the load benchmark: some submit runs and read pages, some follow events, and some move sliders."""

import asyncio
import random
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import httpx

from tests.support.runs import HEART_FID, events_in

READING_SECONDS = 1.0
# A run that has not ended by then counts as lost.
_GIVE_UP_SECONDS = 900


@dataclass
class Outcome:
    seconds: float = 0
    ends: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    latencies: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    open_streams: list[int] = field(default_factory=list)
    whole_streams: int = 0
    previews_put_off: int = 0


class Traffic:
    def __init__(self, http: httpx.AsyncClient, runs: int, clients: int, streams: int, sliders: int) -> None:
        self._http = http
        self._runs, self._clients, self._streams, self._sliders = runs, clients, streams, sliders
        self._outcome = Outcome()
        self._random = random.Random(1)
        self._accepted: list[str] = []
        self._listeners: Counter[str] = Counter()
        self._finished: list[str] = []
        self._submitted = 0
        self._open = 0
        self._over = False

    async def play(self) -> Outcome:
        started = time.perf_counter()
        visitors = [asyncio.create_task(self._client(number)) for number in range(self._clients)]
        visitors += [asyncio.create_task(self._listener()) for _ in range(self._streams)]
        visitors += [asyncio.create_task(self._slider()) for _ in range(self._sliders)]
        while (self._submitted < self._runs or self._listeners) and time.perf_counter() - started < _GIVE_UP_SECONDS:
            await asyncio.sleep(0.25)
            self._outcome.open_streams.append(self._open)
        self._outcome.seconds, self._over = time.perf_counter() - started, True
        _, stuck = await asyncio.wait(visitors, timeout=60)
        for visitor in visitors:
            visitor.cancel() if visitor in stuck else visitor.result()
        for run_id in self._accepted:
            run = await self._http.get(f"/api/v1/runs/{run_id}")
            self._outcome.ends[run.json().get("status", "missing")] += 1
        return self._outcome

    async def _client(self, number: int) -> None:
        """Submit a share of the runs with no pause, and then read a page a second until all have ended."""
        for seed in range(number, self._runs, self._clients):
            design = {**HEART_FID, "tuning": {"seed": seed}}
            if answer := await self._timed("submission", "POST", "/api/v1/runs", json=design):
                self._accepted.append(answer.json()["id"])
                self._listeners[self._accepted[-1]] = 0
            self._submitted += 1
        for turn in count(number):
            await asyncio.sleep(self._random.uniform(0, 2 * READING_SECONDS))
            if self._over:
                return
            pages = self._pages()
            name, path = pages[turn % len(pages)]
            await self._timed(name, "GET", path)

    def _pages(self) -> list[tuple[str, str]]:
        pages = [("home page", "/"), ("wizard", "/design/new")]
        for name, run_ids in (("waiting run", [*self._listeners]), ("result page", self._finished)):
            if run_ids:
                pages.append((name, f"/runs/{self._random.choice(run_ids)}"))
        return pages

    async def _slider(self) -> None:
        """Move a slider on a finished result about once a second."""
        while not self._over:
            await asyncio.sleep(self._random.uniform(0, 2 * READING_SECONDS))
            if self._finished:
                path = f"/runs/{self._random.choice(self._finished)}/what-if"
                moved = {"/endpoints/0/treatment/event_probability": f"{self._random.uniform(0.07, 0.1):.4f}"}
                await self._timed("preview", "GET", path, params=moved, headers={"HX-Request": "true"})

    async def _timed(self, name: str, method: str, path: str, **options: Any) -> httpx.Response | None:
        started = time.perf_counter()
        try:
            response = await self._http.request(method, path, follow_redirects=True, **options)
            # Previews give way to pages and runs by design.
            if name == "preview" and response.status_code == 429:
                self._outcome.previews_put_off += 1
                await asyncio.sleep(int(response.headers["Retry-After"]))
                return None
            response.raise_for_status()
        except httpx.HTTPError as error:
            self._note_fault(name, error)
            return None
        self._outcome.latencies[name].append(time.perf_counter() - started)
        return response

    async def _listener(self) -> None:
        """Follow the oldest unfinished run of those with the fewest listeners, and then the next."""
        while not self._over:
            if not self._listeners:
                await asyncio.sleep(0.05)
                continue
            run_id = min(self._listeners, key=self._listeners.__getitem__)
            self._listeners[run_id] += 1
            try:
                self._check_stream(await self._read_stream(run_id))
            except httpx.HTTPError as error:
                self._note_fault("stream", error)
            if self._listeners.pop(run_id, None) is not None:
                self._finished.append(run_id)

    async def _read_stream(self, run_id: str) -> list[str]:
        async with self._http.stream("GET", f"/api/v1/runs/{run_id}/events") as response:
            response.raise_for_status()
            self._open += 1
            try:
                return [line async for line in response.aiter_lines()]
            finally:
                self._open -= 1

    def _check_stream(self, lines: list[str]) -> None:
        events = list(events_in(lines))
        points = [data for name, _, data in events if name == "convergence"]
        results = [data.get("result") for name, _, data in events if name == "end"]
        if results and results[0] and results[0]["convergence"] == points:
            self._outcome.whole_streams += 1
        else:
            self._outcome.faults["stream: points or result missing"] += 1

    def _note_fault(self, name: str, error: httpx.HTTPError) -> None:
        cause = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else type(error).__name__
        self._outcome.faults[f"{name}: {cause}"] += 1
