"""Quick looks at a design, for a page or a request that someone is waiting on."""

from contextlib import suppress
from threading import Event

from forss._runtime.budget import Budget, OutOfTime
from forss._runtime.stopwatch import Stopwatch
from forss.dependence.calibration import COARSE_SAMPLE
from forss.dependence.description import described
from forss.dependence.reference_sample import ReferenceSample
from forss.design import Design, Tuning
from forss.design.covariates import covariate_problems
from forss.estimation.boundary_table import refuse_crossed_bounds
from forss.estimation.cost import require_affordable
from forss.power.normal import critical_value
from forss.problems import DesignError
from forss.result import DependenceResult
from forss.sizing.variations import Variations

# The step in hand when it ends may take a little longer.
_CHECK_BUDGET = 1.0
_HURRIED_SAMPLE, _GRACE_SECONDS = 2048, 0.2


class _AfterLoading(Budget):
    """A new process's first check must refuse what later ones would, so the loading of kernels is not counted."""

    def __init__(self, time_budget: float | None, cancel: Event | None, memory_limit: int | None) -> None:
        super().__init__(1, time_budget, cancel, memory_limit)
        self._stopwatch, self._seconds = Stopwatch(), time_budget or 0

    def out_of_time(self, grace: float = 0.0) -> bool:
        return super().out_of_time(grace) and self._stopwatch.seconds >= self._seconds


def check(
    design: Design,
    *,
    time_budget: float | None = _CHECK_BUDGET,
    memory_limit: int | None = None,
    cancel: Event | None = None,
) -> None:
    """Raise the `DesignError` that `calculate` would raise, as far as that can be settled within the budget.

    Args:
        design: What to check.
        time_budget: Seconds to spend at most. What is left unsettled, `calculate` reports.
        memory_limit: As for `calculate`.
        cancel: As for `calculate`.

    Examples:
        >>> import forss
        >>> response = {"type": "binary", "better": "higher", "effect": {"odds_ratio": 2}}
        >>> rare = response | {"name": "Cure", "control": {"probability": 0.05}}
        >>> common = response | {"name": "Relief", "control": {"probability": 0.5}}
        >>> dependence = {"copula": "gaussian", "concordance": 0.8}
        >>> design = forss.Design(endpoints=[rare, common], dependence=dependence, trial={"power": 0.9})
        >>> try:
        ...     forss.check(design, time_budget=None)
        ... except forss.DesignError as error:
        ...     print(error.problems[0].field)
        dependence.concordance
    """
    budget = _AfterLoading(time_budget, cancel, memory_limit)
    require_affordable(design, budget.memory_limit)
    variations = Variations(budget)
    with suppress(OutOfTime):
        _check_calibrated(variations.population(design).design, variations)
        for index, scenario in enumerate(design.scenarios):
            try:
                variations.population(design.under(scenario))
            except DesignError as error:
                raise DesignError(problem.within("scenarios", index) for problem in error.problems) from None


def _check_calibrated(design: Design, variations: Variations) -> None:
    """Covariates must suit the latent correlations, and bounds given for dates those that have to be estimated."""
    if problems := list(covariate_problems(design)):
        raise DesignError(problems)
    if (interim := design.interim) is None or not interim.at_times:
        return
    # No look spends more than the whole of alpha.
    if interim.given_efficacy or max(interim.given_futility, default=-1) >= critical_value(design.trial):
        rough = Tuning(super_sample_size=4096, max_replicates=2, seed=design.tuning.seed).resolved()
        refuse_crossed_bounds(variations.estimate(design, rough).characteristics)


def describe_dependence(design: Design, *, time_budget: float | None = None) -> DependenceResult:
    """The concordances that a design implies, to about 0.003: quick enough to show as its values change.

    Args:
        design: What to describe.
        time_budget: Seconds after which the best calibration so far is described, to about 0.01.

    Examples:
        >>> import forss
        >>> score = {"type": "continuous", "better": "higher", "control": {"mean": 0, "sd": 1}}
        >>> scores = [score | {"name": name, "effect": {"mean_difference": 0.1}} for name in ("Pain", "Sleep")]
        >>> dependence = {"copula": "gaussian", "correlation": 0.5}
        >>> design = forss.Design(endpoints=scores, dependence=dependence, trial={"power": 0.9})
        >>> round(forss.describe_dependence(design).implied_concordance.control[0][1], 2)
        0.33
    """
    budget = Budget(1, time_budget)
    population = Variations(budget).population(design, whole=False)
    sample = _HURRIED_SAMPLE if budget.out_of_time() else COARSE_SAMPLE
    return described(design, ReferenceSample(population, sample), budget.extended(_GRACE_SECONDS))
