"""The design as a whole, and the rules that span its parts."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from forss.design.assumptions import Assumptions, Scenario
from forss.design.base import refuse_all
from forss.design.covariates import covariate_problems
from forss.design.endpoints import Count, Endpoint, TimeToEvent, VisitEndpoint
from forss.design.hierarchy import hierarchy_problems
from forss.design.studies import Studies, study_problems
from forss.limits import MAX_RECURRENT_MEAN, MAX_STRATUM_MARGINALS
from forss.problems import Path, Problem

LABELS = ("format_version", "title", "notes", "cautions", "time_unit")
QUESTIONS = ("scenarios", "simulation", "reestimation", *Studies.model_fields)


class Design(Studies, Assumptions):
    """A trial to be sized: what is measured, how pairs are compared, and the test.

    It takes the keys of a design file, which the manual's page on designs defines. Only `endpoints` and `trial` are
    required. A design cannot be changed; `vary` makes another.

    Raises:
        pydantic.ValidationError: If a key is unknown or a rule is broken. `problems_in` lists the causes.

    Examples:
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = Design(endpoints=[cure | {"effect": {"risk_ratio": 1.5}}], trial={"power": 0.8})
        >>> design.endpoints[0].marginals().treatment.mean
        0.45
        >>> Design.model_validate(design.to_dict()) == design
        True
    """

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._extent_problems()):
            refuse_all(problems)
        problems = list(self._problems()) or [
            problem.within("scenarios", index)
            for index, scenario in enumerate(self.scenarios)
            for problem in self.under(scenario)._problems()
        ]
        if problems := problems or list(study_problems(self)):
            refuse_all(problems)
        return self

    def to_dict(self) -> dict[str, Any]:
        """The design as it is stored and downloaded: what was given, with its format version."""
        return {"format_version": self.format_version, **self.model_dump(mode="json", exclude_unset=True)}

    def under(self, scenario: Scenario) -> "Design":
        """The plain design that a scenario describes."""
        return self.plain().model_copy(update=scenario.changes())

    def plain(self) -> "Design":
        """The trial itself, without the further questions that are asked about it."""
        fields = type(self).model_fields
        return self.model_copy(update={key: fields[key].get_default() for key in QUESTIONS if getattr(self, key)})

    def _extent_problems(self) -> Iterator[Problem]:
        """A limit on the product of strata, visits and scenarios. It is what keeps the other checks quick."""
        own = self._stratum_marginals()
        total = own + sum(self.under(each)._stratum_marginals() for each in self.scenarios)
        if total > MAX_STRATUM_MARGINALS:
            key = "strata" if own > MAX_STRATUM_MARGINALS else "scenarios"
            template = (
                "make {total} distributions to check, counting each endpoint that a stratum changes at every visit and "
                "in every scenario; the limit is {most}, so use fewer {key:key}"
            )
            yield Problem.of((key,), "too_large", template, total=total, most=MAX_STRATUM_MARGINALS, key=key)

    def _stratum_marginals(self) -> int:
        visits = {e.name: 1 + len(e.earlier_visits) for e in self.endpoints if isinstance(e, VisitEndpoint)}
        return sum(visits.get(name, 1) for stratum in self.strata or [] for name in stratum.endpoints)

    def _problems(self) -> Iterator[Problem]:
        problems = [
            *(problem.within("dependence") for problem in self.dependence.problems_with(len(self.endpoints))),
            *hierarchy_problems(self.endpoints, self.hierarchy, self.follow_up),
            *(
                problem.within("strata", place)
                for place, stratum in enumerate(self.strata or [])
                for problem in stratum.problems_with(self.endpoints)
            ),
        ]
        yield from problems
        if any(problem.path[0] != "dependence" for problem in problems):
            return
        placed = list(self._placed_endpoints())
        if self.follow_up is None and (needs := self._needs_horizon([endpoint for _, _, endpoint in placed])):
            yield Problem.of(("follow_up",), "missing", "is required, because the design has {needs}", needs=needs)
            return
        timed = {level.endpoint for level in self.levels if level.needs_event_times}
        looks_midway = bool(self.interim and self.interim.at_times)
        faulty = set()
        for path, place, endpoint in placed:
            # A stratum would repeat whatever is wrong with the parts that it does not replace.
            if place in faulty:
                continue
            own = list(endpoint.problems_within(self.follow_up or 1.0))
            if not own and isinstance(endpoint, Count):
                deaths_count = endpoint.is_observed and self.has_terminal_event
                own = list(endpoint.any_event_problems(self.follow_up or 1.0, deaths_count=deaths_count))
            if not own and isinstance(endpoint, Count) and (self.observation_varies or looks_midway or place in timed):
                own = list(self._too_many_events(endpoint))
            yield from (problem.within(*path) for problem in own)
            if own:
                faulty.add(place)
        yield from covariate_problems(self)
        if self.interim:
            yield from self.interim.problems_with(self)

    def _placed_endpoints(self) -> Iterator[tuple[Path, int, Endpoint]]:
        """Each endpoint, and each stratum's version of it, with its field and its place among the endpoints."""
        for place, endpoint in enumerate(self.endpoints):
            yield ("endpoints", place), place, endpoint
            for index, stratum in enumerate(self.strata or []):
                if endpoint.name in stratum.endpoints:
                    yield ("strata", index, "endpoints", endpoint.name), place, stratum.applied_to(endpoint)

    def _too_many_events(self, count: Count) -> Iterator[Problem]:
        if max(arm.mean for arm in count.marginals(self.follow_up)) > MAX_RECURRENT_MEAN:
            verb = "be" if count.control.rate is None else "give a mean of"
            reason = "follow-up is incomplete" if self.observation_varies else "the times of events are compared"
            template = f"must {verb} at most {{most}} in each arm when {reason}"
            yield Problem.of(("control", count.control.given_as), "too_many_events", template, most=MAX_RECURRENT_MEAN)

    def _needs_horizon(self, endpoints: list[Endpoint]) -> str | None:
        for endpoint in endpoints:
            if isinstance(endpoint, TimeToEvent):
                return "a time to event"
            if isinstance(endpoint, VisitEndpoint) and (endpoint.assessed_at or endpoint.earlier_visits):
                return "the time of a visit"
            if isinstance(endpoint, Count) and endpoint.has_rate:
                return "a count given as a rate"
        for level in self.levels:
            if level.within or (level.compare not in (None, "count") and (level.threshold or level.cut)):
                return "a level that is given in units of time"
        if self.crossover and self.crossover.by:
            return "crossover by a given time"
        return "dropout" if self.dropout else "accrual" if self.accrual else None
