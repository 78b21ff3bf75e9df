"""What exploring adds to the page at a run's link."""

from dataclasses import dataclass

from fastapi import Request

from forss_app.explore.fields import offered
from forss_app.explore.origin import Origin, origin_of
from forss_app.explore.questions import Questions
from forss_app.explore.rough import prepare
from forss_app.explore.what_if import WhatIf
from forss_worker.records import Run


@dataclass(frozen=True)
class Explore:
    origin: Origin | None
    what_if: WhatIf | None = None
    questions: Questions | None = None


def page_context(request: Request, run: Run) -> dict[str, Explore]:
    prepare(request)
    origin = origin_of(request, run)
    if run.result is None:
        return {"explore": Explore(origin)}
    saved = run.design, run.result, offered(run.design)
    return {"explore": Explore(origin, WhatIf(*saved, {}), Questions(*saved, {}))}
