"""The wizard's pages, and what each of their buttons does."""

import json
import re
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Form, HTTPException, Query, Request, Response

from forss import Design
from forss_app.web.browser import start_run
from forss_app.web.rough import rough_size
from forss_app.web.templating import render, url
from forss_app.wizard import home
from forss_app.wizard.draft import STEPS, DamagedDraftError, Draft, Step, size_of
from forss_app.wizard.editing.buttons import after_edit
from forss_app.wizard.editing.submission import latest_form, submitted_draft
from forss_app.wizard.large import calculations, handled
from forss_app.wizard.pages import COOKIE, View, go_to, recall, remember, show, show_waiting
from forss_app.wizard.steps import Steps, questions_of

# The largest design has a cell for each figure of each endpoint in each stratum and at each visit.
_MOST_FIELDS = 50_000
_FINISHED_SECONDS = 365 * 86_400
_FROM_CALCULATOR = {
    "power": "trial-power",
    "alpha": "trial-alpha",
    "sides": "trial-sides",
    "allocation": "trial-control_ratio",
}

router = APIRouter(include_in_schema=False)
router.include_router(home.router)


class _ToRun(NamedTuple):
    design: Design
    origin: str | None


def _known_step(step: str) -> Step:
    if step not in STEPS:
        raise HTTPException(404)
    return step


async def _posted(request: Request) -> dict[str, str]:
    async with request.form(max_fields=_MOST_FIELDS) as form:
        return {name: value for name, value in form.items() if isinstance(value, str)}


@router.get("/design")
@router.get("/design/new")
def new_design(request: Request) -> Response:
    """The calculator's link brings what was typed there."""
    typed = {name: request.query_params[key] for key, name in _FROM_CALCULATOR.items() if key in request.query_params}
    return go_to(request, Draft.blank().answered(typed), View("margins"))


@router.get("/design/{step}")
def step_page(
    request: Request,
    step: Annotated[Step, Depends(_known_step)],
    draft: str | None = None,
    long: Annotated[str | None, Query(pattern=r"^[0-9a-f]{8}$")] = None,
    errors: str = "",
    returning: str = "",
    rough: str = "",
    focus: str | None = None,
) -> Response:
    view = View(step, bool(errors), returning=bool(returning), focus=focus, rough=bool(rough))
    if draft is None:
        return show_waiting(request, view, long) if long else new_design(request)
    size = max(size_of(draft), size_of(request.cookies.get(COOKIE, "")))
    return handled(request, size, _page, draft, view, token=draft if step == "review" else "")


def _page(request: Request, token: str, view: View) -> Response:
    try:
        addressed = Draft.from_token(token)
    except DamagedDraftError:
        return _damaged(request)
    latest = recall(request, addressed)
    return show(request, latest, view._replace(all_errors=view.all_errors and latest == addressed))


@router.post("/design/rough")
def rough_size_of_draft(request: Request, draft: Annotated[str, Form()] = "") -> dict[str, str]:
    """Asked apart from the form's updates, so that typing never waits for it."""
    design = handled(request, size_of(draft), _plain_design, draft)
    if design is None:
        raise HTTPException(422, "The draft is not complete.")
    rough = rough_size(request, design)
    return {"text": rough.text, "state": rough.state}


def _plain_design(_: Request, token: str) -> Design | None:
    try:
        design = Steps(Draft.from_token(token)).design
    except DamagedDraftError:
        return None
    return design and design.plain()


@router.post("/design/{step}")
def step_form(
    request: Request, step: Annotated[Step, Depends(_known_step)], form: Annotated[dict[str, str], Depends(_posted)]
) -> Response:
    typed = {name: text for name, text in form.items() if name not in ("draft", "latest")}
    drawn, latest = form.get("draft", ""), latest_form(form).get("draft", "")
    size, is_typing = max(size_of(drawn, typed), size_of(latest)), step != "review" and "hx-request" in request.headers
    answer = handled(request, size, _answer, step, form, token="" if is_typing else latest or drawn)
    if isinstance(answer, Response):
        return answer
    response = start_run(request, answer.design, copied_from=answer.origin)
    if "/runs/" in response.headers.get("location", "") and re.fullmatch("[a-z0-9]{1,20}", form.get("version", "")):
        # Only now may static/js/drafts.js take it off the list of unfinished designs.
        response.set_cookie("forss_finished", form["version"], max_age=_FINISHED_SECONDS, path=url("/"))
    return response


def _answer(request: Request, step: Step, form: Mapping[str, str]) -> Response | _ToRun:
    try:
        draft, focus = after_edit(submitted_draft(form), form.get("do", ""))
    except DamagedDraftError:
        return _damaged(request)
    stay = View(step, returning=bool(form.get("returning")), focus=focus)
    if "hx-request" in request.headers:
        return show(request, draft, stay._replace(flagged=frozenset(form.get("flagged", "").split())))
    if form.get("scripted"):
        return _respond(request, draft, stay, form)
    drawn = Draft.from_token(form["draft"])
    if recall(request, drawn) != drawn:
        # Another tab has moved on with this draft. From here each has its own.
        draft = draft.forked()
    if isinstance(answer := _respond(request, draft, stay, form), Response):
        remember(request, answer, draft)
    return answer


def _respond(request: Request, draft: Draft, stay: View, form: Mapping[str, str]) -> Response | _ToRun:
    action, _, target = form.get("do", "continue").partition(":")
    if action in ("run", "download"):
        return _finish(request, draft, download=action == "download")
    if action == "update":
        shown = {question.name for question in questions_of(draft)}
        return go_to(request, draft, stay._replace(focus=target if target in shown else None))
    if action == "continue":
        target = "review" if stay.returning or stay.step == "review" else STEPS[STEPS.index(stay.step) + 1]
    if action == "rough":
        return go_to(request, draft, stay._replace(focus="rough", rough=True))
    step, _, name = target.partition(":")
    if action == "ask" and step in STEPS:
        return go_to(request, draft, View(step, returning=stay.returning, focus=name))
    if action not in ("continue", "go", "change") or target not in STEPS:
        return go_to(request, draft, stay)
    steps = Steps(draft, calculations(request))
    if STEPS.index(target) > STEPS.index(stay.step) and (unfinished := _unfinished(steps, before=target)):
        return go_to(request, draft, View(unfinished, all_errors=True, returning=stay.returning))
    return go_to(request, draft, View(target, returning=action == "change"))


def _unfinished(steps: Steps, before: Step) -> Step | None:
    design = steps.margins.outcome[0]
    if before != "dependence" or (design and design.has_observed_figures):
        steps.check()
    return steps.first_with_errors(before)


def _finish(request: Request, draft: Draft, *, download: bool) -> Response | _ToRun:
    steps = Steps(draft, calculations(request))
    if _unfinished(steps, before="review") or (design := steps.to_run) is None:
        return go_to(request, draft, View("review"))
    if not download:
        return _ToRun(design, draft.origin)
    headers = {"Content-Disposition": 'attachment; filename="design.json"'}
    text = json.dumps(design.to_dict(), indent=2, ensure_ascii=False)
    return Response(f"{text}\n", media_type="application/json", headers=headers)


def _damaged(request: Request) -> Response:
    return render(request, "wizard/damaged.html", status_code=400)
