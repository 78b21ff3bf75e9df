"""The library's problems name the keys of a file. On a page those have labels, and times and shares have units."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from forss.design import Design, quantities_of, time_in_words
from forss.problems import Problem, Wording
from forss_app.forms.questions import Question, question_for
from forss_app.report.wording.numbers import short_percent
from forss_app.report.wording.phrases import capitalised

_BOUNDS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}


class PageWording(Wording):
    templates: ClassVar[Mapping[str, str]] = {
        "one_required": "is required",
        "needs_one_side": "needs a one-sided test: choose “One-sided”, and an alpha of {usual}",
        "needs_accrual": "need a length of recruitment, which says who is enrolled by then; or look by patients",
        "no_small_block": "needs an allocation in small whole numbers, such as 2:1 or 3:2",
    }

    def __init__(self, problem: Problem, questions: Sequence[Question] = ()) -> None:
        self._problem, self._questions = problem, questions

    def sentence(self, question: Question | None = None) -> str:
        """About that question, or else about the part that the problem's path names."""
        path = self._problem.path
        if question is None:
            subject = capitalised(_words(next((step for step in reversed(path) if isinstance(step, str)), "design")))
        elif question.kind.control == "checkbox" or question.subject.endswith("?"):
            subject = "This"
        elif path != question.path and isinstance(path[-1], int):
            subject = f"{question.subject}: entry {path[-1] + 1}"
        else:
            subject = question.subject
        is_whole_share = question and question.kind.is_share and self._bound == 1
        return f"{subject} {self._problem.worded(self)}" + " (100%)" * bool(is_whole_share)

    @property
    def _bound(self) -> object:
        return self._problem.parameters.get(_BOUNDS.get(self._problem.code, ""))

    def key(self, name: str) -> str:
        steps = tuple(name.split("."))
        named = [each for each in self._questions if each.path and each.path[-len(steps) :] == steps]
        question = question_for(self._problem.path, named) or next(iter(named), None)
        return self.text(question.label) if question else _words(name)

    def choice(self, name: str) -> str:
        labels = (option.label for each in self._questions for option in each.options if option.value == name)
        return self.text(next(labels, _words(name)))

    def time(self, value: float) -> str:
        unit = next(filter(None, (each.kind.implied.removeprefix("per ") for each in self._questions)), None)
        return time_in_words(value, unit) if unit else super().time(value)

    def share(self, value: float) -> str:
        return short_percent(value)


def _words(key: str) -> str:
    quantity = quantities_of(Design).get(key)
    return quantity.label if quantity else key.rpartition(".")[2].replace("_", " ")
