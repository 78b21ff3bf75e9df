"""Strata: groups of patients with figures of their own."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, Field, JsonValue, ValidationError

from forss.design.base import Name, Part, Proportion, check_total, refuse
from forss.design.endpoints import Endpoint
from forss.design.hierarchy import name_problems
from forss.design.quantities import Quantity
from forss.limits import MAX_ENDPOINTS, MAX_STRATA, MAX_VISITS
from forss.problems import Problem, problems_in

_SMALLEST_SHARE = 1e-4


class StratumArms(Part):
    """Each key has the form that it has on the endpoint, and replaces it whole."""

    control: dict[str, JsonValue] | None = None
    effect: dict[str, JsonValue] | None = None
    treatment: dict[str, JsonValue] | None = None
    earlier_visits: Annotated[list[dict[str, JsonValue]], Field(max_length=MAX_VISITS - 1)] | None = None


class Stratum(Part):
    label: Name
    share: Annotated[
        float, Field(ge=_SMALLEST_SHARE, le=1), Proportion, Quantity("share of patients", "share", "stratum")
    ]
    endpoints: dict[Name, StratumArms] = Field({}, max_length=MAX_ENDPOINTS, description="What differs, by name.")

    def applied_to(self, endpoint: Endpoint) -> Endpoint:
        if (arms := self.endpoints.get(endpoint.name)) is None:
            return endpoint
        visits = {} if arms.earlier_visits is None else {"earlier_visits": arms.earlier_visits}
        return endpoint.with_arms(dict(arms), **visits)

    def problems_with(self, endpoints: Sequence[Endpoint]) -> Iterator[Problem]:
        for name in self.endpoints:
            if misnamed := name_problems(("endpoints", name), name, endpoints):
                yield from misnamed
                continue
            try:
                own = self.applied_to(endpoint := next(each for each in endpoints if each.name == name))
            except ValidationError as error:
                yield from (problem.within("endpoints", name) for problem in problems_in(error))
                continue
            if _visit_times(own) != _visit_times(endpoint):
                path = "endpoints", name, "earlier_visits"
                yield Problem.of(path, "visits_mismatch", "must be at the times of the endpoint’s own")


def _visit_times(endpoint: Endpoint) -> list[float]:
    return [visit.at for visit in getattr(endpoint, "earlier_visits", ())]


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
