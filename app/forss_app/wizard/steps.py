"""A draft read part by part, each part building on the design that those before it make."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

from forss.design import Design
from forss.problems import Path, Problem
from forss_app.forms.questions import Question, question_for
from forss_app.forms.reading import Error, Reading
from forss_app.wizard.calculations import HERE, Calculations
from forss_app.wizard.dependence.covariates import CovariatesStep
from forss_app.wizard.dependence.sensitivity import SensitivityStep
from forss_app.wizard.dependence.step import DependenceStep
from forss_app.wizard.draft import STEPS, Draft, Step
from forss_app.wizard.margins.step import MarginsStep
from forss_app.wizard.studies import StudiesStep
from forss_app.wizard.tuning.step import TuningStep, with_small_sample


class Part(Protocol):
    questions: list[Question]

    @property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design so far, if the answers make one."""


class Steps:
    """With `judged` off, no part is given a design, so the questions cost no validation."""

    def __init__(self, draft: Draft, calculations: Calculations = HERE, *, judged: bool = True) -> None:
        self.draft, self.calculations, self._judged = draft, calculations, judged
        self.margins = MarginsStep(draft)

    def _after(self, part: Part) -> Design | None:
        return part.outcome[0] if self._judged else None

    @cached_property
    def dependence(self) -> DependenceStep:
        return DependenceStep(self.draft, self._after(self.margins), self.calculations)

    @cached_property
    def covariates(self) -> CovariatesStep:
        return CovariatesStep(self.draft, self._after(self.dependence))

    @cached_property
    def sensitivity(self) -> SensitivityStep:
        calibrates = self.dependence.basis == "concordance"
        return SensitivityStep(self.draft, self._after(self.covariates), calibrates=calibrates)

    @cached_property
    def tuning(self) -> TuningStep:
        return TuningStep(self.draft, self._after(self.sensitivity))

    @cached_property
    def studies(self) -> StudiesStep:
        asked = [
            *self.margins.questions,
            *self.dependence.questions,
            *self.covariates.questions,
            *self.tuning.questions,
        ]
        return StudiesStep(self.draft, self._after(self.tuning), self._after(self.dependence), asked)

    def _parts(self, *steps: Step) -> Iterator[Part]:
        if "margins" in steps:
            yield self.margins
        if "dependence" in steps:
            yield from (self.dependence, self.covariates, self.sensitivity)
        if "tuning" in steps:
            yield from (self.tuning, self.studies)

    @property
    def design(self) -> Design | None:
        """The whole design, if every answer is valid."""
        return self.studies.outcome[0]

    @cached_property
    def to_run(self) -> Design | None:
        """With what the wizard chooses once it knows roughly how large the trial is."""
        design = self.design
        if design and self.tuning.chooses_small_sample and not design.trial.small_sample:
            return with_small_sample(design, design.trial.n_treatment or self.calculations.size_of(design))
        return design

    @property
    def so_far(self) -> Design | None:
        """As much of the design as the valid answers make."""
        return next(filter(None, (part.outcome[0] for part in reversed(list(self._parts(*STEPS))))), None)

    def questions(self, *steps: Step) -> list[Question]:
        return [question for part in self._parts(*steps) for question in part.questions]

    def errors(self, step: Step) -> list[Error]:
        return [error for part in self._parts(step) for error in part.outcome[1].errors]

    def first_with_errors(self, before: Step) -> Step | None:
        return next((step for step in STEPS[: STEPS.index(before)] if self.errors(step)), None)

    def check(self) -> None:
        """Add to the errors what only a calculation can see, such as a concordance or a figure out of reach."""
        design = self.so_far if self.dependence.outcome[0] else None
        for problem in self.calculations.problems_of(design) if design else []:
            self._refuse(problem)

    def _refuse(self, problem: Problem) -> None:
        if problem.path[:1] == ("scenarios",) and len(problem.path) > 1:
            self.sensitivity.refuse(self.sensitivity.outcome[1], [problem])
        elif problem.path[:1] == ("dependence",):
            self.dependence.refuse(self.dependence.outcome[1], [problem])
        else:
            problem = problem.at(*self.margins.levels.as_asked(problem.path))
            parts: list[Part] = [self.margins, self.covariates, self.studies, self.tuning]
            question = question_for(problem.path, [question for part in parts for question in part.questions])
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
        question = question_for(self.margins.levels.as_asked(path), self.questions(*STEPS))
        return (self._steps[question.name], question) if question else None

    @cached_property
    def _steps(self) -> dict[str, Step]:
        return {question.name: step for step in STEPS for question in self.questions(step)}


def questions_of(draft: Draft) -> list[Question]:
    """Those of every step, with no answer judged."""
    return Steps(draft, judged=False).questions(*STEPS)


def _path_of(field: str, names: list[str]) -> Path:
    """A stratum's and a covariate's fields hold an endpoint's name, which may have dots and brackets of its own."""
    named = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    before = r"(?:(?<=]\.endpoints\.)|(?<=]\.correlation\.))"
    steps = re.findall(rf"{before}({named})(?=\.|$)|([^.\[\]]+)|\[(\d{{1,9}})]", field)
    return tuple(int(index) if index else name or key for name, key, index in steps)
