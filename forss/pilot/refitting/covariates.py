"""The latent correlations of baseline covariates with the endpoints.

A covariate x that is linear in the latent scores z covaries with any function h of what was seen as
cov(x, h) = r' R⁻¹ cov(z, h). Patients drawn from the design give cov(z, h), whoever death or censoring hides.
"""

from collections.abc import Sequence

import numpy as np

from forss._numerics.arrays import Floats
from forss.correlation import full_matrix
from forss.design import Design
from forss.design.pointers import Data
from forss.pairwise.cohort import MISSING, SEEN
from forss.pilot.patients.gathering import Patients
from forss.pilot.refitting.samples import Sample

# Of the variance of any combination of the endpoints' scores.
_MOST_EXPLAINED = 0.9


def estimated_covariates(design: Design, patients: Patients, seen: Sample, drawn: Sample) -> list[Data]:
    """For a design with latent correlations. Each covariate counts for what those before it have not told."""
    assert drawn.scores is not None
    among = full_matrix(getattr(design.dependence, "correlation", 0.0), len(design.endpoints))
    by_scores = drawn.scores * drawn.weights @ _residuals(design, drawn).T / drawn.weights.sum()
    to_correlations = _residuals(design, seen).T / patients.size @ np.linalg.pinv(by_scores, rcond=1e-3) @ among
    strata = patients.strata.of_patient if patients.strata and design.is_stratified else np.zeros(patients.size, int)
    earlier, rows = 1.0 * (strata[:, None] == np.unique(strata)), []
    for covariate in patients.covariates:
        left = covariate.values - earlier @ np.linalg.lstsq(earlier, covariate.values)[0]
        basis, lengths, _ = np.linalg.svd(left, full_matrices=False)
        basis = basis[:, lengths > 1e-6 * np.linalg.norm(covariate.values - covariate.values.mean(axis=0))]
        # Of the indicators of a text, the combination that tells most. It rises with the last of them.
        own = basis @ np.linalg.svd(basis.T @ to_correlations)[0][:, :1].sum(axis=1) * np.sqrt(patients.size)
        rows.append(own @ to_correlations * (1 if own @ left[:, -1] >= 0 else -1))
        earlier = np.hstack([earlier, basis])
    return within_reach([each.name for each in patients.covariates], np.array(rows), design)


def within_reach(names: Sequence[str], correlations: Floats, design: Design) -> list[Data]:
    """The design's `covariates`, weakened alike if no joint distribution has them."""
    among = full_matrix(getattr(design.dependence, "correlation", 0.0), len(design.endpoints))
    explained = np.linalg.eigvalsh(correlations @ np.linalg.inv(among + 1e-9 * np.eye(len(among))) @ correlations.T)[-1]
    correlations = np.trunc(correlations * min(np.sqrt(_MOST_EXPLAINED / max(explained, 1e-9)), 1) * 1e4) / 1e4
    return [
        {"name": name, "correlation": dict(zip((each.name for each in design.endpoints), row, strict=True))}
        for name, row in zip(names, correlations.tolist(), strict=True)
    ]


def _ranks(values: Floats) -> Floats:
    _, places, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - sizes / 2)[places])


def _residuals(design: Design, sample: Sample) -> Floats:
    """For each endpoint, how far each patient is from the usual; scaled as if nobody's value were missing."""
    residuals = np.zeros(sample.values.shape)
    for place, endpoint in enumerate(design.endpoints):
        known, values = sample.status[place] != MISSING, sample.values[place]
        if endpoint.type == "time_to_event":
            own = (sample.rate(place) * values - (sample.status[place] == SEEN))[known]
        else:
            own = sample.count_residuals(place)[known] if endpoint.type == "count" else _ranks(values[known])
        if len(own) and own.std():
            residuals[place, known] = (own - np.average(own, weights=sample.weights[known])) / own.std() / known.mean()
    return residuals
