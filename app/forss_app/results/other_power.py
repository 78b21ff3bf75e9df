"""Power at another size or level, from a finished result and with no new run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from forss import Result
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE, MIN_MAGNITUDE
from forss.result import Size
from forss_app.forms.numbers import NumberError, as_text, parse_number, parse_whole
from forss_app.report.wording import answer, numbers


@dataclass
class PowerQuestion:
    """The form as it was filled in, with its errors by field or else its answer."""

    n: str
    alpha: str
    errors: dict[str, str] = field(default_factory=dict)
    power: str | None = None
    conditions: str | None = None


def power_question(result: Result, query: Mapping[str, str]) -> PowerQuestion:
    planned = str(result.planned.n_treatment) if result.planned else ""
    question = PowerQuestion(query.get("n", planned), query.get("alpha", as_text(result.trial.alpha)))
    if "n" not in query and "alpha" not in query:
        return question
    try:
        n_treatment = _size(question.n)
    except NumberError as error:
        question.errors["n"] = f"The size {error}."
    try:
        alpha = _alpha(question.alpha)
    except NumberError as error:
        question.errors["alpha"] = f"Alpha {error}."
    if not question.errors:
        size = Size(n_treatment=n_treatment, n_control=result.trial.n_control_for(n_treatment))
        power = result.power_at(n_treatment, alpha=alpha, measure=answer.shown_measure(result))
        question.power = "No power can be given" if power is None else f"{numbers.power(power)} power"
        question.conditions = f"with {answer.patients(size)} at the {answer.level(result.trial, alpha)}."
    return question


def _size(text: str) -> int:
    if not SMALLEST_ARM <= (size := parse_whole(text)) <= MAX_ARM_SIZE:
        raise NumberError(f"must be between {SMALLEST_ARM} and {MAX_ARM_SIZE:,}")
    return size


def _alpha(text: str) -> float:
    if not MIN_MAGNITUDE <= (alpha := parse_number(text)) <= 0.5:
        raise NumberError("must be greater than 0 and at most 0.5; for 5% write 0.05 or 5%")
    return alpha
