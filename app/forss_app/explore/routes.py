"""The addresses for exploring a run. None of them changes it: an answer is a preview, or else a new run."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Request, Response

from forss import DesignError
from forss_app.explore import api, compare
from forss_app.explore.fields import in_words, offered
from forss_app.explore.previews import PreviewsBusy, TooCostly
from forss_app.explore.questions import Questions
from forss_app.explore.rough import previews
from forss_app.explore.what_if import WhatIf
from forss_app.report.wording.answer import title_of
from forss_app.results.lookup import NamedRun, result_of
from forss_app.web.access import require_access
from forss_app.web.browser import start_run
from forss_app.web.templating import render, url
from forss_worker.records import Run

_pages = APIRouter(prefix="/runs/{run_id}")

_Study = Literal["detectable", "grid", "assurance", "alternatives", "influences"]


async def _text_fields(request: Request) -> dict[str, str]:
    async with request.form() as form:
        return {name: value for name, value in form.items() if isinstance(value, str)}


_Posted = Annotated[dict[str, str], Depends(_text_fields)]


@_pages.get("/what-if", dependencies=[Depends(require_access)])
def what_if(request: Request, run: NamedRun) -> Response:
    panel = WhatIf(run.design, result_of(run), offered(run.design), request.query_params)
    comparison, busy = panel.comparison(), False
    try:
        comparison = panel.comparison(previews(request))
    except DesignError as error:
        panel.note_refusal(error)
    except (PreviewsBusy, TooCostly) as error:
        comparison, busy = comparison._replace(remark=str(error)), isinstance(error, PreviewsBusy)
    status = 429 if busy else 422 if panel.form.errors else 200
    response = _show(request, run, "what-if", {"panel": panel, "comparison": comparison}, status)
    response.headers.update({"Cache-Control": "no-store", **({"Retry-After": "1"} if busy else {})})
    return response


@_pages.post("/what-if")
def keep(request: Request, run: NamedRun, sent: _Posted) -> Response:
    panel = WhatIf(run.design, result_of(run), offered(run.design), sent)
    if not (panel.form.errors or panel.has_changes):
        panel.form.errors[None] = "Nothing has been changed, so there is nothing new to keep."
    if not panel.form.errors:
        try:
            return start_run(request, panel.design_to_keep(), copied_from=run.reference)
        except DesignError as error:
            panel.note_refusal(error)
    return _show(request, run, "what-if", {"panel": panel, "comparison": panel.comparison()}, 422)


@_pages.post("/studies/{study}")
def ask(request: Request, run: NamedRun, study: _Study, sent: _Posted) -> Response:
    known = offered(run.design)
    questions = Questions(run.design, result_of(run), known, sent)
    if design := questions.design_for(study):
        try:
            return start_run(request, design, copied_from=run.reference)
        except DesignError as error:
            questions.form.errors[None] = " ".join(sentence for _, sentence in in_words(error, known))
    return _show(request, run, study, {"questions": questions}, 422)


def _show(request: Request, run: Run, form: str, context: dict[str, object], status: int) -> Response:
    """The answer alone for the panel's script, and otherwise a page that holds just that form."""
    template = "answer" if form == "what-if" and "hx-request" in request.headers else "question"
    about = {"form": form, "here": url(f"/runs/{run.id}"), "title": title_of(run.design)}
    return render(request, f"explore/{template}.html", about | context, status)


router = APIRouter()
router.include_router(api.router)
for pages in (_pages, compare.router):
    router.include_router(pages, include_in_schema=False)
