"""The addresses for exploring a run. None of them changes it: an answer is a preview, or else a new run."""

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from forss import DesignError
from forss_app.explore import compare, earlier_trial
from forss_app.explore.earlier_trial import Posted
from forss_app.explore.offers import offered
from forss_app.explore.questions import Asked
from forss_app.explore.what_if import WhatIf
from forss_app.forms.studies import STUDY_FORMS
from forss_app.report.wording.answer import title_of
from forss_app.web.access import require_access
from forss_app.web.browser import start_run
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly, TryAgain
from forss_app.web.rough import TOO_LARGE
from forss_app.web.templating import render, url
from forss_app.wizard.entry import open_wizard
from forss_worker.records import Run

_pages = APIRouter(prefix="/runs/{run_id}")


@_pages.get("/what-if", dependencies=[Depends(require_access)])
def what_if(request: Request, run: NamedRun) -> Response:
    panel = WhatIf(run.design, result_of(run), offered(run.design), request.query_params)
    status, headers = 200, {"Cache-Control": "no-store"}
    try:
        comparison = panel.comparison(pools(request).previews)
    except DesignError as error:
        panel.note_refusal(error)
        comparison = panel.comparison()
    except TooCostly:
        comparison = panel.comparison()._replace(remark=TOO_LARGE)
    except TryAgain as error:
        comparison = panel.comparison()._replace(remark=str(error))
        status, headers = error.status_code, headers | dict(error.headers or {})
    template = "answer" if "hx-request" in request.headers else "question"
    context = {"panel": panel, "comparison": comparison}
    response = _show(request, run, template, context, 422 if panel.form.errors else status)
    response.headers.update(headers)
    return response


@_pages.post("/what-if")
def keep(request: Request, run: NamedRun, sent: Posted) -> Response:
    panel = WhatIf(run.design, result_of(run), offered(run.design), sent)
    if not (panel.form.errors or panel.has_changes):
        panel.form.reading.refuse(None, "Nothing has been changed, so there is nothing new to keep.")
    if not panel.form.errors:
        try:
            return start_run(request, panel.design_to_keep(), copied_from=run.reference)
        except DesignError as error:
            panel.note_refusal(error)
    return _show(request, run, "question", {"panel": panel, "comparison": panel.comparison()}, 422)


@_pages.post("/studies/{study}")
def ask(request: Request, run: NamedRun, study: str, sent: Posted) -> Response:
    if study not in STUDY_FORMS:
        raise HTTPException(404, "There is no such study.")
    asked = Asked(study, run.design, result_of(run), offered(run.design), sent)
    started = asked.read(lambda design: start_run(request, design, copied_from=run.reference))
    return started or _show(request, run, "question", {"asked": asked}, 422)


@_pages.get("/matched")
def open_matched(request: Request, run: NamedRun) -> Response:
    if (found := result_of(run).match) is None:
        raise HTTPException(404, "This run matched no earlier trial.")
    return open_wizard(request, found.design.to_dict(), origin=run.reference)


def _show(request: Request, run: Run, template: str, context: dict[str, object], status: int) -> Response:
    about = {"here": url(f"/runs/{run.id}"), "title": title_of(run.design)}
    return render(request, f"explore/{template}.html", about | context, status)


router = APIRouter()
for pages in (_pages, compare.router, earlier_trial.router):
    router.include_router(pages, include_in_schema=False)
