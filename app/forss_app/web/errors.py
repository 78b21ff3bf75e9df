"""One handler for everything that goes wrong: JSON for programs, a page for people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from forss import DesignError, Problem
from forss_app.web.addresses import absolute_url, local_path
from forss_app.web.templating import render
from forss_worker.database import DatabaseReadOnly, DatabaseUnavailable
from forss_worker.records import NotOwner, QueueFull, RunNotFound

_TITLES = {
    403: "That is not allowed",
    404: "Page not found",
    405: "That cannot be done here",
    413: "That is too large",
    422: "There is a problem",
    500: "Something went wrong",
}
_PLAIN_DETAILS = {
    404: "There is nothing at this address. If you copied it, check that you have all of it.",
    405: "This address does not take that kind of request.",
}


class FieldProblem(BaseModel):
    path: list[str | int] = Field(examples=[["endpoints", 1, "control", "sd"]])
    field: str = Field(description="The path as people write it.", examples=["endpoints[1].control.sd"])
    message: str = Field(examples=["must be greater than 0"])


class Error(BaseModel):
    detail: str = Field(description="What is wrong, in plain words.")
    problems: list[FieldProblem] = Field(description="Each field at fault. Empty unless the status is 422.")


_REFUSALS = {
    400: "The request cannot be read.",
    401: "The server has an access token, and it was missing or wrong.",
    403: "The owner key was missing or wrong, or a page of another site made the request.",
    404: "No run has this id. It may have been deleted.",
    409: "The run had already ended.",
    413: "The body is larger than the limit.",
    422: "A field breaks a rule.",
    429: "The queue is full. `Retry-After` gives the seconds to wait.",
    503: "The database is unavailable, or the server is busy. `Retry-After` gives the seconds to wait.",
}


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    return {status: {"model": Error, "description": _REFUSALS[status]} for status in statuses}


@dataclass(frozen=True)
class Refusal:
    status: int
    title: str
    message: str
    problems: Sequence[Problem] = ()
    headers: Mapping[str, str] = field(default_factory=dict)


_NO_RUN = Refusal(
    404,
    "There is no run at this link",
    "No run has this id. Either its owner has deleted it, or the link was cut short or belongs to another server.",
)
_FIXED: dict[type[Exception], Refusal] = {
    RunNotFound: _NO_RUN,
    NotOwner: Refusal(
        403,
        "Only the run's owner can do that",
        "The share link only reads. Use the browser that started the run, or send its key in the header X-Owner-Key.",
    ),
    QueueFull: Refusal(
        429,
        "The queue is full",
        "The queue is full, so the run was not started. Try again in a little while.",
        headers={"Retry-After": "10"},
    ),
    DatabaseUnavailable: Refusal(
        503,
        "The database is unavailable",
        "The server cannot reach its database. Stored runs are safe. Try again in a little while.",
        headers={"Retry-After": "10"},
    ),
    DatabaseReadOnly: Refusal(
        503,
        "The database is read-only",
        "The server cannot write to its database just now. Stored runs are safe. Try again in a little while.",
        headers={"Retry-After": "10"},
    ),
    ClientDisconnect: Refusal(400, "The request was cut short", "The connection closed before the request ended."),
}
_FAULT = Refusal(500, _TITLES[500], "The fault is in FORSS, not in what you entered. The server's log has the details.")


class Unprocessable(HTTPException):
    """A refusal of named fields. It is an HTTPException because FastAPI lets no other kind out of reading a body."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(422)
        self.problems = problems


def handle_errors(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, DesignError, *_FIXED):
        app.add_exception_handler(kind, respond_to)


def respond_to(request: Request, error: Exception) -> Response:
    refusal = refusal_for(error)
    path = local_path(request)
    if path.startswith("/api/") or path == "/healthz":
        problems = [FieldProblem(path=list(p.path), field=p.field, message=p.message) for p in refusal.problems]
        body = Error(detail=refusal.message, problems=problems).model_dump_json()
        return Response(body, refusal.status, refusal.headers, "application/json")
    if refusal.status == 401:
        return access_page(request, then=_page_to_return_to(request))
    return error_page(request, refusal)


def refusal_for(error: Exception) -> Refusal:
    if isinstance(error, DesignError | Unprocessable):
        return _refusal_of(error.problems)
    if isinstance(error, RequestValidationError):
        return _refusal_of([_parameter_problem(detail) for detail in error.errors()])
    if isinstance(error, HTTPException):
        status = error.status_code
        phrase = HTTPStatus(status).phrase
        message = _PLAIN_DETAILS.get(status, phrase) if error.detail == phrase else str(error.detail)
        return Refusal(status, _TITLES.get(status, phrase.capitalize()), message, headers=error.headers or {})
    return _FIXED.get(type(error), _FAULT)


def error_page(request: Request, refusal: Refusal, design: str = "", copied_from: str | None = None) -> Response:
    """With a design, the page holds on to it and offers to start it again."""
    if refusal.status == 404 and local_path(request).startswith("/runs/") and refusal.message == _PLAIN_DETAILS[404]:
        refusal = _NO_RUN
    context = {"refusal": refusal, "design": design, "copied_from": copied_from, "about_run": refusal is _NO_RUN}
    response = render(request, "errors/error.html", context, refusal.status)
    response.headers.update(refusal.headers)
    return response


def access_page(
    request: Request, *, design: str = "", copied_from: str | None = None, then: str = "/", wrong_token: bool = False
) -> Response:
    """Ask for the access token, and afterwards start `design` or else go to `then`."""
    context = {"design": design, "copied_from": copied_from, "then": then, "wrong": wrong_token}
    response = render(request, "errors/access.html", context, 401)
    response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _page_to_return_to(request: Request) -> str:
    if request.method == "GET":
        query = urlsplit(str(request.url)).query
        return local_path(request) + (f"?{query}" if query else "")
    site, referrer = absolute_url(request, "/"), request.headers.get("referer", "")
    return "/" + referrer.removeprefix(site) if referrer.startswith(site) else "/"


def _refusal_of(problems: Sequence[Problem]) -> Refusal:
    return Refusal(422, _TITLES[422], "; ".join(map(str, problems)), problems)


def _parameter_problem(detail: Mapping[str, Any]) -> Problem:
    source, *path = detail["loc"]
    message = "is required" if detail["type"] == "missing" else str(detail["msg"]).replace("Input should", "must")
    return Problem(tuple(path or [source]), message)
