"""The design as a whole, and the rules that span its parts."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from forss.design.base import Line, Name, NonNegative, Part, Positive, ProbabilityBelowOne, Text, refuse, refuse_all
from forss.design.dependence import INDEPENDENCE, Dependence
from forss.design.endpoints import Count, Endpoint, TimeToEvent, VisitEndpoint
from forss.design.trial import Reestimation, Simulation, Trial
from forss.design.tuning import Tuning
from forss.limits import MAX_ENDPOINTS, MAX_RECURRENT_MEAN, MAX_SCENARIOS
from forss.problems import Problem

_Endpoints = Annotated[list[Endpoint], Field(min_length=1, max_length=MAX_ENDPOINTS)]


class Dropout(Part):
    """The probability of dropping out by the end of follow-up, exponential in time."""

    control: ProbabilityBelowOne
    treatment: ProbabilityBelowOne


class Accrual(Part):
    """Uniform entry over `duration`; the study ends `minimum_follow_up` after the last patient enters."""

    duration: NonNegative
    minimum_follow_up: NonNegative

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.duration + self.minimum_follow_up == 0:
            refuse("minimum_follow_up", "must be greater than 0 when duration is 0, or nobody is followed")
        return self


class Scenario(Part):
    """A variation of the design. Each key given replaces the design's own; a null dropout or accrual removes it."""

    label: Name
    endpoints: _Endpoints | None = None
    dependence: Dependence | None = None
    follow_up: Positive | None = None
    dropout: Dropout | None = None
    accrual: Accrual | None = None

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Null differs from absent here. A return annotation would replace the model's JSON schema.
        return {field: value for field, value in serialize(self).items() if field in self.model_fields_set}

    def changes(self) -> dict[str, Any]:
        given = {field: getattr(self, field) for field in self.model_fields_set - {"label"}}
        return {field: value for field, value in given.items() if value is not None or field in ("dropout", "accrual")}


class Design(Part):
    """A trial to be sized: its endpoints in order of priority, their dependence, and the test."""

    format_version: Literal[1] = 1
    title: Line | None = None
    notes: Text | None = None
    follow_up: Positive | None = Field(None, description="The horizon S.")
    time_unit: Line | None = Field(None, description="A label for the unit of every time and rate.")
    endpoints: _Endpoints
    dependence: Dependence = INDEPENDENCE
    dropout: Dropout | None = None
    accrual: Accrual | None = None
    trial: Trial
    tuning: Tuning = Tuning()
    scenarios: list[Scenario] = Field([], max_length=MAX_SCENARIOS)
    simulation: Simulation | None = None
    reestimation: Reestimation | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = list(self._problems()) or [
            problem.within("scenarios", index)
            for index, scenario in enumerate(self.scenarios)
            for problem in self.under(scenario)._problems()
        ]
        if problems:
            refuse_all(problems)
        return self

    def to_dict(self) -> dict[str, Any]:
        """The design as it is stored and downloaded: what was given, with its format version."""
        return {"format_version": self.format_version, **self.model_dump(mode="json", exclude_unset=True)}

    def under(self, scenario: Scenario) -> "Design":
        """The plain design that a scenario describes."""
        return self.model_copy(update={**scenario.changes(), "scenarios": [], "simulation": None, "reestimation": None})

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

    def _problems(self) -> Iterator[Problem]:
        for problem in self.dependence.problems_with(len(self.endpoints)):
            yield problem.within("dependence")
        if self.follow_up is None:
            if needs := self._needs_horizon():
                yield Problem(("follow_up",), f"is required, because the design has {needs}")
            return
        for index, endpoint in enumerate(self.endpoints):
            if isinstance(endpoint, VisitEndpoint) and (endpoint.assessed_at or 0) > self.follow_up:
                message = f"is after the end of follow-up; it must be at most follow_up ({self.follow_up:g})"
                yield Problem(("endpoints", index, "assessed_at"), message)
            largest_count = max(arm.mean for arm in endpoint.margins()) if isinstance(endpoint, Count) else 0
            if largest_count > MAX_RECURRENT_MEAN and self.observation_varies:
                message = f"must be at most {MAX_RECURRENT_MEAN} in each arm when follow-up is incomplete"
                yield Problem(("endpoints", index, "control", "mean"), message)

    def _needs_horizon(self) -> str | None:
        for endpoint in self.endpoints:
            if isinstance(endpoint, TimeToEvent):
                return "a time to event"
            if isinstance(endpoint, VisitEndpoint) and endpoint.assessed_at:
                return "a visit time (assessed_at)"
        return "dropout" if self.dropout else "accrual" if self.accrual else None
