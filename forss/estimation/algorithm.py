"""Algorithm 1: add replicates until the estimates are precise enough."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from forss.design import ResolvedTuning
from forss.estimation.figures import Figures
from forss.estimation.replicates import draw_replicates
from forss.estimation.running import RunningEstimate
from forss.execution import Execution
from forss.result import ConvergencePoint, Status
from forss.sampling.population import Population

# Each point of the history has this many times the replicates of the one before, so it stays short.
_HISTORY_SPACING = 1.07
# Power moves by up to half of a relative change in the size. Half of that again leaves a margin.
_POWER_PER_RELATIVE_SIZE = 0.25


@dataclass(frozen=True)
class Estimation:
    figures: Figures
    status: Status
    history: list[ConvergencePoint]


def estimate(
    population: Population,
    tuning: ResolvedTuning,
    execution: Execution,
    progress: Callable[[ConvergencePoint], object] | None = None,
) -> Estimation:
    design = population.design
    running, history = RunningEstimate(len(design.endpoints)), list[ConvergencePoint]()
    work = partial(draw_replicates, population, tuning)
    next_point = 2.0
    with closing(execution.batches(work, tuning.max_replicates, 3 * tuning.super_sample_size)) as batches:
        # Replicates are folded one by one, in order, so the answer depends on neither batches nor threads.
        for plug_ins, by_level in (replicate for batch in batches for replicate in zip(*batch, strict=True)):
            running.add(plug_ins, by_level)
            count = running.replicates
            if count < 2:
                continue
            may_stop = count >= tuning.min_replicates and _within_tolerances(running, tuning)
            status: Status | None = None
            if count == tuning.max_replicates:
                status = "max_replicates"
            elif execution.out_of_time():
                status = "time_budget"
            if not (may_stop or status or count >= next_point):
                continue
            figures = Figures(running, design)
            point, shortfall = _diagnose(figures, tuning)
            if may_stop and shortfall <= 1:
                status = "converged"
            if status or count >= next_point:
                history.append(point.model_copy(update={"fraction_done": 1.0}) if status else point)
                next_point = count * _HISTORY_SPACING
                if progress:
                    progress(history[-1])
            if status:
                return Estimation(figures, status, history)
    raise AssertionError("the last replicate always ends the loop")


def _within_tolerances(running: RunningEstimate, tuning: ResolvedTuning) -> bool:
    tau_error, xi_error = running.largest_errors()
    return tau_error <= tuning.tau_tolerance and xi_error <= tuning.xi_tolerance


def _diagnose(figures: Figures, tuning: ResolvedTuning) -> tuple[ConvergencePoint, float]:
    """The history's next point, and the largest ratio of a standard error to its tolerance."""
    tau_error, xi_error = figures.estimate.largest_errors()
    size, unrounded, size_error = figures.size() or (None, None, None)
    power, power_error = figures.power(None if size else figures.trial.n_treatment) or (None, None)
    ratios = [tau_error / tuning.tau_tolerance, xi_error / tuning.xi_tolerance]
    # A size that does not exist has no tolerance to chase.
    if tuning.size_tolerance and unrounded and size_error:
        ratios.append(size_error / unrounded / tuning.size_tolerance)
    elif tuning.size_tolerance and power_error:
        ratios.append(power_error / _POWER_PER_RELATIVE_SIZE / tuning.size_tolerance)
    count = figures.estimate.replicates
    likely = min(max(count * max(ratios) ** 2, tuning.min_replicates, count + 1), tuning.max_replicates)
    point = ConvergencePoint(
        replicates=count,
        max_se_tau=tau_error,
        max_se_xi=xi_error,
        n_treatment=size,
        n_treatment_se=size_error,
        power=power,
        power_se=power_error,
        fraction_done=count / likely,
    )
    return point, max(ratios)
