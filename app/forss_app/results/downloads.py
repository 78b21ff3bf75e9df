"""A run as files."""

import json
import re
import unicodedata

from fastapi import APIRouter, HTTPException, Request, Response

from forss_app.report import word
from forss_app.report.spreadsheet import table_csv
from forss_app.results.reports import report_of, word_report_of
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.templating import absolute_url
from forss_worker.records import Run

router = APIRouter(prefix="/runs/{run_id}")

_LONGEST_STEM = 60


@router.get("/design.json")
def design_file(run: NamedRun) -> Response:
    text = json.dumps(run.design.to_dict(), indent=2, ensure_ascii=False)
    return _attachment(run, "design.json", f"{text}\n", "application/json")


@router.get("/result.json")
def result_file(run: NamedRun) -> Response:
    """It carries its design, so that it can be imported again."""
    text = result_of(run).model_copy(update={"design": run.design}).model_dump_json(indent=2)
    return _attachment(run, "result.json", f"{text}\n", "application/json")


@router.get("/report.docx")
def word_file(request: Request, run: NamedRun) -> Response:
    document = word_report_of(run, absolute_url(request, f"/runs/{run.id}"))
    return _attachment(run, "report.docx", document, word.MEDIA_TYPE)


@router.get("/tables/{key}.csv")
def table_file(run: NamedRun, key: str) -> Response:
    if (table := report_of(run).tables.get(key)) is None:
        raise HTTPException(404, "This result has no such table.")
    return _attachment(run, f"{table.key}.csv", table_csv(table), "text/csv")


@router.get("/charts/{key}.svg")
def chart_file(run: NamedRun, key: str) -> Response:
    if (chart := report_of(run).charts.get(key)) is None:
        raise HTTPException(404, "This result has no such chart.")
    return _attachment(run, f"{chart.key}.svg", chart.svg, "image/svg+xml")


def _attachment(run: Run, name: str, content: str | bytes, media_type: str) -> Response:
    """Only plain letters and digits of the title reach the header."""
    plain = unicodedata.normalize("NFKD", run.design.title or "").encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_STEM].rstrip("-") or "forss"
    disposition = f'attachment; filename="{stem}-{name}"'
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
