"""What every part of a design shares: strict keys, strict numbers, and refusals that name a field."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NoReturn, Self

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

# Neither PostgreSQL nor a Word file can hold these, and a terminal would obey some of them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def refuse_all(problems: Iterable[Problem]) -> NoReturn:
    """Fail a validator. Pydantic puts the path of the part being validated in front of each problem's own."""
    details = [
        InitErrorDetails(type=PydanticCustomError("rule", "{rule}", {"rule": p.message}), loc=p.path, input=None)
        for p in problems
    ]
    raise ValidationError.from_exception_data("Design", details)


def refuse(field: str | Path, message: str) -> NoReturn:
    refuse_all([Problem((field,) if isinstance(field, str) else field, message)])


def either(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


def _quoted(text: object) -> str:
    return _UNPRINTABLE.sub("?", str(text))[:60]


def suggestion(word: str, known: Iterable[str]) -> str:
    options = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(word.lower(), options, n=1)
    return f"did you mean {options[nearest[0]]}?" if nearest else f"use {either(options.values())}"


class Part(BaseModel):
    """An immutable part of a design, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_known_keys(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict) or data.keys() <= cls.model_fields.keys():
            return validate(data)
        unknown = [_quoted(key) for key in data if key not in cls.model_fields][:20]
        problems = [Problem((key,), f"is not a known key here; {suggestion(key, cls.model_fields)}") for key in unknown]
        try:
            validate({key: value for key, value in data.items() if key in cls.model_fields})
        except ValidationError as error:
            problems += problems_in(error)
        refuse_all(problems)

    def require_one_of(self, *fields: str) -> str:
        """The one field among these that is set."""
        given = [field for field in fields if getattr(self, field) is not None]
        if not given:
            refuse(fields[0], f"is required, or else {either(fields[1:])}")
        if len(given) > 1:
            refuse(given[0], f"cannot be given together with {given[1]}; keep one of them")
        return given[0]


def chosen_by(key: str, classes: Mapping[str, type[Part]]) -> WrapValidator:
    """Validate with the class that `key` names. Pydantic's own unions would add that name to every error's path."""

    def validate(data: Any, _union: Any) -> Part:
        if isinstance(data, Part) and type(data) in classes.values():
            return data
        if not isinstance(data, dict):
            refuse((), "must be an object of keys and values")
        if key not in data:
            refuse(key, f"is required; use {either(classes)}")
        if not isinstance(data[key], str) or data[key] not in classes:
            refuse(key, f"cannot be {_quoted(data[key])}; {suggestion(_quoted(data[key]), classes)}")
        chosen = classes[data[key]]
        misplaced = {
            field: owners
            for field in data
            if field not in chosen.model_fields
            and (owners := [name for name, other in classes.items() if field in other.model_fields])
        }
        problems = [Problem((field,), f"applies only when {key} is {either(to)}") for field, to in misplaced.items()]
        try:
            part = chosen.model_validate({field: value for field, value in data.items() if field not in misplaced})
        except ValidationError as error:
            refuse_all(problems + problems_in(error))
        if problems:
            refuse_all(problems)
        return part

    return WrapValidator(validate)


def _only_numbers(value: Any) -> Any:
    if isinstance(value, bool | str | bytes):
        raise ValueError("must be a number" + ("" if isinstance(value, bool) else ", written without quotes"))
    return value


def _not_a_percentage(value: Any) -> Any:
    if isinstance(_only_numbers(value), int | float) and 1 < value <= 100:
        hint = f"; for {value:g}% write {value / 100:g}" if value >= 2 else ""
        raise ValueError(f"must be between 0 and 1, not {value:g}{hint}")
    return value


def _not_vanishing(value: float) -> float:
    if 0 < value < MIN_MAGNITUDE:
        raise ValueError(f"is too close to 0; the smallest value is {MIN_MAGNITUDE:g}")
    return value


def _printable(text: str) -> str:
    if _UNPRINTABLE.search(text):
        raise ValueError("must not contain control characters")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    return text


Numeric = BeforeValidator(_only_numbers)
Proportion = BeforeValidator(_not_a_percentage)
_NotVanishing = AfterValidator(_not_vanishing)

Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE), Numeric]
NonNegative = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE), Numeric]
Positive = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE), Numeric, _NotVanishing]
Probability = Annotated[float, Field(ge=0, le=1), Proportion]
OpenProbability = Annotated[float, Field(gt=0, lt=1), Proportion, _NotVanishing]
ProbabilityBelowOne = Annotated[float, Field(ge=0, lt=1), Proportion]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable), AfterValidator(_not_blank)]
Line = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
Text = Annotated[str, Field(max_length=10_000), AfterValidator(_printable)]
