"""The access token, which guards starting runs and uploading files. Programs send it; browsers are asked once."""

import hashlib
import secrets
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPBearer

from forss_app.web.cookies import remember
from forss_app.web.dependencies import settings

_COOKIE = "forss_access"
_BEARER = HTTPBearer(scheme_name="AccessToken", description="Needed if the server sets one.", auto_error=False)


class AccessDenied(HTTPException):
    def __init__(self) -> None:
        message = "This server needs its access token. Send it in the header Authorization: Bearer TOKEN."
        super().__init__(401, message, {"WWW-Authenticate": "Bearer"})


def has_access(request: Request) -> bool:
    if (token := settings(request).access_token) is None:
        return True
    scheme, _, offered = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return is_access_token(request, offered)
    return _same(request.cookies.get(_COOKIE, ""), _proof(token))


async def require_access(request: Request, _documented: Annotated[object, Depends(_BEARER)] = None) -> None:
    if not has_access(request):
        raise AccessDenied


def is_access_token(request: Request, offered: str) -> bool:
    token = settings(request).access_token
    return token is not None and _same(offered.strip(), token)


def grant_access(request: Request, response: Response) -> None:
    if (token := settings(request).access_token) is not None:
        remember(request, response, _COOKIE, _proof(token))


def _proof(token: str) -> str:
    """The cookie does not hold the token itself, and stops working when the token changes."""
    return hashlib.sha256(f"{_COOKIE}:{token}".encode()).hexdigest()


def _same(offered: str, expected: str) -> bool:
    return secrets.compare_digest(offered.encode(errors="replace"), expected.encode())
