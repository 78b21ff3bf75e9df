"""The planning studies of the Tuning step: a grid, the detectable value, assurance, alternatives and influences."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from pydantic import ValidationError

import forss
from forss.design import Design
from forss.design.pointers import pointer_to
from forss.design.studies import MAX_INFLUENCES, MAX_PRIORS
from forss.design.variables import EFFECTS, Variable, variables
from forss_app.forms.numbers import NumberError
from forss_app.forms.questions import (
    CHECKBOX,
    SHARE,
    Kind,
    Option,
    Question,
    Row,
    Section,
    Table,
)
from forss_app.forms.reading import Reading
from forss_app.forms.variables import value_of, values_of
from forss_app.report.wording.numbers import number, short_percent
from forss_app.wizard.draft import Draft

TABLES = ("grid", "assurance", "influences")
_GONE = "is no longer in the design; choose another"


class _Assumptions:
    """The numbers of a design, each known by the question that gives it, so that it follows an endpoint that moves."""

    def __init__(self, design: Design | None, asked: Sequence[Question]) -> None:
        self._design = design
        self._asked = asked

    @cached_property
    def _names(self) -> dict[str, str]:
        return {pointer_to(question.path): question.name for question in self._asked if question.path}

    @cached_property
    def known(self) -> dict[str, Variable]:
        return {self._key(each.pointer): each for each in (variables(self._design) if self._design else [])}

    def _key(self, pointer: str) -> str:
        within, _, entry = pointer.rpartition("/")
        if within.startswith("/dependence/") and pointer not in self._names:
            matrix, _, row = within.rpartition("/")
            return self._names.get(f"{matrix}/{entry}/{row}", pointer)
        return self._names.get(pointer) or (f"{self._names[within]}/{entry}" if within in self._names else pointer)

    def _pointer(self, key: str) -> str:
        if key not in self.known:
            raise NumberError(_GONE)
        return self.known[key].pointer

    def ask(self, section: Section, label: str, **details: Any) -> Variable | None:
        choices = [Option(key, _with_value(each)) for key, each in self.known.items()]
        if (answer := section.answers.get(f"{section.prefix}vary", "")) not in self.known:
            gone = "No longer in the design" if self._design else "As chosen before"
            choices.insert(0, Option(answer, gone if answer else "Choose"))
        kind = Kind("select", self._pointer if self._design else str, self._key)
        return self.known.get(section.ask("vary", label, kind, options=choices, if_empty="Choose a figure", **details))


class StudiesStep:
    """`design` is the whole design but for its studies; `outline` names its numbers even while that is unfinished."""

    def __init__(self, draft: Draft, design: Design | None, outline: Design | None, asked: Sequence[Question]) -> None:
        self.draft = draft
        self.design = design
        self._assumptions = _Assumptions(design or outline, asked)
        self.detectable = Section(draft.answers, "detectable-", ("detectable",))
        if draft.answers.get("trial-goal") == "detectable":
            hint = "The result gives the value at which this size has the target power."
            self._assumptions.ask(self.detectable, "Figure to solve for", default=EFFECTS, hint=hint)
        self.grid = self._table("grid", "Grid axis", 2)
        self.assurance = self._table("assurance", "Prior", MAX_PRIORS)
        self.influences = self._table("influences", "Range", MAX_INFLUENCES)
        self.section = section = Section(draft.answers, "studies-", group="assurance")
        if self.assurance.rows:
            hint = "To find a size for. Leave empty for the target power."
            section.ask("target_assurance", "Target assurance", SHARE, optional=True, hint=hint)
        section.group = "alternatives"
        hint = "The size with the hierarchy cut after each level, and by the log-rank test of the first event."
        section.ask("alternatives", "Compare with simpler analyses", CHECKBOX, hint=hint)
        section.group = "influences"
        if not self.influences.rows:
            hint = "Each over a plausible range, or over ranges of your own."
            section.ask("influences", "Find which assumptions move the size most", CHECKBOX, hint=hint)
        tables = (self.grid, self.assurance, self.influences)
        self.optional_questions = [*(question for table in tables for question in table.questions), *section.questions]
        self.questions = self.detectable.questions + self.optional_questions

    def _table(self, name: str, noun: str, most: int) -> Table:
        rows = []
        for place, row_number in enumerate(self.draft.rows.get(name, [])):
            row = Section(self.draft.answers, f"{name}-{row_number}-", (name, place), f"{noun} {place + 1}")
            variable = self._assumptions.ask(row, "Figure")
            if name == "grid":
                row.ask("values", "Values", values_of(variable), stands_for=[(name,)])
            else:
                row.ask("low", "Low", value_of(variable))
                row.ask("high", "High", value_of(variable))
            rows.append(Row(row_number, row.owner, row.questions))
        return Table(name, ["Figure", "Values"] if name == "grid" else ["Figure", "Low", "High"], rows, most)

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        reading = Reading(self.questions)
        if self.design is None or reading.errors:
            return None, reading
        values = {
            key: list(value.values()) if isinstance(value, dict) and key in TABLES else value
            for key, value in reading.values.items()
        }
        try:
            return Design.model_validate(self.design.to_dict() | values) if values else self.design, reading
        except ValidationError as error:
            reading.refuse_problems(forss.problems_in(error))
            return None, reading


def _with_value(variable: Variable) -> str:
    if variable.value is None or variable.pointer == EFFECTS:
        return variable.name
    return f"{variable.name} (now {short_percent(variable.value) if variable.percent else number(variable.value)})"
