"""The API's preview."""

from typing import Literal

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from forss import DesignError, Problem, preview
from forss_app.web.access import require_access
from forss_app.web.design_files import read_design
from forss_app.web.errors import Error, refusals
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly

router = APIRouter(prefix="/api/v1/previews", tags=["Previews"])

_DESIGN = {"application/json": {"schema": {"$ref": "#/components/schemas/Design"}}}
_BUSY = {"model": Error, "description": "Too many previews at once. `Retry-After` gives the seconds to wait."}


class Preview(BaseModel):
    rough: Literal[True] = Field(True, description="Sizes are good to about 2%. Plan a trial on a run, never on this.")
    n_treatment: int | None = Field(description="The size for `trial.power`.")
    n_control: int | None
    n_treatment_unrounded: float | None
    n_treatment_se: float | None = Field(description="Its Monte Carlo standard error.")
    power: float | None = Field(description="At `trial.n_treatment`, or else at the design's own size.")
    power_se: float | None
    value: float | None = Field(description="Of `trial.measure`.")
    direction: Literal["benefit", "harm", "none"] | None = Field(description="Null if there was no answer in time.")
    reason: str | None = Field(description="Why figures are missing.")


@router.post(
    "",
    summary="Preview a design",
    responses={**refusals(401, 403, 413, 422), 429: _BUSY},
    dependencies=[Depends(require_access)],
    openapi_extra={"requestBody": {"required": True, "content": _DESIGN}},
)
async def preview_design(request: Request) -> Preview:
    """A rough size and power in about a second, stored nowhere. It ignores tuning, scenarios and studies."""
    body = await request.body()
    try:
        found = await run_in_threadpool(lambda: pools(request).previews.call(preview, read_design(body).plain()))
    except TooCostly:
        raise DesignError([Problem((), "is too large for a preview; start a run instead")]) from None
    return Preview.model_validate(found, from_attributes=True)
