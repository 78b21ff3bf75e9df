"""Quick looks at a design, for a page or a request that someone is waiting on."""

from contextlib import suppress
from threading import Event

from forss._runtime.budget import Budget, OutOfTime
from forss._runtime.stopwatch import Stopwatch
from forss.dependence.calibration import COARSE_SAMPLE, calibrated
from forss.dependence.description import described
from forss.dependence.reference_sample import ReferenceSample
from forss.design import Design, Tuning
from forss.estimation.algorithm import estimate
from forss.estimation.boundary_table import refuse_crossed_bounds
from forss.estimation.cost import Cost, require_affordable
from forss.power.normal import critical_value
from forss.problems import DesignError
from forss.result import DependenceResult
from forss.sampling.copulas import copula_of
from forss.sampling.population import Population

# The step in hand when it ends may take a little longer.
_CHECK_BUDGET = 1.0
_HURRIED_SAMPLE = 2048


def check(
    design: Design,
    *,
    time_budget: float | None = _CHECK_BUDGET,
    memory_limit: int | None = None,
    cancel: Event | None = None,
) -> None:
    """Raise the `DesignError` that `calculate` would raise, as far as that can be settled within the budget.

    What is left unsettled, `calculate` reports. `memory_limit` and `cancel` are as they are there.
    """
    budget, stopwatch = Budget(1, time_budget, cancel, memory_limit), Stopwatch()

    def require_time() -> bool:
        """A new process's first check must refuse what later ones would, so the loading of kernels is not counted."""
        if budget.out_of_time() and stopwatch.seconds >= (time_budget or 0):
            raise OutOfTime
        return False

    require_affordable(design, budget.memory_limit)
    with suppress(OutOfTime):
        _check_futility(calibrated(design, fine=False, out_of_time=require_time), budget)
        for index, scenario in enumerate(design.scenarios):
            try:
                calibrated(design.under(scenario), fine=False, out_of_time=require_time)
            except DesignError as error:
                raise DesignError(problem.within("scenarios", index) for problem in error.problems) from None


def _check_futility(design: Design, budget: Budget) -> None:
    """By calendar time, the efficacy bounds that a futility bound must stay below have to be estimated."""
    interim, trial = design.interim, design.trial
    given = interim.futility.z if interim and interim.at_times and interim.futility else None
    # No look spends more than the whole of alpha.
    if given and max(given) >= critical_value(trial):
        rough = Tuning(super_sample_size=4096, max_replicates=2, seed=design.tuning.seed).resolved()
        population = Population(design, copula_of(design))
        execution = budget.execution(Cost(population).memory(rough), whole=True)
        refuse_crossed_bounds(estimate(population, rough, execution).characteristics)


def describe_dependence(design: Design, *, time_budget: float | None = None) -> DependenceResult:
    """The concordances that a design implies, to about 0.003: quick enough to show as its values change.

    If the budget ends first, they are those of the best calibration so far, to about 0.01.
    """
    budget = Budget(1, time_budget)
    used = calibrated(design, fine=False, out_of_time=budget.out_of_time)
    sample = _HURRIED_SAMPLE if budget.out_of_time() else COARSE_SAMPLE
    return described(design, used, ReferenceSample(Population(used, copula_of(used)), sample))
