"""What every part of a design shares: strict keys, strict numbers, and refusals that name a field."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, NoReturn, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from forss.limits import MAX_MAGNITUDE, MIN_MAGNITUDE
from forss.problems import Path, Problem, problems_in

# The templates of rules that many parts have.
ONLY_ONE = "cannot be given together with {other:key}; keep one of them"
ONLY_WITH = "applies only together with {other:key}"
ONLY_WHEN = "applies only when {key:key} is {choice:choice}"
REQUIRED_WHEN = "is required when {key:key} is {choice:choice}"
AFTER_FOLLOW_UP = "is after the end of follow-up; it must be at most {follow_up:key} ({end:time})"
# Published tables round their percentages, so they rarely add up to exactly 100.
_ROUNDING_SLACK = 0.005

# Neither PostgreSQL nor a Word file can hold these, and a terminal would obey some of them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def refuse_all(problems: Iterable[Problem]) -> NoReturn:
    """Fail a validator. Pydantic puts the path of the part being validated in front of each problem's own."""
    details = []
    for problem in problems:
        # The message comes last, so that pydantic looks for no further slots in it.
        context = {"code": problem.code, "parameters": problem.parameters, "template": problem.template}
        error = PydanticCustomError("rule", "{rule}", context | {"rule": problem.message})
        details.append(InitErrorDetails(type=error, loc=problem.path, input=None))
    raise ValidationError.from_exception_data("Design", details)


def refuse(field: str | Path, code: str, template: str, /, **parameters: Any) -> NoReturn:
    """Fail a validator with one problem, written as for `Problem.of`."""
    refuse_all([Problem.of((field,) if isinstance(field, str) else field, code, template, **parameters)])


def _quoted(text: object) -> str:
    return _UNPRINTABLE.sub("?", str(text))[:60]


def unknown(path: Path, code: str, fault: str, word: str, known: Iterable[str]) -> Problem:
    """A word that is none of those known, with the one that was probably meant. `fault` may have the slot `word`."""
    options = {option.lower(): option for option in known}
    if nearest := difflib.get_close_matches(word.lower(), options, n=1):
        return Problem.of(path, code, fault + "; did you mean {nearest}?", word=word, nearest=options[nearest[0]])
    return Problem.of(path, code, fault + "; use {known}", word=word, known=list(options.values()))


class Part(BaseModel):
    """An immutable part of a design, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)
    _ADVICE: ClassVar[Mapping[str, str]] = {}
    """For keys that people reach for and that are no slip of the finger: a template that says what to give instead."""

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_known_keys(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict) or data.keys() <= cls.model_fields.keys():
            return validate(data)
        problems = [
            Problem.of((key,), "not_offered", cls._ADVICE[key])
            if key in cls._ADVICE
            else unknown((key,), "unknown_key", "is not a known key here", key, cls.model_fields)
            for key in [_quoted(key) for key in data if key not in cls.model_fields][:20]
        ]
        try:
            validate({key: value for key, value in data.items() if key in cls.model_fields})
        except ValidationError as error:
            problems += problems_in(error)
        refuse_all(problems)

    def require_one_of(self, *fields: str) -> str:
        """The one field among these that is set."""
        given = [field for field in fields if getattr(self, field) is not None]
        if not given:
            refuse(fields[0], "one_required", "is required, or else {others:key}", others=fields[1:])
        if len(given) > 1:
            refuse(given[0], "only_one", ONLY_ONE, other=given[1])
        return given[0]


def chosen_by(key: str, classes: Mapping[str, type[Part]]) -> WrapValidator:
    """Validate with the class that `key` names. Pydantic's own unions would add that name to every error's path."""

    def validate(data: Any, _union: Any) -> Part:
        if isinstance(data, Part) and type(data) in classes.values():
            return data
        if not isinstance(data, dict):
            refuse((), "model_type", "must be an object of keys and values")
        if key not in data:
            refuse(key, "choice_required", "is required; use {known:choice}", known=list(classes))
        if not isinstance(data[key], str) or data[key] not in classes:
            refuse_all([unknown((key,), "unknown_choice", "cannot be {word}", _quoted(data[key]), classes)])
        chosen = classes[data[key]]
        misplaced = {
            field: owners
            for field in data
            if field not in chosen.model_fields
            and (owners := [name for name, other in classes.items() if field in other.model_fields])
        }
        problems = [Problem.of((field,), "only_when", ONLY_WHEN, key=key, choice=to) for field, to in misplaced.items()]
        try:
            part = chosen.model_validate({field: value for field, value in data.items() if field not in misplaced})
        except ValidationError as error:
            refuse_all(problems + problems_in(error))
        if problems:
            refuse_all(problems)
        return part

    return WrapValidator(validate)


def check_total(shares: Iterable[float], rule: str = "must add up") -> None:
    if round(abs((total := math.fsum(shares)) - 1), 12) > _ROUNDING_SLACK:
        refuse((), "wrong_total", rule + " to {whole:share}, not {total:share}", whole=1, total=total)


def _only_numbers(value: Any) -> Any:
    if isinstance(value, bool | str | bytes):
        refuse((), "float_type", "must be a number" + ("" if isinstance(value, bool) else ", written without quotes"))
    return value


def _not_a_percentage(value: Any) -> Any:
    if isinstance(_only_numbers(value), int | float) and 1 < value <= 100:
        hint = "; for {value:g}% write {meant}" if value >= 2 else ""
        refuse((), "percentage", "must be between 0 and 1, not {value:g}" + hint, value=value, meant=value / 100)
    return value


def _not_vanishing(value: float) -> float:
    if 0 < value < MIN_MAGNITUDE:
        refuse((), "vanishing", "is too close to 0; the smallest value is {least}", least=MIN_MAGNITUDE)
    return value


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        refuse((), "control_characters", "must not contain control characters")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        refuse((), "string_too_short", "must not be empty")
    return text


Numeric = BeforeValidator(_only_numbers)
Proportion = BeforeValidator(_not_a_percentage)
NotVanishing = AfterValidator(_not_vanishing)

Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE), Numeric]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE), Numeric]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE), Numeric, NotVanishing]
Probability = Annotated[float, Field(ge=0, le=1), Proportion]
OpenProbability = Annotated[float, Field(gt=0, lt=1), Proportion, NotVanishing]
ProbabilityBelowOne = Annotated[float, Field(ge=0, lt=1), Proportion]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable), AfterValidator(_not_blank)]
Line = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
Text = Annotated[str, Field(max_length=10_000), AfterValidator(_printable)]
