"""The mapping form's answers, kept as typed so that an error loses none of them."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from starlette.datastructures import FormData

from forss.limits import MAX_ENDPOINTS
from forss.pilot import ColumnMap
from forss.pilot.column_map import EndpointColumns
from forss_app.pilot.uploads import text_of
from forss_app.wizard.numbers import as_text


def _read(form: FormData, kind: type[Any], prefix: str) -> dict[str, Any]:
    """The text and list-of-text fields of a dataclass."""
    answers: dict[str, Any] = {}
    for each in fields(kind):
        if each.type is str:
            answers[each.name] = text_of(form, prefix + each.name)
        elif each.type == list[str]:
            answers[each.name] = [part for part in form.getlist(prefix + each.name) if isinstance(part, str)]
    return answers


@dataclass
class EndpointAnswers:
    name: str = ""
    type: str = "continuous"
    column: str = ""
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
    labels: list[str] = field(default_factory=list)
    ranks: list[str] = field(default_factory=list)
    follow_up_column: str = ""
    event_time_columns: list[str] = field(default_factory=list)

    def rank_of(self, label: str) -> str:
        return dict(zip(self.labels, self.ranks, strict=False)).get(label, "")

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
            terminal="yes" if columns.terminal else "",
            assessed_at=as_text(columns.assessed_at) if columns.assessed_at else "",
            one=columns.levels[-1] if columns.levels else "",
            labels=columns.levels,
            ranks=[str(rank) for rank in range(1, len(columns.levels) + 1)],
            follow_up_column=columns.follow_up_column or "",
            event_time_columns=columns.event_time_columns,
        )


@dataclass
class Answers:
    sheet: str = ""
    header_row: str = ""
    encoding: str = ""
    decimal: str = ""
    missing_values: str = ""
    arm_column: str = ""
    treatment: str = ""
    control: str = ""
    exclude: list[str] = field(default_factory=list)
    time_unit: str = ""
    follow_up: str = ""
    endpoints: list[EndpointAnswers] = field(default_factory=list)

    @classmethod
    def in_form(cls, form: FormData) -> Self:
        prefixes = [f"e{index}-" for index in range(MAX_ENDPOINTS) if f"e{index}-type" in form]
        endpoints = [EndpointAnswers(**_read(form, EndpointAnswers, prefix)) for prefix in prefixes]
        return cls(**_read(form, cls, ""), endpoints=endpoints)

    @classmethod
    def of(cls, columns: ColumnMap) -> Self:
        answers = cls(time_unit=columns.time_unit or "", endpoints=list(map(EndpointAnswers.of, columns.endpoints)))
        if arm := columns.arm:
            answers.arm_column, answers.treatment, answers.control = arm.column, arm.treatment, arm.control
        return answers

    def as_fields(self) -> list[tuple[str, str]]:
        """The names and values from which `in_form` gives these answers back."""
        parts: list[tuple[str, Any]] = [("", self), *((f"e{i}-", each) for i, each in enumerate(self.endpoints))]
        return [
            (prefix + name, item)
            for prefix, part in parts
            for name, value in vars(part).items()
            for item in ([value] if isinstance(value, str) else value)
            if isinstance(item, str)
        ]

    def rearrange(self, action: str) -> str | None:
        """Add, remove or move an endpoint as a button asks. Returns the control that should then have the focus."""
        verb, _, number = action.partition("-")
        if verb == "add" and len(self.endpoints) < MAX_ENDPOINTS:
            self.endpoints.append(EndpointAnswers())
            return f"e{len(self.endpoints) - 1}-name"
        if verb not in ("remove", "up", "down") or number not in map(str, range(len(self.endpoints))):
            return None
        index = int(number)
        endpoint = self.endpoints.pop(index)
        if verb != "remove":
            index = max(index - 1, 0) if verb == "up" else index + 1
            self.endpoints.insert(index, endpoint)
        return f"e{min(index, len(self.endpoints) - 1)}-name"
