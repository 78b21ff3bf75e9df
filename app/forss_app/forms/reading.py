"""From typed answers to a design's values, and from what the design refuses back to the question at fault."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from forss.problems import Path, Problem
from forss_app.forms.numbers import NumberError
from forss_app.forms.questions import Question, question_for
from forss_app.report.wording.numbers import short_percent
from forss_app.report.wording.phrases import capitalised

# No model accepts this, so an unreadable answer is refused at its own path and not as a gap in the part around it.
_UNREADABLE = object()

# The models name keys of the design file; on a page those have labels.
_PLAIN_WORDS = {
    "at most follow_up": "at most the length of follow-up",
    "beyond follow_up": "after the end of follow-up",
    "beyond the duration": "after the accrual period",
    "at most max_replicates": "no more than the most replicates",
    " (assessed_at)": "",
    " (earlier_visits)": "",
    "when duration is 0": "when the accrual period is 0",
    "is required, or else n_treatment": "is required",
    "than changes_at": "than there are times of change",
    "can be last_event only": "can be the last event only",
    "when compare is last_event": "to the last event",
    "whose ties last_event breaks": "whose ties it breaks",
    "set sides to 1, and alpha to 0.025": "choose “One-sided”, and an alpha of 0.025",
    "set trial.sides to 1, and alpha to 0.025": "choose “One-sided”, and an alpha of 0.025",
    ": set test to wald": "",
    "needs accrual, which says who is enrolled by then; or use at_patients": "need an accrual period, which says who "
    "is enrolled by then; or look by patients",
    "use at_times, or raise accrual.minimum_follow_up to follow_up": "look at calendar times, or raise the minimum "
    "follow-up to the length of follow-up",
    "a control_ratio that is a ratio of small whole numbers, such as 0.5 or 1.5": "an allocation in small whole "
    "numbers, such as 2:1 or 3:2",
    "must add up to less than 1 with control": "and the controls who are treated must add up to less than 100%",
    "together with cut": "together with a responder cut",
    "trial.power": "a target power",
    "hwang_shih_decani": "Hwang-Shih-DeCani spending",
    "when distribution is piecewise_exponential": "for piecewise exponential times",
    "relative_rates": "relative rates",
    "hazard_ratios": "hazard ratios",
    "event_probability": "an event probability",
}
_SUBJECTS = {"follow_up": "length of follow-up", "tie_break": "the tie-break"}
_SUM = re.compile(r"add up to 1, not (\S+)$")


@dataclass(frozen=True)
class Error:
    name: str | None
    """The control at fault, if there is one."""
    message: str
    owner: str = ""

    @property
    def in_summary(self) -> str:
        return f"{self.owner}: {self.message}" if self.owner else self.message


class Reading:
    """The values of some questions, nested by their paths, and at most one error for each question."""

    def __init__(self, questions: Iterable[Question]) -> None:
        self.questions = list(questions)
        self.values: dict[Any, Any] = {}
        self._errors: dict[str, Error] = {}
        for question in self.questions:
            if question.path and (question.text or not question.optional):
                self._put(question.path, self._read(question))
            for path, value in question.implies.items() if question.text else ():
                self._put(path, value)

    def _put(self, path: Path, value: Any) -> None:
        *parents, last = path
        part = self.values
        for parent in parents:
            part = part.setdefault(parent, {})
        part[last] = value

    @property
    def errors(self) -> list[Error]:
        """In the order of the questions."""
        places = {question.name: place for place, question in enumerate(self.questions)}
        return sorted(self._errors.values(), key=lambda error: places.get(error.name or "", len(places)))

    def question(self, name: str) -> Question:
        return next(question for question in self.questions if question.name == name)

    def refuse(self, question: Question | None, message: str) -> None:
        """With no question, it is the form as a whole that is at fault."""
        error = Error(question.name, message, question.owner) if question else Error(None, message)
        self._errors.setdefault(error.name or message, error)

    def refuse_problems(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            if question := self._question_at(problem.path):
                message = _plain_words(problem.message)
                if question.kind.is_share and message == "must be less than 1":
                    message += " (100%)"
                subject = question.subject
                if question.kind.control == "checkbox" or subject.endswith("?"):
                    subject = "This"
                elif problem.path != question.path and isinstance(entry := problem.path[-1], int):
                    subject = f"{subject}: entry {entry + 1}"
                self.refuse(question, f"{subject} {message}")
            elif nearest := question_for(problem.path, self.questions):
                # Shares that do not add up are no more the first stratum's fault than the others'.
                owner = nearest.owner if len(problem.path) > 1 else ""
                self._errors.setdefault(nearest.name, Error(nearest.name, described(problem), owner))
            else:
                self.refuse(None, described(problem))

    def _read(self, question: Question) -> Any:
        if not question.text:
            self.refuse(question, question.if_empty or f"{question.subject} is required")
            return _UNREADABLE
        try:
            return question.kind.read(question.text)
        except NumberError as error:
            self.refuse(question, f"{question.subject} {error}")
            return _UNREADABLE

    def _question_at(self, path: Path) -> Question | None:
        return next((q for q in self.questions if q.path and path[: len(q.path)] == q.path), None)


def is_readable(value: Any) -> bool:
    return value is not _UNREADABLE


def _plain_words(message: str) -> str:
    for key, words in _PLAIN_WORDS.items():
        message = message.replace(key, words)
    return _SUM.sub(lambda total: f"add up to 100%, not {short_percent(float(total[1]))}", message)


def described(problem: Problem) -> str:
    """A problem that no one question is to blame for."""
    keys = [step for step in problem.path if isinstance(step, str)]
    key = keys[-1] if keys else "design"
    subject = _SUBJECTS.get(key, key.replace("_", " "))
    return f"{capitalised(subject)} {_plain_words(problem.message)}"
