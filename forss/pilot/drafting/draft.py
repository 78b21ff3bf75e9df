"""A draft design whose margins are fitted to the data."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from forss._numerics.arrays import Bools
from forss.design import Design
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.agreement import agreement
from forss.pilot.drafting.follow_up import default_horizon, warn_of_terminal_events
from forss.pilot.drafting.marginals import Fitter
from forss.pilot.drafting.strata import strata_to_draft, with_strata
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.patients.gathering import Patients
from forss.pilot.records import Fit, Group
from forss.problems import problems_in

# As a new design starts in the wizard.
_TRIAL = {"power": 0.9, "test": "wald"}


def draft_design(patients: Patients, columns: ColumnMap, remarks: Remarks) -> tuple[Design, list[Fit]]:
    """With independent endpoints. Without arms, the margins are those of all patients and there is no effect."""
    outcomes, treated = patients.endpoints, patients.treated
    arms: dict[Group, Bools] = {"pooled": np.ones(patients.size, dtype=bool)}
    if treated is not None:
        arms = {"control": ~treated, "treatment": treated}
    horizon = columns.follow_up or default_horizon(outcomes, columns, remarks)
    strata = strata_to_draft(patients.strata, columns, remarks)
    fitters = [
        Fitter(outcome, arms, strata, horizon, ("columns", "endpoints", index), remarks)
        for index, outcome in enumerate(outcomes)
    ]
    draft = {
        "title": "Draft from pilot data",
        "notes": f"Margins and concordances were first estimated from pilot data on {patients.size:,} patients.",
        "follow_up": horizon,
        "time_unit": columns.unit,
        "endpoints": [fitter.endpoint(outcomes) for fitter in fitters],
        "hierarchy": [level.model_dump(exclude_unset=True) for level in columns.hierarchy or ()],
        "trial": _TRIAL | ({"stratification": columns.stratification} if strata else {}),
    }
    design = _validated({key: value for key, value in draft.items() if value})
    if strata:
        design = _validated(with_strata(design, fitters, strata))
    fits = [agreement(fitter, design, index) for index, fitter in enumerate(fitters)]
    warn_of_terminal_events(outcomes, horizon, remarks)
    caveat = (
        "The data have no arm column, so the draft has pooled margins and no effect. Enter the effects to get a size."
        if treated is None
        else "The draft’s effects are those seen in the pilot, which are uncertain. "
        "Replace them with the effects that the trial should detect."
    )
    (remarks.warnings if treated is None else remarks.notes).append(caveat)
    return design, fits


def _validated(draft: dict[str, Any]) -> Design:
    try:
        return Design.model_validate(draft)
    except ValidationError as error:
        problem = problems_in(error)[0]
        path = ("stratum",) if problem.path[:1] == ("strata",) else problem.path[:2]
        raise PilotError(f"gives no usable draft, whose {problem}", ("columns", *path)) from None
