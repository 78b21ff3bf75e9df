"""Links as the visitor must see them, which behind a reverse proxy is not as the server does."""

from contextvars import ContextVar

from fastapi import Request

# A context variable, because imported Jinja macros cannot see the request.
root_path: ContextVar[str] = ContextVar("root_path", default="")


def url(path: str) -> str:
    return root_path.get() + path


def absolute_url(request: Request, path: str) -> str:
    return f"{request.url.scheme}://{request.url.netloc}{url(path)}"


def local_path(request: Request) -> str:
    """The path as the routes spell it."""
    return str(request.scope["path"]).removeprefix(request.scope.get("root_path", ""))
