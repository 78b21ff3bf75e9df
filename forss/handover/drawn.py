"""The design that a result's patients were drawn from."""

from forss.correlation import full_matrix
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


def has_event_times(design: Design, place: int) -> bool:
    """Whether the comparison needs the times of that count's events, and not only their total."""
    is_cut_short = design.observation_varies or bool(design.interim and design.interim.at_times)
    return is_cut_short or any(level.endpoint == place and level.needs_event_times for level in design.levels)


def latent_matrix(design: Design) -> list[list[float]] | None:
    """Of the endpoints and then the covariates, if the copula has one."""
    given = getattr(design.dependence, "correlation", None)
    if given is None and not design.covariates:
        return None
    matrix: list[list[float]] = full_matrix(given or 0.0, len(design.endpoints)).tolist()
    links = [
        [each.correlation.get(endpoint.name, 0.0) for endpoint in design.endpoints] for each in design.covariates or []
    ]
    units = [[float(row == column) for column in range(len(links))] for row in range(len(links))]
    upper = [row + [link[place] for link in links] for place, row in enumerate(matrix)]
    return upper + [link + unit for link, unit in zip(links, units, strict=True)]


def planned_size(result: Result) -> Size:
    if result.planned is None:
        problem = Problem.of(("trial", "n_treatment"), "size_required", "is required, as no size reaches the target")
        raise DesignError([problem])
    return result.planned
