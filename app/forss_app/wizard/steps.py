"""A draft read step by step, each step building on the design that those before it make."""

from functools import cached_property

from forss.design import Design
from forss_app.wizard.calculations import problems_of
from forss_app.wizard.dependence import DependenceStep
from forss_app.wizard.draft import STEPS, Draft, Step
from forss_app.wizard.margins import MarginsStep
from forss_app.wizard.questions import Question
from forss_app.wizard.reading import Error
from forss_app.wizard.sensitivity import SensitivityStep
from forss_app.wizard.tuning import TuningStep


class Steps:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.margins = MarginsStep(draft)
        self.tuning = TuningStep(draft)

    @cached_property
    def dependence(self) -> DependenceStep:
        return DependenceStep(self.draft, self.margins.outcome[0])

    @cached_property
    def sensitivity(self) -> SensitivityStep:
        return SensitivityStep(
            self.draft, self.dependence.outcome[0], calibrates=self.dependence.basis == "concordance"
        )

    @cached_property
    def design(self) -> Design | None:
        """The whole design, if every answer is valid."""
        so_far, rest = self.sensitivity.outcome[0], self.tuning.outcome[0]
        return Design.model_validate(so_far.to_dict() | rest) if so_far and rest else None

    def questions(self, step: Step) -> list[Question]:
        if step == "dependence":
            # Asked afresh with no design, because listing the questions must not cost a calibration.
            dependence = DependenceStep(self.draft, None)
            sensitivity = SensitivityStep(self.draft, None, calibrates=dependence.basis == "concordance")
            return dependence.questions + sensitivity.questions
        return {"margins": self.margins.questions, "tuning": self.tuning.questions}.get(step, [])

    def errors(self, step: Step) -> list[Error]:
        if step == "dependence":
            return self.dependence.outcome[1].errors + self.sensitivity.outcome[1].errors
        return [] if step == "review" else (self.margins if step == "margins" else self.tuning).outcome[1].errors

    def first_with_errors(self, before: Step) -> Step | None:
        return next((step for step in STEPS[: STEPS.index(before)] if self.errors(step)), None)

    def check(self) -> None:
        """Add to the errors what only a calculation can see, such as a scenario's concordance out of reach."""
        design = self.design or self.sensitivity.outcome[0]
        for problem in problems_of(design) if design else []:
            if problem.path[:1] == ("scenarios",):
                self.sensitivity.refuse(self.sensitivity.outcome[1], [problem])
            else:
                self.dependence.refuse(self.dependence.outcome[1], [problem])
