"""The Margins step: the endpoints and their hierarchy, the strata, and how completely patients are followed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from markupsafe import Markup

import forss
from forss.design import ENDPOINT_TYPES, Accrual, Design, Endpoint, VisitEndpoint
from forss.findings import Favoured, favoured_arm
from forss_app.forms.questions import PARAGRAPHS, TEXT, Question, Section, questions_in
from forss_app.forms.reading import Error, Reading
from forss_app.forms.units import DROPOUT, NoUnitError
from forss_app.report.charts.marginals import margin_chart, recruitment_chart
from forss_app.report.wording.endpoints import comparison_rule, effect_sentence
from forss_app.report.wording.levels import hierarchy_lines
from forss_app.report.wording.phrases import capitalised
from forss_app.wizard.draft import Draft
from forss_app.wizard.figures import AS_CONTROL, section_for
from forss_app.wizard.margins.differences import Strata, Visits
from forss_app.wizard.margins.endpoints import endpoint_section
from forss_app.wizard.margins.levels import Levels, left_out_sentences

# Lets a step be judged by the design's own rules before the trial has been described.
_ANY_TRIAL = {"power": 0.9, "test": "wald"}
_AT_VISITS = [name for name, model in ENDPOINT_TYPES.items() if issubclass(model, VisitEndpoint)]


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
        self.levels = Levels(draft, self.endpoints)
        self.follow_up = _follow_up_section(draft)
        self.visits = {key: Visits(draft, each) for key, each in self.endpoints.items() if each.type in _AT_VISITS}
        self.strata = Strata(draft, list(self.endpoints.values()))
        own = questions_in(self.endpoints.values())
        self.follow_up_questions = [
            *self.follow_up.questions,
            *(question for question in own if question.group == "follow-up"),
            *(question for visits in self.visits.values() for question in visits.questions),
        ]
        self.questions = [
            *self.study.questions,
            *(question for question in own if question.group != "follow-up"),
            *self.levels.questions,
            *self.follow_up_questions,
            *self.strata.questions,
        ]

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design so far, under independence, if the answers make one."""
        reading = Reading(self.questions)

        def refuse(problems: list[forss.Problem]) -> None:
            # Unless it is given, the treatment arm's dropout is the control arm's, which has the same problem.
            same = () if "treatment" in reading.values.get("dropout", {}) else ("dropout", "treatment")
            reading.refuse_problems(p.at(*self.levels.as_asked(p.path)) for p in problems if p.path != same or not same)

        design = reading.judged(lambda: Design.model_validate(self._values(reading)), refuse)
        reading.withdraw(NoUnitError.code, because_of="follow_up")
        return design, reading

    def _values(self, reading: Reading) -> dict[str, Any]:
        data = reading.values | {"trial": _ANY_TRIAL | reading.values.get("trial", {})}
        data["endpoints"] = [dict(endpoint) for endpoint in data["endpoints"].values()]
        for key, endpoint in zip(self.endpoints, data["endpoints"], strict=True):
            if "earlier_visits" in endpoint:
                endpoint["earlier_visits"] = self.visits[key].values(endpoint)
        if hierarchy := self.levels.values(data.get("hierarchy", {})):
            data["hierarchy"] = hierarchy
        if "strata" in data:
            data["strata"] = self.strata.values(data["strata"], data["endpoints"])
        if "control" in (dropout := data.get("dropout", {})):
            data["dropout"] = {"treatment": dropout["control"]} | dropout
        return data

    @property
    def hierarchy(self) -> list[str]:
        """Each level in words, once the answers make a design."""
        design, _ = self.outcome
        return hierarchy_lines(design) if design else []

    @property
    def left_out(self) -> list[str]:
        design, _ = self.outcome
        return left_out_sentences(design) if design else []

    def obstacle(self, questions: Iterable[Question]) -> Error | None:
        """The first thing wrong with an answer that has been given."""
        names = {question.name for question in questions}
        return next((error for error in self.outcome[1].faults if error.name in names), None)

    @property
    def recruitment(self) -> Markup | None:
        accrual = Reading(self.follow_up.in_group("accrual")).part("accrual", Accrual)
        return recruitment_chart(accrual, self.draft.time_unit) if accrual else None

    def preview(self, key: str) -> Preview:
        """One endpoint on its own, so that it is drawn whatever the state of the others."""
        own = [q for q in self.endpoints[key].questions if q.group not in ("follow-up", "reading", "source")]
        # The chart need not wait for an answer that does not change it.
        own = [q for q in own if q.name not in (f"{key}-name", f"{key}-time_to_event-terminal")]
        reading = Reading([*_study_section(self.draft, [key]).in_group("time"), *own])
        ((place, values),) = reading.values["endpoints"].items()
        data = reading.values | {"endpoints": [values | {"name": self.draft.endpoint_name(key)}], "trial": _ANY_TRIAL}
        design = reading.judged(
            lambda: Design.model_validate(data),
            lambda problems: reading.refuse_problems(_shifted(problem, place) for problem in problems),
        )
        if design is None:
            at_fault = [reading.question(error.name) for error in reading.errors if error.name]
            needed = [question.label for question in at_fault if question.is_wanting]
            return Preview(needed=needed, error=next((error for error in reading.faults if error.name), None))
        return _preview(design.endpoints[0], design, with_rule=not self.levels.are_set_by_hand)

    def folded_answers(self, key: str) -> list[str]:
        """What an endpoint's fold holds beyond the defaults, so that it can stay shut and hide nothing."""
        section = self.endpoints[key]
        answers = [_in_brief(each) for each in section.in_group("more") if each.is_set or each.otherwise]
        # Only another endpoint's deaths make the two readings differ.
        if any(other.is_terminal for other in self.endpoints.values() if other is not section):
            answers += [_in_brief(each) for each in section.in_group("reading") if each.is_set]
        return answers + ["Source given" for question in section.in_group("source") if question.is_set]


