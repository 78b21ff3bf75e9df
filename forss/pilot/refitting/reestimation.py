"""A given design brought up to date with patients' data: what that requires of them, and what it keeps of the plan."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from forss._numerics.arrays import Floats
from forss.dependence.calibration import calibrated
from forss.design import Design
from forss.design.model import QUESTIONS
from forss.design.pointers import Data
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks, listed
from forss.pilot.patients.blinding import require_blinded, unblinding
from forss.pilot.patients.gathering import Patients
from forss.pilot.records import FigureComparison, Reestimate
from forss.pilot.refitting.comparison import compared
from forss.pilot.refitting.concordances import with_concordances
from forss.pilot.refitting.covariates import estimated_covariates, within_reach
from forss.pilot.refitting.refit import Refit
from forss.pilot.tables.cells import name_key
from forss.pilot.tables.table import DataTable
from forss.problems import problems_in
from forss.result import Matrix

# Concordances depend on the length of follow-up, so they pass into a design only from this share of its own.
_AS_LONG_AS_PLANNED = 0.8
_FEWEST_FOR_COVARIATES = 50


def check_blinding(
    tables: Sequence[DataTable],
    columns: ColumnMap,
    design: Design | None,
    planned: int | None,
    remarks: Remarks,
    *,
    refit_margins: bool,
) -> None:
    if planned is None and not refit_margins:
        faults = [f"the file {fault}" for table in tables if design and (fault := unblinding(table))]
        if design and (faults or columns.arm):
            shown = "These data show the arms" + "".join(f" ({fault})" for fault in faults[:1])
            remarks.warnings.append(f"{shown}, so this is a calibration and not a blinded re-estimation.")
        return
    if design is None:
        raise PilotError("is required for a re-estimation", ("design",))
    if planned is not None and not SMALLEST_ARM <= planned <= MAX_ARM_SIZE:
        raise PilotError(f"must be from {SMALLEST_ARM} to {MAX_ARM_SIZE:,}", ("planned_n_treatment",))
    if columns.arm:
        raise PilotError("must be left out: a blinded re-estimation uses pooled data", ("columns", "arm"))
    for table in tables:
        require_blinded(table)


def reestimated(
    design: Design,
    patients: Patients,
    concordance: Matrix,
    planned: int | None,
    remarks: Remarks,
    *,
    refit_margins: bool,
) -> tuple[Design, Reestimate | None]:
    """`patients` and `concordance` have the design's endpoints, in its order."""
    refit = Refit(design, patients)
    moves, pairs = refit.moves.copy(), [each for each in refit.dependence if not refit.reasons[each.name]]
    if not refit.is_settled:
        remarks.warnings.append("No design with the planned effects gives these data back; the nearest was taken.")
    remarks.warnings += [
        f"The plan expects about {expected:,.0f} events of {design.endpoints[place].name} by now, and the data have "
        f"{refit.seen.events(place):.0f}. The size still assumes the planned figure: check the data, or lower it."
        for place, expected in refit.unseen_events().items()
    ]
    if refit_margins or len(pairs) < len(refit.dependence) or not _is_as_long_as_planned(refit):
        keys = refit.data(moves if refit_margins else refit.only(pairs, moves))
        changed = ("dependence", "endpoints", "strata", "dropout") if refit_margins else ("dependence",) * bool(pairs)
        data = design.to_dict() | {key: keys[key] for key in changed if key in keys}
    else:
        calibration = with_concordances(refit.design(0 * moves), concordance, remarks)
        data = design.to_dict() | ({"dependence": calibration.to_dict()["dependence"]} if pairs else {})
        latent = calibrated(calibration, fine=False)
        for each in pairs:
            moves[refit.entries(each)] = each.value(latent) - each.value(refit.plan)
    covariates = _covariates(design, refit, patients, remarks) if refit_margins else design.to_dict().get("covariates")

    def design_at(moves: Floats) -> Design:
        return _with_covariates(refit.design(moves), covariates)

    found = compared(refit, moves, design_at, planned, refit_margins=refit_margins)
    if covariates:
        data["covariates"] = design_at(moves if refit_margins else refit.only(pairs, moves)).to_dict()["covariates"]
    _explain(found, remarks)
    if found.few_data and found.advised_n_treatment != found.n_treatment:
        data["trial"] = data["trial"] | {"n_treatment": found.advised_n_treatment}
    data.pop("reestimation", None)
    if planned is not None:
        _explain_what_stays(design, remarks)
        data["reestimation"] = {"planned_n_treatment": planned, "interim_patients": patients.size}
        more = {"refit_margins": refit_margins, "interval": found.lower and [found.lower, found.upper]}
        data["reestimation"] |= {key: value for key, value in (more | {"few_data": found.few_data}).items() if value}
    return _validated(data, remarks), None if patients.treated is not None else found


