"""Starting runs from a browser, and knowing later which runs are that browser's own.

A browser has one owner key for all its runs, in a cookie. These functions block, so call them from a thread.
"""

import json
import re
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Form, Request, Response

from forss import Design
from forss_app.web.access import grant_access, has_access, is_access_token, require_access
from forss_app.web.cookies import remember
from forss_app.web.dependencies import runs
from forss_app.web.design_files import read_design
from forss_app.web.errors import access_page, error_page, refusal_for
from forss_app.web.submission import submit
from forss_app.web.templating import redirect
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import QueueFull, Run
from forss_worker.runs import new_owner_key

__all__ = ["owner_key", "recent_runs", "require_access", "router", "start_run"]

router = APIRouter(include_in_schema=False)

_OWNER_COOKIE = "forss_owner"
_OWNER_KEY = re.compile("[0-9a-f]{64}")
_RECENT_RUNS = 10


def start_run(request: Request, design: Design, copied_from: str | None = None) -> Response:
    """Go to the new run's page, or to a page that keeps the design and says why it cannot start yet."""
    if not has_access(request):
        return access_page(request, design=_as_text(design), copied_from=copied_from)
    return _submit(request, design, copied_from)


def owner_key(request: Request, run_id: str) -> str | None:
    """The key to a run that this browser started. It opens all the browser's runs, so it is never put on a page."""
    key = _browser_key(request)
    return key if key and runs(request).is_owner(run_id, key) else None


def recent_runs(request: Request) -> list[Run]:
    """Newest first. The pages that list them are of use without them, so a database that is down gives none."""
    key = _browser_key(request)
    try:
        return runs(request).owned_by(key, _RECENT_RUNS) if key else []
    except DatabaseUnavailable:
        return []


@router.post("/start")
def start_again(request: Request, design: Annotated[str, Form()], copied_from: Annotated[str, Form()] = "") -> Response:
    return start_run(request, read_design(design.encode()), copied_from)


@router.post("/access")
def enter_token(
    request: Request,
    token: Annotated[str, Form()] = "",
    design: Annotated[str, Form()] = "",
    copied_from: Annotated[str, Form()] = "",
    then: Annotated[str, Form()] = "/",
) -> Response:
    if not (is_access_token(request, token) or has_access(request)):
        return access_page(request, design=design, copied_from=copied_from, then=then, wrong_token=True)
    if design:
        response = _submit(request, read_design(design.encode()), copied_from)
    else:
        response = redirect(request, _within_site(then))
    grant_access(request, response)
    return response


def _submit(request: Request, design: Design, copied_from: str | None) -> Response:
    key = _browser_key(request) or new_owner_key()
    try:
        run_id = submit(request, design, key, copied_from)
    except (QueueFull, DatabaseUnavailable) as error:
        return error_page(request, refusal_for(error), _as_text(design), copied_from)
    response = redirect(request, f"/runs/{run_id}")
    remember(request, response, _OWNER_COOKIE, key)
    return response


def _browser_key(request: Request) -> str | None:
    key = request.cookies.get(_OWNER_COOKIE, "")
    return key if _OWNER_KEY.fullmatch(key) else None


def _as_text(design: Design) -> str:
    return json.dumps(design.to_dict(), ensure_ascii=False, separators=(",", ":"))


def _within_site(path: str) -> str:
    """Browsers read //host and /\\host as other sites."""
    return "/" + quote(path.lstrip("/"), safe="/?&=%+")
