"""What a paper would print: the figures of those still alive, if nobody left, switched or missed a visit."""

from typing import Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from forss.result.base import Record


class ReportedArm(Record):
    """Only the figures that the endpoint's type has. Values are after rounding and limits."""

    event_probability: float | None = Field(None, description="Kaplan-Meier, by the end of follow-up.")
    rate: float | None = Field(None, description="Events over time at risk: first events, or all of a count's.")
    mean: float | None = None
    sd: float | None = None
    median: float | None = Field(None, description="Left out for a time to event that does not reach it.")
    quartiles: list[float] | None = None
    any_event: float | None = None
    probability: float | None = None
    probabilities: list[float] | None = None

    @model_serializer(mode="wrap")
    def _only_what_applies(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the model's JSON schema.
        return {key: value for key, value in serialize(self).items() if value is not None}


class Difference(Record):
    """An underlying figure that a paper would print more than 5% away from what was typed."""

    arm: Literal["control", "treatment", "effect"]
    key: str
    typed: float
    shown: float


class ReportedEndpoint(Record):
    """Of all strata's patients together, at the last visit."""

    name: str
    control: ReportedArm
    treatment: ReportedArm
    hazard_ratio: float | None = Field(None, description="Cox's, at 1:1, for a time to event.")
    differs: list[Difference] = Field([])


class BySurvival(Record):
    """Control patients who have a terminal event during follow-up, beside those who have none."""

    endpoint: int
    figure: Literal["rate", "mean", "probability"] = Field(
        description="Events over time at risk, or the value that they would have had. Categories count from 1."
    )
    died: float
    lived: float
