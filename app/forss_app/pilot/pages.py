"""From an upload, through the column map, to a draft design, a re-estimated size or the trial's analysis.

The server keeps nothing between pages: each carries the files, compressed, in hidden fields.
"""

import json
from dataclasses import replace
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from forss import DesignError
from forss.pilot import ColumnMap, PilotError, PilotReport, analyse
from forss.pilot.inspection import MAX_FILE_BYTES, MAX_FILES, MAX_ROWS
from forss_app.pilot.analysing import analysed, word_response
from forss_app.pilot.answers import Answers
from forss_app.pilot.inputs import read_column_map
from forss_app.pilot.mapping import FormWording
from forss_app.pilot.screens import SHARE_FOR_HINTS, Page, Ready, Visit, answer
from forss_app.pilot.tasks import Task, task_of
from forss_app.pilot.uploads import NO_STORE, InMemoryForm, Upload, bytes_of, files_of, in_child, text_of
from forss_app.report.pilot.build import pilot_document
from forss_app.report.trial_analysis import analysis_document
from forss_app.report.wording import numbers
from forss_app.web.addresses import root_path
from forss_app.web.browser import start_run
from forss_app.web.dependencies import settings
from forss_app.web.design_files import read_design
from forss_app.web.pools import EXAMPLE_DATA, EXAMPLE_MAP, pools
from forss_app.web.templating import render
from forss_app.wizard.entry import open_wizard

router = APIRouter(include_in_schema=False)

_SECONDS_TO_DRAW = 10


@router.get("/pilot")
@router.get("/analyse")
def ask_for_file(request: Request, run: str = "") -> Response:
    task = task_of(request, run)
    # It starts while the user looks for the file.
    pools(request).patient_data.prepare()
    return _upload_page(request, task)


@router.get("/pilot/example.csv")
def download_example() -> Response:
    return FileResponse(EXAMPLE_DATA, media_type="text/csv", filename=EXAMPLE_DATA.name)


@router.get("/pilot/example")
def try_example(request: Request) -> Response:
    upload, columns = Upload({EXAMPLE_DATA.name: EXAMPLE_DATA.read_bytes()}), read_column_map(EXAMPLE_MAP.read_bytes())
    return _step(request, Task(), upload, Answers.of(columns), "update")


@router.post("/pilot")
@router.post("/analyse")
def receive_file(request: Request, form: InMemoryForm) -> Response:
    try:
        task = task_of(request, text_of(form, "run"), bytes_of(form, "plan"))
    except DesignError as error:
        return _upload_page(
            request, task_of(request, text_of(form, "run")), f"The design cannot be used: {error}", "plan"
        )
    return _step(request, task, Upload(files_of(form, "file")), Answers.in_form(form), "upload")


@router.post("/pilot/columns")
@router.post("/analyse/columns")
def map_columns(request: Request, form: InMemoryForm) -> Response:
    task, answers = task_of(request, text_of(form, "run"), bytes_of(form, "plan")), Answers.in_form(form)
    action = "refresh" if "hx-request" in request.headers else text_of(form, "action")
    return _step(request, task, Upload.carried_by(form), answers, action)


@router.post("/pilot/draft")
def open_draft(request: Request, form: InMemoryForm) -> Response:
    return open_wizard(request, read_design(text_of(form, "design").encode()).to_dict())


@router.post("/pilot/reestimate")
def reestimate(request: Request, form: InMemoryForm) -> Response:
    return start_run(request, read_design(text_of(form, "design").encode()))


def _step(request: Request, task: Task, upload: Upload, answers: Answers, action: str) -> Response:
    if not upload.parts:
        return _upload_page(request, task, "Choose a file")
    if task.kind == "analyse" and task.design is None:
        return _upload_page(request, task, "Choose the design that the trial was planned with", "plan")
    visit = Visit(task, upload, answers, action, settings(request).pilot_seconds, root_path.get())
    if isinstance(reply := _ask(request, visit), Ready):
        try:
            return (_analysis if task.kind == "analyse" else _report_page)(request, visit, reply)
        except DesignError as error:
            reply = _ask(request, replace(visit, problems=error.problems))
    if isinstance(reply, str):
        return _upload_page(request, task, reply)
    assert isinstance(reply, Page)
    status = 422 if reply.errors and action != "refresh" else 200
    return _page(request, "pilot/columns.html", task, reply._asdict(), status)


def _ask(request: Request, visit: Visit) -> Page | Ready | str:
    try:
        return in_child(request, answer, visit, seconds=visit.seconds * (1 + 2 * SHARE_FOR_HINTS) + _SECONDS_TO_DRAW)
    except PilotError as error:
        return f"The file {error.problems[0].message}"


def _summarise(upload: Upload, columns: ColumnMap, task: Task, refit_margins: bool) -> PilotReport:
    options: dict[str, Any] = {"planned_n_treatment": task.n_treatment, "refit_margins": refit_margins}
    return analyse(upload.files(), columns, task.design, **options, wording=FormWording())


def _report_page(request: Request, visit: Visit, ready: Ready) -> Response:
    refit_margins = ready.task_values.get("refit") == "all"
    report = in_child(request, _summarise, visit.upload, ready.columns, visit.task, refit_margins)
    context = {
        "report": report,
        "document": pilot_document(report, is_draft=visit.task.design is None),
        "visit": visit,
        "refit_margins": refit_margins,
        "column_map": ready.columns.model_dump_json(exclude_defaults=True, indent=2),
        "design_file": json.dumps(report.design.to_dict(), indent=2),
    }
    return _page(request, "pilot/report.html", visit.task, context)


def _analysis(request: Request, visit: Visit, ready: Ready) -> Response:
    """Nothing of it is kept, so the Word file takes another analysis, which gives the same figures."""
    assert visit.task.design
    work = partial(analysed, **ready.task_values, wording=FormWording())
    if visit.action == "word":
        return word_response(request, work, visit.upload, ready.columns, visit.task.design)
    analysis = in_child(request, work, visit.upload, ready.columns, visit.task.design)
    context = {
        "analysis": analysis,
        "document": analysis_document(analysis),
        "visit": visit,
        "column_map": ready.columns.model_dump_json(exclude_defaults=True, indent=2),
        "design_file": json.dumps(analysis.design.to_dict(), indent=2),
    }
    return _page(request, "pilot/analysis.html", visit.task, context)


def _upload_page(request: Request, task: Task, error: str | None = None, control: str = "file") -> Response:
    limits = {"max_files": MAX_FILES, "max_rows": MAX_ROWS, "max_megabytes": MAX_FILE_BYTES // 10**6}
    context = {"errors": {control: error} if error else {}, **limits}
    return _page(request, "pilot/upload.html", task, context, 422 if error else 200)


def _page(request: Request, template: str, task: Task, context: dict[str, Any], status: int = 200) -> Response:
    response = render(request, template, context | {"task": task, "n": numbers}, status)
    if request.method == "POST":
        response.headers.update(NO_STORE)
    return response
