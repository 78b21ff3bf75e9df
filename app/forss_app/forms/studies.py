"""The app's one list of studies: how each is asked for, in the wizard and on a result's page.

The section that shows its answer is `forss_app.report.studies.KEY`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from forss import Design, Result
from forss.design import Count, TimeToEvent
from forss.design.studies import MAX_INFLUENCES, MAX_PRIORS
from forss.design.variables import Variable
from forss.problems import Path
from forss_app.forms.questions import SHARE, Section
from forss_app.forms.variables import value_of, values_of
from forss_app.report.wording.answer import can_succeed


@dataclass(frozen=True)
class Rows:
    """A row for each number that a study varies. `takes` is what is asked about that number."""

    noun: str
    add: str
    most: int
    takes: Literal["values", "range"]

    @property
    def cells(self) -> dict[str, str]:
        return {"values": {"values": "Values"}, "range": {"low": "Low", "high": "High"}}[self.takes]

    def ask(self, section: Section, cell: str, variable: Variable | None, **details: Any) -> None:
        kind = values_of(variable) if cell == "values" else value_of(variable)
        section.ask(cell, self.cells[cell], kind, **details)

    def path(self, study: str, place: int) -> Path:
        """Of a row's pointer."""
        return study, place, "vary"

    def count_in(self, asked: Any) -> int:
        return len(asked) if isinstance(asked, list) else 0


@dataclass(frozen=True)
class StudyForm:
    title: str
    question: str
    hint: str
    button: str = ""
    rows: Rows | None = None
    tick: str | None = None
    """The box that asks for it in the wizard. A result's page then has a button alone."""
    when_ticked: Callable[[], Any] = lambda: True
    fixes_size: bool = False
    """It solves for one number at a given size, so the wizard asks for it as the trial's goal."""
    ask_more: Callable[[Section, Design | None], None] = lambda section, design: None
    is_offered: Callable[[Design, Result], bool] = lambda design, result: True


def _ask_target(section: Section, design: Design | None) -> None:
    hint = "To find a size for. Leave empty for the target power."
    section.ask("target_assurance", "Target assurance", SHARE, optional=True, hint=hint)


def _has_simpler_analyses(design: Design, result: Result) -> bool:
    return len(design.levels) > 1 or any(isinstance(endpoint, TimeToEvent | Count) for endpoint in design.endpoints)


STUDY_FORMS = {
    "detectable": StudyForm(
        "Detectable effect",
        "What can a given size detect?",
        "The result gives the value at which this size has the target power.",
        "Find what it can detect",
        fixes_size=True,
    ),
    "grid": StudyForm(
        "Grid",
        "How do size and power vary over a range?",
        "The size and power over one or two figures. List the values of each, as in 0.7; 0.8; 0.9, or give a range, "
        "as in 0.7 to 0.9.",
        "Draw the grid",
        Rows("Grid axis", "Add a figure to vary", 2, "values"),
    ),
    "assurance": StudyForm(
        "Assurance",
        "What is the chance of success?",
        "Assurance is the chance of success, allowing for doubt. For each doubtful figure, give the range that you "
        "are 95% sure of.",
        "Find the chance of success",
        Rows("Prior", "Add a doubtful figure", MAX_PRIORS, "range"),
        ask_more=_ask_target,
    ),
    "alternatives": StudyForm(
        "Alternatives",
        "Is the hierarchy worth it?",
        "The size with the hierarchy cut after each level, and by the log-rank test of the first event.",
        tick="Compare with simpler analyses",
        is_offered=_has_simpler_analyses,
    ),
    "influences": StudyForm(
        "Influences",
        "Which assumptions matter most?",
        "How far the size moves with each, over a plausible range or over ranges of your own.",
        rows=Rows("Range", "Add a range of your own", MAX_INFLUENCES, "range"),
        tick="Find which assumptions move the size most",
        is_offered=lambda design, result: can_succeed(result),
    ),
}


def with_lists(values: Any) -> Any:
    """A form's values are nested by their paths, so a list arrives keyed by its places."""
    if not isinstance(values, Mapping):
        return values
    if values and all(isinstance(key, int) for key in values):
        return [with_lists(values[place]) for place in sorted(values)]
    return {key: with_lists(part) for key, part in values.items()}
