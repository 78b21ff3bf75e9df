"""Starting, reading, cancelling and deleting runs."""

import json
import time
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, HTTPException, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from forss_app.api.following import follow
from forss_app.api.models import AcceptedRun, EndedRun, Run, links_to
from forss_app.web.access import require_access
from forss_app.web.assets import asset_folder
from forss_app.web.dependencies import RunService
from forss_app.web.design_files import read_design
from forss_app.web.errors import refusals
from forss_app.web.submission import submit
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import RunNotFound, RunStatus
from forss_worker.runs import Runs, new_owner_key

router = APIRouter(prefix="/api/v1/runs", tags=["Runs"])

MAX_WAIT_SECONDS = 3600
RunId = Annotated[str, Path(alias="id", description="The run's id.")]
_OwnerKey = Annotated[str | None, Header(alias="X-Owner-Key", description="The key given when the run was accepted.")]
_Wait = Annotated[
    float, Query(ge=0, le=MAX_WAIT_SECONDS, allow_inf_nan=False, description="Seconds to wait for the run to end.")
]


def _design_body() -> dict[str, Any]:
    """The route reads the body itself, so that the API takes exactly the files that the command line takes."""
    designs = {path.stem: json.loads(path.read_bytes()) for path in sorted(asset_folder("examples").glob("*.json"))}
    examples = {name: {"summary": design.get("title", name), "value": design} for name, design in designs.items()}
    content = {"schema": {"$ref": "#/components/schemas/Design"}, "examples": examples}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


@router.post(
    "",
    summary="Start a run",
    status_code=202,
    response_model=AcceptedRun,
    response_description="The run is accepted, and will end as `done`, `failed` or `cancelled`.",
    responses={
        200: {"model": EndedRun, "description": "The run ended within the wait."},
        **refusals(401, 403, 413, 422, 429, 503),
    },
    dependencies=[Depends(require_access)],
    openapi_extra=_design_body(),
)
async def start_run(request: Request, runs: RunService, wait: _Wait = 0) -> Response:
    """Queue a design. With `wait`, the answer holds the result if the run ends in time.

    If the caller leaves before the answer, the run is dropped, since nobody would have its link.
    """
    body, key = await request.body(), new_owner_key()
    run_id = await run_in_threadpool(lambda: submit(request, read_design(body), key))
    answer = AcceptedRun(id=run_id, status="queued", owner_key=key, links=links_to(request, run_id))
    if wait:
        answer = await _after_waiting(request, runs, answer, wait)
    if await request.is_disconnected():
        # Nobody will ever learn this run's link or key.
        await run_in_threadpool(runs.delete, run_id, key)
    status = 200 if isinstance(answer, EndedRun) else 202
    return Response(
        answer.model_dump_json(exclude_unset=True), status, {"Location": answer.links.self}, "application/json"
    )


async def _after_waiting(request: Request, runs: Runs, accepted: AcceptedRun, seconds: float) -> AcceptedRun:
    """Whatever goes wrong meanwhile, the caller must still learn the id and the key."""
    status: RunStatus = "queued"
    async for progress in follow(request, accepted.id, deadline=time.monotonic() + seconds):
        status = progress.status
        if await request.is_disconnected():
            break
    try:
        run = await run_in_threadpool(runs.get, accepted.id)
    except DatabaseUnavailable:
        run = None
    if run and run.ended:
        return EndedRun.of(request, run, owner_key=accepted.owner_key)
    return accepted.model_copy(update={"status": status})


@router.get("/{id}", summary="Read a run", response_model_exclude_unset=True, responses=refusals(404, 422, 503))
def read_run(request: Request, run_id: RunId, runs: RunService) -> Run:
    """The status and the design, with the result or the error once the run has ended."""
    if (run := runs.get(run_id)) is None:
        raise RunNotFound
    return Run.of(request, run)


@router.post(
    "/{id}/cancel",
    summary="Cancel a run",
    response_model_exclude_unset=True,
    responses=refusals(403, 404, 409, 422, 503),
)
def cancel_run(request: Request, run_id: RunId, runs: RunService, key: _OwnerKey = None) -> Run:
    """Stop a queued or running run. Cancelling it again changes nothing."""
    runs.cancel(run_id, key)
    run = read_run(request, run_id, runs)
    if run.status != "cancelled":
        raise HTTPException(409, f"The run had already ended as {run.status}, so it was not cancelled.")
    return run


@router.delete("/{id}", summary="Delete a run", status_code=204, responses=refusals(403, 404, 422, 503))
def delete_run(run_id: RunId, runs: RunService, key: _OwnerKey = None) -> None:
    """Remove the design and the result for good, stopping the run if need be. Its links stop working."""
    runs.delete(run_id, key)
