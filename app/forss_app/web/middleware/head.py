"""Answers HEAD wherever GET is answered, for monitors and for mail filters that check a shared link."""

from starlette.types import ASGIApp, Receive, Scope, Send


class AnswerHead:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A copy, so that the web server still sees HEAD and leaves the body out.
        await self._app({**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope, receive, send)
