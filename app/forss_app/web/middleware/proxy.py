"""Makes a request look as it did when the visitor sent it, before a reverse proxy passed it on."""

import re
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Receive, Scope, Send

from forss_app.web.addresses import root_path
from forss_worker.settings import Settings

_SCHEME = re.compile("https?")
_HOST = re.compile(r"([\w.-]+|\[[0-9a-fA-F:.]+\])(:\d{1,5})?", re.ASCII)
_PREFIX = re.compile(r"(/[\w.~-]+)+/?", re.ASCII)


class BehindProxy:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._public = urlsplit(settings.public_url) if settings.public_url else None
        self._trusted = settings.trusted_proxies

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            if self._public:
                _rewrite(scope, self._public.scheme, self._public.netloc, self._public.path)
            elif self._from_trusted_proxy(scope):
                headers = Headers(scope=scope)
                _rewrite(
                    scope,
                    _first(headers, "x-forwarded-proto", _SCHEME),
                    _first(headers, "x-forwarded-host", _HOST),
                    _first(headers, "x-forwarded-prefix", _PREFIX).rstrip("/"),
                )
            root_path.set(scope.get("root_path", ""))
        await self._app(scope, receive, send)

    def _from_trusted_proxy(self, scope: Scope) -> bool:
        try:
            address = ip_address((scope.get("client") or ("",))[0])
        except ValueError:
            return False
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in network for network in self._trusted)


def _first(headers: Headers, name: str, form: re.Pattern[str]) -> str:
    """Each proxy in a chain adds a value, and the first is the visitor's."""
    value = headers.get(name, "").split(",")[0].strip()
    return value if form.fullmatch(value) else ""


def _rewrite(scope: Scope, scheme: str, host: str, prefix: str) -> None:
    if scheme:
        scope["scheme"] = scheme
    if host:
        MutableHeaders(scope=scope)["host"] = host
    if prefix:
        scope["root_path"] = prefix
        # ASGI wants the prefix in the path. Some proxies strip it and some do not.
        if scope["path"] == prefix:
            scope["path"] += "/"
        elif not scope["path"].startswith(f"{prefix}/"):
            scope["path"] = prefix + scope["path"]
