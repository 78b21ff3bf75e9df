"""A draft read step by step, each step building on the design that those before it make."""

import re
from functools import cached_property

from forss.design import Design
from forss.problems import Path
from forss_app.forms.questions import Question, question_for
from forss_app.forms.reading import Error
from forss_app.wizard.calculations import HERE, Calculations
from forss_app.wizard.dependence.sensitivity import SensitivityStep
from forss_app.wizard.dependence.step import DependenceStep
from forss_app.wizard.draft import STEPS, Draft, Step
from forss_app.wizard.margins.step import MarginsStep
from forss_app.wizard.studies import StudiesStep
from forss_app.wizard.tuning.step import TuningStep


class Steps:
    def __init__(self, draft: Draft, calculations: Calculations = HERE) -> None:
        self.draft = draft
        self.calculations = calculations
        self.margins = MarginsStep(draft)

    @cached_property
    def dependence(self) -> DependenceStep:
        return DependenceStep(self.draft, self.margins.outcome[0], self.calculations)

    @cached_property
    def sensitivity(self) -> SensitivityStep:
        return SensitivityStep(
            self.draft, self.dependence.outcome[0], calibrates=self.dependence.basis == "concordance"
        )

    @cached_property
    def tuning(self) -> TuningStep:
        return TuningStep(self.draft, self.sensitivity.outcome[0])

    @cached_property
    def studies(self) -> StudiesStep:
        asked = self.margins.questions + self.dependence.questions
        return StudiesStep(self.draft, self.tuning.outcome[0], self.dependence.outcome[0], asked)

    @property
    def design(self) -> Design | None:
        """The whole design, if every answer is valid."""
        return self.studies.outcome[0]

    @property
    def so_far(self) -> Design | None:
        """As much of the design as the valid answers make."""
        parts = (self.studies, self.tuning, self.sensitivity, self.dependence, self.margins)
        return next(filter(None, (part.outcome[0] for part in parts)), None)

    def questions(self, step: Step) -> list[Question]:
        if step == "dependence":
            return self.dependence.questions + self.sensitivity.questions
        if step == "tuning":
            return self.tuning.questions + self.studies.questions
        return self.margins.questions if step == "margins" else []

    def errors(self, step: Step) -> list[Error]:
        if step == "dependence":
            return self.dependence.outcome[1].errors + self.sensitivity.outcome[1].errors
        if step == "tuning":
            return self.tuning.outcome[1].errors + self.studies.outcome[1].errors
        return self.margins.outcome[1].errors if step == "margins" else []

    def first_with_errors(self, before: Step) -> Step | None:
        return next((step for step in STEPS[: STEPS.index(before)] if self.errors(step)), None)

    def check(self) -> None:
        """Add to the errors what only a calculation can see, such as a concordance out of reach."""
        design = self.so_far if self.dependence.outcome[0] else None
        for problem in self.calculations.problems_of(design) if design else []:
            if problem.path[:1] == ("scenarios",) and len(problem.path) > 1:
                self.sensitivity.refuse(self.sensitivity.outcome[1], [problem])
            elif problem.path[:1] == ("dependence",):
                self.dependence.refuse(self.dependence.outcome[1], [problem])
            else:
                path = self.margins.levels.as_asked(problem.path)
                parts = (self.margins, self.studies, self.tuning)
                question = question_for(path, [question for part in parts for question in part.questions])
                part = next((part for part in parts if question in part.questions), self.tuning)
                part.outcome[1].refuse_problems([problem])

    def place_of(self, field: str) -> tuple[Step, Question] | None:
        """Where a part of the design is asked for. `field` is as in a finding: `endpoints[1].control.sd`."""
        path = _path_of(field, [endpoint.name for endpoint in self.margins.endpoints.values()])
        match path:
            case ("scenarios", *place):
                return "dependence", self.sensitivity.question_about(place[0] if place else 0)
            case ("dependence", str(key), int(row), int(column)):
                path = ("dependence", key, min(row, column), max(row, column))
        steps = {question.name: step for step in STEPS for question in self.questions(step)}
        question = question_for(self.margins.levels.as_asked(path), (q for step in STEPS for q in self.questions(step)))
        return (steps[question.name], question) if question else None


def questions_of(draft: Draft) -> list[Question]:
    """Those of every step, with no answer judged."""
    asked = MarginsStep(draft).questions + (dependence := DependenceStep(draft, None)).questions
    sensitivity = SensitivityStep(draft, None, calibrates=dependence.basis == "concordance")
    later = (sensitivity, TuningStep(draft, None), StudiesStep(draft, None, None, asked))
    return asked + [question for step in later for question in step.questions]


def _path_of(field: str, names: list[str]) -> Path:
    """A stratum's fields hold an endpoint's name, which may have dots and brackets of its own."""
    named = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    steps = re.findall(rf"(?<=]\.endpoints\.)({named})(?=\.|$)|([^.\[\]]+)|\[(\d{{1,9}})]", field)
    return tuple(int(index) if index else name or key for name, key, index in steps)
