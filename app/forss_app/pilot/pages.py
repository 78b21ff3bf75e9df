"""From an upload, through the column map, to a draft design or a re-estimated size.

The server keeps nothing between pages: each carries the files, compressed, in hidden fields.
"""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.datastructures import FormData

from forss import DesignError
from forss.limits import MAX_ENDPOINTS, MAX_LEVELS
from forss.pilot import PilotError
from forss.pilot.column_map import DISTRIBUTIONS
from forss.pilot.deadline import OutOfTime, within
from forss.pilot.errors import LayoutError
from forss.pilot.limits import MAX_FILE_BYTES, MAX_FILES, MAX_ROWS
from forss.pilot.patients.blinding import require_blinded
from forss.pilot.patients.identifiers import is_identifier
from forss.pilot.tables.delimited import CODE_PAGES
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import Expected, File, open_files, tables_in
from forss.pilot.tables.table import Table
from forss_app.pilot import content
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.apart import analyse_within, get_ready
from forss_app.pilot.example import EXAMPLE_DATA, EXAMPLE_MAP
from forss_app.pilot.guessing.adam import is_adam
from forss_app.pilot.guessing.columns import matched
from forss_app.pilot.guessing.layout import guess_answers, guess_arms, shared_identifier
from forss_app.pilot.inputs import read_column_map
from forss_app.pilot.lookup import Lookup, holds_dates
from forss_app.pilot.mapping import Mapping, in_form_words
from forss_app.pilot.preview import chosen_rows, describe, first_rows, understood
from forss_app.pilot.reestimation import Plan, plan_of
from forss_app.pilot.turns import IN_TURN
from forss_app.pilot.uploads import NO_STORE, InMemoryForm, carried_files, files_of, pack, text_of
from forss_app.report.charts.fit import CAPTIONS, fit_chart
from forss_app.report.wording import dependence, endpoints, numbers
from forss_app.web.browser import start_run
from forss_app.web.dependencies import settings
from forss_app.web.design_files import read_design
from forss_app.web.templating import render
from forss_app.wizard.entry import open_wizard

router = APIRouter(prefix="/pilot", include_in_schema=False)

# Of the time that an analysis may take: for guessing the map, and again for counting the patients.
_SHARE_FOR_HINTS = 0.25
_READING_CONTROLS = {"sheet", "header_row", "encoding", "decimal", "date_order", "missing_values"}


@dataclass(frozen=True, repr=False)
class Upload:
    files: dict[str, bytes]
    plan: Plan | None

    @property
    def name(self) -> str:
        return ", ".join(self.files)

    @property
    def as_fields(self) -> list[tuple[str, str]]:
        fields = [field for name, data in self.files.items() for field in (("data", pack(data)), ("file_name", name))]
        return [*fields, ("run", self.plan.run_id if self.plan else "")]


@router.get("")
def ask_for_file(request: Request, run: str = "") -> Response:
    return _upload_page(request, plan_of(request, run))


@router.get("/example.csv")
def download_example() -> Response:
    return FileResponse(EXAMPLE_DATA, media_type="text/csv", filename=EXAMPLE_DATA.name)


@router.get("/example")
def try_example(request: Request) -> Response:
    get_ready()
    upload = Upload({EXAMPLE_DATA.name: EXAMPLE_DATA.read_bytes()}, None)
    answers = Answers.of(read_column_map(EXAMPLE_MAP.read_bytes()))
    return _columns_page(request, upload, _read(request, upload, answers))


@router.post("", dependencies=IN_TURN)
def receive_file(request: Request, form: InMemoryForm) -> Response:
    upload = Upload(files_of(form, "file"), plan_of(request, text_of(form, "run")))
    if not upload.files:
        return _upload_page(request, upload.plan, "Choose a file")
    mapping = _read(request, upload, Answers(), is_new=True)
    if mapping.data.tables:
        _guess(request, mapping, upload.plan)
        get_ready()
    elif not mapping.header_may_be_wrong:
        return _upload_page(request, upload.plan, next(iter(mapping.errors.values())))
    return _columns_page(request, upload, mapping)


@router.post("/columns", dependencies=IN_TURN)
def map_columns(request: Request, form: InMemoryForm) -> Response:
    plan = plan_of(request, text_of(form, "run"))
    try:
        upload = Upload(carried_files(form), plan)
    except PilotError as error:
        return _upload_page(request, plan, f"The file {error.problems[0].message}")
    mapping = _read(request, upload, Answers.in_form(form))
    action = "update" if "hx-request" in request.headers else text_of(form, "action")
    for index, endpoint in enumerate(mapping.answers.endpoints):
        if action.startswith(prefix := f"refit-{index}-"):
            endpoint.distribution, action = action.removeprefix(prefix), "analyse"
    if mapping.data.tables and action == "analyse" and (page := _report_page(request, upload, mapping, form)):
        return page
    _follow_changes(request, mapping, plan, form)
    return _columns_page(request, upload, mapping, focus=mapping.answers.rearrange(action))


@router.post("/draft")
def open_draft(request: Request, form: InMemoryForm) -> Response:
    return open_wizard(request, read_design(text_of(form, "design").encode()).to_dict())


