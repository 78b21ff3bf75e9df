"""The API's documentation page. FastAPI's own needs a CDN and an inline script, and neither is allowed here."""

from fastapi import APIRouter, Request, Response

from forss_app.web.templating import render

router = APIRouter(include_in_schema=False)

DESCRIPTION = """
Sample size and power for trials with hierarchical endpoints. Post a design to start a run, then read the run or
follow its events. A design is the same JSON that `forss run` takes and that a result page downloads.
"""


@router.get("/docs")
def reference(request: Request) -> Response:
    return render(request, "api.html")
