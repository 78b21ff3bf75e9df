"""The way into the wizard from other pages."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response

from forss_app.wizard.draft import Step
from forss_app.wizard.filling import draft_of
from forss_app.wizard.large import handled
from forss_app.wizard.pages import View, go_to
from forss_app.wizard.steps import Steps


def open_wizard(
    request: Request,
    design_data: Mapping[str, Any],
    step: Step = "margins",
    *,
    field: str | None = None,
    origin: str | None = None,
    is_new: bool = False,
) -> Response:
    """Open a new draft of a whole or partial design, given as the keys and values of a design file.

    With a finding's `field`, it opens on the question about that field, and Continue leads to the review.
    `origin` refers to the run that the design is a copy of. `is_new` is as for `draft_of`.
    """
    return handled(request, len(str(design_data)), _opened, design_data, View(step), field, origin, is_new)


def _opened(
    request: Request, data: Mapping[str, Any], view: View, field: str | None, origin: str | None, is_new: bool
) -> Response:
    draft = draft_of(data, is_new=is_new).model_copy(update={"origin": origin})
    if field and (place := Steps(draft).place_of(field)):
        return go_to(request, draft, View(place[0], returning=True, focus=place[1].name))
    return go_to(request, draft, view)
