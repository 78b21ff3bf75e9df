"""The manual's pages."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from forss_app.manual.pages import contents, page, page_names
from forss_app.manual.terms import term, terms_filter
from forss_app.web.templating import environment, render, url

router = APIRouter(include_in_schema=False)
environment.globals["term"] = term
environment.filters["with_terms"] = terms_filter
# Pages of earlier releases, and where their subjects are now.
_MOVED = {"what-if": "planning"}


@router.get("/help")
def manual(request: Request) -> Response:
    return render(request, "manual/contents.html", {"contents": contents()})


@router.get("/help/{name}")
def manual_page(request: Request, name: str) -> Response:
    if name in _MOVED:
        return RedirectResponse(url(f"/help/{_MOVED[name]}"), 308)
    if name not in page_names():
        raise HTTPException(404)
    return render(request, "manual/page.html", {"name": name, "page": page(name), "contents": contents()})
