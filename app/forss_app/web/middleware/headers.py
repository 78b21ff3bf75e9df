"""The headers that tell browsers and search engines what they may do with a response."""

from fastapi import Request
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from forss_app.web.addresses import local_path

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_ALWAYS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "X-Robots-Tag": "noindex, nofollow",
}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class SafetyHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        added = _headers_for(Request(scope))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in added.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, send_with_headers)


def _headers_for(request: Request) -> dict[str, str]:
    headers = {**_ALWAYS, "Cache-Control": _caching(local_path(request))}
    if request.url.scheme == "https" or request.url.hostname in _LOOPBACK:
        headers["Referrer-Policy"] = "no-referrer"
    else:
        # Over plain HTTP browsers send no Sec-Fetch-Site, and no-referrer would blank Origin too, leaving no way to
        # tell this site's forms from another's. Under same-origin, other sites still get no referrer.
        headers["Referrer-Policy"] = "same-origin"
        # There, browsers ignore this one and log an error.
        del headers["Cross-Origin-Opener-Policy"]
    return headers


def _caching(path: str) -> str:
    # Asking about a font again would show each page in the fallback font for a moment.
    if path.startswith("/vendor/fonts/"):
        return "max-age=604800"
    # No-cache makes a browser ask before it reuses a file, so an upgrade takes effect at once. Unlike no-store, it
    # leaves the back button able to show a form as it was filled in.
    return "no-cache" if path.startswith(("/static/", "/vendor/")) else "private, no-cache"
