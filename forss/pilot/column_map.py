"""The column map: which rows and columns of the files hold the arm and each endpoint."""

import math
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from forss.design.base import Flag, Line, Name, NonNegative, Part, Positive, Text, refuse, refuse_all
from forss.design.endpoints import Better
from forss.design.hierarchy import Hierarchy, ResolvedLevel, hierarchy_problems, resolve_levels
from forss.design.pieces import ChangeTimes
from forss.design.trial import Stratification
from forss.limits import MAX_CATEGORIES, MAX_ENDPOINTS, MAX_VISITS
from forss.pilot.tables.cells import key_of
from forss.pilot.tables.dates import DAYS_IN, days_in
from forss.pilot.tables.options import FileOptions, Label, LabelOrBlank, Labels
from forss.pilot.tables.reading import Expected

EndpointType: TypeAlias = Literal["time_to_event", "continuous", "binary", "ordinal", "count"]
AT_A_VISIT: tuple[EndpointType, ...] = ("continuous", "binary", "ordinal")
OVER_TIME: tuple[EndpointType, ...] = ("time_to_event", "count")
DISTRIBUTIONS: dict[EndpointType, tuple[str, ...]] = {
    "time_to_event": ("exponential", "weibull", "piecewise_exponential"),
    "continuous": ("normal", "lognormal"),
    "count": ("poisson", "negative_binomial"),
}
UNITS = [f"{unit}s" for unit in DAYS_IN]
_ONLY_FOR: dict[str, tuple[EndpointType, ...]] = {
    "threshold": ("time_to_event", "continuous", "ordinal", "count"),
    "distribution": tuple(DISTRIBUTIONS),
    "event_column": OVER_TIME,
    "censor_column": ("time_to_event",),
    "event_values": OVER_TIME,
    "start_column": OVER_TIME,
    "terminal": ("time_to_event",),
    "levels": ("binary", "ordinal"),
    "assessed_at": AT_A_VISIT,
    "earlier_visits": AT_A_VISIT,
    "follow_up_column": OVER_TIME,
    "event_time_columns": ("count",),
    "row_per_event": ("count",),
}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_OneOrMore = BeforeValidator(_as_list, json_schema_input_type=str | float | list[str | float])
_Values = Annotated[list[LabelOrBlank], Field(min_length=1, max_length=MAX_CATEGORIES), _OneOrMore]
Where: TypeAlias = Annotated[dict[Label, _Values], Field(max_length=20)]


class SourceColumn(Part):
    column: Label
    file: Label | None = Field(None, description="The name or number of a file, or a sheet, if several disagree.")


