"""The column map: which columns of a file hold the arm and each endpoint."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from forss.design.base import Flag, Line, Name, NonNegative, Numeric, Part, Positive, either, refuse
from forss.design.endpoints import Better
from forss.limits import MAX_CATEGORIES, MAX_ENDPOINTS
from forss.pilot.cells import key_of

EndpointType: TypeAlias = Literal["time_to_event", "continuous", "binary", "ordinal", "count"]
AT_A_VISIT: tuple[EndpointType, ...] = ("continuous", "binary", "ordinal")
DISTRIBUTIONS: dict[EndpointType, tuple[str, ...]] = {
    "time_to_event": ("exponential", "weibull"),
    "continuous": ("normal", "lognormal"),
    "count": ("poisson", "negative_binomial"),
}
_ONLY_FOR: dict[str, tuple[EndpointType, ...]] = {
    "threshold": ("time_to_event", "continuous", "ordinal", "count"),
    "distribution": tuple(DISTRIBUTIONS),
    "event_column": ("time_to_event",),
    "censor_column": ("time_to_event",),
    "event_values": ("time_to_event",),
    "terminal": ("time_to_event",),
    "levels": ("binary", "ordinal"),
    "assessed_at": AT_A_VISIT,
    "follow_up_column": ("count",),
    "event_time_columns": ("count",),
}


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Label = Annotated[Name, BeforeValidator(_as_text, json_schema_input_type=str | float | bool)]
Labels = Annotated[list[Label], Field(max_length=MAX_CATEGORIES)]


class ArmColumn(Part):
    column: Label
    treatment: Label
    control: Label
    exclude: Labels = Field([], description="Other arms, to be left out without a warning.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if key_of(self.treatment) == key_of(self.control):
            refuse("control", "must differ from treatment")
        if {key_of(self.treatment), key_of(self.control)} & set(map(key_of, self.exclude)):
            refuse("exclude", "must not name the treatment or the control arm")
        return self


class EndpointColumns(Part):
    name: Name
    type: EndpointType
    better: Better
    column: Label
    threshold: NonNegative = 0.0
    distribution: Name | None = None
    event_column: Label | None = Field(None, description="1 or Yes where the event was seen.")
    censor_column: Label | None = Field(None, description="0 or No where the event was seen, as in CDISC's CNSR.")
    event_values: Labels = Field([], description="The values of event_column that mark an event.")
    terminal: Flag = False
    levels: Labels = Field([], description="The categories, lowest first.")
    assessed_at: Positive | None = None
    follow_up_column: Label | None = Field(None, description="The time for which each patient's events were counted.")
    event_time_columns: Labels = Field([], description="The times of the first, second, … event.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field, types in _ONLY_FOR.items():
            if getattr(self, field) and self.type not in types:
                refuse(field, f"applies only when type is {either(types)}")
        if self.distribution and self.distribution not in DISTRIBUTIONS[self.type]:
            refuse("distribution", f"must be {either(DISTRIBUTIONS[self.type])}")
        if self.type == "time_to_event":
            self._check_events()
        if self.event_time_columns and not self.follow_up_column:
            refuse("follow_up_column", "is required with event times, to compare a pair over the time it shares")
        if len(set(map(key_of, self.levels))) < len(self.levels):
            refuse("levels", "must name each category once")
        if self.levels and (len(self.levels) < 2 or (self.type == "binary" and len(self.levels) > 2)):
            refuse("levels", "must name two values, 0 then 1" if self.type == "binary" else "must name two or more")
        return self

    def _check_events(self) -> None:
        self.require_one_of("event_column", "censor_column")
        if self.event_values and self.censor_column:
            refuse("event_values", "goes with event_column, not censor_column")
        if self.terminal and self.better == "lower":
            refuse("terminal", "marks an event such as death, so later must be better: set better to higher")


class FileOptions(Part):
    """What to say where a file does not speak for itself."""

    sheet: Label | None = Field(None, description="The sheet of a workbook.")
    header_row: Annotated[int, Field(ge=1, le=1_000_000), Numeric] | None = None
    encoding: Name | None = Field(None, description="The encoding of a file that is not Unicode, such as cp1251.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    missing_values: Labels = Field([], description="Further codes for a missing value, such as -99.")


class ColumnMap(FileOptions):
    """How to read a file with one row a patient."""

    endpoints: list[EndpointColumns] = Field(min_length=1, max_length=MAX_ENDPOINTS)
    arm: ArmColumn | None = None
    follow_up: Positive | None = Field(None, description="The draft's horizon; by default the median follow-up.")
    time_unit: Line | None = None

    @classmethod
    def found_in(cls, document: Any) -> Self:
        """The map in a JSON document that is one, or holds one under `columns`."""
        wrapped = isinstance(document, dict) and "columns" in document and "endpoints" not in document
        return cls.model_validate(document["columns"] if wrapped else document)

    @property
    def column_names(self) -> list[str]:
        names = [self.arm.column if self.arm else None]
        for each in self.endpoints:
            names += [each.column, each.event_column, each.censor_column, each.follow_up_column]
            names += each.event_time_columns
        return [name for name in names if name]

    @property
    def labels(self) -> list[str]:
        labels = [self.arm.treatment, self.arm.control, *self.arm.exclude] if self.arm else []
        return labels + [label for each in self.endpoints for label in (*each.levels, *each.event_values)]
