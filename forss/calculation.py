"""The library's way in: from a design to its result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from threading import Event
from typing import Any

from forss._runtime.budget import Budget, OutOfTime
from forss._runtime.stopwatch import Stopwatch
from forss.design import Design
from forss.design.dependence import INDEPENDENCE
from forss.design.studies import STUDIES, study_problems
from forss.design.trial import Simulation
from forss.estimation.cost import Cost, require_affordable
from forss.findings import explain_result
from forss.problems import DesignError
from forss.result import ConvergencePoint, Result, Stage
from forss.sampling.copulas import JointSampler
from forss.simulation.check import simulate
from forss.sizing.assessment import Assessment, Assessor, other_plan
from forss.sizing.variations import Variations, identity_of
from forss.studies import earlier as reuse
from forss.studies import scenarios
from forss.studies.match import Fit
from forss.studies.planning import Planning

# The search for a simulated size seldom goes beyond this many times the planned one.
_SEARCH_REACH = 2


def calculate(
    design: Design,
    progress: Callable[[ConvergencePoint], object] | None = None,
    *,
    stages: Callable[[Stage], object] | None = None,
    threads: int | None = None,
    time_budget: float | None = None,
    cancel: Event | None = None,
    joint_sampler: JointSampler | None = None,
    memory_limit: int | None = None,
    earlier: tuple[Design, Result] | None = None,
    so_far: Callable[[Result], object] | None = None,
) -> Result:
    """The size and power of a design. One design gives one answer, on any number of threads.

    Args:
        design: What to compute.
        progress: Gets each point of the convergence history as it is reached, in the calling thread.
        stages: Gets the progress of calibration, scenarios, simulation and studies, in the calling thread.
        threads: How many to use at most; by default, one for each core.
        time_budget: Seconds after which to return what there is, with the status `time_budget`. The result's
            `unfinished` names the rest.
        cancel: Once this event is set, `Cancelled` is raised.
        joint_sampler: Stands in for the design's copula. It gets a numpy generator and a number of patients, and
            returns uniforms with a row for each patient and a column for each endpoint, higher for a higher value.
            It must draw only from that generator, and may be called from several threads. The sampler becomes `random`.
        memory_limit: Bytes that all threads together may take; by default 2 GiB.
        earlier: A design and its result. If it is the same trial, then its calibration, and the scenarios, simulation
            and studies that are asked for again, are taken from it. Otherwise it is ignored.
        so_far: Gets the result as it would be if the budget ended then, after each part but the last.

    Raises:
        DesignError: If a target concordance is out of reach, or the design needs too much memory or too long a step.

    References:
        Zhang, Barnhart, Wu and Matsouaka (2026), arXiv:2605.17240, Algorithm 1.

    Examples:
        >>> import forss
        >>> score = {"name": "Score", "type": "continuous", "better": "higher", "control": {"mean": 0, "sd": 10}}
        >>> endpoints = [score | {"effect": {"mean_difference": 5}}]
        >>> design = forss.Design.model_validate({"endpoints": endpoints, "trial": {"n_treatment": 100}})
        >>> result = forss.calculate(design)
        >>> round(result.headline.value, 2), round(result.headline.power, 1)
        (1.76, 0.9)
    """
    if not isinstance(design, Design):
        raise TypeError("calculate takes a Design; make one with forss.Design.model_validate(data)")
    stopwatch = Stopwatch()
    if joint_sampler:
        design, earlier = _without_copula(design), None
    budget = Budget(threads, time_budget, cancel, memory_limit)
    require_affordable(design, budget.memory_limit)
    variations = Variations(budget, stages or (lambda stage: None))
    kept = {}
    if earlier and reuse.is_same_trial(design, *earlier):
        kept = reuse.parts_to_keep(design, *earlier)
        if design.dependence.concordance is not None:
            variations.know_calibration(design, reuse.latent_dependence(design, earlier[1]))
    assessor = Assessor(variations, set(map(identity_of, [design, *map(design.under, design.scenarios)])))
    main = assessor.assess(design, progress=progress, joint_sampler=joint_sampler)
    run = _Run(design, assessor, main, joint_sampler, stopwatch)
    for _ in run.parts(kept):
        if so_far:
            so_far(run.as_it_stands())
    return run.as_it_stands()


def roughly_matched(design: Design, seconds: float) -> Design | None:
    """The plain design at about the values that its `match` asks for; None if that takes longer."""
    fit = Fit(design, Variations(Budget(1, seconds)), None)
    try:
        return fit.design_at(fit.roughly())
    except OutOfTime:
        return None


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that the first real calculation does not wait.

    Examples:
        >>> import forss
        >>> forss.warm_up()
    """
    count = {"name": "Count", "type": "count", "better": "lower", "control": {"mean": 1}, "effect": {"rate_ratio": 0.5}}
    time = {"name": "Time", "type": "time_to_event", "better": "higher", "control": {"rate": 1}}
    design = {
        "follow_up": 1,
        "endpoints": [count, time | {"effect": {"hazard_ratio": 0.5}}],
        "dependence": {"copula": "student_t", "correlation": 0.5, "degrees_of_freedom": 4},
        "dropout": {"control": 0.1, "treatment": 0.1},
        "trial": {"n_treatment": 10},
        "tuning": {"super_sample_size": 64, "max_replicates": 2},
        "simulation": {"trials": 10, "find_size": False},
    }
    # With complete follow-up, pairs are counted by another kernel.
    for each in (design, design | {"dropout": None}):
        calculate(Design.model_validate(each), threads=1)


