"""The way into the wizard from other pages."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response

from forss_app.wizard.draft import Step
from forss_app.wizard.filling import draft_of
from forss_app.wizard.pages import View, go_to


def open_wizard(request: Request, design_data: Mapping[str, Any], step: Step = "margins") -> Response:
    """Open a new draft of a whole or partial design, given as the keys and values of a design file."""
    return go_to(request, draft_of(design_data), View(step))
