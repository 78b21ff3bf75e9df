"""From the mapping form's answers to a column map, with each problem beside the control that caused it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from forss import Problem, problems_in
from forss.pilot import ColumnMap
from forss.pilot.inspection import FileOptions
from forss.problems import Wording
from forss_app.forms.questions import Question, question_for
from forss_app.forms.studies import with_lists
from forss_app.pilot.answers import Answers
from forss_app.pilot.asking import FileForm
from forss_app.pilot.lookup import Lookup
from forss_app.pilot.questions import mapping_form
from forss_app.pilot.tasks import Task
from forss_app.report.wording.phrases import capitalised

_LABELS = {
    "missing_values": "Codes for missing values",
    "event_values": "Values that mark an event",
    "arm.exclude": "Arms to leave out",
    "decimal": "Decimal mark",
    "date_order": "Order of dates",
    "patient": "Identifier",
    "row_per_patient": "Every row is another patient",
    "file": "From the file",
    "where": "Only rows where",
    "start_column": "Column of start dates",
    "follow_up_column": "Follow-up column",
    "censor_column": "0 or No marks an event",
    "event_column": "Event or censoring column",
    "levels": "Categories",
    "assessed_at": "Time of the visit",
    "distribution": "Distribution to fit",
    "time_unit": "Unit of the times in the file",
    "entry_column": "Column of entry times",
    "encoding": "Encoding",
    "refit_margins": "What to refit to the data",
}
_EARLIER_BOUNDS = (
    "Analysis {number} needs the bound that was used at each look before it. Follow “Choose another file”, and give "
    "the design that the last look handed back. For an earlier look, choose it under “Which analysis”."
)


class FormWording(Wording):
    """The form has labels where a column map has keys."""

    def key(self, name: str) -> str:
        return f"“{_LABELS.get(name, capitalised(name.replace('_', ' ')))}”"


@dataclass(repr=False)
class Mapping:
    """The form as it stands. `remedies` are the keys of the map that would put a refusal of the files right."""

    answers: Answers
    task: Task
    data: Lookup = field(default_factory=Lookup)
    remedies: set[str] = field(default_factory=set)

    @cached_property
    def form(self) -> FileForm:
        return mapping_form(self.answers, self.data, self.task)

    def file_options(self) -> FileOptions | None:
        return self.form.read(FileOptions.model_validate)

    def column_map(self) -> ColumnMap | None:
        """None if an answer is at fault."""
        reading = self.form.reading
        if not self.answers.endpoints:
            reading.refuse(None, "Add at least one endpoint")
        if reading.errors:
            return None
        given = with_lists({key: value for key, value in reading.values.items() if key not in ("marks", "task")})
        if len(self.data.tables) == 1 and self.data.sheets:
            # The map must find the sheet that was previewed, even if another has the same columns.
            given["sheet"] = self.data.tables[0].grid.sheet
        try:
            return ColumnMap.model_validate(given)
        except ValidationError as error:
            self.refuse(problem.within("columns") for problem in problems_in(error))
            return None

    @property
    def task_values(self) -> dict[str, Any]:
        """The answers that are about the task, and so are no part of the map."""
        return dict(self.form.reading.values.get("task", {}))

    def refuse(self, problems: Iterable[Problem]) -> None:
        questions, refuse = self.form.questions, self.form.reading.refuse
        for problem in problems:
            message, (source, *path) = problem.worded(FormWording()), problem.path or ("design",)
            self.remedies.add(problem.parameters.get("remedy") or "")
            if source == "file":
                refuse(None, f"{'In the file,' if problem.code == 'bad_cell' else 'The file'} {message}")
            elif source == "columns":
                question = question_for(tuple(path), questions)
                refuse(question, f"{_subject(question, problem)}: {message}")
            elif problem.code == "earlier_bounds_required":
                refuse(None, _EARLIER_BOUNDS.format_map(problem.parameters))
            elif question := next((each for each in questions if each.path == ("task", source)), None):
                refuse(question, f"{question.subject} {message}")
            else:
                refuse(None, f"The design cannot be used: {problem.field.removeprefix('design.')} {message}")

    def opens(self, group: str) -> bool:
        """Whether a fold holds a question at fault, or one that would put a refusal right."""
        questions = self.form.in_group(group)
        keys = {str(path[-1]) for each in questions for path in (each.path, *each.stands_for) if path}
        return bool(keys & self.remedies) or any(each.name in self.form.errors for each in questions)


def _subject(question: Question | None, problem: Problem) -> str:
    match problem.path:
        case (_, "endpoints", int(index), *_) if question:
            return f"Endpoint {index + 1}, {question.label.lower().removesuffix('?')}"
    return question.label if question else FormWording().key(str(problem.path[-1]))
