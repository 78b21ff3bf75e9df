"""Baseline covariates, given the endpoints' normal scores."""

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Design
from forss.design.covariates import covariate_problems, latent_correlations
from forss.problems import DesignError, Problem
from forss.sampling.copulas import Copula, CustomCopula
from forss.sampling.points import Points


class CovariateModel:
    """Arrays are [sample, covariate or endpoint, patient]."""

    def __init__(self, design: Design, copula: Copula) -> None:
        """Raises `DesignError` for what only a calibrated design, or its copula, can show."""
        if isinstance(copula, CustomCopula):
            template = "need the Gaussian copula or independence, and cannot be used with a joint_sampler"
            raise DesignError([Problem.of(("covariates",), "needs_gaussian", template)])
        if problems := [each for each in covariate_problems(design) if each.code == "impossible_correlation"]:
            raise DesignError(problems)
        among_endpoints, correlations = latent_correlations(design)
        self._slopes = correlations @ np.linalg.pinv(among_endpoints, 1e-10, hermitian=True)
        variances, directions = np.linalg.eigh(np.eye(len(correlations)) - self._slopes @ correlations.T)
        self._noise = (directions * np.sqrt(np.maximum(variances, 0))) @ directions.T

    def expected(self, scores: Floats) -> Floats:
        """They covary with any outcome as the covariates themselves do, with less noise."""
        return np.asarray(np.einsum("ce,sep->scp", self._slopes, scores))

    def draw(self, scores: Floats, points: Points) -> Floats:
        noise: Floats = np.einsum("cd,sdp->scp", self._noise, points.normals(len(self._noise)))
        return self.expected(scores) + noise
