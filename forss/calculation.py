"""The library's entry points: from a design to its result."""

import time
from collections.abc import Callable
from threading import Event

from forss import sensitivity
from forss.assessment import Assessment, Assessor, other_plan
from forss.dependence.calibration import COARSE_SAMPLE, calibrated
from forss.dependence.copulas import JointSampler, copula_of
from forss.dependence.description import described
from forss.dependence.portrait import Portrait
from forss.design import Design
from forss.design.dependence import INDEPENDENCE
from forss.design.trial import Simulation
from forss.execution import Execution
from forss.findings import explain_result
from forss.problems import DesignError
from forss.result import ConvergencePoint, DependenceResult, Result, ScenarioResult, Stage
from forss.sampling.population import Population
from forss.simulation.check import simulate


def calculate(
    design: Design,
    progress: Callable[[ConvergencePoint], object] | None = None,
    *,
    stages: Callable[[Stage], object] | None = None,
    threads: int | None = None,
    time_budget: float | None = None,
    cancel: Event | None = None,
    joint_sampler: JointSampler | None = None,
) -> Result:
    """The size and power of a design. One design gives one answer, on any number of threads.

    Args:
        design: What to compute.
        progress: Gets each point of the convergence history as it is reached, in the calling thread.
        stages: Gets the progress of calibration, scenarios and simulation, in the calling thread.
        threads: How many to use; by default, one for each core.
        time_budget: Seconds after which to return what there is, with the status `time_budget`.
        cancel: Once this event is set, `Cancelled` is raised.
        joint_sampler: Stands in for the design's copula. It gets a numpy generator and a number of patients, and
            returns uniforms with a row for each patient and a column for each endpoint, higher for a higher value.
            It must draw only from that generator, and may be called from several threads. The sampler becomes `random`.

    Raises:
        DesignError: If a target concordance is out of reach.
    """
    if not isinstance(design, Design):
        raise TypeError("calculate takes a Design; make one with forss.Design.model_validate(data)")
    started = time.perf_counter()
    if joint_sampler:
        tuning = design.tuning.model_copy(update={"sampler": "random"})
        design = design.model_copy(update={"dependence": INDEPENDENCE, "tuning": tuning})
    execution = Execution(threads, time_budget, cancel)
    _check_scenarios(design, execution)
    assessor = Assessor(execution, stages or (lambda stage: None), has_scenarios=bool(design.scenarios))
    main = assessor.assess(design, progress=progress, joint_sampler=joint_sampler)
    result = Result(**dict(main.calculation))
    if design.reestimation:
        result.reestimation = other_plan(main.figures, design.reestimation.planned_n_treatment)
    if design.scenarios:
        _add_scenarios(result, design, assessor, joint_sampler)
    if design.simulation:
        _add_simulation(result, design.simulation, main, assessor)
    explain_result(design, result)
    result.seconds = time.perf_counter() - started
    return result


def check(design: Design) -> None:
    """Raise the `DesignError` that `calculate` would raise, at a small part of the cost."""
    calibrated(design, fine=False)
    _check_scenarios(design, Execution())


def describe_dependence(design: Design) -> DependenceResult:
    """The concordances that a design implies, to about 0.003: quick enough to show as its values change."""
    used = calibrated(design, fine=False)
    return described(design, used, Portrait(Population(used, copula_of(used)), COARSE_SAMPLE))


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that the first real calculation does not wait."""
    count = {"name": "Count", "type": "count", "better": "lower", "control": {"mean": 1}, "effect": {"rate_ratio": 0.5}}
    design = {
        "follow_up": 1,
        "endpoints": [count, count],
        "dependence": {"copula": "student_t", "correlation": 0.5, "degrees_of_freedom": 4},
        "dropout": {"control": 0.1, "treatment": 0.1},
        "trial": {"n_treatment": 10},
        "tuning": {"super_sample_size": 64, "max_replicates": 2},
    }
    calculate(Design.model_validate(design), threads=1)


def _check_scenarios(design: Design, execution: Execution) -> None:
    for index, scenario in enumerate(design.scenarios):
        if execution.out_of_time():
            return
        try:
            calibrated(design.under(scenario), fine=False)
        except DesignError as error:
            raise DesignError(problem.within("scenarios", index) for problem in error.problems) from None


def _add_scenarios(result: Result, design: Design, assessor: Assessor, joint_sampler: JointSampler | None) -> None:
    planned, total = result.planned.n_treatment if result.planned else None, len(design.scenarios)
    for done, scenario in enumerate(design.scenarios):
        assessor.report(Stage(name="scenarios", label=scenario.label, done=done, total=total))
        sampler = None if scenario.dependence else joint_sampler
        assessment = assessor.assess(design.under(scenario), planned=planned, joint_sampler=sampler)
        result.scenarios.append(ScenarioResult(label=scenario.label, **dict(assessment.calculation)))
    assessor.report(Stage(name="scenarios", label=design.scenarios[-1].label, done=total, total=total))
    result.sensitivity = sensitivity.summarise(result, result.scenarios)
    if any(scenario.status == "time_budget" for scenario in result.scenarios):
        result.status = "time_budget"


def _add_simulation(result: Result, request: Simulation, main: Assessment, assessor: Assessor) -> None:
    planned = result.planned.n_treatment if result.planned else None
    result.simulation, cut_short = simulate(
        main.population, main.figures, request, planned, result.formula_in_doubt, assessor.execution, assessor.report
    )
    if cut_short:
        result.status = "time_budget"
