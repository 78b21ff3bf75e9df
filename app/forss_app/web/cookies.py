"""The one way in which this site sets a cookie."""

from fastapi import Request, Response

from forss_app.web.addresses import url

# The longest that browsers allow.
_LIFETIME_SECONDS = 400 * 24 * 3600


def remember(request: Request, response: Response, name: str, value: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, _LIFETIME_SECONDS, path=url("") or "/", secure=secure, httponly=True)
