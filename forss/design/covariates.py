"""Baseline covariates, which the Wald test adjusts for."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Annotated, Protocol, TypeAlias

import numpy as np
import scipy
from pydantic import Field

from forss._numerics.arrays import Floats
from forss.correlation import full_matrix, is_possible
from forss.design.base import Name, Numeric, Part
from forss.design.dependence import Dependence, Gaussian, Independence
from forss.design.endpoints import Endpoint
from forss.design.hierarchy import name_problems
from forss.design.quantities import Quantity
from forss.design.trial import Trial
from forss.limits import MAX_ENDPOINTS
from forss.problems import Problem

MAX_COVARIATES = 10
_QUARTILE = NormalDist().inv_cdf(0.75)
QUARTER_GAP = 8 * NormalDist().pdf(_QUARTILE)
"""Times a correlation, the SDs by which a normal endpoint differs between a covariate's top and bottom quarters."""
_ROUNDING = 1e-9


class Covariate(Part):
    """A standard normal that is known at baseline, and independent of the other covariates."""

    name: Name
    correlation: Annotated[
        dict[Name, Annotated[float, Field(ge=-1, le=1), Numeric]], Quantity("correlation", "correlation", "dependence")
    ] = Field(
        {},
        max_length=MAX_ENDPOINTS,
        description="Latent correlations with the raw values of endpoints, by name; 0 for one that is left out.",
    )


Covariates: TypeAlias = Annotated[list[Covariate], Field(max_length=MAX_COVARIATES)]


class _Design(Protocol):
    @property
    def endpoints(self) -> Sequence[Endpoint]: ...
    @property
    def covariates(self) -> Sequence[Covariate] | None: ...
    @property
    def dependence(self) -> Dependence: ...
    @property
    def trial(self) -> Trial: ...


def latent_correlations(design: _Design) -> tuple[Floats, Floats]:
    """[endpoint, endpoint] and [covariate, endpoint], once any concordances have been calibrated."""
    among = design.dependence.correlation if isinstance(design.dependence, Gaussian) else 0.0
    assert among is not None
    rows = [[each.correlation.get(e.name, 0.0) for e in design.endpoints] for each in design.covariates or []]
    return full_matrix(among, len(design.endpoints)), np.array(rows).reshape(-1, len(design.endpoints))


def covariate_problems(design: _Design) -> Iterator[Problem]:
    """Paths start at the design. Under target concordances, only the calibrated design shows what is impossible."""
    if not design.covariates:
        return
    if design.trial.test != "wald":
        template = "need the Wald test, as the others cannot adjust: set {trial.test:key} to {wald:choice}"
        yield Problem.of(("covariates",), "needs_wald", template)
    dependence, names, problems = design.dependence, [each.name for each in design.covariates], []
    if not isinstance(dependence, Gaussian | Independence):
        template = "need {dependence.copula:key} to be {gaussian:choice} or {independence:choice}, not {copula:choice}"
        problems.append(Problem.of(("covariates",), "needs_gaussian", template, copula=dependence.copula))
    for index, covariate in enumerate(design.covariates):
        if covariate.name in names[:index]:
            template = "is that of another covariate; give each a name of its own"
            problems.append(Problem.of(("covariates", index, "name"), "repeated_name", template))
        for name in covariate.correlation:
            problems += name_problems(("covariates", index, "correlation", name), name, design.endpoints)
    yield from problems
    if not problems and dependence.concordance is None and not dependence.problems_with(len(design.endpoints)):
        yield from _first_impossible(design.covariates, *latent_correlations(design))


def _first_impossible(covariates: Sequence[Covariate], unexplained: Floats, correlations: Floats) -> Iterator[Problem]:
    """Each covariate can explain only what those before it have left of the endpoints."""
    for index, (covariate, own) in enumerate(zip(covariates, correlations, strict=True)):
        if not is_possible(left := unexplained - np.outer(own, own)):
            share = 1 / math.sqrt(own @ np.linalg.solve(unexplained + _ROUNDING * np.eye(len(own)), own))
            name, strongest = max(covariate.correlation.items(), key=lambda entry: abs(entry[1]))
            template = (
                "is too strong: with the endpoints' own correlations"
                + " and the covariates before it" * (index > 0)
                + ", no joint distribution has it. It may be at most {share:.0%} as strong, which is {most} with "
                "{endpoint:text}"
            )
            share, most = (math.trunc(100 * each + _ROUNDING) / 100 for each in (share, share * strongest))
            path = "covariates", index, "correlation"
            yield Problem.of(path, "impossible_correlation", template, share=share, most=most, endpoint=name)
            return
        unexplained = left


def chance_by_quarter(correlation: float, probability: float) -> tuple[float, float]:
    """The chance that an endpoint is among its lowest `probability`, in a covariate's top and bottom quarter.

    For a time to event those are the patients who have the event.
    """
    nodes, weights = np.polynomial.legendre.leggauss(64)
    top, cut = scipy.special.ndtri(0.875 + nodes / 8), scipy.special.ndtri(probability)
    spread = math.sqrt(max(1 - correlation**2, _ROUNDING))
    in_top, in_bottom = scipy.special.ndtr((cut - correlation * np.array([top, -top])) / spread) @ weights / 2
    return float(in_top), float(in_bottom)
