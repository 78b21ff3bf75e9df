"""The design that a result's patients were drawn from."""

from forss.design import Design
from forss.problems import DesignError, Problem
from forss.result import Result, Size
from forss.studies.earlier import latent_dependence


def as_drawn(design: Design, result: Result) -> Design:
    """With underlying figures in place of observed ones, and latent parameters in place of concordances."""
    if result.dependence.copula == "custom":
        raise DesignError([Problem(("dependence",), "came from a joint_sampler, which cannot be handed over")])
    if design.dependence.concordance is None:
        return design.plain()
    return design.plain().model_copy(update={"dependence": latent_dependence(design, result)})


def planned_size(result: Result) -> Size:
    if result.planned is None:
        raise DesignError([Problem(("trial", "n_treatment"), "is required, because no size reaches the target")])
    return result.planned
