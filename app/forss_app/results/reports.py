"""The reports of recent runs. A result never changes, so its report is built once for all its readers."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache

from forss import Design, Result
from forss_app.report.blocks import Document
from forss_app.report.build import build_report
from forss_app.report.word import as_word
from forss_app.report.wording.numbers import date
from forss_app.web.lookup import result_of
from forss_worker.records import Run

_REPORTS_KEPT = 64
_DOCUMENTS_KEPT = 8


@dataclass(frozen=True)
class _Finished:
    id: str
    design: Design = field(compare=False)
    result: Result = field(compare=False)


def report_of(run: Run) -> Document:
    """It takes a run that was just read, so a deleted one is never served from here."""
    return _built(_Finished(run.id, run.design, result_of(run)))


def word_report_of(run: Run, link: str) -> bytes:
    return _written(_Finished(run.id, run.design, result_of(run)), link, run.created_at)


@lru_cache(maxsize=_DOCUMENTS_KEPT)
def _written(run: _Finished, link: str, created: datetime) -> bytes:
    byline = f"Sample size and power, calculated with FORSS on {date(created)}\n{link}"
    return as_word(replace(_built(run), byline=byline), footer="FORSS sample-size report", created=created)


@lru_cache(maxsize=_REPORTS_KEPT)
def _built(run: _Finished) -> Document:
    return build_report(run.design, run.result)
