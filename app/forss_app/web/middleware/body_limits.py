"""Limits on the size and nesting of request bodies, enforced as the bytes arrive."""

import re

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from forss import Problem
from forss_app.web.access import AccessDenied, has_access
from forss_app.web.addresses import local_path
from forss_app.web.errors import Unprocessable

MEGABYTE = 2**20
MAX_BODY_BYTES = MEGABYTE
MAX_UPLOAD_BYTES = 64 * MEGABYTE
# A design of a megabyte triples as it is typed and encoded, and after Back it is sent twice.
MAX_WIZARD_BYTES = 8 * MEGABYTE
MAX_NESTING = 32
_WIZARD_PATH = re.compile("/design/(margins|dependence|tuning|review|rough)$")
_UPLOAD_PATH = re.compile("(/api/v1)?/(pilot|analyse)(/|$)")
_JSON_STRUCTURE = re.compile(rb'[][{}"\\]')


class LimitBodies:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            receive = _Body(Request(scope), receive).receive
        await self._app(scope, receive, send)


class _Body:
    def __init__(self, request: Request, receive: Receive) -> None:
        self._request = request
        self._receive = receive
        self._is_upload = _UPLOAD_PATH.match(local_path(request)) is not None
        is_wizard = _WIZARD_PATH.match(local_path(request))
        self._limit = MAX_UPLOAD_BYTES if self._is_upload else MAX_WIZARD_BYTES if is_wizard else MAX_BODY_BYTES
        self._size = 0
        is_multipart = request.headers.get("content-type", "").lower().startswith("multipart/")
        self._nesting = None if self._is_upload or is_multipart else Nesting()

    async def receive(self) -> Message:
        # FastAPI reads a form before it runs any dependency, which is too late to turn away a large upload.
        if self._is_upload and self._request.method == "POST" and not has_access(self._request):
            raise AccessDenied
        declared = self._request.headers.get("content-length", "")
        self._check_size(int(declared) if declared.isdecimal() else 0)
        message = await self._receive()
        chunk = message.get("body", b"")
        self._size += len(chunk)
        self._check_size(self._size)
        if self._nesting and self._nesting.too_deep_after(chunk):
            raise Unprocessable(Problem((), f"is nested more than {MAX_NESTING} levels deep"))
        return message

    def _check_size(self, size: int) -> None:
        if size > self._limit:
            raise HTTPException(413, f"The request is larger than the limit of {self._limit // MEGABYTE} MB.")


class Nesting:
    """Follows the depth of JSON text that arrives in pieces, without parsing it."""

    def __init__(self) -> None:
        self._depth = 0
        self._in_string = False
        self._offset = 0
        self._escaped_offset = -1

    def too_deep_after(self, chunk: bytes) -> bool:
        # In UTF-16, zero bytes would part a backslash from the quote that it escapes.
        chunk = chunk.replace(b"\0", b"")
        for match in _JSON_STRUCTURE.finditer(chunk):
            symbol, offset = match[0], self._offset + match.start()
            if offset == self._escaped_offset:
                continue
            if symbol == b"\\":
                self._escaped_offset = offset + 1
            elif symbol == b'"':
                self._in_string = not self._in_string
            elif not self._in_string:
                self._depth = self._depth + 1 if symbol in b"[{" else max(self._depth - 1, 0)
                if self._depth > MAX_NESTING:
                    return True
        self._offset += len(chunk)
        return False
