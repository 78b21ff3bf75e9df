"""What can be done with a run. A shared result never changes, so anything new starts a new run or a new draft."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Request, Response

from forss import Design, Result
from forss_app.web.browser import owner_key, start_run
from forss_app.web.dependencies import runs
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.templating import redirect
from forss_app.wizard.entry import open_wizard

router = APIRouter(prefix="/runs/{run_id}")


@router.get("/edit")
def edit_a_copy(request: Request, run: NamedRun, field: str | None = None) -> Response:
    return open_wizard(request, run.design.to_dict(), field=field, origin=run.reference)


@router.post("/again")
def run_again(request: Request, run: NamedRun) -> Response:
    return start_run(request, run.design, run.copied_from)


@router.post("/simulate")
def simulate(
    request: Request, run: NamedRun, purpose: Annotated[Literal["check", "search", "adopt"], Form()] = "check"
) -> Response:
    data = run.design.to_dict()
    data["simulation"] = data.get("simulation") or {}
    if purpose == "search":
        data["simulation"]["find_size"] = True
    elif purpose == "adopt":
        simulation = result_of(run).simulation
        if simulation is None or simulation.size is None:
            raise HTTPException(409, "This run did not find a size by simulation.")
        data["trial"]["n_treatment"] = simulation.size.n_treatment
        data["simulation"]["find_size"] = False
    # As a copy, it takes the scenarios and studies from this run instead of calculating them again.
    return start_run(request, Design.model_validate(data), run.reference)


def has_other_reading(result: Result) -> bool:
    return any(finding.code == "figures_underlying" for finding in result.findings)


@router.post("/observed")
def read_as_observed(request: Request, run: NamedRun) -> Response:
    if not has_other_reading(result_of(run)):
        raise HTTPException(409, "This design would show its figures as they were typed, so there is no other reading.")
    return start_run(request, run.design.read_as_observed(), run.reference)


@router.post("/cancel")
def cancel(request: Request, run_id: str) -> Response:
    runs(request).cancel(run_id, owner_key(request, run_id))
    return redirect(request, f"/runs/{run_id}")
