"""What exploring adds to the page at a run's link."""

from collections.abc import Sequence
from dataclasses import dataclass

from fastapi import Request

from forss_app.explore.offers import offered
from forss_app.explore.questions import Asked, on_offer
from forss_app.explore.what_if import WhatIf
from forss_app.web.origin import Origin, origin_of
from forss_app.web.rough import prepare
from forss_worker.records import Run


@dataclass(frozen=True)
class Explore:
    origin: Origin | None
    what_if: WhatIf | None = None
    studies: Sequence[Asked] = ()


def page_context(request: Request, run: Run) -> dict[str, Explore]:
    prepare(request)
    origin = origin_of(request, run)
    if run.result is None:
        return {"explore": Explore(origin)}
    saved = run.design, run.result, offered(run.design)
    return {"explore": Explore(origin, WhatIf(*saved, {}), on_offer(*saved))}
