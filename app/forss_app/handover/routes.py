"""The addresses of what a run hands over. The result page links to these same routes of the API."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response

from forss_app.handover import files
from forss_app.report.word import MEDIA_TYPE
from forss_app.web.attachments import attachment
from forss_app.web.errors import refusals
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly
from forss_app.web.templating import absolute_url
from forss_worker.records import Run

router = APIRouter(prefix="/api/v1/runs/{run_id}", tags=["Hand over"])

_SECONDS = 20.0
_TEXT, _ZIP = "text/plain; charset=utf-8", "application/zip"


def _answers(*media_types: str) -> dict[str, Any]:
    content: dict[str, Any] = {media_type: {} for media_type in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}, **refusals(404, 409, 422, 429, 503)}}


def _made(request: Request, run: Run, make: Callable[..., bytes], *more: object) -> bytes:
    try:
        return pools(request).previews.call(make, run.design, result_of(run), *more, seconds=_SECONDS)
    except TooCostly:
        raise HTTPException(409, "This file is too large for the server to make. The forss command can.") from None


@router.get("/check.R", summary="A script in base R that checks the size", **_answers(_TEXT))
def get_r_script(request: Request, run: NamedRun) -> Response:
    return attachment(run.design.title, "check.R", _made(request, run, files.r_script), _TEXT)


@router.get("/patients.zip", summary="One simulated trial, with its column map", **_answers(_ZIP))
def get_simulated_patients(
    request: Request,
    run: NamedRun,
    null: Annotated[bool, Query(description="Whether both arms fare as the control arm does.")] = False,
    layout: Literal["row_per_patient", "adam"] = "row_per_patient",
    seed: Annotated[int | None, Query(description="By default the design's.")] = None,
) -> Response:
    content = _made(request, run, files.patients, null, layout, seed)
    return attachment(run.design.title, f"synthetic-patients{'-null' if null else ''}.zip", content, _ZIP)


@router.get("/analysis-plan.{kind}", summary="The text for an analysis plan", **_answers(_TEXT, MEDIA_TYPE))
def get_analysis_plan(request: Request, run: NamedRun, kind: Literal["txt", "docx"]) -> Response:
    content = _made(request, run, files.analysis_plan, absolute_url(request, f"/runs/{run.id}"), kind == "docx")
    return attachment(run.design.title, f"analysis-plan.{kind}", content, MEDIA_TYPE if kind == "docx" else _TEXT)


@router.get("/simulation-report.docx", summary="The simulation report", **_answers(MEDIA_TYPE))
def get_simulation_report(request: Request, run: NamedRun) -> Response:
    """For a run whose design has the key `simulation_report`."""
    content = _made(request, run, files.simulation_report, absolute_url(request, f"/runs/{run.id}"))
    return attachment(run.design.title, "simulation-report.docx", content, MEDIA_TYPE)
