"""What a study gives a report, and the cells that the studies' tables share."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from forss.design import Trial
from forss.result import Result
from forss.result.studies import Answer
from forss_app.explore.values import Named, shown
from forss_app.results.content.blocks import Cell, Conclusion, Figure, Section, count, power
from forss_app.results.content.sizes import size_columns
from forss_app.wording import numbers

AnyAnswer = TypeVar("AnyAnswer", bound=Answer)


class Study(NamedTuple):
    """`summary` stands alone in the first card under its `label`, and `protocol` is a paragraph's sentences."""

    section: Section
    label: str
    summary: str
    protocol: list[str]

    @property
    def conclusion(self) -> Conclusion:
        return Conclusion(self.section.key, self.label, self.summary)


def for_benefit(answer: AnyAnswer, trial: Trial) -> AnyAnswer:
    """A two-sided test has a size and a power to show harm, which must not pass for those of a benefit."""
    if answer.direction != "harm" or trial.sides == 1:
        return answer
    figures = ("n_treatment", "n_control", "n_treatment_unrounded", "n_treatment_se", "power", "power_se")
    return answer.model_copy(update={**dict.fromkeys(figures), "reason": "The assumptions favour control."})


def shows_benefit(result: Result) -> bool:
    return result.direction == "benefit" if result.clears_margin is None else result.clears_margin


def size_of(answer: Answer) -> int | None:
    return answer.n_treatment


def power_of(answer: Answer) -> float | None:
    return answer.power


def value_cell(variable: Named, value: float | None) -> Figure:
    return Figure(value, shown(variable, value))


def answer_cells(result: Result, answer: Answer) -> list[Cell]:
    """For the report's usual `size_columns`."""
    treated = count(answer.n_treatment, answer.n_treatment_se)
    cells = {
        "Size per arm": treated,
        "Treatment arm": treated,
        "Control arm": count(answer.n_control),
        "In all": count(answer.n_treatment and answer.n_control and answer.n_treatment + answer.n_control),
        "Power": power(answer.power, answer.power_se),
    }
    return [cells[column] for column in size_columns(result)]


def with_remarks(
    columns: list[str], rows: list[list[Cell]], answers: Sequence[Answer]
) -> tuple[list[str], list[list[Cell]]]:
    """Adds a column that says why figures are missing, if any are."""
    if not any(remarks := [answer.reason or "" for answer in answers]):
        return columns, rows
    return [*columns, "Remark"], [[*row, remark] for row, remark in zip(rows, remarks, strict=True)]


def arm(result: Result) -> str:
    return "per arm" if result.trial.control_ratio == 1 else "in the treatment arm"


def span(low: str, high: str) -> str:
    return f"stays at {low}" if low == high else f"ranges from {low} to {high}"


def target(result: Result) -> str:
    return f"{numbers.short_percent(result.trial.power)} power" if result.trial.power else "the target power"
