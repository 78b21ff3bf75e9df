"""The keys of a design that describe the trial."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from forss.design.base import Line, Name, Part, Positive, Text
from forss.design.covariates import Covariates
from forss.design.dependence import INDEPENDENCE, Dependence
from forss.design.endpoints import Continuous, Endpoint, VisitEndpoint
from forss.design.follow_up import Accrual, Crossover, Dropout
from forss.design.hierarchy import Hierarchy, ResolvedLevel, resolve_levels
from forss.design.interim import Interim
from forss.design.quantities import Quantity
from forss.design.strata import Strata, Stratum, shares_of
from forss.design.trial import Reestimation, Simulation, Trial
from forss.design.tuning import Tuning
from forss.limits import MAX_ENDPOINTS, MAX_SCENARIOS

_Endpoints = Annotated[list[Endpoint], Field(min_length=1, max_length=MAX_ENDPOINTS)]
_REMOVABLE = ("dropout", "accrual", "crossover", "hierarchy", "strata", "covariates")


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
    covariates: Covariates | None = None

    @model_serializer(mode="wrap")
    def _only_what_was_given(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # Null differs from absent here. A return annotation would replace the model's JSON schema.
        return {field: value for field, value in serialize(self).items() if field in self.model_fields_set}

    def changes(self) -> dict[str, Any]:
        given = {field: getattr(self, field) for field in self.model_fields_set - {"label"}}
        return {field: value for field, value in given.items() if value is not None or field in _REMOVABLE}


class Assumptions(Part):
    """Everything in a design but its studies, and what follows from it."""

    format_version: Literal[1] = 1
    title: Line | None = None
    notes: Text | None = None
    cautions: list[Text] = Field([], max_length=50, description="What the data behind it left in doubt, as warnings.")
    follow_up: Annotated[Positive | None, Quantity("length of follow-up", "time", "time")] = Field(
        None, description="The horizon S."
    )
    time_unit: Line | None = Field(None, description="A label for the unit of every time and rate.")
    endpoints: _Endpoints
    hierarchy: Hierarchy | None = Field(None, description="The levels of comparison; by default, each endpoint.")
    strata: Strata | None = None
    dependence: Dependence = INDEPENDENCE
    covariates: Covariates | None = Field(None, description="Baseline covariates, which the Wald test adjusts for.")
    dropout: Dropout | None = None
    accrual: Accrual | None = None
    crossover: Crossover | None = None
    trial: Trial
    interim: Interim | None = None
    tuning: Tuning = Tuning()
    scenarios: list[Scenario] = Field([], max_length=MAX_SCENARIOS)
    simulation: Simulation | None = None
    reestimation: Reestimation | None = None

    def in_stratum(self, stratum: Stratum) -> Self:
        """The design of one stratum's patients."""
        return self.model_copy(update={"endpoints": list(map(stratum.applied_to, self.endpoints)), "strata": None})

    def read_as_observed(self) -> Self:
        """With the figures of every endpoint that does not say how to read them as observed, in scenarios too."""
        update: dict[str, Any] = {"endpoints": _as_observed(self.endpoints)}
        if self.scenarios:
            update["scenarios"] = [
                each.model_copy(update={"endpoints": _as_observed(each.endpoints)}) if each.endpoints else each
                for each in self.scenarios
            ]
        return self.model_copy(update=update)

    def by_stratum(self) -> list[tuple[float, Self]]:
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
        return [i for i, e in enumerate(self.endpoints) if i in compared or e.is_terminal]

    def arms_differ_on(self, place: int) -> bool:
        """Whether the treatment changes that endpoint, in any stratum and at any visit."""
        versions = [stratum.applied_to(self.endpoints[place]) for stratum in self.strata or []]
        visits = (visit for each in versions or [self.endpoints[place]] for visit in each.visits())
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
        return self.loses_patients or self.has_terminal_event

    @property
    def has_terminal_event(self) -> bool:
        return any(endpoint.is_terminal for endpoint in self.endpoints)

    @property
    def has_observed_figures(self) -> bool:
        """Whether some figures are observed ones that may differ from the underlying: by deaths, rounding or limits."""
        terminal = [endpoint for endpoint in self.endpoints if endpoint.is_terminal]
        return any(
            any(other is not e for other in terminal) or (isinstance(e, Continuous) and bool(e.round_to or e.limits))
            for e in self.endpoints
            if e.is_observed
        )

    @property
    def misses_visits(self) -> bool:
        return any(isinstance(endpoint, VisitEndpoint) and any(endpoint.missing_by_arm) for endpoint in self.endpoints)


def _as_observed(endpoints: list[Endpoint]) -> list[Endpoint]:
    """A lone terminal event is the same either way."""
    terminal = [each for each in endpoints if each.is_terminal]
    return [
        e if "figures" in e.model_fields_set or terminal == [e] else e.model_copy(update={"figures": "observed"})
        for e in endpoints
    ]
