"""The Margins step: the endpoints in order of priority, and how completely patients are followed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from markupsafe import Markup
from pydantic import ValidationError

import forss
from forss.design import Design, Endpoint
from forss_app.charts.margins import margin_chart
from forss_app.wizard.draft import Draft
from forss_app.wizard.endpoint_questions import endpoint_section, time_unit
from forss_app.wizard.questions import NUMBER, PARAGRAPHS, SHARE, TEXT, Question, Section, questions_in
from forss_app.wizard.reading import Reading, is_readable
from forss_app.wording.direction import Favoured, favoured_arm
from forss_app.wording.endpoints import comparison_rule, effect_sentence
from forss_app.wording.phrases import capitalised

# Lets a step be judged by the design's own rules before the trial has been described.
_ANY_TRIAL = {"power": 0.8}


@dataclass(frozen=True)
class Preview:
    """What an endpoint's answers say, or else what stands in the way."""

    sentence: str
    chart: Markup | None = None
    rule: str | None = None
    favours: Favoured | None = None


class MarginsStep:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.study = _study_section(draft, draft.endpoints)
        self.endpoints = {key: endpoint_section(draft, key) for key in draft.endpoints}
        self.follow_up = _follow_up_section(draft)
        self.questions = questions_in([self.study, *self.endpoints.values(), self.follow_up])

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design so far, under independence, if the answers make one."""
        reading = Reading(self.questions)
        return _validated(reading), reading

    @property
    def follow_up_is_set(self) -> bool:
        return any(question.is_set for question in self.questions if question.group == "follow-up")

    def preview(self, key: str) -> Preview:
        """One endpoint on its own, so that it is drawn whatever the state of the others."""
        own = [q for q in self.endpoints[key].questions if q.group not in ("follow-up", "source")]
        horizon = _study_section(self.draft, [key]).in_group("time")
        reading = Reading([*horizon, *(question for question in own if question.name != f"{key}-name")])
        (endpoint_values,) = reading.values["endpoints"].values()
        endpoint_values["name"] = self.draft.endpoint_name(key)
        design = _validated(reading, first=self.draft.endpoints.index(key))
        if design:
            return _preview(design.endpoints[0], design)
        at_fault = [(error, reading.question(error.name)) for error in reading.errors if error.name]
        typed = [error.message for error, question in at_fault if question.answer.strip()]
        return Preview(f"{typed[0]}." if typed else _still_needed([question for _, question in at_fault]))


def _study_section(draft: Draft, endpoints: list[str]) -> Section:
    section = Section(draft, group="title")
    section.ask("title", "Title", TEXT, optional=True, hint="It heads the result and the report.")
    section.group = "time"
    timed = any(draft.answers.get(f"{key}-type") == "time_to_event" for key in endpoints)
    section.ask(
        "follow_up", "Length of follow-up", NUMBER, optional=not timed, hint="The longest a patient is followed."
    )
    section.ask("time_unit", "Unit of time", TEXT, optional=True, hint="For every time and rate: days, months, years.")
    section.group = "notes"
    section.ask("notes", "Notes", PARAGRAPHS, optional=True, hint="Anyone with the link to the result can read them.")
    return section


def _follow_up_section(draft: Draft) -> Section:
    section = Section(draft, group="follow-up")
    unit = time_unit(draft)
    hint = "Share lost by the end of follow-up, such as 10%."
    section.ask("dropout.control", "Control dropout", SHARE, optional=True, hint=hint)
    hint = "Leave empty if it is the same as in the control arm."
    section.ask("dropout.treatment", "Treatment dropout", SHARE, optional=True, hint=hint)
    hint = "Patients enter evenly over this time."
    section.ask("accrual.duration", "Accrual period", NUMBER, optional=True, unit=unit, hint=hint)
    hint = "The study ends this long after the last patient enters."
    section.ask("accrual.minimum_follow_up", "Minimum follow-up", NUMBER, optional=True, unit=unit, hint=hint)
    return section


def _validated(reading: Reading, first: int = 0) -> Design | None:
    """`first` is the place in the hierarchy of the first endpoint that was read."""
    data: dict[str, Any] = {**reading.values, "endpoints": list(reading.values["endpoints"].values())}
    if "control" in (dropout := data.get("dropout", {})):
        data["dropout"] = {"treatment": dropout["control"] if is_readable(dropout["control"]) else 0} | dropout
    try:
        return Design.model_validate(data | {"trial": _ANY_TRIAL})
    except ValidationError as error:
        reading.refuse_problems(_shifted(problem, first) for problem in forss.problems_in(error))
        return None


def _shifted(problem: forss.Problem, by: int) -> forss.Problem:
    match problem.path:
        case ("endpoints", int(index), *rest):
            return forss.Problem(("endpoints", index + by, *rest), problem.message)
    return problem


def _preview(endpoint: Endpoint, design: Design) -> Preview:
    return Preview(
        effect_sentence(endpoint, design.follow_up, design.time_unit) + ".",
        margin_chart(endpoint, design.follow_up, design.time_unit),
        capitalised(comparison_rule(endpoint, design.time_unit)) + ".",
        favoured_arm(endpoint, design.follow_up),
    )


def _still_needed(questions: list[Question]) -> str:
    names = [question.label.lower().removesuffix("?") for question in questions]
    return f"Both arms are drawn here once you have given: {'; '.join(names)}."
