"""The home page: a blank design, starting points, the examples, a design file, and this browser's recent runs."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from starlette.datastructures import UploadFile

import forss
from forss.design import Design
from forss_app.report.wording.numbers import date
from forss_app.web.assets import asset_folder
from forss_app.web.browser import recent_runs, start_run
from forss_app.web.design_files import read_design
from forss_app.web.templating import render
from forss_app.wizard.entry import open_wizard
from forss_app.wizard.large import handled
from forss_app.wizard.recent import told_apart

router = APIRouter(include_in_schema=False)

_MOST_PROBLEMS_SHOWN = 20
_OPENING_BYTES = 100
STARTING_POINTS = (
    "chronic_heart_failure",
    "acute_heart_failure",
    "device_trial",
    "kidney_disease",
    "organ_support_free_days",
    "antibiotic_door",
    "outcomes_trial",
)
_PAPER_SCENARIO = re.compile(r"s[0-9]+")


@cache
def examples() -> dict[str, Design]:
    return {path.stem: read_design(path.read_bytes()) for path in sorted(asset_folder("examples").glob("*.json"))}


def _as_new(design: Design) -> Design:
    """Its figures are there to be replaced by a paper's, so it reads them as a new design would."""
    design = design.read_as_observed()
    trial = design.trial
    if design.strata and trial.test == "finkelstein_schoenfeld" and "stratification" not in trial.model_fields_set:
        return design.model_copy(update={"trial": trial.model_copy(update={"stratification": "pairs"})})
    return design


@cache
def starting_points() -> dict[str, Design]:
    return {name: _as_new(examples()[name]) for name in STARTING_POINTS}


def _example(name: str) -> Design:
    if name not in examples():
        raise HTTPException(404)
    return (examples() | starting_points())[name]


async def _uploaded(request: Request) -> bytes | None:
    async with request.form() as form:
        file = form.get("file")
        return await file.read() if isinstance(file, UploadFile) and file.filename else None


@router.get("/")
def home(request: Request) -> Response:
    return _page(request)


@router.post("/examples/{name}")
def run_example(request: Request, design: Annotated[Design, Depends(_example)]) -> Response:
    return start_run(request, design)


@router.get("/examples/{name}")
def open_example(request: Request, name: str, design: Annotated[Design, Depends(_example)]) -> Response:
    return open_wizard(request, design.to_dict(), is_new=name in STARTING_POINTS)


@router.post("/design/import")
def import_design(request: Request, content: Annotated[bytes | None, Depends(_uploaded)]) -> Response:
    if content is None:
        return _page(request, ["Choose a design file to import"])
    try:
        data = handled(request, len(content), _design_in, content)
    except forss.DesignError as error:
        problems = [str(problem) for problem in error.problems[:_MOST_PROBLEMS_SHOWN]]
        if b"{" not in content[:_OPENING_BYTES]:
            problems = ["This is not a design file, which is JSON. For patient data, choose “Start from pilot data”"]
        return _page(request, problems)
    return open_wizard(request, data, "review")


def _design_in(_: Request, content: bytes) -> dict[str, Any]:
    return read_design(content).to_dict()


def _page(request: Request, problems: Sequence[str] = ()) -> Response:
    scenarios = {name: design for name, design in examples().items() if _PAPER_SCENARIO.fullmatch(name)}
    context = {
        "starting_points": starting_points(),
        "trials": {name: design for name, design in examples().items() if name not in (*scenarios, *STARTING_POINTS)},
        "scenarios": scenarios,
        "runs": told_apart(recent_runs(request)),
        "problems": [("file", problem) for problem in problems],
        "date": date,
    }
    response = render(request, "home.html", context, 422 if problems else 200)
    # Back must show the run that was just started.
    response.headers["Cache-Control"] = "no-store"
    return response
