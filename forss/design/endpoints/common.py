"""What all types of endpoint share."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from forss.design.base import ONLY_WHEN, REQUIRED_WHEN, Name, Part, Text, refuse
from forss.design.quantities import Quantity, Unit
from forss.marginals import Arms, Marginal
from forss.problems import Problem

Better: TypeAlias = Literal["higher", "lower"]
ARM_KEYS = ("control", "effect", "treatment")
EVENT_RATE = Quantity("event rate", "rate", "event_rate", form="rate", hint="For one patient: 5 per 100 is 0.05.")


def threshold_in(unit: Unit) -> Quantity:
    return Quantity("threshold", unit, "rule", span="from_zero", hint="A difference up to this is a tie.")


class BaseEndpoint(Part):
    name: Name
    better: Better = Field(description="Which values are better. For a time to event, higher means later.")
    figures: Literal["underlying", "observed"] = Field(
        "underlying", description="Whether they are as if nobody died, or as the living show them in a paper."
    )
    source: Text | None = Field(None, description="Where the numbers come from.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("effect", "treatment")
        self._check_arms()
        return self

    @property
    def is_observed(self) -> bool:
        return self.figures == "observed"

    @property
    def is_terminal(self) -> bool:
        return bool(getattr(self, "terminal", False))

    def visits(self) -> list[Self]:
        """Each visit as an endpoint of its own, in order of time. An endpoint with no visits is its own."""
        return [self]

    @abstractmethod
    def _check_arms(self) -> None: ...

    @abstractmethod
    def marginals(self, follow_up: float | None = None) -> Arms[Marginal]:
        """The distribution in each arm, with the figures read as underlying. Times and rates need the horizon."""

    @abstractmethod
    def problems_within(self, follow_up: float) -> Iterator[Problem]:
        """What is wrong only once the horizon is known."""

    def with_arms(self, arms: Mapping[str, Any], **other_keys: Any) -> Self:
        """This endpoint with another `control`, `effect` or `treatment`, as in a stratum or at an earlier visit."""
        given = {key: arms[key] for key in ARM_KEYS if arms.get(key) is not None}
        replaced = {"effect", "treatment"} if given.keys() - {"control"} else set()
        kept = {key: getattr(self, key) for key in self.model_fields_set - replaced}
        return self.model_validate(kept | given | other_keys)

    def _check_extra_parameter(self, parameter: str, distribution: str, wanted: bool) -> None:
        """`parameter` belongs to one distribution, whose control arm must have it."""
        for arm in ("control", "treatment"):
            given = getattr(getattr(self, arm), parameter, None) is not None
            if given and not wanted:
                refuse((arm, parameter), "only_when", ONLY_WHEN, key="distribution", choice=distribution)
            if wanted and not given and arm == "control":
                refuse((arm, parameter), "required_when", REQUIRED_WHEN, key="distribution", choice=distribution)
