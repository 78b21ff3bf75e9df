"""What a study gives a report, and the cells that the studies' tables share."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from forss.design import MEASURE_NAMES, Design, Trial
from forss.design.variables import Numbers, Variable
from forss.result import Result, Size
from forss.result.studies import Answer, Varied
from forss_app.report.blocks import (
    MONTE_CARLO_NOTE,
    Cell,
    Fact,
    Figure,
    Section,
    Table,
    count,
    decimal,
    power,
)
from forss_app.report.sections.sizes import arm_columns
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import can_succeed, required_size
from forss_app.report.wording.phrases import capitalised
from forss_app.report.wording.values import Named, said

AnyAnswer = TypeVar("AnyAnswer", bound=Answer)
# The cells that name a case, and its answer.
Case = tuple[Sequence[Cell], Answer]


class Study(NamedTuple):
    """`summary` stands alone in the first card under its `label`, and `protocol` is a paragraph's sentences."""

    section: Section
    label: str
    summary: str
    protocol: list[str]

    @property
    def conclusion(self) -> Fact:
        return Fact(self.label, self.summary, self.section.key)


def for_benefit(answer: AnyAnswer, trial: Trial) -> AnyAnswer:
    """A two-sided test has a size and a power to show harm, which must not pass for those of a benefit."""
    if answer.direction != "harm" or trial.sides == 1:
        return answer
    # The size for an interval's width holds whichever arm is the better.
    sizes = ("n_treatment", "n_control", "n_treatment_unrounded", "n_treatment_se") if trial.power else ()
    figures = (*sizes, "power", "power_se")
    return answer.model_copy(update={**dict.fromkeys(figures), "reason": "The assumptions favour control."})


def own_size(result: Result) -> Size | None:
    """What the design asks to have found: the size for its power, or else for its interval's width."""
    if result.trial.power is None:
        size = result.precision
        if size is None or size.n_treatment is None or size.n_control is None:
            return None
        return Size(n_treatment=size.n_treatment, n_control=size.n_control)
    return required_size(result) if can_succeed(result) else None


def size_of(answer: Answer) -> int | None:
    return answer.n_treatment


def power_of(answer: Answer) -> float | None:
    return answer.power


def value_cell(variable: Named, value: float | None) -> Figure:
    return Figure(value, said(variable, value))


def answers_table(
    key: str, title: str, result: Result, headings: Sequence[str], cases: Sequence[Case], *, note: str, own: int | None
) -> Table:
    """A row for each case, in the columns that any of them fills."""
    answers = [answer for _, answer in cases]
    columns: dict[str, Sequence[Cell]] = {
        capitalised(MEASURE_NAMES[result.trial.measure]): [decimal(answer.value, 4) for answer in answers]
    }
    if any(map(size_of, answers)):
        treated = [count(answer.n_treatment, answer.n_treatment_se) for answer in answers]
        controls = [count(answer.n_control) for answer in answers]
        columns |= zip(arm_columns(result.trial), (treated, controls), strict=False)
        columns["In all"] = [count((answer.n_treatment or 0) + (answer.n_control or 0) or None) for answer in answers]
    if any(answer.power is not None for answer in answers):
        columns["Power"] = [power(answer.power, answer.power_se) for answer in answers]
    if any(answer.reason for answer in answers):
        columns["Remark"] = [answer.reason or "" for answer in answers]
    rows = [[*cells, *figures] for (cells, _), *figures in zip(cases, *columns.values(), strict=True)]
    return Table(key, title, [*headings, *columns], rows, f"{note} {MONTE_CARLO_NOTE}".strip(), own)


def variables_of(design: Design, varied: Iterable[Varied]) -> list[Variable]:
    numbers = Numbers(design)
    return [numbers.find(each.vary) for each in varied]


def arm(result: Result) -> str:
    return "per arm" if result.trial.control_ratio == 1 else "in the treatment arm"


def span(low: str, high: str) -> str:
    return f"stays at {low}" if low == high else f"ranges from {low} to {high}"


def goal(trial: Trial) -> str:
    """What a size is found for."""
    return f"{numbers.short_percent(trial.power)} power" if trial.power else "the interval’s width"
