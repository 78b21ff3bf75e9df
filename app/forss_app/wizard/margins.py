"""The Margins step: the endpoints in order of priority, and how completely patients are followed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from markupsafe import Markup
from pydantic import ValidationError

import forss
from forss.design import Design, Endpoint
from forss.findings.direction import Favoured, favoured_arm
from forss_app.charts.margins import margin_chart
from forss_app.wizard.draft import Draft
from forss_app.wizard.endpoint_questions import AS_CONTROL, endpoint_section, time_unit
from forss_app.wizard.questions import NUMBER, PARAGRAPHS, SHARE, TEXT, Section, questions_in
from forss_app.wizard.reading import Error, Reading, is_readable
from forss_app.wording.endpoints import comparison_rule, effect_sentence
from forss_app.wording.phrases import capitalised

# Lets a step be judged by the design's own rules before the trial has been described.
_ANY_TRIAL = {"power": 0.8}


@dataclass(frozen=True)
class Preview:
    """What an endpoint's answers say, or else what stands in the way."""

    sentence: str | None = None
    chart: Markup | None = None
    rule: str | None = None
    favours: Favoured | None = None
    needed: Sequence[str] = ()
    """The labels of the questions still to be answered."""
    error: Error | None = None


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
        return Preview(
            needed=[question.label for _, question in at_fault if question.is_wanting],
            error=next((error for error, question in at_fault if not question.is_wanting), None),
        )

    def folded_answers(self, key: str) -> list[str]:
        """What an endpoint's fold holds beyond the defaults, so that it can stay shut and hide nothing."""
        section = self.endpoints[key]
        answers = [
            question.chosen.label if question.options else f"{question.label} {question.answer.strip()[:20]}"
            for question in section.in_group("more")
            if question.is_set
        ]
        return answers + ["Source given" for question in section.in_group("source") if question.is_set]


def _study_section(draft: Draft, endpoints: list[str]) -> Section:
    section = Section(draft, group="title")
    section.ask("title", "Title", TEXT, optional=True, hint="It heads the result and the report.")
    section.group = "time"
    timed = any(draft.answers.get(f"{key}-type") == "time_to_event" for key in endpoints)
    section.ask(
        "follow_up", "Length of follow-up", NUMBER, optional=not timed, hint="The longest a patient is followed."
    )
    section.ask("time_unit", "Unit of time", TEXT, optional=True, hint="For every time and rate, such as months.")
    section.group = "notes"
    section.ask("notes", "Notes", PARAGRAPHS, optional=True, hint="Anyone with the link to the result can read them.")
    return section


def _follow_up_section(draft: Draft) -> Section:
    section = Section(draft, group="follow-up")
    unit = time_unit(draft)
    hint = "Share lost by the end of follow-up, such as 10%."
    section.ask("dropout.control", "Control dropout", SHARE, optional=True, hint=hint)
    section.ask("dropout.treatment", "Treatment dropout", SHARE, optional=True, hint=AS_CONTROL)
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
