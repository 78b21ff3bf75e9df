"""The mapping form's answers, kept as typed so that an error loses none of them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import chain, repeat
from typing import Any, Self

from starlette.datastructures import FormData

from forss.limits import MAX_ENDPOINTS, MAX_LEVELS
from forss.pilot import ColumnMap
from forss.pilot.inspection import EndpointColumns
from forss_app.forms.numbers import as_text

BLANK = "(blank)"


def _read(sent: Mapping[str, list[str]], kind: type[Any], prefix: str) -> dict[str, Any]:
    """The text and list-of-text fields of a dataclass."""
    parts = ((each, sent.get(prefix + each.name, [])) for each in fields(kind) if each.type in (str, list[str]))
    return {each.name: next(iter(texts), "").strip() if each.type is str else texts for each, texts in parts}


@dataclass
class RowChoices:
    """Conditions on rows, side by side. A column that comes twice may have either value."""

    where_columns: list[str] = field(default_factory=list)
    where_values: list[str] = field(default_factory=list)

    @property
    def conditions(self) -> list[tuple[str, str]]:
        values = chain(self.where_values, repeat(""))
        return [(column, value) for column, value in zip(self.where_columns, values, strict=False) if column]

    @property
    def where(self) -> dict[str, list[str]]:
        where: dict[str, list[str]] = {}
        for column, value in self.conditions:
            if value:
                where.setdefault(column, []).append("" if value == BLANK else value)
        return where

    def choose(self, column: str, value: str) -> None:
        self.where_columns.append(column)
        self.where_values.append(value or BLANK)


@dataclass
class LevelAnswers:
    # The endpoint's place, since its name may yet change.
    endpoint: str = ""
    compare: str = ""
    threshold: str = ""
    inclusive: str = ""
    within: str = ""
    cut: str = ""


@dataclass
class EndpointAnswers(RowChoices):
    name: str = ""
    type: str = "continuous"
    column: str = ""
    file: str = ""
    # What a count's column holds: a "total", or the times of rows, of which the ticked "values" or "all" are events.
    counts: str = "total"
    start_column: str = ""
    better: str = ""
    threshold: str = ""
    distribution: str = ""
    status_column: str = ""
    # What the status column marks: "events", "censoring", or the ticked "values".
    marks: str = "events"
    event_values: list[str] = field(default_factory=list)
    terminal: str = ""
    assessed_at: str = ""
    one: str = ""
    # The categories, lowest first.
    levels: list[str] = field(default_factory=list)
    follow_up_column: str = ""
    event_time_columns: list[str] = field(default_factory=list)
    # For each earlier visit of a design: its column, and the value that picks out its rows.
    visit_columns: list[str] = field(default_factory=list)
    visit_rows: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, columns: EndpointColumns) -> Self:
        return cls(
            name=columns.name,
            type=columns.type,
            column=columns.column,
            better=columns.better,
            threshold=as_text(columns.threshold) if columns.threshold else "",
            distribution=columns.distribution or "",
            status_column=columns.censor_column or columns.event_column or "",
            marks="censoring" if columns.censor_column else "values" if columns.event_values else "events",
            event_values=columns.event_values,
            terminal="yes" if columns.terminal else "no",
            assessed_at=as_text(columns.assessed_at) if columns.assessed_at else "",
            one=columns.levels[-1] if columns.levels else "",
            levels=columns.levels,
            follow_up_column=columns.follow_up_column or "",
            event_time_columns=columns.event_time_columns,
        )


@dataclass
class Answers(RowChoices):
    sheet: str = ""
    header_row: str = ""
    encoding: str = ""
    decimal: str = ""
    missing_values: str = ""
    date_order: str = ""
    patient: str = ""
    patient_within: str = ""
    row_per_patient: str = ""
    arm_column: str = ""
    # The column whose values are on offer as the arms.
    arm_column_shown: str = ""
    arm_file: str = ""
    stratum_column: str = ""
    stratum_file: str = ""
    stratification: str = ""
    treatment: str = ""
    control: str = ""
    exclude: list[str] = field(default_factory=list)
    time_unit: str = ""
    follow_up: str = ""
    covariates: list[str] = field(default_factory=list)
    entry_column: str = ""
    refit: str = ""
    look: str = ""
    at: str = ""
    # Stands for the answers whose reading of the files was on the page.
    shown: str = ""
    endpoints: list[EndpointAnswers] = field(default_factory=list)
    levels: list[LevelAnswers] = field(default_factory=list)

    @classmethod
    def in_form(cls, form: FormData) -> Self:
        sent: dict[str, list[str]] = {}
        for name, text in form.multi_items():
            if isinstance(text, str):
                # The controls of one list are numbered, so that each has an id.
                sent.setdefault(re.sub("-[0-9]+$", "", name), []).append(text)
        prefixes = [f"e{index}-" for index in range(MAX_ENDPOINTS) if f"e{index}-column" in sent]
        endpoints = [EndpointAnswers(**_read(sent, EndpointAnswers, prefix)) for prefix in prefixes]
        prefixes = [f"l{index}-" for index in range(MAX_LEVELS) if f"l{index}-endpoint" in sent]
        levels = [LevelAnswers(**_read(sent, LevelAnswers, prefix)) for prefix in prefixes]
        return cls(**_read(sent, cls, ""), endpoints=endpoints, levels=levels)

    @classmethod
    def of(cls, columns: ColumnMap) -> Self:
        answers = cls(time_unit=columns.time_unit or "", endpoints=list(map(EndpointAnswers.of, columns.endpoints)))
        if arm := columns.arm:
            answers.arm_column, answers.treatment, answers.control = arm.column, arm.treatment, arm.control
            answers.arm_column_shown = arm.column
        return answers

    def as_fields(self) -> list[tuple[str, str]]:
        """The names and values from which `in_form` gives these answers back."""
        parts: list[tuple[str, Any]] = [("", self), *((f"e{i}-", each) for i, each in enumerate(self.endpoints))]
        parts += [(f"l{index}-", each) for index, each in enumerate(self.levels)]
        return [
            (prefix + name, item)
            for prefix, part in parts
            for name, value in vars(part).items()
            for item in ([value] if isinstance(value, str) else value)
            if isinstance(item, str)
        ]

    def rearrange(self, action: str) -> str | None:
        """Add, remove or move an endpoint or a level as a button asks. Returns the control that then has the focus."""
        if action.startswith("level-"):
            return self._rearrange_levels(action.removeprefix("level-"))
        if action == "add" and len(self.endpoints) < MAX_ENDPOINTS:
            self.endpoints.append(EndpointAnswers())
            return f"e{len(self.endpoints) - 1}-name"
        places = [str(place) for place in range(len(self.endpoints))]
        if (index := _move(self.endpoints, action)) is None:
            return None
        _move(places, action)
        self.levels = [
            replace(each, endpoint=str(places.index(each.endpoint))) for each in self.levels if each.endpoint in places
        ]
        return f"e{index}-name"

    def _rearrange_levels(self, action: str) -> str | None:
        if action == "add" and len(self.levels) < MAX_LEVELS:
            self.levels = self.levels or [LevelAnswers(str(place)) for place in range(len(self.endpoints))]
            self.levels.append(LevelAnswers())
            return f"l{len(self.levels) - 1}-endpoint"
        index = _move(self.levels, action)
        return None if index is None else f"l{index}-endpoint"


def _move(items: list[Any], action: str) -> int | None:
    """Returns the item's new place, or that of its neighbour if it was removed."""
    verb, _, number = action.partition("-")
    if verb not in ("remove", "up", "down") or number not in map(str, range(len(items))):
        return None
    index = int(number)
    item = items.pop(index)
    if verb != "remove":
        index = max(index - 1, 0) if verb == "up" else index + 1
        items.insert(index, item)
    return min(index, len(items) - 1)
