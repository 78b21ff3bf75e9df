"""A run's progress as server-sent events."""

import time
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from fastapi.responses import StreamingResponse
from fastapi.sse import KEEPALIVE_COMMENT, format_sse_event
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from forss import Stage
from forss_app.api.following import follow
from forss_app.api.models import DeletedRun, Run, RunState
from forss_app.api.runs import RunId
from forss_app.web.dependencies import RunService
from forss_app.web.errors import refusals
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import Progress, RunNotFound
from forss_worker.runs import Runs

router = APIRouter(prefix="/api/v1/runs", tags=["Runs"])

_MEDIA_TYPE = "text/event-stream"
_RECONNECT_MILLISECONDS = 1000
# Proxies close a connection that stays silent, commonly after a minute.
KEEPALIVE_SECONDS = 15.0
_EXAMPLE = 'event: status\ndata: {"status":"queued","queue_position":2,"workers_alive":true}\nretry: 1000\n\n'
_LastEventId = Annotated[
    str | None, Header(alias="Last-Event-ID", description="The id of the last convergence point received.")
]


@router.get(
    "/{id}/events",
    summary="Follow a run",
    response_class=Response,
    responses={
        200: {"description": "The stream of events.", "content": {_MEDIA_TYPE: {"example": _EXAMPLE}}},
        **refusals(404, 422, 503),
    },
)
def follow_run(request: Request, run_id: RunId, runs: RunService, last_event_id: _LastEventId = None) -> Response:
    """Every convergence point from the start, or after `Last-Event-ID`, and then the end state.

    - `convergence`: a point of the result's `convergence`. The event's id is its place there, from 1.
    - `stage`: `{name, label, done, total}` for calibration, scenarios, simulation and each planning study.
    - `status`: `{status, queue_position, workers_alive}`, whenever one of them changes before the end.
    - `end`: the run, as reading it gives it, or `{"id": …, "status": "deleted"}`. The stream then closes.
    """
    if runs.progress(run_id) is None:
        raise RunNotFound
    # FastAPI's own streaming of events logs a fault when a visitor leaves while some are still waiting to be sent.
    events = _events(request, runs, run_id, _Listener(_points_received(last_event_id)))
    return StreamingResponse(events, media_type=_MEDIA_TYPE, headers={"X-Accel-Buffering": "no"})


class _Listener:
    """Remembers what one client has been told."""

    def __init__(self, points: int) -> None:
        self._points = points
        self._state: RunState | None = None
        self._stage: Stage | None = None

    def news_in(self, progress: Progress) -> Iterator[bytes]:
        state = RunState.model_validate(progress, from_attributes=True)
        if state != self._state and not progress.ended:
            yield _event("status", state, retry=_RECONNECT_MILLISECONDS)
        # A run that is started again repeats its points exactly, so those already sent still stand.
        for point in progress.convergence[self._points :]:
            self._points += 1
            yield _event("convergence", point, event_id=str(self._points))
        if progress.stage and progress.stage != self._stage:
            yield _event("stage", progress.stage)
        self._state, self._stage = state, progress.stage


async def _events(request: Request, runs: Runs, run_id: str, listener: _Listener) -> AsyncIterator[bytes]:
    last_sent = time.monotonic()
    async for progress in follow(request, run_id):
        news = b"".join(listener.news_in(progress))
        if news or time.monotonic() > last_sent + KEEPALIVE_SECONDS:
            yield news or KEEPALIVE_COMMENT
            last_sent = time.monotonic()
    # A stream that closes with no end event tells the client to connect again.
    with suppress(DatabaseUnavailable):
        run = await run_in_threadpool(runs.get, run_id)
        if run is None:
            yield _event("end", DeletedRun(id=run_id, status="deleted"))
        elif run.ended:
            yield _event("end", Run.of(request, run))


def _event(name: str, data: BaseModel, event_id: str | None = None, retry: int | None = None) -> bytes:
    # ASCII, because some clients would take a Unicode line separator in a title for the end of the line.
    text = data.model_dump_json(exclude_unset=True, ensure_ascii=True)
    return format_sse_event(event=name, data_str=text, id=event_id, retry=retry)


def _points_received(last_event_id: str | None) -> int:
    """An id that this stream cannot have sent starts it from the beginning."""
    try:
        return max(int(last_event_id or 0), 0)
    except ValueError:
        return 0
