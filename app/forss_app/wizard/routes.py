"""The wizard's pages, and what each of their buttons does."""

import json
import re
from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Depends, Form, HTTPException, Query, Request, Response

from forss_app.web.browser import start_run
from forss_app.web.rough import rough_size
from forss_app.web.templating import render, url
from forss_app.wizard import home
from forss_app.wizard.draft import STEPS, DamagedDraftError, Draft, Step
from forss_app.wizard.editing.buttons import after_edit
from forss_app.wizard.editing.submission import submitted_draft
from forss_app.wizard.pages import View, go_to, recall, remember, show, show_waiting, steps_of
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
    if draft is None:
        return (
            show_waiting(request, View(step, returning=bool(returning), focus=focus), long)
            if long
            else new_design(request)
        )
    try:
        addressed = Draft.from_token(draft)
    except DamagedDraftError:
        return _damaged(request)
    latest = recall(request, addressed)
    view = View(step, bool(errors) and latest == addressed, returning=bool(returning), focus=focus, rough=bool(rough))
    return show(request, latest, view)


@router.post("/design/rough")
def rough_size_of_draft(request: Request, draft: Annotated[str, Form()] = "") -> dict[str, str]:
    """Asked apart from the form's updates, so that typing never waits for it."""
    try:
        design = Steps(Draft.from_token(draft)).design
    except DamagedDraftError:
        design = None
    if design is None:
        raise HTTPException(422, "The draft is not complete.")
    rough = rough_size(request, design)
    return {"text": rough.text, "state": rough.state}


@router.post("/design/{step}")
def step_form(
    request: Request, step: Annotated[Step, Depends(_known_step)], form: Annotated[dict[str, str], Depends(_posted)]
) -> Response:
    try:
        draft, focus = after_edit(submitted_draft(form), form.get("do", ""))
    except DamagedDraftError:
        return _damaged(request)
    returning = bool(form.get("returning"))
    if "hx-request" in request.headers:
        flagged = frozenset(form.get("flagged", "").split())
        return show(request, draft, View(step, flagged=flagged, returning=returning, focus=focus))

    stay = View(step, returning=returning, focus=focus)
    if form.get("scripted"):
        return _respond(request, draft, stay, form)
    drawn = Draft.from_token(form["draft"])
    if recall(request, drawn) != drawn:
        # Another tab has moved on with this draft. From here each has its own.
        draft = draft.forked()
    response = _respond(request, draft, stay, form)
    remember(request, response, draft)
    return response


def _respond(request: Request, draft: Draft, stay: View, form: Mapping[str, str]) -> Response:
    action, _, target = form.get("do", "continue").partition(":")
    if action in ("run", "download"):
        return _finish(request, draft, form.get("version", ""), download=action == "download")
    if action == "update":
        shown = {question.name for question in questions_of(draft)}
        return go_to(
            request, draft, View(stay.step, returning=stay.returning, focus=target if target in shown else None)
        )
    if action == "continue":
        target = "review" if stay.returning or stay.step == "review" else STEPS[STEPS.index(stay.step) + 1]
    if action == "rough":
        return go_to(request, draft, View(stay.step, returning=stay.returning, focus="rough", rough=True))
    step, _, name = target.partition(":")
    if action == "ask" and step in STEPS:
        return go_to(request, draft, View(step, returning=stay.returning, focus=name))
    if action not in ("continue", "go", "change") or target not in STEPS:
        return go_to(request, draft, stay)
    if STEPS.index(target) > STEPS.index(stay.step) and (unfinished := _unfinished(request, draft, before=target)):
        return go_to(request, draft, View(unfinished, all_errors=True, returning=stay.returning))
    return go_to(request, draft, View(target, returning=action == "change"))


def _unfinished(request: Request, draft: Draft, before: Step) -> Step | None:
    steps = steps_of(request, draft)
    if before != "dependence":
        steps.check()
    return steps.first_with_errors(before)


def _finish(request: Request, draft: Draft, version: str, *, download: bool) -> Response:
    design = steps_of(request, draft).to_run
    if design is None or _unfinished(request, draft, before="review"):
        return go_to(request, draft, View("review"))
    if not download:
        response = start_run(request, design, copied_from=draft.origin)
        if "/runs/" in response.headers.get("location", "") and re.fullmatch("[a-z0-9]{1,20}", version):
            # Only now may static/js/drafts.js take it off the list of unfinished designs.
            response.set_cookie("forss_finished", version, max_age=_FINISHED_SECONDS, path=url("/"))
        return response
    headers = {"Content-Disposition": 'attachment; filename="design.json"'}
    text = json.dumps(design.to_dict(), indent=2, ensure_ascii=False)
    return Response(f"{text}\n", media_type="application/json", headers=headers)


def _damaged(request: Request) -> Response:
    return render(request, "wizard/damaged.html", status_code=400)
