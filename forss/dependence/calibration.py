"""Finding the latent parameters under which both arms, pooled, show the target concordances.

Every trial value is tried on the same Sobol' points, so the concordances are a nearly smooth function of it.
"""

from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._runtime.budget import OutOfTime, require_time
from forss.correlation import full_matrix, is_possible, project
from forss.dependence.reference_sample import ReferenceSample
from forss.design import Archimedean, Design
from forss.figures import underlying
from forss.problems import DesignError, Problem
from forss.sampling.copulas import copula_of
from forss.sampling.points import Stream
from forss.sampling.population import Population

COARSE_SAMPLE = 8192
# A target this little beyond its range is rounding or sampling error, and gets the end of the range.
_REACH_SLACK = 0.005
_STRONGEST_TAU = 0.99
_FEW_ENDPOINTS = 5
_SETTLED = 1e-6
_OUT_OF_REACH = (
    "is out of reach between {first:text} and {second:text}: "
    "with these margins it can range from {lowest:.3f} to {highest:.3f}, not {target}"
)


def fine_sample(design: Design) -> int:
    """Patients an arm. The work grows with the pairs of endpoints, so many endpoints get fewer."""
    endpoints = len(design.endpoints)
    return 262_144 if endpoints <= 4 else 131_072 if endpoints <= 7 else 65_536 if endpoints <= 12 else 32_768


def calibrated(design: Design, *, fine: bool = True) -> Design:
    """The design with latent parameters in place of target concordances. Refusals do not depend on `fine`.

    Once the budget in force has ended it returns the best values so far, and refuses nothing.
    """
    if design.dependence.concordance is None:
        return design
    targets = full_matrix(design.dependence.concordance, len(design.endpoints))
    if isinstance(design.dependence, Archimedean):
        return _with(design, kendall_tau=_best_kendall_tau(design, targets, fine))
    fit = _CorrelationFit(design, targets)
    if len(targets) > 1:
        with suppress(OutOfTime):
            if problems := fit.plainly_unreachable_targets():
                raise DesignError(problems)
            fit.improve(COARSE_SAMPLE, steps=16, close_enough=1e-3)
            if problems := fit.unreachable_targets():
                raise DesignError(problems)
            if fine:
                fit.improve(fine_sample(design), steps=6, close_enough=1e-4)
    return _with(design, correlation=fit.correlation.tolist())


def _with(design: Design, **latent: Any) -> Design:
    return design.model_copy(
        update={"dependence": design.dependence.model_copy(update={"concordance": None, **latent})}
    )


def _concordances(design: Design, sample: int, pairs: list[tuple[int, int]] | None = None) -> Floats:
    require_time()
    # Observed figures hold at every value that is tried. If they cannot at the last, that is refused afterwards.
    population = Population(underlying(design, strict=False), copula_of(design))
    return ReferenceSample(population, sample, Stream.CALIBRATION).pooled_concordance(pairs)


def _best_kendall_tau(design: Design, targets: Floats, fine: bool) -> float:
    """Least squares over all pairs."""
    if len(targets) == 1:
        return 0.0

    def gaps(tau: float, sample: int) -> Floats:
        return np.nan_to_num(_concordances(_with(design, kendall_tau=tau), sample) - targets).ravel()

    def misfit(tau: float) -> float:
        tried[tau] = float(np.sum(gaps(tau, COARSE_SAMPLE) ** 2))
        return tried[tau]

    # Until one has been tried, the best guess is the value that would be right for continuous marginals.
    tried = {min(float(np.abs(targets[np.triu_indices(len(targets), 1)]).mean()), _STRONGEST_TAU): np.inf}
    with suppress(OutOfTime):
        search = scipy.optimize.minimize_scalar(misfit, bounds=(0, _STRONGEST_TAU), options={"xatol": 1e-3})
        if fine:
            # One Gauss-Newton step on the large sample.
            tau = float(search.x)
            lower, upper = max(tau - 0.03, 0.0), min(tau + 0.03, _STRONGEST_TAU)
            slopes = (gaps(upper, COARSE_SAMPLE) - gaps(lower, COARSE_SAMPLE)) / (upper - lower)
            step = slopes @ gaps(tau, fine_sample(design)) / max(float(slopes @ slopes), 1e-6)
            return float(np.clip(tau - step, lower, upper))
    return float(min(tried, key=tried.__getitem__))


