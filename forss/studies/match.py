"""The values of some numbers at which the levels decide given shares of pairs, or the measure has a given value."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from forss._numerics.arrays import Floats
from forss._runtime.budget import OutOfTime
from forss.design import Design, ResolvedTuning
from forss.design.match import moves_no_share
from forss.design.variables import Numbers
from forss.design.variation import changed
from forss.problems import DesignError
from forss.result import Stage
from forss.result.pairs import Level
from forss.result.studies import MatchResult, Varied
from forss.sampling.copulas import JointSampler
from forss.sizing.variations import Variations, to_within
from forss.studies.planning import CELL_TOLERANCE, Planning, Ruler, described

_ROUGH_TOLERANCE = 0.03
# Steps and reach are in units of each number's usual range.
_STEP, _REACH = 0.05, 30
_MOST_STEPS, _MOST_CORRECTIONS = 30, 3
# A slight pull towards the typed values settles what the shares leave open.
_PULL = 1e-4
# In shares of pairs. A printed table is rounded to about the first.
_NEAR_ENOUGH, _SETTLED = 0.002, 0.00005
# A number is not determined if the others can undo all but this much of what it does, or it does this little.
_LEAST_OF_ITS_OWN, _LEAST_SLOPE = 0.06, 0.001


def match(planning: Planning) -> MatchResult | None:
    fit = Fit(planning.design, planning.variations, planning.joint_sampler)
    try:
        point = fit.roughly()
        slopes = fit.slopes(point, both_sides=True)
        point, (levels, value) = fit.corrected(point, slopes)
    except OutOfTime:
        planning.unfinished.append("the match")
        return None
    design = fit.design_at(point)
    [answer] = planning.answers_for(design, [planning.planned])
    planning.note_unfinished([answer], "sizes of the matched design")
    return MatchResult(
        varied=[Varied(**described(ruler.variable)) for ruler in fit.rulers],
        values=fit.values_at(point),
        levels=levels,
        value=value,
        reached=bool(np.abs(fit.gaps(levels, value)).max() <= _NEAR_ENOUGH),
        undetermined=fit.undetermined(slopes),
        design=design,
        size=answer,
    )


class Fit:
    """Least squares on rough estimates, which share their random numbers, corrected by precise ones.

    A point has a position for each number, in units of its usual range. The typed design is at 1.
    """

    def __init__(self, design: Design, variations: Variations, joint_sampler: JointSampler | None) -> None:
        assert design.match
        self._design, self._asked, self._variations, self._sampler = design, design.match, variations, joint_sampler
        self.rulers = [Ruler(variable) for variable in map(Numbers(design).find, design.match.vary)]
        self._lowest = np.array([1 + max((each.lowest - each.start) / each.unit, -_REACH) for each in self.rulers])
        self._count = 1 if design.match.levels is None else 2 * len(design.match.levels)
        self._rough_tuning, self._estimates = self._fixed(_ROUGH_TOLERANCE), 0
        self._known: dict[bytes, Floats] = {}

    def _fixed(self, tolerance: float) -> ResolvedTuning:
        """As many replicates at every point, or the shares would jump."""
        tuning = to_within(self._design.tuning, tolerance, needs_random=self._sampler is not None)
        return tuning.model_copy(update={"max_replicates": tuning.min_replicates})

    def values_at(self, point: Floats) -> list[float]:
        """With no more digits than the fit can tell."""
        values = []
        for ruler, position in zip(self.rulers, point.tolist(), strict=True):
            value, near = (ruler.value(ruler.start + (position - step) * ruler.unit) for step in (1, 0.999))
            values.append(round(value, 1 - math.ceil(math.log10(abs(near - value)))) if near != value else value)
        return values

    def design_at(self, point: Floats) -> Design:
        return changed(self._design, {e.variable: v for e, v in zip(self.rulers, self.values_at(point), strict=True)})

    def _shown_at(self, point: Floats, tuning: ResolvedTuning) -> tuple[list[Level], float | None]:
        """Raises `DesignError` where there is no valid design."""
        self._estimates += 1
        total = max(8 * (len(self.rulers) + 1), self._estimates + 2)
        self._variations.report(Stage(name="match", label="Fitting the numbers", done=self._estimates, total=total))
        design = self.design_at(point).model_copy(update={"interim": None})
        found = self._variations.estimate(design, tuning, joint_sampler=self._sampler).characteristics
        pairs = found.estimate.hypothesis("alternative", [level.name for level in design.levels])
        return pairs.levels, found.value(design.trial.measure)[0]

    def gaps(self, levels: list[Level], value: float | None) -> Floats:
        asked = self._asked
        if asked.levels:
            pairs = zip(levels, asked.levels, strict=True)
            return np.array([(own.win - other.win, own.loss - other.loss) for own, other in pairs]).ravel()
        assert asked.value is not None
        if self._design.trial.measure not in ("win_ratio", "win_odds"):
            return np.array([math.inf if value is None else value - asked.value])
        return np.array([math.log(value / asked.value) / 2 if value else math.inf])

    def _rough(self, point: Floats) -> Floats:
        if (key := point.tobytes()) not in self._known:
            try:
                self._known[key] = self.gaps(*self._shown_at(point, self._rough_tuning))
            except DesignError:
                self._known[key] = np.full(self._count, math.inf)
        return self._known[key]

    def slopes(self, point: Floats, step: float = _STEP, *, both_sides: bool = False) -> Floats:
        """[share, number]. At the edge of what is valid, from the side that is."""
        columns = []
        for move in step * np.eye(len(point)):
            ends = {0: self._rough(point)}
            for side in (1, -1):
                if (both_sides or len(ends) < 2) and np.isfinite(gaps := self._rough(point + side * move)).all():
                    ends[side] = gaps
            columns.append((ends[max(ends)] - ends[min(ends)]) / (step * max(max(ends) - min(ends), 1)))
        return np.transpose(columns)

    def roughly(self) -> Floats:
        start, pull = np.ones(len(self.rulers)), _PULL * np.eye(len(self.rulers))
        if not np.isfinite(self._rough(start)).all():
            self._shown_at(start, self._rough_tuning)
            raise DesignError([moves_no_share(0, self.rulers[0].variable).within("match")])
        self._refuse_idle(start)
        solve: Callable[..., scipy.optimize.OptimizeResult] = scipy.optimize.least_squares
        found = solve(
            lambda point: np.append(self._rough(point), pull @ (point - start)),
            np.maximum(start, self._lowest + _STEP),
            lambda point: np.vstack([self.slopes(point), pull]),
            bounds=(self._lowest, 1 + _REACH),
            ftol=1e-3,
            xtol=1e-3,
            gtol=1e-12,
            max_nfev=_MOST_STEPS,
        )
        return np.asarray(found.x)

    def _refuse_idle(self, start: Floats) -> None:
        is_idle = np.abs(self.slopes(start)).max(axis=0) < 1e-9
        if is_idle.any():
            is_idle &= np.abs(self.slopes(start, 0.6, both_sides=True)).max(axis=0) < 1e-9
        if places := np.flatnonzero(is_idle).tolist():
            raise DesignError(moves_no_share(place, self.rulers[place].variable).within("match") for place in places)

    def corrected(self, point: Floats, slopes: Floats) -> tuple[Floats, tuple[list[Level], float | None]]:
        tuning = self._fixed(CELL_TOLERANCE)
        shown = self._shown_at(point, tuning)
        damped = np.linalg.solve(slopes.T @ slopes + (10 * _PULL) ** 2 * np.eye(len(point)), slopes.T)
        for _ in range(_MOST_CORRECTIONS):
            if not np.isfinite(gaps := self.gaps(*shown)).all() or np.abs(slopes @ damped @ gaps).max() < _SETTLED:
                break
            moved = np.maximum(point - damped @ gaps, self._lowest)
            try:
                there = self._shown_at(moved, tuning)
            except DesignError:
                break
            if np.linalg.norm(self.gaps(*there)) >= np.linalg.norm(gaps):
                break
            point, shown = moved, there
        return point, shown

    def undetermined(self, slopes: Floats) -> list[str]:
        pointers = []
        for place, ruler in enumerate(self.rulers):
            own, others = slopes[:, place], np.delete(slopes, place, axis=1)
            left = own - others @ np.linalg.lstsq(others, own, rcond=None)[0] if others.size else own
            # The usual range of a slight effect is itself slight.
            is_weak = np.linalg.norm(own) < (1e-9 if ruler.variable.kind == "effect" else _LEAST_SLOPE)
            if is_weak or np.linalg.norm(left) < _LEAST_OF_ITS_OWN * np.linalg.norm(own):
                pointers.append(ruler.variable.pointer)
        return pointers
