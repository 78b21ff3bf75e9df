"""A whole form of one page: its questions, and what was sent in answer to them."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

from forss_app.forms.questions import Kind, Section
from forss_app.forms.reading import Reading

T = TypeVar("T")


class Form(Section):
    """Ask every question first, then `read` if it was sent. `scope` keeps apart the ids of several on one page."""

    def __init__(self, sent: Mapping[str, str], scope: str = "") -> None:
        super().__init__(sent, scope=scope)

    def _answer(self, name: str, kind: Kind, details: Mapping[str, Any]) -> str:
        # An unticked box sends nothing.
        answer = self.answers.get(
            name, "" if kind.control == "checkbox" and self.answers else details.get("default", "")
        )
        is_offered = "options" not in details or answer in [option.value for option in details["options"]]
        return answer if is_offered else ""

    @property
    def was_sent(self) -> bool:
        return any(question.name in self.answers for question in self.questions)

    @cached_property
    def reading(self) -> Reading:
        return Reading(self.questions)

    def read(self, make: Callable[[dict[Any, Any]], T]) -> T | None:
        """What `make` gives for the values, or None once whatever it refuses has been put beside its question."""
        return None if self.reading.errors else self.reading.judged(lambda: make(self.reading.values))

    @property
    def errors(self) -> dict[str, str]:
        """By the question's name. A form that has not been read has none."""
        found = self.reading.errors if "reading" in vars(self) else []
        return {error.name or "": error.message for error in found}

    @property
    def summary(self) -> list[tuple[str | None, str]]:
        """For the `error_summary` macro."""
        found = self.reading.errors if self.errors else []
        return [(error.name and self[error.name].id, error.in_summary) for error in found]
