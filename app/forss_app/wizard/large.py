"""A large design takes seconds to read and to draw, so that is done in the pool, where it holds up nobody's page."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from fastapi import HTTPException, Request

from forss import Design
from forss_app.web.addresses import root_path
from forss_app.web.dependencies import settings
from forss_app.web.origin import original_design
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly
from forss_app.web.templating import environment
from forss_app.wizard.calculations import Calculations
from forss_app.wizard.draft import origin_in

T = TypeVar("T")

# In characters of answers or of a design file. About ten endpoints, or five in ten strata.
_LARGE = 6000
_SECONDS = 60
_OF_A_REQUEST = ("type", "method", "scheme", "server", "path", "root_path", "query_string", "headers")


def handled(request: Request, size: int, handler: Callable[..., T], *arguments: object, token: str = "") -> T:
    """`handler(request, *arguments)`. In the pool, the request can reach neither the runs nor the pool.

    So where it may come to the review of a draft, give its `token`, and the design that it is a copy of goes along.
    """
    if size <= _LARGE or is_in_the_pool(request):
        return handler(request, *arguments)
    scope = {key: request.scope.get(key) for key in _OF_A_REQUEST} | {"memory_limit": settings(request).memory_limit}
    scope["original"] = original_design(request, origin_in(token))
    # The manual, which lies above the wizard, gives the templates these.
    glossary = environment.globals["term"], environment.filters["with_terms"]
    try:
        answer: T = pools(request).previews.call(
            _in_the_pool, scope, root_path.get(), glossary, handler, arguments, seconds=_SECONDS
        )
    except TooCostly:
        message = "This design is too large for the wizard. Edit it as a file, and run it through the API."
        raise HTTPException(422, message) from None
    return answer


def is_in_the_pool(request: Request) -> bool:
    return "app" not in request.scope


def calculations(request: Request) -> Calculations:
    if is_in_the_pool(request):
        return Calculations(None, request.scope["memory_limit"])
    return Calculations(pools(request).previews, settings(request).memory_limit)


def original_of(request: Request, reference: str | None) -> Design | None:
    return request.scope["original"] if is_in_the_pool(request) else original_design(request, reference)


def _in_the_pool(
    scope: Mapping[str, Any],
    root: str,
    glossary: tuple[Any, Any],
    handler: Callable[..., T],
    arguments: tuple[object, ...],
) -> T:
    root_path.set(root)
    environment.globals["term"], environment.filters["with_terms"] = glossary
    return handler(Request(dict(scope)), *arguments)
