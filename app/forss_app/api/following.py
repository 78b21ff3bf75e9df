"""Watching a run from the database, which is the only thing that every web and worker machine shares."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from typing import ClassVar

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from forss_app.web.dependencies import runs
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import Progress
from forss_worker.runs import Runs

# Most runs end within a second, so the first looks come quickly. Each pause is a multiple of the one before.
_FIRST_PAUSES = (0.05, 0.05, 0.1, 0.1, 0.1, 0.1)
_PAUSE_SECONDS = {"running": 0.2, "queued": 0.4}
_OUTAGE_PAUSE_SECONDS = 1.2


async def follow(request: Request, run_id: str, deadline: float = math.inf) -> AsyncIterator[Progress]:
    """The run's progress, again and again, until it ends or is deleted, time is up, or the server stops."""
    first_pauses = iter(_FIRST_PAUSES)
    while time.monotonic() < deadline and not request.app.state.closing:
        try:
            progress = await _SharedLook.at(runs(request), run_id)
        except DatabaseUnavailable:
            pause = _OUTAGE_PAUSE_SECONDS
        else:
            if progress is None:
                return
            yield progress
            if progress.ended:
                return
            pause = next(first_pauses, _PAUSE_SECONDS[progress.status])
        # Waking on the beat, followers come to share their looks.
        now = time.monotonic()
        await asyncio.sleep(min(pause - now % pause, deadline - now))


class _SharedLook:
    """One query for all who ask at about the same time. A thread and a query for each would hold up the pages."""

    _GATHER_SECONDS = 0.003
    _open: ClassVar[dict[tuple[Runs, asyncio.AbstractEventLoop], "_SharedLook"]] = {}

    def __init__(self, service: Runs) -> None:
        self._run_ids: set[str] = set()
        self._answer = asyncio.create_task(self._ask(service))

    @classmethod
    async def at(cls, service: Runs, run_id: str) -> Progress | None:
        key = service, asyncio.get_running_loop()
        look = cls._open[key] = cls._open.get(key) or cls(service)
        look._run_ids.add(run_id)
        # Shielded, so that one follower leaving does not cancel it for the rest.
        return (await asyncio.shield(look._answer)).get(run_id)

    async def _ask(self, service: Runs) -> dict[str, Progress]:
        try:
            await asyncio.sleep(self._GATHER_SECONDS)
        finally:
            del self._open[service, asyncio.get_running_loop()]
        return await run_in_threadpool(service.progress_of, self._run_ids)
