"""Quick looks at a design, for a page or a request that someone is waiting on."""

from threading import Event

from forss import cost
from forss.dependence.calibration import COARSE_SAMPLE, calibrated
from forss.dependence.copulas import copula_of
from forss.dependence.description import described
from forss.dependence.portrait import Portrait
from forss.design import Design
from forss.execution import Execution
from forss.problems import DesignError
from forss.result import DependenceResult
from forss.sampling.population import Population

# The step in hand when it ends may take a little longer.
_CHECK_BUDGET = 1.5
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
    execution = Execution(1, time_budget, cancel)
    cost.threads_within(design, 1, cost.DEFAULT_MEMORY_LIMIT if memory_limit is None else memory_limit)
    calibrated(design, fine=False, out_of_time=execution.out_of_time)
    for index, scenario in enumerate(design.scenarios):
        if execution.out_of_time():
            return
        try:
            calibrated(design.under(scenario), fine=False, out_of_time=execution.out_of_time)
        except DesignError as error:
            raise DesignError(problem.within("scenarios", index) for problem in error.problems) from None


def describe_dependence(design: Design, *, time_budget: float | None = None) -> DependenceResult:
    """The concordances that a design implies, to about 0.003: quick enough to show as its values change.

    If the budget ends first, they are those of the best calibration so far, to about 0.01.
    """
    execution = Execution(1, time_budget)
    used = calibrated(design, fine=False, out_of_time=execution.out_of_time)
    sample = _HURRIED_SAMPLE if execution.out_of_time() else COARSE_SAMPLE
    return described(design, used, Portrait(Population(used, copula_of(used)), sample))
