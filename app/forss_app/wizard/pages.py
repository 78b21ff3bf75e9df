"""Drawing a step of the wizard, and sending the browser to one.

A page's address holds its whole draft, so a reload, a bookmark or a second tab needs nothing from the server and
no tab can overwrite another. static/js/wizard.js and `recall` below add what was answered since, after Back.
"""

from hashlib import sha256
from typing import NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response

from forss.limits import MAX_ENDPOINTS
from forss_app.report.wording.numbers import fixed
from forss_app.web.origin import changes_from
from forss_app.web.rough import TOO_LARGE, prepare, rough_size
from forss_app.web.templating import redirect, render, url
from forss_app.wizard.calculations import ONLY_WORDS
from forss_app.wizard.draft import STEPS, DamagedDraftError, Draft, Step
from forss_app.wizard.editing.keeping import changes_in
from forss_app.wizard.large import calculations, is_in_the_pool, original_of
from forss_app.wizard.margins.endpoints import ENDPOINT_TYPES
from forss_app.wizard.notices import Notices
from forss_app.wizard.review import review_of
from forss_app.wizard.steps import Steps

# Common proxies refuse a request line of more than 8 kB, and browsers a cookie of more than 4 kB.
_LONGEST_IN_ADDRESS = 6000
_LONGEST_IN_COOKIE = 3500
COOKIE = "forss_draft"
_CONTENTS: dict[Step, str] = {
    "margins": "Endpoints, effects, dropout",
    "dependence": "Correlations, sensitivity",
    "tuning": "Power, test, interim looks",
    "review": "Check and run",
}


class View(NamedTuple):
    step: Step
    all_errors: bool = False
    flagged: frozenset[str] = frozenset()
    """Controls whose errors are on show. Typing takes an error away, but only Continue brings up a new one."""
    returning: bool = False
    """Whether Continue leads straight back to the review."""
    focus: str | None = None
    rough: bool = False
    """Whether the page itself gives the rough size, as it must without a script."""


def show(request: Request, draft: Draft, view: View) -> Response:
    steps = Steps(draft, calculations(request))
    # A figure out of reach shows on the first step, but only once the second is complete.
    if view.step == "review" or view.all_errors:
        steps.check()
    elif view.step == "dependence":
        steps.dependence.calibrate()
    if view.step == "review" and (unfinished := steps.first_with_errors("review")):
        view = View(unfinished, all_errors=True, returning=True)
    errors = [error for error in steps.errors(view.step) if view.all_errors or error.name in view.flagged]
    token, design = draft.token(), steps.to_run if view.step == "review" else steps.design
    is_large = is_in_the_pool(request)
    if "hx-request" not in request.headers and not is_large:
        prepare(request)
    rough = (TOO_LARGE if is_large else rough_size(request, design).text) if design and view.rough else None
    sized = design.plain().model_dump_json(exclude=ONLY_WORDS) if design else ""
    reviewed = design if view.step == "review" else None

    def address_of(step: Step, name: str) -> str:
        return url(_address(token, View(step, returning=True, focus=name)))

    context = {
        "draft": draft,
        "token": token,
        "address": _address(token, View(view.step, returning=view.returning)),
        "view": view,
        "change": changes_in(draft),
        "steps": steps,
        "step_names": STEPS,
        "step_contents": _CONTENTS,
        "summary": [(error.name, error.in_summary) for error in errors],
        "errors": {error.name: error.message for error in errors if error.name},
        "endpoint_types": ENDPOINT_TYPES.values(),
        "fixed": fixed,
        "has_room": len(draft.endpoints) < MAX_ENDPOINTS,
        "notices": Notices(steps, view.step),
        "address_of": address_of,
        "fingerprint": sized and sha256(sized.encode()).hexdigest(),
        "rough": rough,
        "review": reviewed and review_of(reviewed),
        "changes": changes_from(original_of(request, draft.origin), reviewed) if reviewed else [],
    }
    return _uncached(render(request, f"wizard/{view.step}.html", context))


def show_waiting(request: Request, view: View, draft_id: str) -> Response:
    """The page at the address of a draft that is too long for one. The script finds it after the # sign."""
    context = {
        "token": Draft(id=draft_id).token(),
        "draft_id": draft_id,
        "view": view,
        "rough": None,
        "fingerprint": "",
    }
    return _uncached(render(request, "wizard/waiting.html", context))


def go_to(request: Request, draft: Draft, view: View) -> Response:
    token = draft.token()
    if len(token) > _LONGEST_IN_ADDRESS:
        return show(request, draft, view)
    return redirect(request, _address(token, view))


def _address(token: str, view: View) -> str:
    wanted = {"errors": view.all_errors, "returning": view.returning, "rough": view.rough}
    flags = {name: "1" for name in wanted if wanted[name]} | ({"focus": view.focus} if view.focus else {})
    if len(token) > _LONGEST_IN_ADDRESS:
        return f"/design/{view.step}?{urlencode({**flags, 'long': Draft.from_token(token).id})}#{token}"
    return f"/design/{view.step}?{urlencode({**flags, 'draft': token})}" + (f"#{view.focus}" if view.focus else "")


def _uncached(response: Response) -> Response:
    response.headers["Cache-Control"] = "no-store"
    return response


def remember(request: Request, response: Response, draft: Draft) -> None:
    """Without a script, a cookie is the only place where the latest answers can wait while someone goes Back."""
    token, path = draft.token(), url("/design")
    if len(token) > _LONGEST_IN_COOKIE:
        response.delete_cookie(COOKIE, path=path)
    else:
        response.set_cookie(COOKIE, token, path=path, httponly=True, secure=request.url.scheme == "https")


def recall(request: Request, draft: Draft) -> Draft:
    """The latest state of this draft that the cookie knows."""
    try:
        latest = Draft.from_token(request.cookies.get(COOKIE, ""))
    except DamagedDraftError:
        return draft
    return latest if latest.id == draft.id else draft
