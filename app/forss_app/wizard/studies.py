"""The studies of the Tuning step, as `forss_app.forms.studies` declares them."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from forss.design import ALL_STRATA, EFFECTS, Design, Idle, Numbers, Variable, pointer_to
from forss_app.forms.numbers import NumberError
from forss_app.forms.questions import TICKED, Kind, Option, Question, Row, Section, Table
from forss_app.forms.reading import Reading
from forss_app.forms.studies import STUDY_FORMS, Rows, StudyForm, in_rows, with_lists
from forss_app.report.wording.values import asked_for, heading, said
from forss_app.wizard.draft import Draft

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
        return {self._key(each.pointer): each for each in (Numbers(self._design).listed() if self._design else [])}

    @cached_property
    def _acting(self) -> list[Option]:
        idle = Idle(self._design) if self._design else ()
        return [Option(key, _with_value(each)) for key, each in self.known.items() if each not in idle]

    def _key(self, pointer: str) -> str:
        if pointer.startswith(ALL_STRATA):
            return f"{ALL_STRATA}:{self._key(pointer.removeprefix(ALL_STRATA))}"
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
        choices = list(self._acting)
        if (answer := section.answers.get(f"{section.prefix}vary", "")) in self.known:
            if all(option.value != answer for option in choices):
                choices.insert(0, Option(answer, f"{heading(self.known[answer])} (changes nothing here)"))
        else:
            gone = "No longer in the design" if self._design else "As chosen before"
            choices.insert(0, Option(answer, gone if answer else "Choose"))
        kind = Kind("select", self._pointer if self._design else str, self._key)
        return self.known.get(section.ask("vary", label, kind, options=choices, if_empty="Choose a figure", **details))


class Topic(NamedTuple):
    key: str
    study: StudyForm
    tick: list[Question]
    table: Table | None
    more: list[list[Question]]


class StudiesStep:
    """`design` is the whole design but for its studies; `outline` names its numbers even while that is unfinished."""

    def __init__(self, draft: Draft, design: Design | None, outline: Design | None, asked: Sequence[Question]) -> None:
        self.draft, self.design, self._outline = draft, design, design or outline
        self._assumptions = _Assumptions(self._outline, asked)
        self._kinds = {question.name: question.kind for question in asked}
        self.detectable = Section(draft.answers, "detectable-", ("detectable",))
        if draft.answers.get("trial-goal") == "detectable":
            hint = STUDY_FORMS["detectable"].hint
            self._assumptions.ask(self.detectable, "Figure to solve for", default=EFFECTS, hint=hint)
        self.topics = [self._topic(key, study) for key, study in STUDY_FORMS.items() if not study.fixes_size]
        self.tables = [topic.table for topic in self.topics if topic.table]
        self.optional_questions = [
            question
            for topic in self.topics
            for question in (*topic.tick, *(topic.table.questions if topic.table else []), *chain(*topic.more))
        ]
        self.questions = self.detectable.questions + self.optional_questions

    def _topic(self, key: str, study: StudyForm) -> Topic:
        table = self._table(key, study.rows) if study.rows else None
        tick, more = (Section(self.draft.answers, "studies-") for _ in range(2))
        has_rows = bool(table and table.rows)
        if study.tick and not has_rows:
            box = Kind("checkbox", lambda _: study.when_ticked(), lambda asked: "" if asked is False else TICKED)
            tick.ask(key, study.tick, box, hint=study.hint, optional=True)
        if has_rows or (tick.questions and tick.last.answer):
            study.ask_more(more, self._outline)
        return Topic(key, study, tick.questions, table, in_rows(more.questions))

    def _table(self, key: str, rows: Rows) -> Table:
        filled = []
        for place, number in enumerate(self.draft.rows.get(key, [])):
            row = Section(self.draft.answers, f"{key}-{number}-", (key, place), f"{rows.noun} {place + 1}")
            variable = self._assumptions.ask(row, "Figure", path=rows.path(key, place))
            vary = row.last.answer
            figure = self._kinds.get(vary.removeprefix(f"{ALL_STRATA}:").partition("/")[0])
            for cell in rows.cells:
                rows.ask(row, cell, variable, figure, stands_for=[(key,)], about=vary and f"{key}-{vary}-{cell}")
            filled.append(Row(number, row.owner, row.questions))
        return Table(key, ["Figure", *rows.cells.values()], filled, rows.most)

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        reading = Reading(self.questions)
        if self.design is None or reading.errors:
            return None, reading
        if not (values := with_lists(reading.values)):
            return self.design, reading
        data = self.design.to_dict() | values
        return reading.judged(lambda: Design.model_validate(data)), reading


def _with_value(variable: Variable) -> str:
    is_plain = variable.value is None or variable.pointer == EFFECTS
    return heading(variable) + ("" if is_plain else f" (now {said(variable, variable.value)})")


def rows_in(data: Mapping[str, Any]) -> dict[str, int]:
    """How many rows each table needs for a design's data."""
    return {key: study.rows.count_in(data.get(key)) for key, study in STUDY_FORMS.items() if study.rows}


def facts_of(design: Design) -> list[tuple[str, list[str]]]:
    """For the review: each study that is asked for, and its lines."""
    asked = {key: study for key, study in STUDY_FORMS.items() if getattr(design, key)}
    return [(study.title, asked_for(design, key) or [study.tick or study.hint]) for key, study in asked.items()]
