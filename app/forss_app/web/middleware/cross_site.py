"""Refuses changes that a page of another site asks a visitor's browser to make."""

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Receive, Scope, Send

from forss_app.web.errors import respond_to

_READS = ("GET", "HEAD", "OPTIONS")
_MESSAGE = (
    "This request came from a page of another site, so it was refused. If it came from this site, the server "
    "does not know its own address: its administrator should set FORSS_PUBLIC_URL."
)


class RefuseCrossSite:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["method"] not in _READS and _is_cross_site(request := Request(scope)):
            await respond_to(request, HTTPException(403, _MESSAGE))(scope, receive, send)
        else:
            await self._app(scope, receive, send)


def _is_cross_site(request: Request) -> bool:
    # First, because under no-referrer even this site's own forms send "Origin: null".
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    # A request with neither header is not from a browser, and so carries nobody's cookies but its own.
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != request.url.netloc.lower()
