"""The Yu-Ganju calculator, for people who have only a win ratio and a tie probability."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

import forss
from forss_app.forms.numbers import NumberError, parse_allocation, parse_number, parse_whole
from forss_app.report.wording import numbers
from forss_app.web.templating import render

router = APIRouter(include_in_schema=False)


class _Question(NamedTuple):
    argument: str
    subject: str
    default: str
    parse: Callable[[str], float]


_QUESTIONS = {
    "win_ratio": _Question("win_ratio", "The win ratio", "", partial(parse_number, percent=False)),
    "ties": _Question("tie_probability", "The probability of a tie", "", parse_number),
    "power": _Question("power", "The power", "90%", parse_number),
    "alpha": _Question("alpha", "Alpha", "5%", parse_number),
    "sides": _Question("sides", "The number of sides", "2", parse_whole),
    "allocation": _Question("control_ratio", "The allocation", "1:1", parse_allocation),
}


@router.get("/calculator")
def calculator(request: Request) -> Response:
    """The answers are in the address, so a result can be shared as a link."""
    typed = {name: request.query_params.get(name, question.default) for name, question in _QUESTIONS.items()}
    values: dict[str, Any] = {}
    errors: dict[str, str] = {}
    size = None
    if request.query_params.keys() & _QUESTIONS.keys():
        for name, question in _QUESTIONS.items():
            try:
                values[question.argument] = question.parse(typed[name])
            except NumberError as error:
                errors[name] = f"{question.subject} {error if typed[name].strip() else 'is required'}"
        try:
            size = None if errors else forss.yu_ganju(**values)
        except ValidationError as error:
            errors = _by_control(error, values)
    context = {"typed": typed, "values": values, "errors": errors, "size": size, "n": numbers}
    return render(request, "calculator.html", context, 422 if errors else 200)


def _by_control(error: ValidationError, values: dict[str, float]) -> dict[str, str]:
    controls = {question.argument: name for name, question in _QUESTIONS.items()}
    errors = {}
    for problem in forss.problems_in(error):
        name, value = controls[problem.field], values[problem.field]
        lacks_sign = name in ("ties", "power", "alpha") and 1 < value < 100
        message = f"must be less than 1; for a percentage, write {value:g}%" if lacks_sign else problem.message
        errors[name] = f"{_QUESTIONS[name].subject} {message}"
    return errors