def _without_copula(design: Design) -> Design:
    tuning = design.tuning.model_copy(update={"sampler": "random"})
    design = design.model_copy(update={"dependence": INDEPENDENCE, "tuning": tuning})
    # A study may point at the copula that has just been taken away.
    if problems := list(study_problems(design)):
        raise DesignError(problems)
    return design


@dataclass
class _Run:
    """Everything after the main calculation."""

    design: Design
    assessor: Assessor
    main: Assessment
    joint_sampler: JointSampler | None
    stopwatch: Stopwatch

    def __post_init__(self) -> None:
        design, calculation = self.design, self.main.calculation
        self._planned = calculation.planned.n_treatment if calculation.planned else None
        self._planning = Planning(
            design, self.main.estimate, self._planned, self.assessor.variations, self.joint_sampler
        )
        self._parts: dict[str, Any] = {"scenarios": []}
        self._cut_short = list(self.main.unfinished)
        if design.reestimation:
            self._parts["reestimation"] = other_plan(
                self.main.estimate.characteristics, design.reestimation.planned_n_treatment
            )

    def parts(self, kept: dict[str, Any]) -> Iterator[None]:
        """Does the parts that are not among those `kept`, and pauses before each piece of work."""
        design, parts = self.design, self._parts
        parts.update(kept)
        # Trials that are simulated unasked stand beside the headline, so nothing comes before them.
        if not design.simulation and self.main.calculation.formula_in_doubt and "simulation" not in parts:
            yield
            self._simulate()
        if design.scenarios and not parts["scenarios"]:
            yield
            for scenario in scenarios.assessed(design, self.assessor, self._planned, self.joint_sampler):
                parts["scenarios"].append(scenario)
                if len(parts["scenarios"]) < len(design.scenarios):
                    yield
        if design.simulation and "simulation" not in parts:
            yield
            self._simulate()
        for key in sorted(STUDIES, key=lambda key: STUDIES[key].cost):
            if getattr(design, key) and key not in parts and not self.assessor.variations.budget.out_of_time():
                yield
                parts[key] = getattr(import_module(f"forss.studies.{key}"), key)(self._planning)

    def _simulate(self) -> None:
        variations, population = self.assessor.variations, self.main.estimate.population
        budget, request, cost = variations.budget, self.design.simulation, Cost(population)
        in_doubt, planned = self.main.calculation.formula_in_doubt, self._planned
        trials = (request or Simulation()).trials
        if budget.out_of_time():
            return
        largest = cost.largest_trial(trials, budget.memory_limit)
        execution = budget.for_work(cost.memory_of_trials(min(_SEARCH_REACH * (planned or 1), largest), trials))
        self._parts["simulation"], cut_short = simulate(
            population,
            self.main.estimate.characteristics,
            request,
            planned,
            in_doubt,
            execution,
            variations.report,
            affordable=largest,
        )
        if cut_short:
            self._cut_short.append("part of the simulation" if self._parts["simulation"] else "the simulation")

    def as_it_stands(self) -> Result:
        result = Result(**dict(self.main.calculation), **self._parts, unfinished=list(self._unfinished()))
        if result.scenarios:
            result.sensitivity = scenarios.summarise(result, result.scenarios)
        if result.unfinished:
            result.status = "time_budget"
        explain_result(self.design, result)
        result.seconds = self.stopwatch.seconds
        return result

    def _unfinished(self) -> Iterator[str]:
        design, parts = self.design, self._parts
        yield from self._cut_short
        if left := [f"“{scenario.label}”" for scenario in design.scenarios[len(parts["scenarios"]) :]]:
            yield f"the scenario{'s' if len(left) > 1 else ''} {', '.join(left)}"
        if design.simulation and "simulation" not in parts:
            yield "the simulation"
        yield from self._planning.unfinished
        yield from (study.name for key, study in STUDIES.items() if getattr(design, key) and key not in parts)
