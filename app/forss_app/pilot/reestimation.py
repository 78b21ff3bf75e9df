"""What a finished run brings to a blinded re-estimation."""

from dataclasses import dataclass

from fastapi import HTTPException, Request

from forss import Design
from forss.result import Matrix
from forss_app.results.lookup import named_run
from forss_app.web.dependencies import runs


@dataclass(frozen=True)
class Plan:
    run_id: str
    design: Design
    n_treatment: int
    n_control: int
    concordance: Matrix
    # Where the run gave the power of a fixed size, that power becomes the target, so that there is a new size.
    target_was_added: bool


def plan_of(request: Request, run_id: str) -> Plan | None:
    """None if there is no run to start from."""
    if not run_id:
        return None
    run = named_run(run_id, runs(request))
    if run.result is None:
        raise HTTPException(409, "A re-estimation starts from a finished run, and this run has no result.")
    design, headline = run.design, run.result.headline
    if len(design.endpoints) == 1:
        raise HTTPException(409, "This design has one endpoint, so it has no dependence to re-estimate.")
    planned = run.result.planned.n_treatment if run.result.planned else None
    if planned is None:
        raise HTTPException(409, "This run found no sample size, so there is none to re-estimate.")
    power = round(headline.power or 0, 3)
    is_fixed = design.trial.power is None and design.trial.n_treatment is not None
    add_target = is_fixed and design.trial.alpha < power < 1
    if add_target:
        stored = design.to_dict()
        design = Design.model_validate(stored | {"trial": stored["trial"] | {"power": power}})
    concordance = run.result.dependence.implied_concordance.pooled
    return Plan(run.id, design, planned, design.trial.n_control_for(planned), concordance, add_target)
