"""Strata: groups of patients with margins of their own."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field, JsonValue, ValidationError

from forss.design.base import Name, Part, Proportion, refuse
from forss.design.endpoints import Endpoint
from forss.design.hierarchy import name_problem
from forss.limits import MAX_ENDPOINTS, MAX_STRATA
from forss.problems import Problem, problems_in

# Thirds are written as 0.333.
_ROUNDING_SLACK = 0.005
_SMALLEST_SHARE = 1e-4


class StratumArms(Part):
    """Each key has the form that it has on the endpoint, and replaces it whole."""

    control: dict[str, JsonValue] | None = None
    effect: dict[str, JsonValue] | None = None
    treatment: dict[str, JsonValue] | None = None


class Stratum(Part):
    label: Name
    share: Annotated[float, Field(ge=_SMALLEST_SHARE, le=1), Proportion]
    endpoints: dict[Name, StratumArms] = Field({}, max_length=MAX_ENDPOINTS, description="What differs, by name.")

    def applied_to(self, endpoint: Endpoint) -> Endpoint:
        arms = self.endpoints.get(endpoint.name)
        return endpoint if arms is None else endpoint.with_arms(dict(arms))

    def problems_with(self, endpoints: Sequence[Endpoint]) -> Iterator[Problem]:
        for name in self.endpoints:
            if message := name_problem(name, endpoints):
                yield Problem(("endpoints", name), message)
                continue
            try:
                self.applied_to(next(endpoint for endpoint in endpoints if endpoint.name == name))
            except ValidationError as error:
                yield from (problem.within("endpoints", name) for problem in problems_in(error))


def _check(strata: list[Stratum]) -> list[Stratum]:
    total = math.fsum(stratum.share for stratum in strata)
    if round(abs(total - 1), 12) > _ROUNDING_SLACK:
        raise ValueError(f"must have shares that add up to 1, not {total:g}")
    labels = [stratum.label for stratum in strata]
    for place, label in enumerate(labels):
        if label in labels[:place]:
            refuse((place, "label"), "is the label of an earlier stratum; give each its own")
    return strata


Strata: TypeAlias = Annotated[list[Stratum], Field(min_length=1, max_length=MAX_STRATA), AfterValidator(_check)]


def shares_of(strata: Sequence[Stratum]) -> list[float]:
    """Rescaled, so that they add up to exactly 1."""
    total = math.fsum(stratum.share for stratum in strata)
    return [stratum.share / total for stratum in strata]
