"""What an upload is for, and what a design brings to it."""

import json
from dataclasses import dataclass
from typing import Literal

from fastapi import HTTPException, Request

from forss import Design
from forss_app.pilot.inputs import read_plan
from forss_app.web.addresses import local_path
from forss_app.web.dependencies import runs
from forss_app.web.lookup import named_run, result_of

_TITLES = {"draft": "Pilot data", "reestimate": "Blinded re-estimation", "analyse": "Analysis of the trial"}


@dataclass(frozen=True)
class Task:
    """A draft has no design. The others have one, which settles all but where in the files each endpoint is."""

    kind: Literal["draft", "reestimate", "analyse"] = "draft"
    run_id: str = ""
    design: Design | None = None
    n_treatment: int | None = None
    # Where the run gave the power of a fixed size, that power becomes the target, so that there is a new size.
    target_was_added: bool = False

    @property
    def title(self) -> str:
        return _TITLES[self.kind]

    @property
    def path(self) -> str:
        return "/analyse" if self.kind == "analyse" else "/pilot"

    @property
    def is_blinded(self) -> bool:
        return self.kind == "reestimate"

    @property
    def as_fields(self) -> list[tuple[str, str]]:
        """An analysis carries its design, which may be the one that an earlier look handed back."""
        plan = [("plan", json.dumps(self.design.to_dict()))] if self.design and self.kind == "analyse" else []
        return [("run", self.run_id), *plan]


def task_of(request: Request, run_id: str, plan: bytes | None = None) -> Task:
    if local_path(request).startswith("/analyse"):
        return Task("analyse", run_id, read_plan(plan) or (named_run(run_id, runs(request)).design if run_id else None))
    if not run_id:
        return Task()
    run = named_run(run_id, runs(request))
    design, result = run.design, result_of(run)
    planned = result.planned.n_treatment if result.planned else None
    if planned is None:
        raise HTTPException(409, "This run found no sample size, so there is none to re-estimate.")
    power = round(result.headline.power or 0, 3)
    is_fixed = design.trial.power is None and design.trial.n_treatment is not None
    if add_target := is_fixed and design.trial.alpha < power < 1:
        stored = design.to_dict()
        design = Design.model_validate(stored | {"trial": stored["trial"] | {"power": power}})
    return Task("reestimate", run.id, design, planned, add_target)
