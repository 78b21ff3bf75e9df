"""The copula that a design names, as a source of normal scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from forss._numerics.arrays import Floats
from forss.correlation import full_matrix
from forss.design import Archimedean, Design, Independence, StudentT
from forss.sampling.archimedean import CONDITIONALS, FAMILIES, FAMILIES_IN_TURN
from forss.sampling.elliptical import GaussianCopula, StudentCopula
from forss.sampling.normal_scores import normal_scores
from forss.sampling.points import Points, RandomPoints

JointSampler: TypeAlias = Callable[[np.random.Generator, int], ArrayLike]
_NEGLIGIBLE_TAU = 1e-7


class Copula(Protocol):
    def scores(self, points: Points) -> Floats:
        """Standard normal scores [replicate, endpoint, patient]; a higher score is a higher raw value."""


@runtime_checkable
class Reorderable(Protocol):
    """A copula that can be drawn so that the first coordinate alone sets the score of any chosen endpoint."""

    def reordered(self, order: list[int]) -> tuple[Copula, float]:
        """With the endpoints in this order; and 1 if the first score rises with the first coordinate, else −1."""


@runtime_checkable
class HasConditionals(Protocol):
    def chance_in_tops(self, tops: dict[int, Floats], given: int, scores: Floats) -> Floats:
        """That one or two endpoints each lie in that share of the highest, given another's score. Arrays broadcast."""


@dataclass(frozen=True)
class IndependenceCopula:
    endpoints: int

    def scores(self, points: Points) -> Floats:
        return points.normals(self.endpoints)

    def reordered(self, order: list[int]) -> tuple[Copula, float]:
        return self, 1.0


@dataclass(frozen=True)
class ArchimedeanCopula:
    family: str
    kendall_tau: float
    signs: Floats  # −1 where an endpoint takes 1 − u.
    in_turn: bool = False

    def scores(self, points: Points) -> Floats:
        draw = (FAMILIES_IN_TURN if self.in_turn else FAMILIES)[self.family]
        return normal_scores(draw(self.kendall_tau, points, len(self.signs))) * self.signs[:, None]

    def reordered(self, order: list[int]) -> tuple[Copula, float]:
        return replace(self, signs=self.signs[order], in_turn=True), float(self.signs[order[0]])

    def chance_in_tops(self, tops: dict[int, Floats], given: int, scores: Floats) -> Floats:
        """Those endpoints are better in one direction, as terminal events are."""
        (below, both_below), is_rising = CONDITIONALS[self.family], self.signs[next(iter(tops))] > 0
        values = [
            scipy.special.ndtr(self.signs[given] * scores),
            *(1 - top if is_rising else top for top in tops.values()),
        ]
        known, *values = (np.clip(each, 1e-300, 1 - 2.0**-53) for each in values)
        if len(values) == 2:
            # Two uniforms of such a copula act on a third as one would.
            values.append(np.clip(both_below(self.kendall_tau, *values), 1e-300, np.minimum(*values)))
        *each, together = (below(self.kendall_tau, value, known) for value in values)
        if not is_rising:
            return together
        return np.maximum(1 - each[0] - each[1] + together, 0) if each else 1 - together


@dataclass(frozen=True)
class CustomCopula:
    sampler: JointSampler
    endpoints: int

    def scores(self, points: Points) -> Floats:
        assert isinstance(points, RandomPoints)
        return normal_scores(np.array([self._draw(generator, points.size).T for generator in points.generators()]))

    def _draw(self, generator: np.random.Generator, patients: int) -> Floats:
        uniforms = np.asarray(self.sampler(generator, patients), dtype=np.float64)
        if uniforms.shape != (patients, self.endpoints):
            raise ValueError(f"joint_sampler must return shape {(patients, self.endpoints)}, not {uniforms.shape}")
        if not np.all((uniforms >= 0) & (uniforms <= 1)):
            raise ValueError("joint_sampler must return values between 0 and 1: the margins come from the design")
        # By the Dvoretzky-Kiefer-Wolfowitz bound, uniform draws fail this less than once in 10^20.
        quartiles = np.array([0.25, 0.5, 0.75])
        if np.abs((uniforms[..., None] < quartiles).mean(axis=0) - quartiles).max() > 5 / np.sqrt(patients):
            raise ValueError("joint_sampler must return uniform margins: the design's own margins are applied to them")
        return uniforms


def copula_of(design: Design) -> Copula:
    """For a design whose dependence is given by latent parameters, as it is after calibration."""
    dependence, endpoints = design.dependence, len(design.endpoints)
    if isinstance(dependence, Independence):
        return IndependenceCopula(endpoints)
    if isinstance(dependence, Archimedean):
        assert dependence.kendall_tau is not None
        if dependence.kendall_tau < _NEGLIGIBLE_TAU:
            return IndependenceCopula(endpoints)
        benefit = np.array([1.0 if endpoint.better == "higher" else -1.0 for endpoint in design.endpoints])
        return ArchimedeanCopula(dependence.copula, dependence.kendall_tau, -benefit if dependence.rotated else benefit)
    assert dependence.correlation is not None
    correlation = full_matrix(dependence.correlation, endpoints)
    if isinstance(dependence, StudentT):
        return StudentCopula(correlation, dependence.degrees_of_freedom)
    return GaussianCopula(correlation) if np.triu(correlation, 1).any() else IndependenceCopula(endpoints)
