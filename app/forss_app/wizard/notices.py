"""The library's findings about a draft, each with the questions that it concerns."""

from collections.abc import Iterable
from dataclasses import dataclass

from forss.findings import Finding, dependence_findings, design_findings
from forss_app.forms.questions import Question
from forss_app.wizard.draft import Step
from forss_app.wizard.steps import Steps

_MOST_LINKS = 4


@dataclass(frozen=True)
class Notice:
    finding: Finding
    places: list[tuple[Step, Question]]


class Notices:
    """Those of one step, or on the review all of them."""

    def __init__(self, steps: Steps, step: Step) -> None:
        self._step = step
        self.all = [Notice(finding, _places(steps, finding)) for finding in _findings(steps, step)]

    def about(self, questions: Iterable[Question]) -> list[Notice]:
        """Each stands once on a step, with the first of its questions that is there."""
        names = {question.name for question in questions}
        return [
            notice
            for notice in self.all
            if next((question.name for step, question in notice.places if step == self._step), None) in names
        ]


def _findings(steps: Steps, step: Step) -> list[Finding]:
    if (design := steps.so_far) is None:
        return []
    findings = design_findings(design)
    calibrates = step in ("dependence", "review") and steps.dependence.basis == "concordance"
    if calibrates and not steps.dependence.is_unsettled and (figures := steps.dependence.figures):
        findings += dependence_findings(design, figures)
    return sorted(findings, key=lambda finding: finding.severity != "warning")


def _places(steps: Steps, finding: Finding) -> list[tuple[Step, Question]]:
    places = filter(None, map(steps.place_of, finding.fields[:_MOST_LINKS]))
    return list({question.name: (step, question) for step, question in places}.values())
