"""Algorithm 1: add replicates until the estimates are precise enough."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

from forss._runtime.budget import Budget, OutOfTime
from forss.design import ResolvedTuning
from forss.estimation.characteristics import Characteristics
from forss.estimation.looks import LooksBatch, RunningLooks
from forss.estimation.replicates import Batch, Replicates
from forss.estimation.running import RunningEstimate
from forss.result import ConvergencePoint, Status
from forss.result.progress import Criterion
from forss.sampling.population import Population

# Each point of the history has this many times the replicates of the one before, so it stays short.
_HISTORY_SPACING = 1.07
# With interim looks, a size costs as much as a replicate or more, so it is worked out less often.
_SPACING_WITH_LOOKS, _STRIDE_WITH_LOOKS = 1.25, 5
# Power moves by up to half of a relative change in the size. Half of that again leaves a margin.
_POWER_PER_RELATIVE_SIZE = 0.25
# Where not even two replicates fit in the time budget, two of this size give a rough answer at once.
_LAST_RESORT = {"super_sample_size": 128, "min_replicates": 2, "max_replicates": 2}


@dataclass(frozen=True)
class Estimate:
    population: Population
    characteristics: Characteristics
    status: Status
    history: list[ConvergencePoint]
    tuning: ResolvedTuning  # As it was used.
    strata: list[RunningEstimate]  # Each stratum's own, if the analysis is stratified.


def estimate(
    population: Population,
    tuning: ResolvedTuning,
    budget: Budget,
    progress: Callable[[ConvergencePoint], object] | None = None,
    *,
    whole: bool = False,
    with_history: bool = True,
    headline_only: bool = False,
) -> Estimate:
    """With `whole`, it raises `OutOfTime` in place of an estimate that is cut short.

    `headline_only` promises that only the trial's own test is read: no levels, strata, null hypothesis or history.
    """
    design = population.design
    # The Wald test needs far fewer pairs compared. What is left out stays 0.
    wald_only = headline_only and design.trial.test == "wald" and tuning.sampler == "sobol"
    replicates = Replicates(population, tuning, wald_only)
    running = RunningEstimate(replicates.levels, pools_strata=design.is_stratified)
    strata = [RunningEstimate(replicates.levels) for _ in range(replicates.parts - 1)]
    history = list[ConvergencePoint]()
    spacing, stride = (_SPACING_WITH_LOOKS, _STRIDE_WITH_LOOKS) if design.interim else (_HISTORY_SPACING, 1)
    # The points start so that one falls on the first check, which needs the size anyway.
    next_point, next_check = 2.0 + (tuning.min_replicates - 2) % stride, float(tuning.min_replicates)
    if headline_only or not with_history:
        next_point = math.inf
    latest: tuple[Characteristics, ConvergencePoint] | None = None
    looks = RunningLooks(population, tuning, wald_only) if design.interim and design.interim.at_times else None

    def draw(indices: range) -> tuple[list[Batch], LooksBatch | None]:
        if looks is None:
            return replicates.draw(indices), None
        final, at_looks = looks.draw(indices)
        # The paper's sampler keeps its own estimators for the final analysis.
        return final if tuning.sampler == "sobol" else replicates.draw(indices), at_looks

    def diagnose() -> tuple[Characteristics, ConvergencePoint]:
        nonlocal latest
        if latest is None or latest[1].replicates < running.replicates:
            characteristics = Characteristics(running, design, looks.estimate() if looks else None)
            latest = characteristics, _diagnose(characteristics, tuning, replicates.may_miss_rare_events)
        return latest

    def record(point: ConvergencePoint) -> None:
        history.append(point)
        if progress:
            progress(point)

    status: Status = "time_budget"
    with closing(budget.batches(draw, tuning.max_replicates, replicates.patients)) as batches:
        # Replicates are folded one by one, in order, so the answer depends on neither batches nor threads.
        for parts, at_looks, row in ((*batch, row) for batch in batches for row in range(len(batch[0][0].plug_ins))):
            for own, part in zip([running, *strata], parts, strict=True):
                own.add(part.plug_ins[row], part.by_level[row])
            if looks and at_looks:
                looks.add(at_looks, row, parts[0].plug_ins[row])
            count = running.replicates
            if count < 2:
                continue
            may_stop = count >= min(next_check, tuning.max_replicates) and _within_tolerances(running, tuning)
            point = diagnose()[1] if may_stop or count >= next_point else None
            if may_stop and point and point.holding_up is None:
                status = "converged"
                break
            if count == tuning.max_replicates:
                status = "max_replicates"
                break
            if budget.out_of_time():
                break
            if point and count >= next_point:
                record(point)
                next_point = max(count * spacing, count + stride)
            if may_stop and point and design.interim:
                # Halfway to where the errors, as they stand, would be small enough.
                next_check = count * max(_HISTORY_SPACING, min((1 + 1 / point.fraction_done) / 2, 2))
    if whole and status == "time_budget":
        raise OutOfTime
    if running.replicates < 2:
        rough = estimate(population, tuning.model_copy(update=_LAST_RESORT), Budget(threads=1), progress)
        return replace(rough, status="time_budget")
    characteristics, point = diagnose()
    if not history or history[-1].replicates < running.replicates:
        record(point.model_copy(update={"fraction_done": 1.0}))
    return Estimate(population, characteristics, status, history, tuning, strata)


def _within_tolerances(running: RunningEstimate, tuning: ResolvedTuning) -> bool:
    tau_error, xi_error = running.largest_errors()
    return tau_error <= tuning.tau_tolerance and xi_error <= tuning.xi_tolerance


def _diagnose(characteristics: Characteristics, tuning: ResolvedTuning, may_miss_events: bool) -> ConvergencePoint:
    count, (tau_error, xi_error) = characteristics.estimate.replicates, characteristics.estimate.largest_errors()
    size, unrounded, size_error = characteristics.leading_size() or (None, None, None)
    power, power_error = characteristics.power(None if size else characteristics.trial.n_treatment) or (None, None)
    criteria: dict[Criterion, float] = {"tau": tau_error / tuning.tau_tolerance, "xi": xi_error / tuning.xi_tolerance}
    if tuning.size_tolerance:
        if unrounded and size_error is not None:
            criteria["size"] = size_error / unrounded / tuning.size_tolerance
        elif power_error is not None:
            criteria["power"] = power_error / _POWER_PER_RELATIVE_SIZE / tuning.size_tolerance
        # Replicates that all drew no event on which the arms differ agree perfectly, and prove nothing.
        if (
            may_miss_events
            and characteristics.estimate.net_benefit_error == 0
            and not characteristics.design.arms_are_alike
        ):
            criteria["effect"] = math.sqrt(tuning.max_replicates / count) * 1.001
        elif size is None and characteristics.effect_doubt:
            criteria["effect"] = characteristics.effect_doubt
    criteria["replicates"] = math.sqrt(tuning.min_replicates / count)
    likely = min(max(count * max(criteria.values()) ** 2, count + 1), tuning.max_replicates)
    return ConvergencePoint(
        replicates=count,
        max_se_tau=tau_error,
        max_se_xi=xi_error,
        n_treatment=size,
        n_treatment_se=size_error,
        power=power,
        power_se=power_error,
        fraction_done=count / likely,
        criteria=criteria,
    )
