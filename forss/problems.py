"""What is wrong with an input, as a field's path and a plain message."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails

Path = tuple[str | int, ...]

_MESSAGES = {
    "missing": "is required",
    "greater_than": "must be greater than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "int_parsing_size": "is too large",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_unicode": "must be valid Unicode text",
    "string_too_short": "must not be empty",
    "string_too_long": "must have at most {max_length} characters",
    "literal_error": "must be {expected}",
    "too_short": "must have at least {min_length} item(s)",
    "too_long": "must have at most {max_length} items",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "model_type": "must be an object of keys and values",
    "model_attributes_type": "must be an object of keys and values",
    "json_invalid": "is not valid JSON: {error}",
}


@dataclass(frozen=True)
class Problem:
    path: Path
    message: str

    @property
    def field(self) -> str:
        """The path as people write it, such as `endpoints[1].control.sd`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".") or "design"

    def within(self, *parent: str | int) -> Self:
        return replace(self, path=(*parent, *self.path))

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


@dataclass(frozen=True)
class OutOfReach(Problem):
    """A target concordance that the two margins do not allow."""

    pair: tuple[int, int]
    lowest: float
    highest: float


class DesignError(ValueError):
    """A design that is well formed and yet cannot be computed, such as a concordance out of reach."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "; ".join(map(str, self.problems))


def problems_in(error: ValidationError | DesignError) -> list[Problem]:
    """Every problem in a refusal. A message reads as the rest of a sentence that starts with the field's name."""
    if isinstance(error, DesignError):
        return error.problems
    return [Problem(detail["loc"], _message(detail)) for detail in error.errors()]


def _message(detail: ErrorDetails) -> str:
    template = _MESSAGES.get(detail["type"])
    if template is None:
        return detail["msg"].removeprefix("Value error, ")
    return template.format_map({key: _plain(value) for key, value in detail.get("ctx", {}).items()})


def _plain(value: Any) -> str:
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:g}" if isinstance(value, float) else str(value)