class ArmColumn(SourceColumn):
    treatment: Label
    control: Label
    exclude: Labels = Field([], description="Other arms, to be left out without a warning.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if key_of(self.treatment) == key_of(self.control):
            refuse("control", "same_arm", "must differ from treatment")
        if {key_of(self.treatment), key_of(self.control)} & set(map(key_of, self.exclude)):
            refuse("exclude", "same_arm", "must not name the treatment or the control arm")
        return self


class CovariateColumn(SourceColumn):
    name: Name


class VisitColumn(Part):
    """A visit before the last. What it leaves out is as for the endpoint."""

    at: Positive
    column: Label | None = None
    where: Where | None = None


class EndpointColumns(Part):
    name: Name
    type: EndpointType
    better: Better
    column: Label
    file: Label | None = Field(None, description="The name or number of a file, or a sheet, if several disagree.")
    where: Where = Field({}, description="Only rows with these values, or with one of a list.")
    threshold: NonNegative = 0.0
    distribution: Name | None = None
    changes_at: ChangeTimes | None = Field(None, description="Where a piecewise hazard changes; by default, fitted.")
    event_column: Label | None = Field(None, description="1 or Yes where the event was seen.")
    censor_column: Label | None = Field(None, description="0 or No where the event was seen, as in CDISC's CNSR.")
    event_values: Labels = Field([], description="The values of event_column that mark an event.")
    start_column: Label | None = Field(None, description="The date from which times count; they are then dates too.")
    terminal: Flag = False
    levels: list[LabelOrBlank] = Field([], max_length=MAX_CATEGORIES, description="The categories, lowest first.")
    assessed_at: Positive | None = None
    earlier_visits: list[VisitColumn] = Field([], max_length=MAX_VISITS - 1)
    follow_up_column: Label | None = Field(None, description="The time for which each patient was observed.")
    event_time_columns: Labels = Field([], description="The times of the first, second, … event.")
    row_per_event: Flag = Field(False, description="Every row is an event of the count, at the time in column.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for field, types in _ONLY_FOR.items():
            if getattr(self, field) and self.type not in types:
                refuse(field, "not_applicable", "applies only when {type:key} is {types:choice}", types=types)
        if self.distribution and self.distribution not in DISTRIBUTIONS[self.type]:
            refuse("distribution", "not_applicable", "must be {known:choice}", known=DISTRIBUTIONS[self.type])
        if self.changes_at and self.distribution != "piecewise_exponential":
            refuse("changes_at", "not_applicable", "applies only to the {piecewise_exponential:choice} distribution")
        if self.type == "time_to_event":
            self._check_time_to_event()
        if self.type == "count":
            self._check_count()
        times = [*(visit.at for visit in self.earlier_visits), self.assessed_at or math.inf]
        if times != sorted(set(times)):
            refuse("earlier_visits", "out_of_order", "must be in order of time, and before {assessed_at:key}")
        if self.event_values and not self.event_column:
            refuse(
                "event_values",
                "not_applicable",
                "goes with {event_column:key}" + (", not {censor_column:key}" if self.censor_column else ""),
            )
        if len(set(map(key_of, self.levels))) < len(self.levels):
            refuse("levels", "repeated", "must name each category once")
        if "" in map(key_of, self.levels) and self.type != "binary":
            refuse("levels", "blank", "must not be empty: only a binary endpoint can have a blank for a level")
        if self.levels and (len(self.levels) < 2 or (self.type == "binary" and len(self.levels) > 2)):
            refuse(
                "levels",
                "length",
                "must name two values, 0 then 1" if self.type == "binary" else "must name two or more",
            )
        return self

    def _check_time_to_event(self) -> None:
        if self.event_column or self.censor_column or not self.follow_up_column:
            self.require_one_of("event_column", "censor_column")
        if self.terminal and self.better == "lower":
            refuse("terminal", "direction", "marks an event such as death, so {better:key} must be {higher:choice}")

    def _check_count(self) -> None:
        if self.event_time_columns and self.counts_rows:
            refuse(
                "event_time_columns", "conflict", "cannot be given for a count of rows, whose times are in {column:key}"
            )
        if self.row_per_event and self.event_column:
            refuse("row_per_event", "conflict", "cannot be given together with {event_column:key}; keep one of them")
        if (self.event_time_columns or self.row_per_event) and not self.follow_up_column:
            refuse("follow_up_column", "missing", "is required with event times, to compare pairs over shared time")
        if self.start_column and not (self.counts_rows or self.follow_up_column):
            refuse(
                "start_column",
                "not_applicable",
                "applies to a count only with {event_column:key} or {follow_up_column:key}",
            )

    @property
    def counts_rows(self) -> bool:
        return self.type == "count" and bool(self.event_column or self.row_per_event)

    @property
    def column_names(self) -> list[str]:
        others = (self.event_column, self.censor_column, self.start_column, self.follow_up_column)
        earlier = (name for visit in self.visits[:-1] for name in visit.column_names) if self.earlier_visits else ()
        return [self.column, *filter(None, others), *self.event_time_columns, *self.where, *earlier]

    @property
    def time_columns(self) -> list[str]:
        is_timed = self.type == "time_to_event" or self.counts_rows
        return list(filter(None, (self.column if is_timed else None, self.follow_up_column, *self.event_time_columns)))

    @property
    def visits(self) -> list[Self]:
        """Each as an endpoint of its own, in order of time."""
        earlier = (
            visit.model_dump(exclude={"at"}, exclude_none=True) | {"assessed_at": visit.at}
            for visit in self.earlier_visits
        )
        return [self.model_copy(update=own | {"earlier_visits": []}) for own in (*earlier, {})]


class ColumnMap(FileOptions):
    """How to read patients' data: which rows and columns hold the arm and each endpoint.

    Its keys are those of the file that `forss pilot --columns` takes, which the manual lists.

    Examples:
        >>> death = {"name": "Death", "type": "time_to_event", "better": "higher", "column": "days"}
        >>> ColumnMap.model_validate({"endpoints": [death | {"event_column": "died"}]}).column_names
        ['days', 'died']
    """

    notes: Text | None = Field(None, description="Free text, which changes nothing.")
    patient: Annotated[list[Label], Field(min_length=1, max_length=5), _OneOrMore] | None = Field(
        None, description="The identifier, which joins the files and gathers a patient's rows; or several columns."
    )
    row_per_patient: Flag = Field(False, description="Every row is a patient, whatever seems to repeat.")
    where: Where = Field({}, description="Only rows with these values, and only the patients who have such a row.")
    endpoints: list[EndpointColumns] = Field(min_length=1, max_length=MAX_ENDPOINTS)
    arm: ArmColumn | None = None
    hierarchy: Hierarchy | None = Field(None, description="The levels of comparison; by default, each endpoint.")
    stratum: SourceColumn | None = None
    stratification: Stratification = "mantel_haenszel"
    entry_column: Label | None = Field(None, description="When each patient entered: a date, or a time.")
    covariates: list[CovariateColumn] = Field([], max_length=10, description="Baseline values, numbers or text.")
    follow_up: Positive | None = Field(None, description="The draft's horizon; by default the median follow-up.")
    time_unit: Line | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := hierarchy_problems(self.endpoints, self.hierarchy, self.follow_up):
            refuse_all(problems)
        for place, level in enumerate(self.levels):
            count = self.endpoints[level.endpoint]
            if level.needs_event_times and not (count.counts_rows or count.event_time_columns):
                message = "needs the times of the events of {name:text}: give a row or a column for each event"
                key = "within" if level.compare in ("count", "rate") else "compare"
                refuse(("hierarchy", place, key), "needs_event_times", message, name=count.name)
            if level.compare == "rate" and not (count.counts_rows or count.follow_up_column):
                message = "can be {rate:choice} only if {name:text} has a {follow_up_column:key}"
                refuse(("hierarchy", place, "compare"), "needs_follow_up", message, name=count.name)
        if self.stratum is None and self.stratification == "pairs":
            refuse("stratification", "not_applicable", "applies only together with {stratum:key}")
        if self.has_dates and self.days_in_unit is None:
            refuse("time_unit", "unknown_unit", "must be {units}, for dates to be converted to it", units=UNITS)
        if len({each.name for each in self.covariates}) < len(self.covariates):
            refuse("covariates", "repeated", "must each have a name of its own")
        if self.patient and self.row_per_patient:
            refuse("row_per_patient", "conflict", "cannot be given together with {patient:key}; keep one of them")
        return self

    @classmethod
    def found_in(cls, document: Any) -> Self:
        """The map in a JSON document that is one, or holds one under `columns`."""
        wrapped = isinstance(document, dict) and "columns" in document and "endpoints" not in document
        return cls.model_validate(document["columns"] if wrapped else document)

    @property
    def levels(self) -> list[ResolvedLevel]:
        return resolve_levels(self.endpoints, self.hierarchy, self.unit)

    @property
    def has_dates(self) -> bool:
        return any(each.start_column for each in self.endpoints)

    @property
    def unit(self) -> str | None:
        return self.time_unit or ("days" if self.has_dates else None)

    @property
    def days_in_unit(self) -> float | None:
        return days_in(self.unit)

    @property
    def column_names(self) -> list[str]:
        facts = [*(each.column for each in (self.arm, self.stratum, *self.covariates) if each), self.entry_column]
        names = [*(self.patient or []), *self.where, *filter(None, facts)]
        return names + [name for each in self.endpoints for name in each.column_names]

    @property
    def labels(self) -> list[str]:
        labels = [self.arm.treatment, self.arm.control, *self.arm.exclude] if self.arm else []
        labels += [label for each in self.endpoints for label in (*each.levels, *each.event_values)]
        choices = (self.where, *(visit.where for each in self.endpoints for visit in each.visits))
        return labels + [label for where in choices for values in where.values() for label in values]

    @property
    def expected(self) -> Expected:
        return Expected(self.column_names, self.labels, self.patient or ())
