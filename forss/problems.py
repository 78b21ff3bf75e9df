"""What is wrong with an input: a field's path, a code and parameters, and a message made from them."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from string import Formatter
from typing import Any, ClassVar, Self

from pydantic import ValidationError
from pydantic_core import ErrorDetails

Path = tuple[str | int, ...]

# By the type that pydantic gives its own errors, which is their code.
_TEMPLATES = {
    "missing": "is required",
    "greater_than": "must be greater than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "int_parsing": "must be a whole number",
    "float_parsing": "must be a number",
    "int_parsing_size": "is too large",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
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
_SLOTS = ("key", "choice", "time", "share", "text")


def either(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


class Wording:
    """Words a problem for someone who writes a file. A form overrides this with its own labels and units.

    A template's slot names a parameter and the method that words it, as in `{end:time}`. A name that is no parameter
    stands for itself, as in `{follow_up:key}`. A list is worded as alternatives.
    """

    templates: ClassVar[Mapping[str, str]] = {}
    """By code, where the problem's own advice would not suit."""

    def key(self, name: str) -> str:
        return name

    def choice(self, name: str) -> str:
        return name

    def time(self, value: float) -> str:
        return f"{value:g}"

    def share(self, value: float) -> str:
        return f"{value:g}"

    def text(self, text: str) -> str:
        return f"“{text}”"

    def fill(self, template: str, parameters: Mapping[str, Any]) -> str:
        return "".join(
            literal + (self._slot(parameters.get(name, name), form or "") if name else "")
            for literal, name, form, _ in Formatter().parse(template)
        )

    def _slot(self, value: Any, form: str) -> str:
        if isinstance(value, list | tuple):
            return either(self._slot(each, form) for each in value)
        if form in _SLOTS:
            return str(getattr(self, form)(value))
        return format(value, form or ("g" if isinstance(value, float) else "," if isinstance(value, int) else ""))


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with an input.

    Attributes:
        path: The keys and places that lead to the field at fault.
        message: The rest of a sentence that starts with the field's name.
        code: The kind of problem, for a program to test.
        parameters: The values that the message speaks of.
        template: The message with slots for those values; see `Wording`.

    Examples:
        >>> problem = Problem.of(("sd",), "too_small", "must be at least {least}", least=0.5).within("control")
        >>> str(problem), problem.code, problem.parameters
        ('control.sd: must be at least 0.5', 'too_small', {'least': 0.5})
    """

    path: Path
    message: str
    _: KW_ONLY
    code: str = field(default="invalid", compare=False)
    parameters: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    template: str | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(cls, path: Path, code: str, template: str, /, **parameters: Any) -> Self:
        """Users' text belongs in the parameters, where a brace is only a brace."""
        return cls(path, Wording().fill(template, parameters), code=code, parameters=parameters, template=template)

    def worded(self, wording: Wording) -> str:
        """The message in a form's own labels and units."""
        template = wording.templates.get(self.code, self.template)
        return self.message if template is None else wording.fill(template, self.parameters)

    @property
    def field(self) -> str:
        """The path as people write it, such as `endpoints[1].control.sd`."""
        steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return "".join(steps).removeprefix(".") or "design"

    def at(self, *path: str | int) -> Self:
        """The same problem, of another field."""
        return replace(self, path=path)

    def within(self, *parent: str | int) -> Self:
        """The same problem, seen from a part further out."""
        return self.at(*parent, *self.path)

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class DesignError(ValueError):
    """A design that is well formed and yet cannot be computed, such as a concordance out of reach.

    Args:
        problems: Everything that is wrong. They are kept as the list `problems`.

    Examples:
        >>> print(DesignError([Problem(("trial", "power"), "is out of reach")]))
        trial.power: is out of reach
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "; ".join(map(str, self.problems))


def problems_in(error: ValidationError | DesignError) -> list[Problem]:
    """Every problem in a refusal.

    Args:
        error: What `Design.model_validate`, `check` or `calculate` raised.

    Examples:
        >>> from forss import Design
        >>> try:
        ...     Design.model_validate({"endpoints": [], "trial": {"power": 90}})
        ... except ValueError as error:
        ...     [(problem.field, problem.code) for problem in problems_in(error)]
        [('endpoints', 'too_short'), ('trial.power', 'percentage')]
    """
    return error.problems if isinstance(error, DesignError) else [problem_from(detail) for detail in error.errors()]


def problem_from(detail: ErrorDetails) -> Problem:
    """One of pydantic's errors as a problem."""
    path, code, context = detail["loc"], detail["type"], detail.get("ctx", {})
    if code == "rule":
        return Problem(path, detail["msg"], **{key: context[key] for key in ("code", "parameters", "template")})
    if code in _TEMPLATES:
        return Problem.of(path, code, _TEMPLATES[code], **context)
    return Problem(path, detail["msg"].removeprefix("Value error, ").replace("Input should", "must"), code=code)