def _in_brief(question: Question) -> str:
    if question.kind.control == "checkbox":
        return question.label
    return question.chosen.label if question.options else f"{question.label} {question.text.strip()[:20]}"


def _study_section(draft: Draft, endpoints: list[str]) -> Section:
    section = section_for(draft, group="title")
    section.ask("title", "Title", TEXT, optional=True, hint="It heads the result and the report.")
    section.group = "time"
    timed = any(draft.answers.get(f"{key}-type") == "time_to_event" for key in endpoints)
    section.ask_figure("follow_up", "The longest, such as 2 years.", optional=not timed, unit=None)
    hint = "For every time and rate, such as months."
    section.ask("time_unit", "Unit of time", TEXT, optional=True, otherwise=draft.implied_time_unit, hint=hint)
    section.group = "notes"
    section.ask("notes", "Notes", PARAGRAPHS, optional=True, hint="Anyone with the link to the result can read them.")
    return section


def _follow_up_section(draft: Draft) -> Section:
    section = section_for(draft, group="dropout")
    ask = partial(section.ask_figure, optional=True)
    lost = ask("dropout.control", "The share lost, such as 10%.", kind=DROPOUT)
    ask("dropout.treatment", AS_CONTROL, kind=DROPOUT, placeholder=lost)
    ask("dropout.by", "Leave empty for the end of follow-up.", "Lost by")

    section.group = "accrual"
    duration = ask("accrual.duration", "Patients enter over this time.")
    ask("accrual.minimum_follow_up", "The study ends this long after the last patient enters.")
    if duration.strip():
        ask("accrual.relative_rates", "If entry ramps up: 1; 3 is three times as fast after the change.")
        ask("accrual.changes_at", "One time fewer than rates.")

    section.group = "crossover"
    ask("crossover.control", "The share of controls who are treated.")
    ask("crossover.treatment", "The share who fare as controls do.")
    if any(question.is_set for question in section.in_group("crossover")):
        ask("crossover.by", "As in 23% by 2 years. Leave empty if they switch at the start.", "Switched by")
    return section


def _shifted(problem: forss.Problem, by: int) -> forss.Problem:
    match problem.path:
        case ("endpoints", int(index), *rest):
            return problem.at("endpoints", index + by, *rest)
    return problem


def _preview(endpoint: Endpoint, design: Design, *, with_rule: bool) -> Preview:
    return Preview(
        effect_sentence(endpoint, design.follow_up, design.time_unit) + ".",
        margin_chart(endpoint, design.follow_up, design.time_unit),
        capitalised(comparison_rule(endpoint, design.time_unit)) + "." if with_rule else None,
        favoured_arm(endpoint, design.follow_up),
    )
