"""A run as files."""

import json

from fastapi import APIRouter, HTTPException, Request, Response

from forss_app.report import word
from forss_app.report.spreadsheet import table_csv
from forss_app.results.reports import report_of, word_report_of
from forss_app.web.attachments import attachment
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.templating import absolute_url

router = APIRouter(prefix="/runs/{run_id}")


@router.get("/design.json")
def design_file(run: NamedRun) -> Response:
    text = json.dumps(run.design.to_dict(), indent=2, ensure_ascii=False)
    return attachment(run.design.title, "design.json", f"{text}\n", "application/json")


@router.get("/result.json")
def result_file(run: NamedRun) -> Response:
    """It carries its design, so that it can be imported again."""
    text = result_of(run).model_copy(update={"design": run.design}).model_dump_json(indent=2)
    return attachment(run.design.title, "result.json", f"{text}\n", "application/json")


@router.get("/report.docx")
def word_file(request: Request, run: NamedRun) -> Response:
    document = word_report_of(run, absolute_url(request, f"/runs/{run.id}"))
    return attachment(run.design.title, "report.docx", document, word.MEDIA_TYPE)


@router.get("/tables/{key}.csv")
def table_file(run: NamedRun, key: str) -> Response:
    if (table := report_of(run).tables.get(key)) is None:
        raise HTTPException(404, "This result has no such table.")
    return attachment(run.design.title, f"{table.key}.csv", table_csv(table), "text/csv")


@router.get("/charts/{key}.svg")
def chart_file(run: NamedRun, key: str) -> Response:
    if (chart := report_of(run).charts.get(key)) is None:
        raise HTTPException(404, "This result has no such chart.")
    return attachment(run.design.title, f"{chart.key}.svg", chart.svg, "image/svg+xml")
