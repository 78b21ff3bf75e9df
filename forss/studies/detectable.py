"""The value of one number at which a given size has exactly the target power."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from statistics import NormalDist
from typing import Any, NamedTuple

import scipy

from forss._runtime.budget import OutOfTime
from forss.design import ResolvedTuning
from forss.design.variables import Variable
from forss.design.variation import changed
from forss.problems import DesignError
from forss.result.studies import DetectableResult, Reach
from forss.sizing.answers import value_of
from forss.studies.planning import NO_TIME, Planning, Ruler, described
from forss.time_units import time_in_words

_ROUGH_TOLERANCE = 0.03
# In units of the number's usual range.
_LADDER = (0.125, 0.25, 0.5, 1, 2, 4, 8)
_STEPS_TO_A_LIMIT = 7
_SLOPE_STEP = 0.02
_MOST_CORRECTIONS = 7
# A power this far from the target, after every correction, has jumped over it.
_JUMP = 0.01
_NEAR_ENOUGH = 0.0005
_LIKELY_STEPS = 16


class _Point(NamedTuple):
    gap: float  # From the target, on the probit scale, where power is nearly a straight line.
    power: float
    power_se: float
    measure: float | None


def detectable(planning: Planning) -> DetectableResult:
    assert planning.design.detectable
    trial, varied = planning.design.trial, planning.numbers.find(planning.design.detectable.vary)
    assert trial.n_treatment
    assert trial.power
    size = trial.in_whole_blocks(trial.n_treatment)
    search = _Search(planning, varied, size, trial.power)
    try:
        found = search.run()
    except OutOfTime:
        found = {"value": None, "reason": NO_TIME}
        planning.unfinished.append("the detectable value")
    planning.report("detectable", search.label, search.steps, search.steps)
    arms = planning.main.characteristics.arms(size)
    return DetectableResult(**described(varied), **dict(arms), power=trial.power, **found)


@dataclass
class _Search:
    """Brackets the answer with rough estimates, and corrects it with precise ones. It moves on the number's scale."""

    planning: Planning
    varied: Variable
    size: int
    target: float
    steps: int = 0
    _rough: dict[float, _Point | None] = field(default_factory=dict)
    _precise: dict[float, _Point] = field(default_factory=dict)
    # What the rough gaps lack, once it is known. They share it, as they share their random numbers.
    _rough_error: float | None = None

    def __post_init__(self) -> None:
        self.label = f"Searching along “{self.varied.name}”"
        ruler = Ruler(self.varied)
        self._value, self._start, self._unit, self._lowest = ruler.value, ruler.start, ruler.unit, ruler.lowest
        characteristics = self.planning.main.characteristics
        self._shows_harm = characteristics.direction == "harm" and characteristics.trial.sides == 2

    def run(self) -> dict[str, Any]:
        for position in self._explore():
            self._try(position)
            if (bracket := self._bracket()) and (found := self._settle(*bracket)):
                return found
        if not (valid := self._valid()):
            return {"value": None, "reason": "No value that was tried makes a valid design."}
        # A target that is only just within reach can hide in the error of the rough estimates.
        position, rough = min(valid, key=lambda e: (round(abs(self._rough_gap(e[0])), 3), abs(e[0] - self._start)))
        point = self._precisely(position) or rough
        self._rough_error = point.gap - rough.gap
        bracket = self._bracket()
        return (bracket and self._settle(*bracket)) or self._out_of_reach(position, point)

    def _evaluate(self, position: float, tuning: ResolvedTuning) -> _Point | None:
        """None where there is no valid design."""
        self.planning.report("detectable", self.label, self.steps, max(_LIKELY_STEPS, self.steps + 2))
        self.steps += 1
        try:
            design = changed(self.planning.design, {self.varied: self._value(position)})
            estimate = self.planning.estimate_power(design, self.size, tuning)
        except DesignError:
            return None
        characteristics, power = estimate.characteristics, 0.0
        if formula := characteristics.formula():
            power = formula.chances(self.size, characteristics.trial.n_control_for(self.size))[self._shows_harm]
        quantile = NormalDist().inv_cdf
        gap = quantile(min(max(power, 1e-12), 1 - 1e-12)) - quantile(self.target)
        return _Point(gap, power, (characteristics.power(self.size) or (0.0, 0.0))[1], value_of(estimate))

    def _try(self, position: float) -> _Point | None:
        if position not in self._rough:
            self._rough[position] = self._evaluate(position, self.planning.tuning(_ROUGH_TOLERANCE))
        return self._rough[position]

    def _precisely(self, position: float) -> _Point | None:
        if position not in self._precise and (point := self._evaluate(position, self.planning.own_tuning)):
            self._precise[position] = point
        return self._precise.get(position)

    def _valid(self) -> list[tuple[float, _Point]]:
        return [(position, point) for position, point in sorted(self._rough.items()) if point]

    def _explore(self) -> Iterator[float]:
        """Outwards on both sides in turn; then around the best point, as power need not be monotone."""
        yield self._start
        for pair in zip_longest(self._outwards(-1), self._outwards(1)):
            yield from (position for position in pair if position is not None)
        for _ in range(_STEPS_TO_A_LIMIT - 2):
            valid = self._valid()
            best = min(range(len(valid)), key=lambda place: abs(valid[place][1].gap), default=0)
            if 0 < best < len(valid) - 1:
                yield from ((valid[best][0] + valid[best + side][0]) / 2 for side in (-1, 1))

    def _outwards(self, side: int) -> Iterator[float]:
        inside = self._start
        for rung in _LADDER:
            outside = max(self._start + side * rung * self._unit, self._lowest)
            yield outside
            if self._rough[outside] is None:
                break
            inside = outside
        else:
            return
        for _ in range(_STEPS_TO_A_LIMIT):
            yield (middle := (inside + outside) / 2)
            inside, outside = (inside, middle) if self._rough[middle] is None else (middle, outside)

    def _bracket(self) -> tuple[float, float] | None:
        positions = [position for position, _ in self._valid()]
        crossings = [(a, b) for a, b in pairwise(positions) if (self._rough_gap(a) < 0) != (self._rough_gap(b) < 0)]
        return min(crossings, key=lambda ends: min(abs(end - self._start) for end in ends), default=None)

    def _rough_gap(self, position: float) -> float:
        if (point := self._try(position)) is None:
            raise LookupError
        return point.gap + (self._rough_error or 0.0)

    def _settle(self, low: float, high: float) -> dict[str, Any] | None:
        """None if it was only their error that took the rough estimates across the target."""
        position = low if self._rough_gap(low) >= 0 else high
        slope = (self._rough_gap(high) - self._rough_gap(low)) / (high - low)
        with suppress(LookupError):
            position = scipy.optimize.brentq(self._rough_gap, low, high, xtol=self._unit / 500, disp=False)
            step = max(_SLOPE_STEP * self._unit, 0.05 / abs(slope))
            local = (self._rough_gap(position + step) - self._rough_gap(position - step)) / (2 * step)
            slope = local if local * slope > 0 else slope
        density = NormalDist().pdf(NormalDist().inv_cdf(self.target))
        for _ in range(_MOST_CORRECTIONS):
            if (point := self._precisely(position)) is None:
                break
            if abs(point.gap) * density <= max(point.power_se / 2, 1e-5):
                break
            position = self._corrected(position, slope)
        best, point = min((self._precise or dict(self._valid())).items(), key=lambda each: abs(each[1].gap))
        miss = abs(point.power - self.target) - 2 * point.power_se
        if miss > _NEAR_ENOUGH and self._rough_error is None and not self._precise_bracket():
            self._rough_error = point.gap - (self._try(best) or point).gap
            return self._settle(*bracket) if (bracket := self._bracket()) else None
        if miss > _JUMP:
            return self._jump(best)
        error = point.power_se / density / abs(slope)
        return {
            "value": self._value(best),
            "value_se": abs(self._value(best + error) - self._value(best - error)) / 2,
            "measure_value": point.measure,
            "enough": "at_least" if slope > 0 else "at_most",
        }

    def _precise_bracket(self) -> tuple[float, float] | None:
        gaps = {position: point.gap for position, point in self._precise.items()}
        crossings = [(a, b) for a, b in pairwise(sorted(gaps)) if (gaps[a] < 0) != (gaps[b] < 0)]
        return min(crossings, key=lambda ends: ends[1] - ends[0], default=None)

    def _corrected(self, position: float, rough_slope: float) -> float:
        """The next position to estimate precisely. Near a bend the rough slope misleads, so precise ones replace it."""
        gaps = {each: point.gap for each, point in self._precise.items()}
        if bracket := self._precise_bracket():
            low, high = bracket
            return low + (high - low) * gaps[low] / (gaps[low] - gaps[high])
        slope = rough_slope
        if others := [each for each in gaps if each != position]:
            seen = (gaps[position] - gaps[others[-1]]) / (position - others[-1])
            slope *= max(seen / slope, 0.25)
        valid = self._valid()
        moved = position - gaps[position] / slope
        is_beyond = not valid[0][0] <= moved <= valid[-1][0]
        if is_beyond and self._try(moved) is None:
            return valid[0][0] if moved < position else valid[-1][0]
        return moved

    def _jump(self, near: float) -> dict[str, Any]:
        enough = (each for each in self._valid() if self._rough_gap(each[0]) >= 0)
        position, rough = min(enough, key=lambda each: abs(each[0] - near))
        point = self._precisely(position) or rough
        nearest = Reach(value=self._value(position), power=point.power)
        reason = (
            f"No value gives exactly {self.target * 100:g}% power: it changes in a step, and is {point.power:.1%} at "
            f"{self._shown(nearest.value)}."
        )
        return {"value": None, "nearest": nearest, "reason": reason}

    def _out_of_reach(self, position: float, point: _Point) -> dict[str, Any]:
        valid = self._valid()
        nearest = Reach(value=self._value(position), power=point.power)
        span = f"from {self._shown(self._value(valid[0][0]))} to {self._shown(self._value(valid[-1][0]))}"
        opening = f"No value {span} gives" if point.gap < 0 else f"Every value {span} gives more than"
        reason = (
            f"{opening} {self.target * 100:g}% power with {self.size:,} treated patients. "
            f"The {'most' if point.gap < 0 else 'least'} is {point.power:.1%}, at {self._shown(nearest.value)}."
        )
        return {"value": None, "nearest": nearest, "reason": reason}

    def _shown(self, value: float) -> str:
        if self.varied.meaning.quantity.unit == "time" and self.varied.unit:
            return time_in_words(float(f"{value:.3g}"), self.varied.unit)
        return f"{float(f'{value * 100:.3g}'):g}%" if self.varied.percent else f"{float(f'{value:.3g}'):,g}"
