"""From an upload, through the column map, to a draft design or a re-estimated size.

The server keeps nothing between pages: each carries the file, compressed, in a hidden field.
"""

import json
from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.datastructures import FormData, UploadFile

from forss import DesignError
from forss.limits import MAX_ENDPOINTS
from forss.pilot import PilotError
from forss.pilot.blinding import require_blinded
from forss.pilot.column_map import DISTRIBUTIONS
from forss.pilot.delimited import CODE_PAGES
from forss.pilot.errors import LayoutError, printable
from forss.pilot.limits import MAX_FILE_BYTES, MAX_ROWS
from forss.pilot.reading import read_table
from forss.pilot.report import analyse_table
from forss_app.charts.margins import margin_chart
from forss_app.pilot import content
from forss_app.pilot.answers import Answers
from forss_app.pilot.example import EXAMPLE_DATA, EXAMPLE_MAP
from forss_app.pilot.guesses import guess_answers, guess_arms
from forss_app.pilot.inputs import read_column_map
from forss_app.pilot.mapping import Mapping, in_form_words
from forss_app.pilot.preview import describe, first_rows
from forss_app.pilot.reestimation import Plan, plan_of
from forss_app.pilot.uploads import NO_STORE, InMemoryForm, bytes_of, pack, text_of, unpack
from forss_app.web.browser import start_run
from forss_app.web.design_files import read_design
from forss_app.web.templating import render
from forss_app.wizard.entry import open_wizard
from forss_app.wording import dependence, endpoints, numbers

router = APIRouter(prefix="/pilot", include_in_schema=False)

_READING_CONTROLS = {"sheet", "header_row", "encoding", "decimal", "missing_values"}


@dataclass(frozen=True, repr=False)
class Upload:
    data: bytes
    name: str
    plan: Plan | None

    @property
    def as_fields(self) -> list[tuple[str, str]]:
        return [("data", pack(self.data)), ("file_name", self.name), ("run", self.plan.run_id if self.plan else "")]


@router.get("")
def ask_for_file(request: Request, run: str = "") -> Response:
    return _upload_page(request, plan_of(request, run))


@router.get("/example.csv")
def download_example() -> Response:
    return FileResponse(EXAMPLE_DATA, media_type="text/csv", filename=EXAMPLE_DATA.name)


@router.get("/example")
def try_example(request: Request) -> Response:
    upload = Upload(EXAMPLE_DATA.read_bytes(), EXAMPLE_DATA.name, None)
    return _columns_page(request, upload, _read(upload, Answers.of(read_column_map(EXAMPLE_MAP.read_bytes()))))


@router.post("")
def receive_file(request: Request, form: InMemoryForm) -> Response:
    plan, part, data = plan_of(request, text_of(form, "run")), form.get("file"), bytes_of(form, "file")
    if data is None or not isinstance(part, UploadFile):
        return _upload_page(request, plan, "Choose a file")
    upload = Upload(data, printable(part.filename or "", 100), plan)
    mapping = _read(upload, Answers())
    if mapping.table:
        guess_answers(mapping.table, mapping.answers, plan.design if plan else None)
    elif not mapping.header_may_be_wrong:
        return _upload_page(request, plan, mapping.errors["file"])
    return _columns_page(request, upload, mapping)


@router.post("/columns")
def map_columns(request: Request, form: InMemoryForm) -> Response:
    plan = plan_of(request, text_of(form, "run"))
    try:
        upload = Upload(unpack(text_of(form, "data")), text_of(form, "file_name"), plan)
    except PilotError as error:
        return _upload_page(request, plan, f"The file {error.problems[0].message}")
    mapping = _read(upload, Answers.in_form(form))
    action = "update" if "hx-request" in request.headers else text_of(form, "action")
    if mapping.table and action == "analyse" and (page := _report_page(request, upload, mapping)):
        return page
    _follow_changes(mapping, plan, form)
    return _columns_page(request, upload, mapping, focus=mapping.answers.rearrange(action))


@router.post("/draft")
def open_draft(request: Request, form: InMemoryForm) -> Response:
    return open_wizard(request, read_design(text_of(form, "design").encode()).to_dict())


@router.post("/reestimate")
def reestimate(request: Request, form: InMemoryForm) -> Response:
    return start_run(request, read_design(text_of(form, "design").encode()))


def _read(upload: Upload, answers: Answers) -> Mapping:
    mapping = Mapping(answers)
    try:
        table = read_table(upload.data, mapping.file_options())
        if upload.plan:
            require_blinded(table)
        mapping.table = table
    except PilotError as error:
        mapping.add_problems(error)
        mapping.header_may_be_wrong = isinstance(error, LayoutError)
    return mapping


def _follow_changes(mapping: Mapping, plan: Plan | None, form: FormData) -> None:
    """Guess afresh where another sheet, header or arm column has left the answers naming nothing."""
    answers = mapping.answers
    if mapping.table and text_of(form, "action") == "reread":
        if not any(mapping.column(endpoint.column) for endpoint in answers.endpoints):
            guess_answers(mapping.table, answers, plan.design if plan else None)
    elif (arm := mapping.column(answers.arm_column)) and answers.arm_column != text_of(form, "arm_column_shown"):
        guess_arms(arm, answers)


def _report_page(request: Request, upload: Upload, mapping: Mapping) -> Response | None:
    """None if the mapping has errors, which it then holds."""
    columns, plan = mapping.column_map(), upload.plan
    if columns is None or mapping.table is None:
        return None
    try:
        report = analyse_table(
            mapping.table, columns, plan.design if plan else None, plan.n_treatment if plan else None
        )
    except DesignError as error:
        mapping.add_problems(error)
        return None
    context = {
        "report": report,
        "upload": upload,
        "answers": mapping.answers,
        "column_map": columns.model_dump_json(exclude_defaults=True, indent=2),
        "design_file": json.dumps(report.design.to_dict(), indent=2),
        "content": content,
        "margin_chart": margin_chart,
        "effect_sentence": endpoints.effect_sentence,
        "pair_sentence": dependence.pair_sentence,
    }
    return _page(request, "pilot/report.html", upload.plan, context)


def _upload_page(request: Request, plan: Plan | None, error: str | None = None) -> Response:
    context = {"error": error, "max_rows": MAX_ROWS, "max_megabytes": MAX_FILE_BYTES // 10**6}
    return _page(request, "pilot/upload.html", plan, context, 422 if error else 200)


def _columns_page(request: Request, upload: Upload, mapping: Mapping, focus: str | None = None) -> Response:
    is_fragment = "hx-request" in request.headers
    context = {
        "upload": upload,
        "mapping": mapping,
        "focus": focus,
        "describe": describe,
        "first_rows": first_rows,
        "is_fragment": is_fragment,
        "reading_is_at_fault": not mapping.table or bool(_READING_CONTROLS & mapping.errors.keys()),
        "distributions": DISTRIBUTIONS,
        "code_pages": CODE_PAGES,
        "max_endpoints": MAX_ENDPOINTS,
    }
    return _page(
        request, "pilot/columns.html", upload.plan, context, 422 if mapping.errors and not is_fragment else 200
    )


def _page(request: Request, template: str, plan: Plan | None, context: dict[str, Any], status: int = 200) -> Response:
    response = render(request, template, context | {"plan": plan, "n": numbers, "in_form_words": in_form_words}, status)
    if request.method == "POST":
        response.headers.update(NO_STORE)
    return response
