"""The design as a whole, and the rules that span its parts."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from forss.design.base import Flag, Line, Name, OpenProbability, Part, Positive, Text, refuse_all
from forss.design.dependence import INDEPENDENCE, Dependence
from forss.design.endpoints import Count, Endpoint, TimeToEvent, VisitEndpoint
from forss.design.follow_up import Accrual, Crossover, Dropout
from forss.design.hierarchy import Hierarchy, ResolvedLevel, hierarchy_problems, resolve_levels
from forss.design.interim import Interim
from forss.design.strata import Strata, Stratum, shares_of
from forss.design.studies import Detectable, Grid, Influences, Priors, study_problems
from forss.design.trial import Reestimation, Simulation, Trial
from forss.design.tuning import Tuning
from forss.limits import MAX_ENDPOINTS, MAX_RECURRENT_MEAN, MAX_SCENARIOS, MAX_STRATUM_MARGINALS
from forss.problems import Path, Problem

_Endpoints = Annotated[list[Endpoint], Field(min_length=1, max_length=MAX_ENDPOINTS)]
_REMOVABLE = ("dropout", "accrual", "crossover", "hierarchy", "strata")
_STUDIES = ("grid", "detectable", "assurance", "target_assurance", "alternatives", "influences")
QUESTIONS = ("scenarios", "simulation", "reestimation", *_STUDIES)


class Scenario(Part):
    """A variation of the design. Each key given replaces the design's own; null removes an optional one."""

    label: Name
    endpoints: _Endpoints | None = None
    dependence: Dependence | None = None
    follow_up: Positive | None = None
    dropout: Dropout | None = None
    accrual: Accrual | None = None
    crossover: Crossover | None = None
    hierarchy: Hierarchy | None = None
    strata: Strata | None = None

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Null differs from absent here. A return annotation would replace the model's JSON schema.
        return {field: value for field, value in serialize(self).items() if field in self.model_fields_set}

    def changes(self) -> dict[str, Any]:
        given = {field: getattr(self, field) for field in self.model_fields_set - {"label"}}
        return {field: value for field, value in given.items() if value is not None or field in _REMOVABLE}


class Design(Part):
    """A trial to be sized: what is measured, how pairs are compared, and the test."""

    format_version: Literal[1] = 1
    title: Line | None = None
    notes: Text | None = None
    follow_up: Positive | None = Field(None, description="The horizon S.")
    time_unit: Line | None = Field(None, description="A label for the unit of every time and rate.")
    endpoints: _Endpoints
    hierarchy: Hierarchy | None = Field(None, description="The levels of comparison; by default, each endpoint.")
    strata: Strata | None = None
    dependence: Dependence = INDEPENDENCE
    dropout: Dropout | None = None
    accrual: Accrual | None = None
    crossover: Crossover | None = None
    trial: Trial
    interim: Interim | None = None
    tuning: Tuning = Tuning()
    scenarios: list[Scenario] = Field([], max_length=MAX_SCENARIOS)
    simulation: Simulation | None = None
    reestimation: Reestimation | None = None
    grid: Grid | None = None
    detectable: Detectable | None = None
    assurance: Priors | None = None
    target_assurance: OpenProbability | None = Field(None, description="To find a size for; by default trial.power.")
    alternatives: Flag = Field(False, description="Whether to size shorter hierarchies, and the log-rank test.")
    influences: Influences = Field(False, description="Which assumptions move the size most: true, or given ranges.")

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

    def in_stratum(self, stratum: Stratum) -> "Design":
        """The design of one stratum's patients."""
        return self.model_copy(update={"endpoints": list(map(stratum.applied_to, self.endpoints)), "strata": None})

    def by_stratum(self) -> list[tuple[float, "Design"]]:
        """Each stratum's share and design. A design without strata is its own only stratum."""
        if not self.strata:
            return [(1.0, self)]
        return list(zip(shares_of(self.strata), map(self.in_stratum, self.strata), strict=True))

    @property
    def levels(self) -> list[ResolvedLevel]:
        return resolve_levels(self.endpoints, self.hierarchy, self.time_unit)

    @property
    def is_stratified(self) -> bool:
        """Whether pairs are formed within strata."""
        return bool(self.strata) and self.trial.stratification != "none"

    @property
    def stratum_weights(self) -> list[float]:
        """What each stratum counts for in a stratified analysis. They add up to 1."""
        shares = shares_of(self.strata) if self.strata else [1.0]
        weights = [share**2 for share in shares] if self.trial.stratification == "pairs" else shares
        return [weight / sum(weights) for weight in weights]

    @property
    def endpoints_that_matter(self) -> list[int]:
        """The places of those that are compared, or that end observation."""
        compared = {level.endpoint for level in self.levels}
        return [i for i, e in enumerate(self.endpoints) if i in compared or (isinstance(e, TimeToEvent) and e.terminal)]

    def arms_differ_on(self, place: int) -> bool:
        """Whether the treatment changes that endpoint, in any stratum and at any visit."""
        endpoint = self.endpoints[place]
        versions = [stratum.applied_to(endpoint) for stratum in self.strata] if self.strata else [endpoint]
        visits = (visit for e in versions for visit in (e.visits() if isinstance(e, VisitEndpoint) else [e]))
        return any(control != treatment for control, treatment in (v.marginals(self.follow_up) for v in visits))

    @property
    def arms_are_alike(self) -> bool:
        return not any(map(self.arms_differ_on, self.endpoints_that_matter))

    @property
    def loses_patients(self) -> bool:
        """Whether dropout or the end of the study stops anyone's observation before the horizon."""
        drops_out = self.dropout is not None and self.dropout.control + self.dropout.treatment > 0
        return drops_out or (self.accrual is not None and self.accrual.minimum_follow_up < (self.follow_up or 0))

    @property
    def observation_varies(self) -> bool:
        """Whether patients are observed for different lengths of time."""
        return self.loses_patients or any(isinstance(e, TimeToEvent) and e.terminal for e in self.endpoints)

    @property
    def misses_visits(self) -> bool:
        return any(isinstance(endpoint, VisitEndpoint) and endpoint.missing > 0 for endpoint in self.endpoints)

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
            if not own and isinstance(endpoint, Count) and (self.observation_varies or looks_midway or place in timed):
                own = list(self._too_many_events(endpoint))
            yield from (problem.within(*path) for problem in own)
            if own:
                faulty.add(place)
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
        return "dropout" if self.dropout else "accrual" if self.accrual else None
