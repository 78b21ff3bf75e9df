"""A design's scenarios, and what they mean for the choice of a size."""

from collections.abc import Iterator

from forss._runtime.budget import OutOfTime
from forss.design import Design
from forss.problems import DesignError
from forss.result import Calculation, ConservativeSize, IndependenceCost, ScenarioResult, Sensitivity, Stage
from forss.sampling.copulas import JointSampler
from forss.sizing.assessment import Assessor


def assessed(
    design: Design, assessor: Assessor, planned: int | None, joint_sampler: JointSampler | None
) -> Iterator[ScenarioResult]:
    """Each scenario in turn, as far as the time budget goes. One that it cuts short is left out."""
    variations, total = assessor.variations, len(design.scenarios)
    for done, scenario in enumerate(design.scenarios):
        if variations.budget.out_of_time():
            return
        variations.report(Stage(name="scenarios", label=scenario.label, done=done, total=total))
        sampler = None if scenario.dependence else joint_sampler
        try:
            varied = design.under(scenario)
            calculation, _, unfinished = assessor.assess(varied, planned=planned, joint_sampler=sampler, whole=True)
        except OutOfTime:
            return
        except DesignError as error:
            raise DesignError(problem.within("scenarios", done) for problem in error.problems) from None
        if unfinished:
            return
        yield ScenarioResult(label=scenario.label, **dict(calculation))
    variations.report(Stage(name="scenarios", label=design.scenarios[-1].label, done=total, total=total))


def summarise(main: Calculation, scenarios: list[ScenarioResult]) -> Sensitivity:
    labelled: list[tuple[str | None, Calculation]] = [(None, main), *((s.label, s) for s in scenarios)]
    beneficial = [(label, result) for label, result in labelled if _shows_benefit(result)]
    sizes = [
        ConservativeSize(label=label, n_treatment=result.headline.n_treatment, n_control=result.headline.n_control)
        for label, result in beneficial
        if result.headline.n_treatment and result.headline.n_control
    ]
    # Each scenario is set against independence with its own marginals, so that only dependence is blamed.
    costs = [
        IndependenceCost(label=label, **dict(result.independence))
        for label, result in beneficial
        if result.independence and result.independence.power is not None and result.dependence.copula != "independence"
    ]
    return Sensitivity(
        conservative=max(sizes, key=lambda size: size.n_treatment, default=None),
        independence=min(costs, key=lambda cost: cost.power or 0.0, default=None),
    )


def _shows_benefit(result: Calculation) -> bool:
    return result.direction == "benefit" if result.clears_margin is None else result.clears_margin
