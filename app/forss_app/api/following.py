"""Watching a run from the database, which is the only thing that every web and worker machine shares."""

import asyncio
import math
import time
from collections.abc import AsyncIterator

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from forss_app.web.dependencies import runs
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import Progress

# Most runs end within a second, so the first looks come quickly.
_FIRST_PAUSE_SECONDS = 0.05
_LONGEST_PAUSE_SECONDS = {"running": 0.2, "queued": 0.5}
_OUTAGE_PAUSE_SECONDS = 1.0


async def follow(request: Request, run_id: str, deadline: float = math.inf) -> AsyncIterator[Progress]:
    """The run's progress, again and again, until it ends or is deleted, time is up, or the server stops."""
    pause = _FIRST_PAUSE_SECONDS
    while time.monotonic() < deadline and not request.app.state.closing:
        try:
            progress = await run_in_threadpool(runs(request).progress, run_id)
        except DatabaseUnavailable:
            pause = _OUTAGE_PAUSE_SECONDS
        else:
            if progress is None:
                return
            yield progress
            if progress.ended:
                return
            pause = min(pause * 1.25, _LONGEST_PAUSE_SECONDS[progress.status])
        await asyncio.sleep(min(pause, deadline - time.monotonic()))
