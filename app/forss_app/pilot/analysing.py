"""The analysis of a trial as the page and the API both ask for it. An unblinded result is kept nowhere."""

from collections.abc import Callable
from typing import Any

from fastapi import Request, Response

import forss
from forss.pilot import ColumnMap
from forss_app.pilot.uploads import NO_STORE, Upload, in_child
from forss_app.report import word
from forss_app.report.trial_analysis import analysis_document
from forss_app.web.attachments import attachment


def analysed(upload: Upload, columns: ColumnMap, design: forss.Design, **options: Any) -> forss.TrialAnalysis:
    return forss.analyse(upload.files(), columns, design, threads=1, **options)


def word_response(request: Request, work: Callable[..., forss.TrialAnalysis], *arguments: object) -> Response:
    response = attachment(None, "analysis.docx", in_child(request, _in_word, work, *arguments), word.MEDIA_TYPE)
    response.headers.update(NO_STORE)
    return response


def _in_word(work: Callable[..., forss.TrialAnalysis], *arguments: object) -> bytes:
    return word.as_word(analysis_document(work(*arguments)))
