"""What can be done with a run. A shared result never changes, so anything new starts a new run or a new draft."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, HTTPException, Request, Response

from forss import Design
from forss_app.web.browser import owner_key, start_run
from forss_app.web.dependencies import runs
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.templating import redirect, render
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


@router.post("/cancel")
def cancel(request: Request, run_id: str) -> Response:
    runs(request).cancel(run_id, owner_key(request, run_id))
    return redirect(request, f"/runs/{run_id}")


@router.post("/delete")
def delete(request: Request, run_id: str) -> Response:
    runs(request).delete(run_id, owner_key(request, run_id))
    return render(request, "result/deleted.html")
