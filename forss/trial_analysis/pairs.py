"""A trial's patients, compared by the rules of its design."""

from forss.analysis.trial import AnalysedTrial
from forss.design import Design
from forss.pilot.patients.gathering import Patients


def compared(patients: Patients, design: Design) -> AnalysedTrial | None:
    """None if there is no pair."""
    treated, strata = patients.treated, patients.strata.of_patient if patients.strata and design.is_stratified else None
    assert treated is not None
    in_both = treated.any() and not treated.all() if strata is None else set(strata[treated]) & set(strata[~treated])
    if not in_both:
        return None
    return AnalysedTrial(
        [each.outcome() for each in patients.endpoints],
        treated,
        design.levels,
        strata=strata,
        stratification=design.trial.stratification,
        covariates=patients.covariate_matrix,
        small_sample=design.trial.small_sample,
    )
