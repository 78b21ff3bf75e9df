"""Deleting a run. A study, a simulation or an edit makes a copy with a link of its own, which would keep the design."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Form, Request, Response

from forss.design.studies import STUDIES
from forss_app.report.wording.answer import title_of
from forss_app.report.wording.numbers import date
from forss_app.report.wording.phrases import listed
from forss_app.web.browser import owner_key
from forss_app.web.dependencies import runs
from forss_app.web.lookup import NamedRun
from forss_app.web.templating import render
from forss_worker.records import NotOwner, Run

router = APIRouter(prefix="/runs/{run_id}")

_Ticked = Annotated[list[str], Form(alias="copy", default_factory=list)]


class Copy(NamedTuple):
    """One that only asks a further question of the same trial is `automatic`, and is ticked to begin with."""

    id: str
    label: str
    automatic: bool


class CopiesInView(NamedTuple):
    own: list[Copy]
    others: int


def copies_of(request: Request, run: Run) -> CopiesInView | None:
    """None for anyone but the run's owner."""
    if (key := owner_key(request, run.id)) is None:
        return None
    found = runs(request).copies_of(run.id, key)
    return CopiesInView([_described(copy, run) for copy in found.own], found.others)


@router.post("/delete")
def delete(request: Request, run: NamedRun, ticked: _Ticked) -> Response:
    if (copies := copies_of(request, run)) is None:
        raise NotOwner
    # The run goes last, so that if this fails midway its page still lists what is left.
    for run_id in (*ticked, run.id):
        if key := owner_key(request, run_id):
            runs(request).delete(run_id, key)
    left = copies._replace(own=[copy for copy in copies.own if copy.id not in ticked])
    return render(request, "result/deleted.html", {"copies": left})


def _described(copy: Run, original: Run) -> Copy:
    design = copy.design
    asked = [study.name for key, study in STUDIES.items() if getattr(design, key)]
    asked += ["a simulation check"] * (design.simulation is not None)
    automatic = design.plain() == original.design.plain()
    what = ([] if automatic else ["other assumptions"]) + asked
    label = f"{title_of(design)}, {date(copy.created_at)}" + (f", with {listed(what)}" if what else "")
    return Copy(copy.id, label, automatic)
