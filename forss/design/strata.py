"""Strata: groups of patients with figures of their own."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field, JsonValue, ValidationError

from forss.design.base import Name, Part, Proportion, check_total, refuse
from forss.design.endpoints import Endpoint
from forss.design.hierarchy import name_problems
from forss.design.quantities import Quantity
from forss.limits import MAX_ENDPOINTS, MAX_STRATA
from forss.problems import Problem, problems_in

_SMALLEST_SHARE = 1e-4


class StratumArms(Part):
    """Each key has the form that it has on the endpoint, and replaces it whole."""

    control: dict[str, JsonValue] | None = None
    effect: dict[str, JsonValue] | None = None
    treatment: dict[str, JsonValue] | None = None


class Stratum(Part):
    label: Name
    share: Annotated[
        float, Field(ge=_SMALLEST_SHARE, le=1), Proportion, Quantity("share of patients", "share", "stratum")
    ]
    endpoints: dict[Name, StratumArms] = Field({}, max_length=MAX_ENDPOINTS, description="What differs, by name.")

    def applied_to(self, endpoint: Endpoint) -> Endpoint:
        arms = self.endpoints.get(endpoint.name)
        return endpoint if arms is None else endpoint.with_arms(dict(arms))

    def problems_with(self, endpoints: Sequence[Endpoint]) -> Iterator[Problem]:
        for name in self.endpoints:
            if misnamed := name_problems(("endpoints", name), name, endpoints):
                yield from misnamed
                continue
            try:
                self.applied_to(next(endpoint for endpoint in endpoints if endpoint.name == name))
            except ValidationError as error:
                yield from (problem.within("endpoints", name) for problem in problems_in(error))


def _check(strata: list[Stratum]) -> list[Stratum]:
    check_total((stratum.share for stratum in strata), "must have shares that add up")
    labels = [stratum.label for stratum in strata]
    for place, label in enumerate(labels):
        if label in labels[:place]:
            refuse((place, "label"), "repeated", "is the label of an earlier stratum; give each its own")
    return strata


Strata: TypeAlias = Annotated[list[Stratum], Field(min_length=1, max_length=MAX_STRATA), AfterValidator(_check)]


def shares_of(strata: Sequence[Stratum]) -> list[float]:
    """Rescaled, so that they add up to exactly 1."""
    total = math.fsum(stratum.share for stratum in strata)
    return [stratum.share / total for stratum in strata]
