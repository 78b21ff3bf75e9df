"""Each stratum's own figures, and what stratifying is worth."""

from pydantic import Field

from forss.design import Measure
from forss.result.base import Record
from forss.result.pairs import Hypothesis


class StratumMeasure(Record):
    value: float | None
    value_se: float | None


class StratumResult(Record):
    label: str
    share: float
    weight: float | None = Field(description="Its weight in the pooled shares; null if the analysis is unstratified.")
    n_treatment: float | None = Field(description="The treated patients to be expected in it, at the planned size.")
    n_control: float | None
    alternative: Hypothesis
    null: Hypothesis
    measures: dict[Measure, StratumMeasure]


class Unstratified(Record):
    """The same trial, analysed with `stratification: none`."""

    n_treatment: int | None
    n_control: int | None
    power: float | None = Field(description="At the planned size.")
    value: float | None = Field(description="The headline measure over all pairs.")
    patients_saved: int | None = Field(description="By stratifying, in both arms together; negative if it costs some.")
