"""From the mapping form's answers to a column map, with each problem beside the control that caused it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from forss import DesignError, problems_in
from forss.limits import MAX_CATEGORIES
from forss.pilot import ColumnMap, PilotError
from forss.pilot.cells import is_words, key_of
from forss.pilot.column_map import AT_A_VISIT, DISTRIBUTIONS, FileOptions
from forss.pilot.table import FileColumn, Table
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.wizard.numbers import NumberError, parse_number, parse_whole

_CONTROLS = {"event_column": "status_column", "censor_column": "status_column", "levels": "column"}
# Messages name the keys of a column map, where the form has labels.
_LABELS = {
    "missing_values": "codes for missing values, in “How the file is read”",
    "event_values": "values that mark an event",
    "arm.exclude": "arms to leave out",
    " (assessed_at)": "",
    "set decimal": "set the decimal mark, in “How the file is read”,",
    "as censor_column": "as marking censoring",
    "a censor_column": "a column that marks censoring",
}


def in_form_words(message: str) -> str:
    """Quoted text comes from the file, so only its quotation marks change."""
    pattern = '"([^"]*)"|' + "|".join(map(re.escape, _LABELS))
    return re.sub(pattern, lambda found: _LABELS.get(found[0], f"“{found[1]}”"), message)


@dataclass(repr=False)
class Mapping:
    """The form as it stands. `errors` maps a control's id, or "file", to a sentence."""

    answers: Answers
    table: Table | None = None
    errors: dict[str, str] = field(default_factory=dict)
    header_may_be_wrong: bool = False
    _columns: dict[str, FileColumn] = field(default_factory=dict)

    def column(self, name: str) -> FileColumn | None:
        if name not in self._columns and self.table and name in self.table.names:
            self._columns[name] = self.table.at(self.table.names.index(name))
        return self._columns.get(name)

    def labels(self, name: str) -> list[str]:
        """The categories of a column, or none if it has too many to be categories."""
        column = self.column(name)
        if column is None or len(column.values) > MAX_CATEGORIES:
            return []
        spellings = {key_of(column.label(value)): column.label(value) for value in reversed(column.values)}
        return sorted(spellings.values(), key=lambda label: (len(label) if label.isdecimal() else 0, label.casefold()))

    def labels_to_ask(self, endpoint: EndpointAnswers) -> list[str]:
        """The labels of a binary or ordinal endpoint whose meaning or order only the user knows."""
        column = self.column(endpoint.column) if endpoint.type in ("binary", "ordinal") else None
        if column is None or len(column.values) > MAX_CATEGORIES:
            return []
        if endpoint.type == "ordinal":
            return self.labels(endpoint.column) if any(map(is_words, column.values)) else []
        labels = self.labels(endpoint.column)
        return labels if len(labels) == 2 and any(column.answer(value) is None for value in column.values) else []

    def other_arms(self) -> list[str]:
        chosen = (self.answers.treatment, self.answers.control)
        return [label for label in self.labels(self.answers.arm_column) if label not in chosen]

    def file_options(self) -> FileOptions:
        """Without those that are in error."""
        answers = self.answers
        given = {
            "sheet": answers.sheet,
            "header_row": self._number("header_row", "The header row", answers.header_row, parse_whole),
            "encoding": answers.encoding,
            "decimal": answers.decimal,
            "missing_values": [code.strip() for code in re.split(r";|, ", answers.missing_values) if code.strip()],
        }
        try:
            return FileOptions.model_validate(_without_blanks(given))
        except ValidationError as error:
            self.add_problems(error)
            return FileOptions()

    def column_map(self) -> ColumnMap | None:
        answers = self.answers
        if not answers.endpoints:
            self.errors["add"] = "Add at least one endpoint"
        given = self.file_options().model_dump(exclude_defaults=True) | {
            "arm": self._arm() if answers.arm_column else None,
            "endpoints": [self._endpoint(each, index) for index, each in enumerate(answers.endpoints)],
            "time_unit": answers.time_unit,
            "follow_up": self._number("follow_up", "The follow-up", answers.follow_up),
        }
        if not self.errors:
            try:
                return ColumnMap.model_validate(_without_blanks(given))
            except ValidationError as error:
                self.add_problems(error)
        return None

    def add_problems(self, error: ValidationError | DesignError) -> None:
        for problem in problems_in(error):
            message = in_form_words(problem.message)
            match problem.path[1:] if isinstance(error, PilotError) else problem.path:
                case ("endpoints", int(index), str(key), *_):
                    control, subject = f"e{index}-{_CONTROLS.get(key, key)}", f"Endpoint {index + 1}, {key}:"
                case ("arm", str(key), *_):
                    control, subject = "arm_column" if key == "column" else key, f"Arm, {key}:"
                case (str(key), *_) if hasattr(self.answers, key) and key != "endpoints":
                    control, subject = key, key.capitalize()
                case _:
                    control, subject = "file", "In the file," if message.startswith("row ") else "The file"
            self.errors.setdefault(control, f"{subject.replace('_', ' ')} {message}")

    def _number(self, control: str, subject: str, text: str, parse: Callable[[str], float] | None = None) -> Any:
        try:
            return (parse(text) if parse else parse_number(text, percent=False)) if text else None
        except NumberError as error:
            self.errors[control] = f"{subject} {error}"
            return None

    def _ask(self, answered: object, control: str, request: str) -> None:
        if not answered:
            self.errors[control] = request

    def _arm(self) -> dict[str, Any]:
        answers = self.answers
        self._ask(answers.treatment, "treatment", "Choose the value that marks the treatment arm")
        self._ask(answers.control, "control", "Choose the value that marks the control arm")
        arm = {"column": answers.arm_column, "treatment": answers.treatment, "control": answers.control}
        return _without_blanks(arm | {"exclude": [label for label in answers.exclude if label in self.other_arms()]})

    def _endpoint(self, answers: EndpointAnswers, index: int) -> dict[str, Any]:
        prefix, name = f"e{index}-", answers.name or answers.column or f"endpoint {index + 1}"
        self._ask(answers.column, prefix + "column", f"Choose the column that holds {name}")
        self._ask(answers.better, prefix + "better", f"Choose which values of {name} are better")
        given: dict[str, Any] = {"name": name, "type": answers.type, "better": answers.better, "column": answers.column}
        if answers.type != "binary":
            given["threshold"] = self._number(prefix + "threshold", f"The threshold of {name}", answers.threshold)
        if any(answers.type == kind and answers.distribution in known for kind, known in DISTRIBUTIONS.items()):
            given["distribution"] = answers.distribution
        if answers.type in AT_A_VISIT:
            given["assessed_at"] = self._number(
                prefix + "assessed_at", f"The visit time of {name}", answers.assessed_at
            )
        if answers.type == "time_to_event":
            given["terminal"] = bool(answers.terminal) or None
            self._ask(answers.status_column, prefix + "status_column", f"Choose the event column of {name}")
            self._ask(answers.marks, prefix + "marks", f"Say which values mark an event for {name}")
            given["censor_column" if answers.marks == "censoring" else "event_column"] = answers.status_column
            if answers.marks == "values":
                given["event_values"] = [x for x in answers.event_values if x in self.labels(answers.status_column)]
                self._ask(given["event_values"], prefix + "event_values", f"Tick the values that mark {name}")
        elif answers.type == "count":
            given |= {"follow_up_column": answers.follow_up_column, "event_time_columns": answers.event_time_columns}
        elif labels := self.labels_to_ask(answers):
            given["levels"] = self._levels(answers, labels, prefix, name)
        return _without_blanks(given)

    def _levels(self, answers: EndpointAnswers, labels: list[str], prefix: str, name: str) -> list[str]:
        if answers.type == "binary":
            self._ask(answers.one in labels, prefix + "one", f"Choose which value of {name} counts as 1")
            return sorted(labels, key=lambda label: label == answers.one)
        by_rank = {answers.rank_of(label): label for label in labels}
        ranks = [str(rank) for rank in range(1, len(labels) + 1)]
        self._ask(set(by_rank) == set(ranks), prefix + "ranks", f"Give each category of {name} a place of its own")
        return [by_rank.get(rank, "") for rank in ranks]


def _without_blanks(given: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if value not in (None, "", [])}
