"""From typed answers to a design's values, and from what the design refuses back to the question at fault."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from forss.problems import Path, Problem
from forss_app.wizard.numbers import NumberError
from forss_app.wizard.questions import SHARE, Question
from forss_app.wording.numbers import short_percent
from forss_app.wording.phrases import capitalised

# No model accepts this, so an unreadable answer is refused at its own path and not as a gap in the part around it.
_UNREADABLE = object()

# The models name keys of the design file; on a page those have labels.
_PLAIN_WORDS = {
    "at most follow_up": "at most the length of follow-up",
    "at most max_replicates": "no more than the most replicates",
    " (assessed_at)": "",
    "set better to higher": "choose “Later”, or untick this",
    "when duration is 0": "when the accrual period is 0",
    "is required, or else n_treatment": "is required",
}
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
            if question.path and (question.answer.strip() or not question.optional):
                *parents, last = question.path
                part = self.values
                for parent in parents:
                    part = part.setdefault(parent, {})
                part[last] = self._read(question)

    @property
    def errors(self) -> list[Error]:
        """In the order of the questions."""
        places = {question.name: place for place, question in enumerate(self.questions)}
        return sorted(self._errors.values(), key=lambda error: places.get(error.name or "", len(places)))

    def question(self, name: str) -> Question:
        return next(question for question in self.questions if question.name == name)

    def refuse(self, question: Question, message: str) -> None:
        self._errors.setdefault(question.name, Error(question.name, message, question.owner))

    def refuse_problems(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            if question := self._question_at(problem.path):
                message = _plain_words(problem.message)
                if question.kind is SHARE and message == "must be less than 1":
                    message += " (100%)"
                subject = "This" if question.kind.control == "checkbox" else question.label
                self.refuse(question, f"{subject} {message}")
            else:
                self._errors.setdefault(problem.field, Error(None, described(problem)))

    def _read(self, question: Question) -> Any:
        if not question.answer.strip():
            self.refuse(question, question.if_empty or f"{question.label} is required")
            return _UNREADABLE
        try:
            return question.kind.read(question.answer)
        except NumberError as error:
            self.refuse(question, f"{question.label} {error}")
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
    subject = "length of follow-up" if keys[-1:] == ["follow_up"] else (keys or ["design"])[-1].replace("_", " ")
    return f"{capitalised(subject)} {_plain_words(problem.message)}"
