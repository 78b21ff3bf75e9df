"""Something that the reader of a design or a result should know."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Severity: TypeAlias = Literal["warning", "note"]
Section: TypeAlias = Literal[
    "measures", "assumptions", "dependence", "follow-up", "strata", "interim", "scenarios", "studies", "simulation",
    "convergence", "reported",
]  # fmt: skip


class Finding(BaseModel):
    model_config = ConfigDict(frozen=True)

    code: str = Field(description="The kind of finding. Codes are stable; messages may be reworded.")
    severity: Severity = Field(description="A warning could change a decision. A note explains a figure.")
    fields: list[str] = Field(description="The parts of the design concerned, such as `endpoints[1].assessed_at`.")
    message: str
    section: Section = Field(description="The part of a result that it belongs with.")
