"""From the mapping form's answers to a column map, with each problem beside the control that caused it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from forss import DesignError, problems_in
from forss.pilot import ColumnMap
from forss.pilot.column_map import AT_A_VISIT, DISTRIBUTIONS
from forss.pilot.tables.options import FileOptions
from forss_app.forms.numbers import NumberError, parse_whole
from forss_app.forms.units import measured_in, time_in
from forss_app.pilot.answers import Answers, EndpointAnswers, LevelAnswers, RowChoices
from forss_app.pilot.guessing.columns import DEATH
from forss_app.pilot.lookup import Lookup

_CONTROLS = {"event_column": "status_column", "censor_column": "status_column", "levels": "column"}
_READING = "in “How the file is read”"
# Messages name the keys of a column map, where the form has labels.
_LABELS = {
    "missing_values": f"codes for missing values, {_READING}",
    "event_values": "values that mark an event",
    "arm.exclude": "arms to leave out",
    " (assessed_at)": "",
    " (set distribution to weibull)": "",
    " (set distribution to piecewise_exponential)": "",
    " (set distribution to lognormal)": "",
    "set decimal": f"set the decimal mark, {_READING},",
    "set date_order": f"set the order of dates, {_READING},",
    "as censor_column": "as marking censoring",
    "a censor_column": "a column that marks censoring",
    "Set patient to": "Under “Patients”, set the identifier to",
    "add that column to patient": "say so under “Patients”",
    "set row_per_patient if": "tick that",
    "set file to": "choose",
    " with where": " under “Only rows where”",
    "endpoint's where": "endpoint",
    "start_column": "column of start dates",
    "follow_up_column": "follow-up column",
}


def in_form_words(message: str) -> str:
    """Quoted text comes from the file, so only its quotation marks change."""
    pattern = '"([^"]*)"|' + "|".join(map(re.escape, _LABELS))
    return re.sub(pattern, lambda found: _LABELS.get(found[0], f"“{found[1]}”"), message)


@dataclass(repr=False)
class Mapping:
    """The form as it stands. `errors` maps a control's id, or "file", to a sentence."""

    answers: Answers
    data: Lookup = field(default_factory=Lookup)
    errors: dict[str, str] = field(default_factory=dict)
    header_may_be_wrong: bool = False
    # A plan settles all but where each endpoint is.
    has_plan: bool = False

    def other_arms(self) -> list[str]:
        chosen = (self.answers.treatment, self.answers.control)
        return [label for label in self.data.labels(self.answers.arm_column) if label not in chosen]

    def file_options(self) -> FileOptions:
        """Without those that are in error."""
        answers = self.answers
        given = {
            "sheet": answers.sheet,
            "header_row": self._number("header_row", "The header row", answers.header_row, parse_whole),
            "encoding": answers.encoding,
            "decimal": answers.decimal,
            "date_order": answers.date_order,
            "missing_values": [code.strip() for code in re.split(r";|, ", answers.missing_values) if code.strip()],
        }
        try:
            return FileOptions.model_validate(_without_blanks(given))
        except ValidationError as error:
            self.add_problems(error)
            return FileOptions()

    def column_map(self) -> ColumnMap | None:
        answers, tables = self.answers, self.data.tables
        if not answers.endpoints:
            self.errors["add"] = "Add at least one endpoint"
        stratum = {"column": answers.stratum_column, "file": self._file(answers.stratum_file, answers.stratum_column)}
        endpoints = [self._endpoint(each, index) for index, each in enumerate(answers.endpoints)]
        given = self.file_options().model_dump(exclude_defaults=True) | {
            "patient": [name for name in (answers.patient_within, answers.patient) if name and answers.patient],
            "row_per_patient": bool(answers.row_per_patient and not answers.patient) or None,
            "where": self._where(answers, "where"),
            "arm": self._arm() if answers.arm_column else None,
            "endpoints": endpoints,
            "hierarchy": [self._level(each, index, endpoints) for index, each in enumerate(answers.levels)],
            "stratum": _without_blanks(stratum),
            "stratification": answers.stratum_column and answers.stratification,
            "time_unit": answers.time_unit,
            "follow_up": self._number("follow_up", "The follow-up", answers.follow_up, self._time),
        }
        if len(tables) == 1 and self.data.sheets:
            # The map must find the sheet that was previewed, even if another has the same columns.
            given["sheet"] = tables[0].grid.sheet
        if not self.errors:
            try:
                return ColumnMap.model_validate(_without_blanks(given))
            except ValidationError as error:
                self.add_problems(error)
        return None

    def add_problems(self, error: ValidationError | DesignError) -> None:
        for problem in problems_in(error):
            message = in_form_words(problem.message)
            match problem.path[1:] if problem.path[:1] in (("columns",), ("file",)) else problem.path:
                case ("endpoints", int(index), str(key), *_):
                    control, subject = f"e{index}-{_CONTROLS.get(key, key)}", f"Endpoint {index + 1}, {key}:"
                case ("hierarchy", int(index), str(key), *_):
                    control, subject = f"l{index}-{key}", f"Level {index + 1}, {key}:"
                case ("arm", str(key), *_):
                    control, subject = f"arm_{key}" if key in ("column", "file") else key, f"Arm, {key}:"
                case ("stratum", *_):
                    control, subject = "stratum_column", "Stratum:"
                case ("where", *_):
                    control, subject = "where", "The choice of rows"
                case ("patient", *_):
                    control, subject = "patient", "The identifier"
                case (str(key), *_) if hasattr(self.answers, key) and key != "endpoints":
                    control, subject = key, key.capitalize()
                case _ if problem.path[:1] == ("file",):
                    control, subject = "file", "In the file," if message.startswith("row ") else "The file"
                case _:
                    control, subject = "file", f"The design cannot be used: {problem.field}"
            self.errors.setdefault(control, f"{subject.replace('_', ' ')} {message}")

    def _number(self, control: str, subject: str, text: str, parse: Callable[[str], float]) -> Any:
        try:
            return parse(text) if text else None
        except NumberError as error:
            self.errors[control] = f"{subject} {error}"
            return None

    def _time(self, text: str) -> float:
        return float(time_in(self.answers.time_unit or None).read(text))

    def _reader(self, is_time: bool) -> Callable[[str], float]:
        return self._time if is_time else measured_in("").read

    def _ask(self, answered: object, control: str, request: str) -> None:
        if not answered:
            self.errors[control] = request

    def _file(self, file: str, column: str) -> str:
        files = self.data.files_with(column)
        return file if len(files) > 1 and file in files else ""

    def _where(self, choices: RowChoices, control: str) -> dict[str, list[str]]:
        for column, value in choices.conditions:
            self._ask(value, control, f"Choose the value of “{column}” in the rows to use")
        return choices.where

    def _arm(self) -> dict[str, Any]:
        answers = self.answers
        self._ask(answers.treatment, "treatment", "Choose the value that marks the treatment arm")
        self._ask(answers.control, "control", "Choose the value that marks the control arm")
        arm = {"column": answers.arm_column, "treatment": answers.treatment, "control": answers.control}
        exclude = [label for label in answers.exclude if label in self.other_arms()]
        return _without_blanks(arm | {"exclude": exclude, "file": self._file(answers.arm_file, answers.arm_column)})

    def _level(self, answers: LevelAnswers, index: int, endpoints: list[dict[str, Any]]) -> dict[str, Any]:
        endpoint = next((each for place, each in enumerate(endpoints) if str(place) == answers.endpoint), {})
        self._ask(endpoint, f"l{index}-endpoint", f"Choose the endpoint of level {index + 1}, or remove the level")
        given = {
            "endpoint": endpoint.get("name"),
            "compare": answers.compare,
            "inclusive": bool(answers.inclusive) or None,
        }
        is_timed = endpoint.get("type") == "time_to_event" or answers.compare in ("first_event", "last_event")
        for key, subject in (("threshold", "threshold"), ("within", "window"), ("cut", "responder cut")):
            read, control = self._reader(is_timed or key == "within"), f"l{index}-{key}"
            given[key] = self._number(control, f"The {subject} of level {index + 1}", getattr(answers, key), read)
        return _without_blanks(given)

    def _endpoint(self, answers: EndpointAnswers, index: int) -> dict[str, Any]:
        prefix, name = f"e{index}-", answers.name or answers.column or f"endpoint {index + 1}"
        self._ask(answers.column, prefix + "column", f"Choose the column that holds {name}")
        self._ask(answers.better, prefix + "better", f"Choose which values of {name} are better")
        given: dict[str, Any] = {"name": name, "type": answers.type, "better": answers.better, "column": answers.column}
        given |= {"file": self._file(answers.file, answers.column), "where": self._where(answers, prefix + "where")}
        if answers.type != "binary":
            read, control = self._reader(answers.type == "time_to_event"), prefix + "threshold"
            given["threshold"] = self._number(control, f"The threshold of {name}", answers.threshold, read)
        if any(answers.type == kind and answers.distribution in known for kind, known in DISTRIBUTIONS.items()):
            given["distribution"] = answers.distribution
        if answers.type in AT_A_VISIT:
            given["assessed_at"] = self._number(
                prefix + "assessed_at", f"The visit time of {name}", answers.assessed_at, self._time
            )
            if labels := self.data.labels_to_ask(answers):
                given["levels"] = self._levels(answers, labels, prefix, name)
        else:
            given |= {"start_column": answers.start_column, "follow_up_column": answers.follow_up_column}
            given |= self._over_time(answers, prefix, name)
        return _without_blanks(given)

    def _over_time(self, answers: EndpointAnswers, prefix: str, name: str) -> dict[str, Any]:
        is_count = answers.type == "count"
        if is_count and answers.counts != "values":
            return (
                {"row_per_event": True}
                if answers.counts == "all"
                else {"event_time_columns": answers.event_time_columns}
            )
        given: dict[str, Any] = {"terminal": (not is_count and answers.terminal == "yes") or None}
        if not is_count and DEATH.search(answers.name) and not self.has_plan:
            self._ask(answers.terminal, prefix + "terminal", f"Say whether {name} ends follow-up")
        if not is_count and answers.follow_up_column and not answers.status_column:
            return given
        marks = "values" if is_count else answers.marks
        self._ask(answers.status_column, prefix + "status_column", f"Choose the event column of {name}")
        self._ask(marks, prefix + "marks", f"Say which values mark an event for {name}")
        given["censor_column" if marks == "censoring" else "event_column"] = answers.status_column
        if marks == "values":
            offered = self.data.labels(answers.status_column, answers)
            given["event_values"] = [label for label in answers.event_values if label in offered]
            self._ask(given["event_values"], prefix + "event_values", f"Tick the values that mark {name}")
        return given

    def _levels(self, answers: EndpointAnswers, labels: list[str], prefix: str, name: str) -> list[str]:
        if answers.type == "binary":
            self._ask(answers.one in labels, prefix + "one", f"Choose which value of {name} counts as 1")
            return sorted(labels, key=lambda label: label == answers.one)
        by_rank = {answers.rank_of(label): label for label in labels}
        ranks = [str(rank) for rank in range(1, len(labels) + 1)]
        self._ask(set(by_rank) == set(ranks), prefix + "ranks", f"Give each category of {name} a place of its own")
        return [by_rank.get(rank, "") for rank in ranks]


def _without_blanks(given: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in given.items() if value not in (None, "", [], {})}