@router.post("/reestimate")
def reestimate(request: Request, form: InMemoryForm) -> Response:
    return start_run(request, read_design(text_of(form, "design").encode()))


def _read(request: Request, upload: Upload, answers: Answers, *, is_new: bool = False) -> Mapping:
    mapping = Mapping(answers, has_plan=upload.plan is not None)
    options, joining = mapping.file_options(), [answers.patient] if answers.patient else []
    try:
        files = open_files(upload.files, options.encoding, Expected(), settings(request).pilot_seconds)
        sheets = [grid.sheet or "" for file in files if len(file.grids) > 1 for grid in file.grids]
        if is_new and sheets:
            joining = _joins_sheets(files, options)
        tables = tables_in(files, options, Expected(joining=joining))
        for table in tables if upload.plan else ():
            require_blinded(table)
        mapping.data = Lookup(tables, sheets)
    except PilotError as error:
        mapping.add_problems(error)
        mapping.header_may_be_wrong = isinstance(error, LayoutError)
    return mapping


def _joins_sheets(files: list[File], options: FileOptions) -> list[str]:
    """The identifier of sheets that hold different things about the same patients."""
    tables: list[Table] = []
    for grid in (grid for file in files for grid in file.grids):
        with suppress(PilotError):
            tables += tables_in([File("", [grid])], options, Expected())
    name = shared_identifier(tables)
    return [name] if is_identifier(name) and len({tuple(t.names) for t in tables if name in t.names}) > 1 else []


def _guess(request: Request, mapping: Mapping, plan: Plan | None) -> None:
    """If time runs out, the user answers the rest."""
    answers, design = mapping.answers, plan.design if plan else None
    try:
        with within(settings(request).pilot_seconds * _SHARE_FOR_HINTS):
            guess_answers(mapping.data.tables, answers, design)
    except OutOfTime:
        answers.endpoints = matched([], design) if design else [EndpointAnswers()]


def _follow_changes(request: Request, mapping: Mapping, plan: Plan | None, form: FormData) -> None:
    """Guess afresh where another sheet, header or arm column has left the answers naming nothing."""
    answers, data = mapping.answers, mapping.data
    for choices in (answers, *answers.endpoints) if data.tables else ():
        choices.forget_values_not_among(data.choices)
    if data.tables and text_of(form, "action") == "reread":
        if not any(data.column(endpoint.column) for endpoint in answers.endpoints):
            _guess(request, mapping, plan)
    elif (arm := data.column(answers.arm_column)) and answers.arm_column != text_of(form, "arm_column_shown"):
        guess_arms(arm, answers)


def _report_page(request: Request, upload: Upload, mapping: Mapping, form: FormData) -> Response | None:
    """None if the mapping has errors, which it then holds."""
    columns, plan = mapping.column_map(), upload.plan
    if columns is None:
        return None
    design, planned = (plan.design, plan.n_treatment) if plan else (None, None)
    try:
        report = analyse_within(settings(request).pilot_seconds, upload.files, columns, design, planned)
    except DesignError as error:
        mapping.add_problems(error)
        return None
    context = {
        "report": report,
        "upload": upload,
        "answers": mapping.answers,
        "column_map": columns.model_dump_json(exclude_defaults=True, indent=2),
        "design_file": json.dumps(report.design.to_dict(), indent=2),
        "fit_chart": fit_chart,
        "captions": CAPTIONS,
        "refitted": text_of(form, "action").rpartition("-")[0],
        "effect_sentence": endpoints.effect_sentence,
        "pair_sentence": dependence.pair_sentence,
    }
    return _page(request, "pilot/report.html", upload.plan, context)


def _upload_page(request: Request, plan: Plan | None, error: str | None = None) -> Response:
    context = {"error": error, "max_files": MAX_FILES, "max_rows": MAX_ROWS, "max_megabytes": MAX_FILE_BYTES // 10**6}
    return _page(request, "pilot/upload.html", plan, context, 422 if error else 200)


def _columns_page(request: Request, upload: Upload, mapping: Mapping, focus: str | None = None) -> Response:
    is_fragment = "hx-request" in request.headers
    context = {
        "upload": upload,
        "mapping": mapping,
        "focus": focus,
        "chosen_rows": chosen_rows,
        "describe": describe,
        "first_rows": first_rows,
        "is_fragment": is_fragment,
        "reading_is_at_fault": not mapping.data.tables or bool(_READING_CONTROLS & mapping.errors.keys()),
        "distributions": DISTRIBUTIONS,
        "code_pages": CODE_PAGES,
        "max_endpoints": MAX_ENDPOINTS,
        "max_levels": MAX_LEVELS,
        "holds_dates": holds_dates,
        "understood": partial(understood, seconds=settings(request).pilot_seconds * _SHARE_FOR_HINTS),
        "is_adam": any(map(is_adam, mapping.data.tables)),
    }
    return _page(
        request, "pilot/columns.html", upload.plan, context, 422 if mapping.errors and not is_fragment else 200
    )


def _page(request: Request, template: str, plan: Plan | None, context: dict[str, Any], status: int = 200) -> Response:
    response = render(
        request,
        template,
        context | {"plan": plan, "content": content, "n": numbers, "in_form_words": in_form_words},
        status,
    )
    if request.method == "POST":
        response.headers.update(NO_STORE)
    return response
