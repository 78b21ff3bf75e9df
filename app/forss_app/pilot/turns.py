"""A bound on the number of requests that work on pilot data at once."""

import threading
import time
from collections.abc import AsyncIterator

import anyio
from fastapi import Depends, HTTPException, Request

from forss_app.pilot.uploads import InMemoryForm
from forss_app.web.dependencies import settings

_SECONDS_TO_WAIT = 10.0
_MOST_WAITING = 8


class _Turns:
    def __init__(self, at_once: int) -> None:
        self.working = threading.Semaphore(at_once)
        # Each that waits holds its upload in memory.
        self.admitted = threading.Semaphore(at_once + _MOST_WAITING)


async def _take_turn(request: Request, _form: InMemoryForm) -> AsyncIterator[None]:
    """After the upload, so that a slow sender holds no turn. Waiting takes none of the threads that serve pages."""
    state = request.app.state
    if not hasattr(state, "pilot_turns"):
        state.pilot_turns = _Turns(settings(request).pilot_at_once)
    turns: _Turns = state.pilot_turns
    busy = HTTPException(503, "The server is busy with other pilot data. Try again shortly.", {"Retry-After": "10"})
    if not turns.admitted.acquire(blocking=False):
        raise busy
    try:
        deadline = time.monotonic() + _SECONDS_TO_WAIT
        while not turns.working.acquire(blocking=False):
            if time.monotonic() > deadline:
                raise busy
            await anyio.sleep(0.05)
        try:
            yield
        finally:
            turns.working.release()
    finally:
        turns.admitted.release()


IN_TURN = [Depends(_take_turn, scope="function")]
