"""From typed answers to a design's values, and from what the design refuses back to the question at fault."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from forss.problems import DesignError, Path, Problem, problems_in
from forss_app.forms.numbers import NumberError
from forss_app.forms.questions import Question, question_for
from forss_app.forms.wording import PageWording

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)
# No model accepts this, so an unreadable answer is refused at its own path and not as a gap in the part around it.
_UNREADABLE = object()


@dataclass(frozen=True)
class Error:
    name: str | None
    """The control at fault, if there is one."""
    message: str
    owner: str = ""
    code: str = ""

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
            elif question.kind.control == "number" and (question.text or not question.optional):
                # It goes into another question's value, and must be readable for that.
                self._read(question)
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

    @property
    def faults(self) -> list[Error]:
        """The errors of answers that have been given, and not of those still to come."""
        wanting = {question.name for question in self.questions if question.is_wanting}
        return [error for error in self.errors if error.name not in wanting]

    def question(self, name: str) -> Question:
        return next(question for question in self.questions if question.name == name)

    def refuse(self, question: Question | None, message: str, code: str = "") -> None:
        """With no question, it is the form as a whole that is at fault."""
        error = Error(question.name, message, question.owner, code) if question else Error(None, message, code=code)
        self._errors.setdefault(error.name or message, error)

    def withdraw(self, code: str, because_of: str) -> None:
        """Errors that only follow from that of another question, if it has one."""
        if because_of in self._errors:
            self._errors = {
                name: error for name, error in self._errors.items() if error.code != code or name == because_of
            }

    def refuse_problems(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            wording = PageWording(problem, self.questions)
            if question := self._question_at(problem.path):
                self.refuse(question, wording.sentence(question), problem.code)
            elif nearest := question_for(problem.path, self.questions):
                # Shares that do not add up are no more the first stratum's fault than the others'.
                owner = nearest.owner if len(problem.path) > 1 else ""
                self._errors.setdefault(nearest.name, Error(nearest.name, wording.sentence(), owner, problem.code))
            else:
                self.refuse(None, wording.sentence(), problem.code)

    def judged(self, make: Callable[[], T], refuse: Callable[[list[Problem]], None] | None = None) -> T | None:
        """What `make` gives, or None once what it refuses is beside its questions. `refuse` may first move that."""
        try:
            made = make()
        except (ValidationError, DesignError) as error:
            (refuse or self.refuse_problems)(problems_in(error))
            return None
        return None if self._errors else made

    def part(self, key: str, model: type[M], **more: Any) -> M | None:
        """That part of the values, if it is valid by itself. Nothing is refused: this is for a preview."""
        try:
            return model.model_validate(self.values.get(key, {}) | more)
        except ValidationError:
            return None

    def _read(self, question: Question) -> Any:
        if not question.text:
            self.refuse(question, question.if_empty or f"{question.subject} is required", "missing")
            return _UNREADABLE
        try:
            return question.kind.read(question.text)
        except NumberError as error:
            self.refuse(question, f"{question.subject} {error}", error.code)
            return _UNREADABLE

    def _question_at(self, path: Path) -> Question | None:
        return next((q for q in self.questions if q.path and path[: len(q.path)] == q.path), None)


def is_readable(value: Any) -> bool:
    return value is not _UNREADABLE
