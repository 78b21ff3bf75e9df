"""One way to ask for "this design, changed so, to this precision".

Scenarios, the figures that a result quotes, previews and every planning study come through here. All variations of a
design draw the same random numbers, so the differences between them are far more precise than each one is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from forss.dependence.calibration import calibrated
from forss.dependence.copulas import CustomCopula, JointSampler, copula_of
from forss.design import Design, ResolvedTuning
from forss.estimation.algorithm import Estimation, estimate
from forss.estimation.figures import Figures
from forss.execution import Execution
from forss.limits import MAX_ARM_SIZE
from forss.result import ConvergencePoint, Stage
from forss.result.studies import Answer
from forss.sampling.population import Population


class Estimate(NamedTuple):
    population: Population
    estimation: Estimation
    figures: Figures

    def answer(self, planned: int | None) -> Answer:
        """The size, and the power at `planned` treated patients."""
        figures = self.figures
        sized = figures.size_and_power(planned, figures.guiding_measure, figures.trial.test)
        value = figures.value(figures.trial.measure)[0]
        reason = None
        if figures.trial.power and sized.n_treatment is None:
            reason = _why_no_size(figures)
        return Answer(**dict(sized), value=value, direction=figures.direction, reason=reason)


def _why_no_size(figures: Figures) -> str:
    if figures.trial.margin is not None:
        return "The effect does not clear the margin by enough for any size to reach the target power."
    if figures.direction == "none":
        return "There is no effect that can be told from none, so no size reaches the target power."
    if figures.direction == "harm" and figures.trial.sides == 1:
        return "These assumptions favour control, so a one-sided test of benefit has no size."
    return f"No trial of up to {MAX_ARM_SIZE:,} patients an arm reaches the target power."


@dataclass
class Variations:
    execution: Execution
    report: Callable[[Stage], object] = lambda stage: None
    joint_sampler: JointSampler | None = None

    def estimate(
        self, design: Design, tuning: ResolvedTuning, progress: Callable[[ConvergencePoint], object] | None = None
    ) -> Estimate:
        used = calibrated(design, fine=False, out_of_time=self.execution.out_of_time)
        sampler = self.joint_sampler
        population = Population(used, CustomCopula(sampler, len(design.endpoints)) if sampler else copula_of(used))
        estimation = estimate(population, tuning, self.execution, progress)
        return Estimate(population, estimation, estimation.figures)