class _CorrelationFit:
    """Secant steps on all pairs at once, each step ending on a possible matrix."""

    def __init__(self, design: Design, targets: Floats) -> None:
        self._design, self._targets = design, targets
        self._ranges: dict[tuple[int, int], tuple[float, float]] = {}
        # Exact for continuous marginals.
        start = np.sin(np.pi / 2 * targets)
        self.correlation = start if is_possible(start) else project(start)
        self._slopes = 2 / np.pi / np.sqrt(1 - np.minimum(start**2, 0.99))
        self._gaps = np.ones_like(targets)

    def improve(self, sample: int, steps: int, close_enough: float) -> None:
        best = np.inf
        correlation, previous = self.correlation, None
        for _ in range(steps):
            implied = _concordances(_with(self._design, correlation=correlation.tolist()), sample)
            gaps = self._targets - implied
            if (misfit := np.nansum(gaps**2)) < best:
                best, self.correlation, self._gaps = misfit, correlation, gaps
            if np.nanmax(np.abs(gaps)) < close_enough:
                return
            if previous:
                self._update_slopes(correlation - previous[0], implied - previous[1])
            previous = correlation, implied
            step = np.clip(np.nan_to_num(gaps) / self._slopes, -0.3, 0.3)
            correlation = self._nearest_possible(correlation + step)
            if np.abs(correlation - previous[0]).max() < close_enough / 10:
                return

    def _update_slopes(self, moved: Floats, changed: Floats) -> None:
        # Over a short step a secant is mostly noise. Near ±1 the curve is steep, so short steps still tell.
        telling = ((np.abs(moved) > 0.02) | (np.abs(changed) > 0.005)) & (moved * changed > 0)
        self._slopes[telling] = np.clip(changed[telling] / moved[telling], 0.01, 100)

    def _nearest_possible(self, wanted: Floats) -> Floats:
        """Nearest in concordance rather than in correlation: a weighted projection, by projected gradients."""
        nearest = np.clip(wanted, -1, 1)
        if is_possible(nearest):
            return nearest
        slopes = self._slopes - np.diag(np.diag(self._slopes))
        weights = (slopes / slopes.max()) ** 2
        nearest = project(nearest)
        for _ in range(30):
            before, nearest = nearest, project(nearest + weights * (wanted - nearest), iterations=30)
            if np.abs(nearest - before).max() < _SETTLED:
                break
        return nearest

    def plainly_unreachable_targets(self) -> list[Problem]:
        """With no terminal event the ranges owe nothing to the fit, and chasing a target beyond one is slow."""
        if len(self._targets) > _FEW_ENDPOINTS or self._design.has_terminal_event:
            return []
        return self.unreachable_targets()

    def unreachable_targets(self) -> list[Problem]:
        problems = []
        for pair in combinations(range(len(self._targets)), 2):
            target = self._targets[pair]
            # A pair with no concordance at all, such as a constant endpoint, has a gap of NaN and is left alone.
            if not abs(self._gaps[pair]) > _REACH_SLACK:
                continue
            if pair not in self._ranges:
                self._ranges[pair] = self._reachable_range(pair)
            lowest, highest = self._ranges[pair]
            if target < lowest - _REACH_SLACK or target > highest + _REACH_SLACK:
                first, second = (self._design.endpoints[level].name for level in pair)
                entry = pair if isinstance(self._design.dependence.concordance, list) else ()
                named = {"pair": pair, "first": first, "second": second, "target": float(target)}
                path = "dependence", "concordance", *entry
                problems.append(
                    Problem.of(path, "out_of_reach", _OUT_OF_REACH, lowest=lowest, highest=highest, **named)
                )
        return problems

    def _reachable_range(self, pair: tuple[int, int]) -> tuple[float, float]:
        """The concordances at the extreme correlations. Terminal events shape what is seen, so they are kept."""
        endpoints = self._design.endpoints
        given = [i for i, e in enumerate(endpoints) if e.is_terminal and i not in pair]
        levels = [*pair, *given]
        correlation = self.correlation[np.ix_(levels, levels)]
        explained = correlation[:2, 2:] @ np.linalg.pinv(correlation[2:, 2:]) @ correlation[2:, :2]
        room = np.sqrt(np.prod(np.maximum(1 - np.diag(explained), 0)))
        reduced = self._design.model_copy(update={"endpoints": [endpoints[i] for i in levels], "hierarchy": None})
        extremes = []
        for direction in (-1, 1):
            correlation[0, 1] = correlation[1, 0] = explained[0, 1] + direction * room
            extreme = _with(reduced, correlation=correlation.tolist())
            reached = _concordances(extreme, COARSE_SAMPLE, [(0, 1)])[0, 1]
            extremes.append(float(np.nan_to_num(reached, nan=direction)))
        return extremes[0], extremes[1]
