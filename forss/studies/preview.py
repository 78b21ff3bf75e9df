"""A rough answer, quick enough to follow someone's typing."""

from dataclasses import dataclass, field
from threading import Event
from typing import Literal

from forss.design import Design, Tuning
from forss.execution import Execution
from forss.power.normal import NormalTest
from forss.variations import Variations


@dataclass(frozen=True)
class Preview:
    """Its size is usually within 2% of that of `calculate`. `power` is at `trial.n_treatment`, or else at that size."""

    n_treatment: int | None
    n_control: int | None
    n_treatment_unrounded: float | None
    n_treatment_se: float | None
    power: float | None
    power_se: float | None
    value: float | None
    direction: Literal["benefit", "harm", "none"] | None
    reason: str | None
    _formula: NormalTest | None = field(default=None, repr=False, compare=False)

    def power_at(self, n_treatment: int) -> float | None:
        return self._formula.power(n_treatment) if self._formula else None


def preview(design: Design, *, time_budget: float = 1.0, cancel: Event | None = None) -> Preview:
    """A rough size and power, on one thread. The design's tuning, scenarios, simulation and studies are ignored.

    Every design gets the same random numbers, so a small change moves the answer the right way. If there is no answer
    in time, `direction` is None and `reason` says so.

    Raises:
        DesignError: If a target concordance is out of reach.
    """
    rough = Tuning(
        super_sample_size=2048, min_replicates=8, max_replicates=64, tau_tolerance=0.01, xi_tolerance=0.01,
        size_tolerance=0.02, seed=design.tuning.seed,
    )  # fmt: skip
    estimate = Variations(Execution(1, time_budget, cancel)).estimate(design, rough.resolved())
    answer = estimate.answer(estimate.figures.own_planned_size())
    return Preview(**dict(answer), _formula=estimate.figures.formula())
