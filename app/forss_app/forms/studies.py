"""The app's one list of studies: how each is asked for, in the wizard and on a result's page.

The section that shows its answer is `forss_app.report.studies.KEY`.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal
from zlib import crc32

from forss import Design, Result
from forss.design import MAX_INFLUENCES, MAX_PRIORS, MAX_UNKNOWNS, MEASURE_NAMES, Count, TimeToEvent, Variable
from forss.problems import Path
from forss_app.forms.numbers import NumberError, has_per_cent_sign
from forss_app.forms.questions import FRACTION, SHARE, WHOLE, Kind, Question, Section
from forss_app.forms.variables import usual_axes, usual_effects, usual_unknowns, value_of, values_of
from forss_app.report.wording.answer import can_succeed
from forss_app.report.wording.phrases import one_line


@dataclass(frozen=True)
class Rows:
    """A row for each number that a study varies. `takes` is what is asked about that number."""

    noun: str
    add: str
    most: int
    takes: Literal["values", "range", "nothing"]
    usual: Callable[[Design, list[Variable]], list[Variable]] = usual_effects
    """Those among the numbers on offer that a result's page starts with."""

    @property
    def cells(self) -> dict[str, str]:
        return {"values": {"values": "Values"}, "range": {"low": "Low", "high": "High"}, "nothing": {}}[self.takes]

    def ask(
        self, section: Section, cell: str, variable: Variable | None, figure: Kind | None = None, **details: Any
    ) -> None:
        """`figure` is the kind of the question that gives the number itself, whose unit these share."""
        kind = (values_of if cell == "values" else value_of)(variable, figure)
        section.ask(cell, self.cells[cell], kind, **details)

    def path(self, study: str, place: int) -> Path:
        """Of a row's pointer."""
        return (study, place, "vary") if self.cells else (study, "vary", place)

    def count_in(self, asked: Any) -> int:
        asked = asked if self.cells else (asked or {}).get("vary")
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


def ask_pairs(section: Section) -> Kind:
    """Asks for the number of pairs, and gives the kind of a level's wins or losses."""
    hint = "Wins, losses and ties together, if the table has counts and not percentages."
    pairs = section.ask("match.pairs", "Pairs in all", WHOLE, path=None, optional=True, hint=hint).strip()

    def read(text: str) -> float:
        if has_per_cent_sign(text):
            return float(SHARE.read(text))
        if not pairs:
            if re.match(r"\s*(?:[2-9]|1[\d,. ]*\d)", text):
                raise NumberError("needs a % sign, or else the number of pairs in all")
            return float(SHARE.read(text))
        try:
            total = WHOLE.between(1, 10**14).read(pairs)
        except NumberError:
            raise NumberError("needs a whole number of pairs in all") from None
        return float(f"{WHOLE.between(0, total).read(text) / total:.6g}")

    return Kind("number", read, SHARE.write, is_share=True)


def _ask_earlier_trial(section: Section, design: Design | None) -> None:
    """While the design is unfinished its levels are unknown, and the answers wait."""
    if design is None:
        return
    section.group = "pairs"
    decided, names = ask_pairs(section), [level.name for level in design.levels]
    for place, level in enumerate(design.levels):
        # By name and not by place, so that an answer never passes to another level.
        section.group = f"{crc32(level.name.encode()):x}-{names[:place].count(level.name)}"
        for side, noun in (("win", "Wins"), ("loss", "Losses")):
            label, path = f"{noun} on {one_line(level.name)}", ("match", "levels", place, side)
            section.ask(f"match.{section.group}.{side}", label, decided, path=path, optional=True)
    section.group, name = "value", MEASURE_NAMES[design.trial.measure]
    hint = "In place of the wins and losses. Then vary one figure, such as all effects."
    details = {"path": ("match", "value"), "optional": True, "hint": hint, "called": f"The {name}"}
    section.ask(f"match.{design.trial.measure}", f"Or only its {name}", FRACTION, **details)


def _ask_trials(section: Section, design: Design | None) -> None:
    section.ask("simulation_report.trials", "Trials in each case", WHOLE, optional=True, placeholder="10,000")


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
        Rows("Grid axis", "Add a figure to vary", 2, "values", usual_axes),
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
    "match": StudyForm(
        "Earlier trial",
        "Which figures give an earlier trial’s wins and losses?",
        "Choose the figures to solve for, and copy the earlier trial’s wins and losses, as shares of all pairs. The "
        "design’s follow-up and thresholds should be that trial’s.",
        "Match the earlier trial",
        Rows("Figure to solve for", "Add a figure to solve for", MAX_UNKNOWNS, "nothing", usual_unknowns),
        ask_more=_ask_earlier_trial,
    ),
    # A result offers it among the things to hand over.
    "simulation_report": StudyForm(
        "Simulation report",
        "Simulate for a report",
        "For a regulator: power and type I error in simulated trials, under each scenario.",
        tick="Simulate trials for a report",
        when_ticked=dict,
        ask_more=_ask_trials,
        is_offered=lambda design, result: False,
    ),
}


def with_lists(values: Any) -> Any:
    """A form's values are nested by their paths, so a list arrives keyed by its places."""
    if not isinstance(values, Mapping):
        return values
    if values and all(isinstance(key, int) for key in values):
        return [with_lists(values[place]) for place in sorted(values)]
    return {key: with_lists(part) for key, part in values.items()}


def in_rows(questions: list[Question]) -> list[list[Question]]:
    return [list(row) for _, row in groupby(questions, key=lambda question: question.group)]
