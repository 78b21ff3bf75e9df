"""The design that a result's patients were drawn from."""

from forss.design import Design
from forss.problems import DesignError, Problem
from forss.result import Result, Size
from forss.sampling.copulas import copula_of
from forss.sampling.population import Population
from forss.studies.earlier import latent_dependence


def as_drawn(design: Design, result: Result) -> Design:
    """With underlying figures in place of observed ones, and latent parameters in place of concordances."""
    if result.dependence.copula == "custom":
        problem = Problem.of(("dependence",), "custom_copula", "came from a joint_sampler, which cannot be handed over")
        raise DesignError([problem])
    if result.underlying:
        return result.underlying
    if design.dependence.concordance is None:
        return design.plain()
    return design.plain().model_copy(update={"dependence": latent_dependence(design, result)})


def population_of(design: Design, result: Result) -> Population:
    drawn = as_drawn(design, result)
    return Population(drawn, copula_of(drawn))


def planned_size(result: Result) -> Size:
    if result.planned is None:
        problem = Problem.of(("trial", "n_treatment"), "size_required", "is required, as no size reaches the target")
        raise DesignError([problem])
    return result.planned
