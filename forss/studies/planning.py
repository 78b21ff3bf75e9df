"""What the planning studies share: the main design's estimate, and a way to ask for its variations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

from forss._runtime.budget import OutOfTime
from forss.design import Design, ResolvedTuning
from forss.design.pointers import tidy
from forss.design.variables import Numbers, Variable
from forss.design.variation import changed
from forss.estimation.algorithm import Estimate
from forss.problems import DesignError
from forss.result import Stage
from forss.result.studies import Answer
from forss.sampling.copulas import JointSampler
from forss.sizing.answers import answer_of
from forss.sizing.variations import Variations, identity_of, to_within

NO_TIME = "The time budget ended before this was calculated."
# A standard error of this share of a size leaves it good to 1%.
CELL_TOLERANCE = 0.0028
FULL_TOLERANCE = 0.002
_FEWEST_CORRECTED = 5


def described(variable: Variable) -> dict[str, Any]:
    """The fields of `forss.result.studies.Varied`."""
    return {
        "vary": variable.pointer,
        "name": variable.name,
        "scale": variable.scale,
        "percent": variable.percent,
        "unit": variable.unit,
        "assumed": variable.value,
    }


class Ruler:
    """The scale on which a search moves a number. `unit` is the length of its usual range there."""

    def __init__(self, variable: Variable) -> None:
        assert variable.value is not None
        self.variable, is_linear = variable, variable.scale == "linear"
        # A logarithm could never reach 0, which is a proper value for dropout or a threshold.
        self._curved = not is_linear and variable.low > 0 and (variable.scale == "log" or variable.high < 1)
        self.lowest = -math.inf if is_linear or self._curved else 0.0
        self.start = self._position(variable.value)
        self.unit = self._position(variable.high) - self._position(variable.low) or 1.0

    def _position(self, value: float) -> float:
        return self.variable.on_scale(value) if self._curved else value

    def value(self, position: float) -> float:
        return tidy(self.variable.from_scale(position) if self._curved else position)


def with_distinct_names(design: Design) -> Design:
    """A hierarchy names its endpoints. A name that is repeated is one that no stratum refers to."""
    names = [endpoint.name for endpoint in design.endpoints]
    unused = (name for number in count(1) if (name := f"Endpoint {number}") not in names)
    endpoints = [
        endpoint if names.count(endpoint.name) == 1 else endpoint.model_copy(update={"name": next(unused)})
        for endpoint in design.endpoints
    ]
    return design.model_copy(update={"endpoints": endpoints})


@dataclass
class Planning:
    design: Design
    main: Estimate
    planned: int | None  # The treated patients at which powers are taken.
    variations: Variations
    joint_sampler: JointSampler | None = None
    unfinished: list[str] = field(default_factory=list)

    def report(self, study: str, label: str, done: int, total: int) -> None:
        self.variations.report(Stage(name=study, label=label, done=done, total=total))

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(self.design)

    def no_design(self, error: DesignError) -> str:
        return f"This is no valid design. {self.numbers.in_words(error.problems[0])}"

    def tuning(self, tolerance: float) -> ResolvedTuning:
        return to_within(self.design.tuning, tolerance, needs_random=self.joint_sampler is not None)

    @property
    def own_tuning(self) -> ResolvedTuning:
        return self.tuning(self.design.tuning.size_tolerance or FULL_TOLERANCE)

    def estimate_power(self, design: Design, size: int, tuning: ResolvedTuning) -> Estimate:
        """Precise in the power at that size, which unlike the size costs no more as the effect nears nothing."""
        spends_beta = design.interim and design.interim.futility and design.interim.futility.spending
        power = design.trial.power if spends_beta else None
        trial = design.trial.model_copy(update={"n_treatment": size, "power": power, "interval_width": None})
        return self.estimate(design.model_copy(update={"trial": trial}), tuning)

    def estimate(self, design: Design, tuning: ResolvedTuning) -> Estimate:
        """Of the size, power and value alone. Raises `DesignError` and `OutOfTime`."""
        return self.variations.estimate(design, tuning, joint_sampler=self.joint_sampler, headline_only=True)

    def answers(self, values: Mapping[Variable, float], sizes: list[int | None]) -> list[Answer]:
        """For the design with these values, an answer with its power at each of these sizes."""
        if self.variations.budget.out_of_time():
            return [Answer(reason=NO_TIME)] * len(sizes)
        try:
            design = changed(self.design, values)
        except DesignError as error:
            return [Answer(reason=self.no_design(error))] * len(sizes)
        return self.answers_for(design, sizes)

    def answers_for(self, design: Design, sizes: list[int | None]) -> list[Answer]:
        try:
            estimate, correction = self._corrected(design)
        except DesignError as error:
            return [Answer(reason=self.no_design(error))] * len(sizes)
        except OutOfTime:
            return [Answer(reason=NO_TIME)] * len(sizes)
        is_late = self.variations.budget.out_of_time
        in_blocks = [size and design.trial.in_whole_blocks(size) for size in sizes]
        return [Answer(reason=NO_TIME) if is_late() else answer_of(estimate, size, correction) for size in in_blocks]

    def _corrected(self, design: Design) -> tuple[Estimate, float]:
        """The main design is a control variate: its error on a cell's random numbers is known, and is taken off.

        So the surface passes through the headline. The correction fades as a cell goes on to further random numbers.
        """
        tuning, (replicates, correction) = self.tuning(CELL_TOLERANCE), self._anchor
        if correction != 1 and identity_of(design) == identity_of(self.design):
            return self.main, 1.0
        estimate = self.estimate(design, tuning.model_copy(update={"min_replicates": replicates}))
        return estimate, correction ** (replicates / estimate.characteristics.estimate.replicates)

    @cached_property
    def _anchor(self) -> tuple[int, float]:
        """The replicates that the main design needs as a cell, and its precise size over its size as a cell."""
        tuning, precise = self.tuning(CELL_TOLERANCE), self.main.characteristics.leading_size()
        if precise is None or precise[2] > CELL_TOLERANCE * precise[1]:
            return tuning.min_replicates, 1.0
        # With most of a cell's error taken off, fewer replicates will do.
        if tuning.sampler == "sobol":
            tuning = tuning.model_copy(update={"min_replicates": min(tuning.min_replicates, _FEWEST_CORRECTED)})
        as_cell = self.estimate(self.design, tuning).characteristics
        rough = as_cell.leading_size()
        return as_cell.estimate.replicates, precise[1] / rough[1] if rough else 1.0

    def note_unfinished(self, answers: list[Answer], what: str) -> None:
        if left := sum(answer.reason == NO_TIME for answer in answers):
            self.unfinished.append(f"{left} of the {len(answers)} {what}")
