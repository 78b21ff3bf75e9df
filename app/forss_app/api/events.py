"""A run's progress as server-sent events."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Request
from fastapi.sse import EventSourceResponse, ServerSentEvent
from starlette.concurrency import run_in_threadpool

from forss_app.api.following import follow
from forss_app.api.models import Run, RunState, refusals
from forss_app.api.runs import RunId
from forss_app.dependencies import RunService
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import RunNotFound

router = APIRouter(prefix="/api/v1/runs", tags=["Runs"])

_RECONNECT_MILLISECONDS = 1000
_LastEventId = Annotated[
    str | None, Header(alias="Last-Event-ID", description="The id of the last convergence point received.")
]


def _existing(run_id: RunId, runs: RunService) -> str:
    """A dependency, because by the time the stream itself runs, its status is already 200."""
    if runs.progress(run_id) is None:
        raise RunNotFound
    return run_id


@router.get(
    "/{id}/events",
    summary="Follow a run",
    response_class=EventSourceResponse,
    response_description="The stream of events.",
    responses=refusals(404, 422, 503),
)
async def follow_run(
    request: Request, run_id: Annotated[str, Depends(_existing)], runs: RunService, last_event_id: _LastEventId = None
) -> AsyncIterator[ServerSentEvent]:
    """Every convergence point from the start, or after `Last-Event-ID`, and then the end state.

    - `convergence`: a point of the result's `convergence`. The event's id is its place there, from 1.
    - `stage`: `{name, label, done, total}` for calibration, scenarios and simulation.
    - `status`: `{status, queue_position, workers_alive}`, whenever one of them changes before the end.
    - `end`: the run, as reading it gives it, or `{"status": "deleted"}`. The stream then closes.
    """
    sent, state, stage = _points_received(last_event_id), None, None
    async for progress in follow(request, run_id):
        now = RunState.model_validate(progress, from_attributes=True)
        if now != state and not progress.ended:
            yield ServerSentEvent(event="status", data=now, retry=_RECONNECT_MILLISECONDS)
        # A run that is started again repeats its points exactly, so those already sent still stand.
        for point in progress.convergence[sent:]:
            sent += 1
            yield ServerSentEvent(event="convergence", data=point, id=str(sent))
        if progress.stage and progress.stage != stage:
            yield ServerSentEvent(event="stage", data=progress.stage)
        state, stage = now, progress.stage
    # A stream that closes with no end event tells the client to connect again.
    with suppress(DatabaseUnavailable):
        run = await run_in_threadpool(runs.get, run_id)
        if run is None:
            yield ServerSentEvent(event="end", data={"id": run_id, "status": "deleted"})
        elif run.ended:
            yield ServerSentEvent(event="end", raw_data=Run.of(request, run).model_dump_json(exclude_unset=True))


def _points_received(last_event_id: str | None) -> int:
    """An id that this stream cannot have sent starts it from the beginning."""
    try:
        return max(int(last_event_id or 0), 0)
    except ValueError:
        return 0
