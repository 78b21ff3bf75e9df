"""What a set of scenarios means for the choice of a size."""

from forss.result import Calculation, ConservativeSize, IndependenceCost, ScenarioResult, Sensitivity


def summarise(main: Calculation, scenarios: list[ScenarioResult]) -> Sensitivity:
    labelled: list[tuple[str | None, Calculation]] = [(None, main), *((s.label, s) for s in scenarios)]
    beneficial = [(label, result) for label, result in labelled if result.direction == "benefit"]
    sizes = [
        ConservativeSize(label=label, n_treatment=result.headline.n_treatment, n_control=result.headline.n_control)
        for label, result in beneficial
        if result.headline.n_treatment and result.headline.n_control
    ]
    # Each scenario is set against independence with its own margins, so that only dependence is blamed.
    costs = [
        IndependenceCost(label=label, **dict(result.independence))
        for label, result in beneficial
        if result.independence and result.independence.power is not None and result.dependence.copula != "independence"
    ]
    return Sensitivity(
        conservative=max(sizes, key=lambda size: size.n_treatment, default=None),
        independence=min(costs, key=lambda cost: cost.power or 0.0, default=None),
    )
