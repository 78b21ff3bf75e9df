"""`POST /api/v1/pilot` and `POST /api/v1/analyse`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData

from forss import DesignError, Problem, TrialAnalysis
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.pilot import PilotReport, analyse
from forss.pilot.inspection import MAX_FILES
from forss_app.forms.numbers import NumberError, parse_whole
from forss_app.pilot.analysing import analysed, word_response
from forss_app.pilot.inputs import read_column_map, read_plan
from forss_app.pilot.uploads import NO_STORE, InMemoryForm, Upload, bytes_of, files_of, in_child
from forss_app.report import word
from forss_app.web.errors import refusals
from forss_app.web.pools import EXAMPLE_MAP

router = APIRouter(prefix="/api/v1", tags=["Pilot data"], responses=refusals(400, 401, 403, 413, 422, 503))

_DATA: dict[str, dict[str, Any]] = {
    "file": {
        "type": "string",
        "format": "binary",
        "description": "CSV, TSV, Excel, SAS (xpt, sas7bdat), Stata, SPSS or R (rds, rda). "
        f"Repeat this part for up to {MAX_FILES} files, which the map's `patient` joins.",
    },
    "columns": {
        "type": "string",
        "description": "The column map as JSON, in a file or as text.",
        "examples": [EXAMPLE_MAP.read_text(encoding="utf-8")],
    },
}
_PILOT_OPTIONS: dict[str, dict[str, Any]] = {
    "planned_n_treatment": {
        "type": "integer",
        "minimum": SMALLEST_ARM,
        "maximum": MAX_ARM_SIZE,
        "description": "With `design`, for a blinded re-estimation: the treatment arm's size as first planned.",
    },
    "refit_margins": {
        "type": "boolean",
        "description": "With `design`: keep its effects, and refit its other figures to the pooled data too.",
    },
}
_ANALYSIS_OPTIONS: dict[str, dict[str, Any]] = {
    "at": {"type": "string", "description": "Ignore all after this time since the first entry, or this ISO date."},
    "look": {"type": "integer", "minimum": 1, "description": "Which analysis this is; by default the nearest planned."},
}


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise NumberError("must be true or false")
    return text.lower() in ("true", "1")


_READERS: dict[str, Callable[[str], object]] = {"string": str, "integer": parse_whole, "boolean": _yes_or_no}


class _Parts:
    """A multipart body, described by hand because FastAPI's own reading would write a large upload to a file."""

    def __init__(self, design: str, options: Mapping[str, dict[str, Any]], *required: str) -> None:
        self._parts = _DATA | {"design": {"type": "string", "description": design}, **options}
        self._options, self._required = options, [*_DATA, *required]

    @property
    def described(self) -> dict[str, Any]:
        schema = {
            "type": "object",
            "properties": self._parts,
            "required": self._required,
            "additionalProperties": False,
        }
        return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": schema}}}}

    def options_in(self, form: FormData) -> dict[str, Any]:
        """Refuses a form with a part that is unknown, absent or unreadable."""
        unknown, absent = (
            f"is not a known part; use {', '.join(self._parts)}",
            "is required, as a part of a multipart form",
        )
        problems = [Problem((name,), unknown) for name in form if name not in self._parts]
        problems += [Problem((name,), absent) for name in self._required if not files_of(form, name)]
        options = {}
        for name, schema in self._options.items():
            try:
                if part := bytes_of(form, name):
                    options[name] = _READERS[schema["type"]](part.decode(errors="replace").strip())
            except NumberError as error:
                problems.append(Problem((name,), str(error)))
        if problems:
            raise DesignError(problems[:20])
        return options


_PILOT = _Parts("A design as JSON, to be brought up to date with the data.", _PILOT_OPTIONS)
_ANALYSIS = _Parts("The design as JSON; after a look, the one that it handed back.", _ANALYSIS_OPTIONS, "design")


@router.post("/pilot", summary="Summarise pilot data", openapi_extra=_PILOT.described)
def summarise_pilot_data(request: Request, form: InMemoryForm, response: Response) -> PilotReport:
    """Pooled concordances, observed win statistics if there is an arm column, and a design. Nothing is stored."""
    work = partial(analyse, **_PILOT.options_in(form))
    response.headers.update(NO_STORE)
    return in_child(request, work, files_of(form, "file"), *_map_and_design(form))


@router.post(
    "/analyse",
    summary="Analyse a trial as its design plans",
    response_model=TrialAnalysis,
    responses={200: {"content": {word.MEDIA_TYPE: {}}}},
    openapi_extra=_ANALYSIS.described,
)
def analyse_trial(
    request: Request, form: InMemoryForm, response: Response, format: Literal["json", "docx"] = "json"
) -> TrialAnalysis | Response:
    """The planned test and intervals, and at a look its decision and the design for the next. Nothing is stored."""
    work = partial(analysed, **_ANALYSIS.options_in(form))
    inputs = Upload(files_of(form, "file")), *_map_and_design(form)
    response.headers.update(NO_STORE)
    return word_response(request, work, *inputs) if format == "docx" else in_child(request, work, *inputs)


def _map_and_design(form: FormData) -> tuple[object, object]:
    return read_column_map(bytes_of(form, "columns") or b""), read_plan(bytes_of(form, "design"))
