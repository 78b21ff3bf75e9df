"""`POST /api/v1/pilot`."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response

from forss import DesignError, Problem
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.pilot import PilotError, PilotReport, analyse
from forss.pilot.inspection import MAX_FILES
from forss_app.forms.numbers import NumberError, parse_whole
from forss_app.pilot.inputs import read_column_map, read_plan
from forss_app.pilot.uploads import NO_STORE, InMemoryForm, bytes_of, files_of, in_child
from forss_app.web.errors import refusals
from forss_app.web.pools import EXAMPLE_MAP

router = APIRouter(prefix="/api/v1/pilot", tags=["Pilot data"])

_PARTS: dict[str, dict[str, Any]] = {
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
    "design": {"type": "string", "description": "A design as JSON, whose dependence is to be replaced."},
    "planned_n_treatment": {
        "type": "integer",
        "minimum": SMALLEST_ARM,
        "maximum": MAX_ARM_SIZE,
        "description": "With `design`, for a blinded re-estimation: the treatment arm's size as first planned.",
    },
}
_REQUIRED = ["file", "columns"]
# Described by hand, because FastAPI's own reading of a form would write a large upload to a temporary file.
_SCHEMA = {"type": "object", "properties": _PARTS, "required": _REQUIRED, "additionalProperties": False}


@router.post(
    "",
    summary="Summarise pilot data",
    responses=refusals(400, 401, 403, 413, 422, 503),
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _SCHEMA}}}},
)
def summarise_pilot_data(request: Request, form: InMemoryForm, response: Response) -> PilotReport:
    """Pooled concordances, observed win statistics if there is an arm column, and a design. Nothing is stored."""
    file = files_of(form, "file") or None
    columns, design, planned = (bytes_of(form, name) for name in list(_PARTS)[1:])
    problems = [
        Problem((name,), f"is not a known part; use {', '.join(_PARTS)}") for name in form if name not in _PARTS
    ]
    problems += [
        Problem((name,), "is required, as a part of a multipart form")
        for name, part in zip(_REQUIRED, (file, columns), strict=True)
        if part is None
    ]
    if file is None or columns is None or problems:
        raise DesignError(problems[:20])
    try:
        planned_n_treatment = None if planned is None else parse_whole(planned.decode(errors="replace"))
    except NumberError as error:
        raise PilotError(str(error), ("planned_n_treatment",)) from None
    response.headers.update(NO_STORE)
    summarise = partial(analyse, planned_n_treatment=planned_n_treatment)
    return in_child(request, summarise, file, read_column_map(columns), read_plan(design))
