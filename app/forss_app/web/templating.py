"""Pages from Jinja templates."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import escape

from forss_app.web.addresses import absolute_url, url
from forss_app.web.assets import asset_folder

__all__ = ["absolute_url", "compile_templates", "environment", "redirect", "render", "url"]

environment = Environment(
    loader=FileSystemLoader(asset_folder("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
environment.globals.update(url=url, absolute_url=absolute_url)
# Where the manual is served, it replaces this with a filter that links to its glossary.
environment.filters["with_terms"] = escape


def compile_templates() -> None:
    """Those of the result page, which would keep its first readers waiting, and every other request with them."""
    for name in environment.list_templates():
        if "/" not in name or name.startswith(("result/", "explore/")):
            environment.get_template(name)


def render(
    request: Request, template: str, context: Mapping[str, Any] | None = None, status_code: int = 200
) -> HTMLResponse:
    page = environment.get_template(template).render({"request": request, **(context or {})})
    # A lone surrogate in someone's text must not lose them the page.
    return HTMLResponse(page.encode(errors="replace"), status_code)


def redirect(request: Request, path: str) -> RedirectResponse:
    return RedirectResponse(request.scope.get("root_path", "") + path, status_code=303)
