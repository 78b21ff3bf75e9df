"""A draft design that gives back the data: their figures as the living show them, their losses and dependence."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from forss._numerics.arrays import Bools
from forss.dependence.calibration import calibrated
from forss.design import Count, Design
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.agreement import agreement
from forss.pilot.drafting.follow_up import default_horizon, losses, warn_of_terminal_events
from forss.pilot.drafting.levels import level_fit
from forss.pilot.drafting.marginals import Fitter
from forss.pilot.drafting.strata import strata_to_draft, with_strata
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.gathering import Patients
from forss.pilot.records import Fit, Group, LevelFit
from forss.pilot.refitting.concordances import with_concordances
from forss.pilot.refitting.covariates import estimated_covariates
from forss.pilot.refitting.dependence import Correlation
from forss.pilot.refitting.figures import Dispersion, Figure
from forss.pilot.refitting.refit import FINE, Refit
from forss.pilot.refitting.samples import Sample
from forss.problems import DesignError, problems_in
from forss.result import Matrix

# As a new design starts in the wizard.
_TRIAL = {"power": 0.9, "test": "wald"}


def draft_design(
    patients: Patients, columns: ColumnMap, concordance: Matrix, remarks: Remarks
) -> tuple[Design, list[Fit], LevelFit]:
    """Without arms, the margins are those of all patients and there is no effect."""
    treated = patients.treated
    arms: dict[Group, Bools] = {"pooled": np.ones(patients.size, dtype=bool)}
    if treated is not None:
        arms = {"control": ~treated, "treatment": treated}
    horizon = columns.follow_up or default_horizon(patients, columns, remarks)
    follow_up, strata = FollowUp.of(patients, horizon or 1.0), strata_to_draft(patients.strata, columns, remarks)
    frame = {
        "title": "Draft from pilot data",
        "notes": f"Margins and concordances were first estimated from pilot data on {patients.size:,} patients.",
        "follow_up": horizon,
        "time_unit": columns.unit,
        "hierarchy": [level.model_dump(exclude_unset=True) for level in columns.hierarchy or ()],
        "trial": _TRIAL | ({"stratification": columns.stratification} if strata else {}),
    } | (losses(follow_up, list(arms.values()), remarks) if horizon else {})
    fitters = [
        Fitter(each, arms, strata, horizon, follow_up, ("columns", "endpoints", index), Remarks(remarks.wording))
        for index, each in enumerate(patients.endpoints)
    ]
    design, fits = _fitted(frame, fitters)
    chosen = [
        None if each.outcome.columns.distribution else fit.better for each, fit in zip(fitters, fits, strict=True)
    ]
    if any(chosen):
        design, fits = _fitted(frame, fitters := list(map(Fitter.taking, fitters, chosen)))
    fits = [fit.model_copy(update={"chosen": own}) for fit, own in zip(fits, chosen, strict=True)]
    for fitter in fitters:
        remarks.warnings += fitter.remarks.warnings
        remarks.notes += fitter.remarks.notes
    warn_of_terminal_events(patients.endpoints, follow_up, remarks)
    design = _with_dependence(design, patients, concordance, remarks)
    if patients.covariates:
        design = _with_covariates(design, patients, follow_up, remarks)
    if treated is not None:
        remarks.notes.append(
            "The draft’s effects are those seen in the pilot, which are uncertain. "
            "Replace them with the effects that the trial should detect."
        )
    return design, fits, level_fit(design, patients, follow_up, fits, remarks)


def _fitted(frame: dict[str, Any], fitters: list[Fitter]) -> tuple[Design, list[Fit]]:
    """With independent endpoints."""
    draft = frame | {"endpoints": [fitter.endpoint() for fitter in fitters]}
    design = _validated({key: value for key, value in draft.items() if value})
    if strata := fitters[0].strata:
        design = _validated(with_strata(design, fitters, strata))
    return design, [agreement(fitter, design, index) for index, fitter in enumerate(fitters)]


def _with_dependence(design: Design, patients: Patients, concordance: Matrix, remarks: Remarks) -> Design:
    """An endpoint whose figures no marginals can produce, as may happen with few patients, takes them as underlying."""
    while True:
        try:
            return with_concordances(_with_underlying_dispersions(design, patients), concordance, remarks)
        except DesignError as error:
            data, paths = design.to_dict(), [problem.path for problem in error.problems]
            observed = {place: each for place, each in enumerate(data["endpoints"]) if each["figures"] == "observed"}
            if not observed:
                raise
            named = [e for i, e in observed.items() if any(p[:2] == ("endpoints", i) or e["name"] in p for p in paths)]
            for endpoint in named or observed.values():
                endpoint["figures"] = "underlying"
                remarks.warnings.append(
                    f"No design shows the figures of {endpoint['name']} among the living, so the draft takes them "
                    "for what would be seen if nobody died."
                )
            design = _validated(data)


def _at_allocation_of(patients: Patients, design: Design) -> Design:
    ratio = 1.0 if patients.treated is None else float(np.clip(1 / patients.treated.mean() - 1, 0.1, 10))
    return design.model_copy(update={"trial": design.trial.model_copy(update={"control_ratio": ratio})})


def _with_underlying_dispersions(design: Design, patients: Patients) -> Design:
    """Those who die early would have had the most events, so the counts that were seen understate their spread."""
    spread = {i for i, each in enumerate(design.endpoints) if isinstance(each, Count) and each.control.dispersion}
    terminal = {i for i, each in enumerate(patients.endpoints) if each.columns.terminal}
    if not (spread and terminal):
        return design

    def matters(figure: Figure) -> bool:
        if isinstance(figure, Correlation):
            return all({figure.place, figure.other} & places for places in (spread, terminal))
        return isinstance(figure, Dispersion) and figure.place in spread

    refit = Refit(_at_allocation_of(patients, design), patients, wanted=matters)
    data = refit.data(refit.moves)
    return _validated(design.to_dict() | {key: data[key] for key in ("endpoints", "strata") if key in data})


def _with_covariates(design: Design, patients: Patients, follow_up: FollowUp, remarks: Remarks) -> Design:
    latent = _at_allocation_of(patients, calibrated(design, fine=False))
    samples = Sample.seen(latent, patients, follow_up), Sample.drawn(latent, follow_up, FINE)
    remarks.notes.append(
        "The draft adjusts for the covariates, each with what it adds to those before it. "
        "A small pilot overstates how much they tell."
    )
    return _validated(design.to_dict() | {"covariates": estimated_covariates(latent, patients, *samples)})


def _validated(draft: dict[str, Any]) -> Design:
    try:
        return Design.model_validate(draft)
    except ValidationError as error:
        problem = problems_in(error)[0]
        path = ("stratum",) if problem.path[:1] == ("strata",) else problem.path[:2]
        raise PilotError(f"gives no usable draft, whose {problem}", ("columns", *path)) from None
