"""Designs drawn from the priors of an assurance, and averages of their chance of showing a benefit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._runtime.budget import OutOfTime
from forss.design.studies import Interval
from forss.design.variables import Variable
from forss.design.variation import changed
from forss.power.normal import Formula
from forss.problems import DesignError
from forss.studies.planning import Planning

_LABEL = "Averaging over the priors"
_Z_95 = NormalDist().inv_cdf(0.975)
# Independent scramblings of Sobol' points. The scatter of their averages is the error of the whole.
_SCRAMBLINGS = 8
_POINTS = (32, 64, 128, 256)
_TOLERANCE = 0.0015
# Each draw has random numbers of its own, so its error averages out and it can be rough.
_DRAW_TOLERANCE = 0.06
_SLOPE_STEP = 0.01
_ENDLESS = 1e12


class _Draw(NamedTuple):
    formula: Formula | None  # None if the test has no statistic, and so is never significant.
    at_planned: float
    in_the_limit: float


@dataclass
class PriorDraws:
    planning: Planning
    priors: dict[Variable, Interval]
    planned: int
    # A row for each point, with a draw from each scrambling; None where that is no valid design.
    _rows: list[list[_Draw | None]] = field(default_factory=list)

    @property
    def count(self) -> int:
        return len(self._rows) * _SCRAMBLINGS

    @property
    def valid(self) -> int:
        return sum(draw is not None for row in self._rows for draw in row)

    def fill(self) -> bool:
        """Draw until the average is precise enough. False if time ran out first."""
        for done, row in enumerate(self._normal_scores(), 1):
            goal = next(points for points in _POINTS if points >= done)
            self.planning.report("assurance", _LABEL, self.count, goal * _SCRAMBLINGS)
            try:
                self._rows.append([self._draw(scores, self.count + place) for place, scores in enumerate(row)])
            except OutOfTime:
                return False
            if done == goal and (self.at_planned() or (0, 0))[1] <= _TOLERANCE:
                break
        self.planning.report("assurance", _LABEL, self.count, self.count)
        return True

    def at_planned(self) -> tuple[float, float] | None:
        return self._average(lambda draw: draw.at_planned)

    def in_the_limit(self) -> tuple[float, float] | None:
        return self._average(lambda draw: draw.in_the_limit)

    def at(self, n_treatment: float) -> float:
        """With fractions of patients allowed, unless the size is whole. Raises `OutOfTime`."""
        return self._with_error_at(n_treatment)[0]

    def error_of_size(self, n_treatment: int) -> float | None:
        """A size solves assurance = target, so its error is that of the assurance over the assurance's slope."""
        (chance, error), step = self._with_error_at(float(n_treatment)), n_treatment * _SLOPE_STEP
        slope = (self.at(n_treatment + step) - chance) / step
        return error / slope if slope > 0 else None

    def _with_error_at(self, n_treatment: float) -> tuple[float, float]:
        def chance(draw: _Draw) -> float:
            self.planning.variations.budget.require_time()
            return _benefit(draw.formula, n_treatment)

        return self._average(chance) or (0.0, 0.0)

    def _average(self, figure: Callable[[_Draw], float]) -> tuple[float, float] | None:
        """Over the valid draws, with its standard error as a ratio estimate."""
        totals = np.sum([[0.0 if draw is None else figure(draw) for draw in row] for row in self._rows], axis=0)
        counts = np.sum([[draw is not None for draw in row] for row in self._rows], axis=0)
        if not counts.any():
            return None
        mean = float(totals.sum() / counts.sum())
        return mean, float(np.std(totals - mean * counts, ddof=1) / counts.mean() / math.sqrt(_SCRAMBLINGS))

    def _normal_scores(self) -> Floats:
        """[point, scrambling, prior]"""
        seeds = np.random.SeedSequence(self.planning.design.tuning.seed).spawn(_SCRAMBLINGS)
        points = [
            scipy.stats.qmc.Sobol(len(self.priors), seed=np.random.default_rng(seed)).random(_POINTS[-1])
            for seed in seeds
        ]
        return np.asarray(scipy.special.ndtri(np.clip(np.stack(points, axis=1), 1e-12, 1 - 1e-12)))

    def _draw(self, scores: Floats, index: int) -> _Draw | None:
        self.planning.variations.budget.require_time()
        values = {}
        for (variable, prior), score in zip(self.priors.items(), scores.tolist(), strict=True):
            low, high = variable.on_scale(prior.low), variable.on_scale(prior.high)
            values[variable] = variable.from_scale((low + high) / 2 + (high - low) / 2 * score / _Z_95)
        tuning = self.planning.tuning(_DRAW_TOLERANCE)
        tuning = tuning.model_copy(update={"seed": (tuning.seed + 1 + index) % 2**64})
        try:
            design = changed(self.planning.design, values)
            formula = self.planning.estimate_power(design, self.planned, tuning).characteristics.formula()
        except DesignError:
            return None
        # Where nothing differs the effect is only noise, and a trial of any size has its false positives.
        limit = self.planned if design.arms_are_alike and design.trial.margin is None else _ENDLESS
        return _Draw(formula, _benefit(formula, self.planned), _benefit(formula, limit))


def _benefit(formula: Formula | None, n_treatment: float) -> float:
    if formula is None:
        return 0.0
    if isinstance(n_treatment, int):
        return formula.chances(n_treatment, formula.trial.n_control_for(n_treatment))[0]
    return formula.benefit_power(n_treatment)