def _is_as_long_as_planned(refit: Refit) -> bool:
    plan, follow_up = refit.plan, refit.follow_up
    planned = (
        min(plan.accrual.minimum_follow_up + plan.accrual.duration / 2, follow_up.horizon)
        if plan.accrual
        else follow_up.horizon
    )
    return bool(follow_up.censoring_times(np.array([0.5]))[0] >= _AS_LONG_AS_PLANNED * planned)


def _with_covariates(design: Design, covariates: list[Data] | None) -> Design:
    """Weakened, if the design's dependence leaves them no room."""
    if not covariates:
        return design
    try:
        return Design.model_validate(design.to_dict() | {"covariates": covariates})
    except ValidationError:
        rows = [[each.get("correlation", {}).get(e.name, 0.0) for e in design.endpoints] for each in covariates]
        weaker = within_reach([each["name"] for each in covariates], np.array(rows), design)
        return Design.model_validate(design.to_dict() | {"covariates": weaker})


def _covariates(design: Design, refit: Refit, patients: Patients, remarks: Remarks) -> list[Data] | None:
    """Estimated if each of the design's has a column, and there are patients enough."""
    mapped, planned = {name_key(each.name): each for each in patients.covariates}, design.to_dict().get("covariates")
    if not planned:
        return None
    if patients.size < _FEWEST_FOR_COVARIATES or any(name_key(each["name"]) not in mapped for each in planned):
        remarks.notes.append(f"Covariates stay as planned: each needs a column, and {_FEWEST_FOR_COVARIATES} patients.")
        return list(planned)
    fitted = refit.design(refit.moves)
    own = [replace(mapped[name_key(each["name"])], name=each["name"]) for each in planned]
    remarks.notes.append("The covariates’ correlations were refitted first. The interval takes them as known.")
    return estimated_covariates(fitted, replace(patients, covariates=own), refit.seen, refit.drawn(fitted))


def _validated(data: dict[str, Any], remarks: Remarks) -> Design:
    """A study or a scenario may speak of a figure that now has another form."""
    with suppress(ValidationError):
        return Design.model_validate(data)
    questions = [key for key in QUESTIONS if key in data and key != "reestimation"]
    try:
        design = Design.model_validate({key: value for key, value in data.items() if key not in questions})
    except ValidationError as error:
        message = f"does not hold with the figures of these data, as its {problems_in(error)[0]}"
        raise PilotError(message, ("design",)) from None
    remarks.warnings.append(f"Left out, as they do not fit the new figures: the design’s {listed(questions)}.")
    return design


def _shown(figure: FigureComparison) -> str:
    form = ".1%" if figure.unit == "share" else ".3g"
    return f"{figure.name} ({figure.seen or 0:{form}} seen, {figure.planned:{form}} planned)"


def _explain(found: Reestimate, remarks: Remarks) -> None:
    if found.few_data and found.n_treatment:
        remarks.warnings.append(found.verdict)
    if ignored := [_shown(each) for each in found.figures if each.contradicts and not each.used]:
        remarks.warn(
            f"The pooled data contradict figures that the new size still assumes: {listed(ignored, 20)}.",
            "Use {refit_margins:key} to take them from the data.",
        )
    for each in found.figures:
        if each.reason and (found.refit_margins or each.unit == "correlation"):
            said = f"{each.name} stays as planned ({each.reason})."
            (remarks.warnings if each.reason.startswith("too few") and not found.few_data else remarks.notes).append(
                said
            )
    remarks.notes.append(
        "The planned effects stay. The control arm’s figures, the losses and the dependence were refitted."
        if found.refit_margins
        else "The planned margins and effects stay. Only the dependence is calibrated to these data."
    )


def _explain_what_stays(design: Design, remarks: Remarks) -> None:
    parts = {
        "hierarchy": design.hierarchy,
        "strata with their planned shares": design.strata,
        "margin of the test": design.trial.margin is not None,
        "interim looks with their spending of alpha": design.interim,
    }
    if kept := [name for name, part in parts.items() if part]:
        remarks.notes.append(f"The new size also keeps the plan’s {'; its '.join(kept)}.")
    if design.interim:
        remarks.warnings.append(
            "The new size is the maximum for the plan’s looks, taken at the same "
            f"{'calendar times' if design.interim.at_times else 'shares of the new size'}. It cannot allow for a look "
            "that has already been taken, or for what was seen there: re-estimate before the first."
        )
    if design.trial.is_non_inferiority:
        remarks.notes.append(
            "Under a non-inferiority margin even a blinded re-estimation can raise the type I error slightly, "
            "most when the interim data are few."
        )
