"""What is learnt from pilot data."""

from typing import Literal, TypeAlias

from pydantic import Field, SerializerFunctionWrapHandler, field_serializer

from forss.analysis.observed import Analysis
from forss.design import Design
from forss.result import Matrix, Record

Group: TypeAlias = Literal["control", "treatment", "pooled"]
FigureUnit: TypeAlias = Literal["share", "number", "correlation"]


class FileData(Record):
    name: str | None = Field(description="Null if there is only one table.")
    rows: int
    used: int
    left_out: dict[str, int] = Field(description="The other rows, by reason.")


class StratumData(Record):
    label: str
    patients: int
    n_treatment: int | None = Field(description="Only with an arm column.")


class GroupFit(Record):
    group: Group
    observed: list[float | None] = Field(description="Null after the last patient's follow-up.")
    fitted: list[float]


class Fit(Record):
    """A fitted margin beside the data."""

    kind: Literal["kaplan_meier", "histogram", "bars"]
    at: list[float] = Field(description="The times of the shares with the event, the edges of the bins, or the bars.")
    labels: list[str] = Field([], description="Of the bars.")
    groups: list[GroupFit]
    better: str | None = Field(None, description="A distribution that fits clearly better.")
    chosen: str | None = Field(None, description="The distribution that was taken unasked, as it fits clearly better.")


class EndpointData(Record):
    name: str
    reading: str = Field(description="How the columns were understood.")
    rows: int = Field(description="Patients with a value, on whom the margins rest.")
    missing: int
    events: int | None = Field(description="Events seen, for a time to event or a count.")
    median: float | None = Field(None, description="Of the values or times as read, censored or not.")
    lowest: float | None = None
    highest: float | None = None
    categories: dict[str, int] = Field({}, description="The patients in each, for a binary or ordinal endpoint.")
    fit: Fit | None = Field(None, description="Only for a draft.")


class LevelShares(Record):
    """Shares of all pairs. Without arms, the file's patients are compared with each other."""

    name: str
    file_win: float
    file_loss: float
    draft_win: float
    draft_loss: float
    error: float = Field(description="The larger standard error of the file's two shares.")
    differs: bool = Field(description="Whether the draft is further off than chance allows.")


class LevelFit(Record):
    """The file's wins and losses up to the draft's horizon, beside the draft's."""

    levels: list[LevelShares]
    differs: bool
    verdict: str


class FigureComparison(Record):
    """A figure of the control arm, or of the dependence."""

    name: str
    unit: FigureUnit
    planned: float
    seen: float | None = None
    lower: float | None = None
    upper: float | None = None
    used: bool = Field(False, description="Whether the new size rests on what was seen.")
    contradicts: bool = Field(False, description="Whether what was seen is further from the plan than chance allows.")
    change: int | None = Field(None, description="The treated patients that it adds, after the figures before it.")
    reason: str | None = Field(None, description="Why the data cannot show it.")


class Reestimate(Record):
    """Sizes are of the treatment arm, to about 0.5%. The limits are those of a 95% interval."""

    refit_margins: bool
    planned_n_treatment: int | None
    n_treatment: int | None
    lower: int | None
    upper: int | None
    few_data: bool = Field(description="If so, the interval leads and no cut is advised.")
    advised_n_treatment: int | None
    verdict: str
    figures: list[FigureComparison]


class PilotReport(Record):
    """What `analyse` learns from the data. It holds summaries only, never a patient's row.

    Examples:
        >>> from forss.pilot import ColumnMap, analyse
        >>> score = {"name": "Score", "type": "continuous", "better": "higher", "column": "score"}
        >>> report = analyse(b"id,score\\n1,4\\n2,6\\n3,11\\n", ColumnMap.model_validate({"endpoints": [score]}))
        >>> report.patients, report.endpoints[0].median, report.design.endpoints[0].control.mean
        (3, 6.0, 7.0)
    """

    patients: int
    concordance: Matrix = Field(description="Both arms pooled, in the order of the column map; null where undefined.")
    analysis: Analysis | None = Field(None, description="Only with an arm column.", exclude_if=lambda it: it is None)
    design: Design = Field(description="A draft, or the given design with what the data show.")
    concordance_rows: list[list[int]] = Field(description="The patients behind each concordance.")
    endpoints: list[EndpointData]
    warnings: list[str]
    notes: list[str] = Field(description="What was skipped or assumed.")
    files: list[FileData] = Field([], description="The rows used and left out.")
    strata: list[StratumData] = Field([], description="Only with a stratum column.")
    pairs: int | None = Field(None, description="The pairs compared, among which `analysis` counts wins and losses.")
    level_fit: LevelFit | None = Field(None, description="Only for a draft.")
    reestimate: Reestimate | None = Field(None, description="Only with a given design, and no arm column.")

    @field_serializer("design", mode="wrap")
    def _as_stored(self, design: Design, _serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the design's JSON schema.
        return design.to_dict()
