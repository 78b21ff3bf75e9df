"""The what-if panel: its sliders, the design that they describe, and its answer beside the saved one."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import ValidationError

from forss import Design, DesignError, Result
from forss.design import MEASURE_NAMES
from forss.design.trial import SMALLEST_ARM
from forss.design.variables import DROPOUT, Numbers, Variable
from forss.design.variation import changed
from forss.findings import design_findings
from forss.findings.studies import concerning
from forss.time_units import DAYS, readable
from forss_app.explore.beside import Sized, both_previews, rough_answer, saved_answer
from forss_app.explore.offers import is_main, round_step, steps_around, total_for, total_of
from forss_app.forms.form import Form
from forss_app.forms.questions import Kind, Question
from forss_app.forms.variables import value_of
from forss_app.report.studies.study import goal
from forss_app.report.wording import answer, numbers
from forss_app.report.wording.phrases import capitalised, listed
from forss_app.report.wording.values import caveats, rough_power, rounded_size, said, spanning, with_unit
from forss_app.web.processes import Pool

TOTAL = "total"
_SLIDER_STEPS = 30
# Beyond so many, the lesser assumptions are left to the wizard.
_MOST_OTHERS = 60
_NOT_ASSUMPTIONS = ("size", "trial", "interim")
_SIZE = "/trial/n_treatment"


@dataclass(frozen=True)
class Slider:
    """A text field, which alone is sent, and the range that a script ties to it, in the units typed."""

    question: Question
    value: float | None
    low: float
    high: float
    step: float
    unit: str = ""


class Row(NamedTuple):
    label: str
    saved: str
    what_if: str


class Comparison(NamedTuple):
    rows: list[Row]
    rough: bool = False
    changes: str = ""
    remark: str | None = None
    warnings: Sequence[str] = ()


class WhatIf:
    def __init__(self, design: Design, result: Result, known: list[Variable], sent: Mapping[str, str]) -> None:
        self._design, self._result, self._known = design, result, known
        self._planned = result.planned.n_treatment if result.planned else None
        self._movable = {e.pointer: e for e in known if e.value is not None and e.kind not in _NOT_ASSUMPTIONS}
        self.form = Form(sent, scope="what-if")
        total = str(total_for(design.trial, self._planned)) if self._planned else ""
        self._ask(TOTAL, "Patients in all", total_of(design.trial), total)
        for pointer, each in self._movable.items():
            self._ask(pointer, with_unit(each), value_of(each), _as_saved(each))
        values = {} if self.form.reading.errors else dict(self.form.reading.values)
        self._n_treatment: int | None = values.pop(TOTAL, self._planned)
        moved = {self._movable[pointer]: value for pointer, value in values.items()}
        self._values = {e: value for e, value in moved.items() if not math.isclose(value, e.value or 0, rel_tol=1e-9)}
        self._changed = self._changed_design()

    def _ask(self, name: str, label: str, kind: Kind, saved: str) -> None:
        """What stands as it was saved is not read, since it may have been rounded."""
        is_saved = self.form.answers.get(name, saved).strip() == saved
        kind, path = (Kind("number"), None) if is_saved else (kind, (name,))
        self.form.ask(name, label, kind, name=name, path=path, default=saved, optional=True)

    def sliders(self, *, main: bool) -> list[Slider]:
        total, *questions = self.form.questions
        pairs = zip(questions, self._movable.values(), strict=True)
        sliders = [_slider(question, each) for question, each in pairs if is_main(each) == main]
        return [self._total_slider(total), *sliders] if main else sliders[:_MOST_OTHERS]

    @property
    def has_changes(self) -> bool:
        return bool(self._values) or self._n_treatment != self._planned

    def comparison(self, previews: Pool | None = None) -> Comparison:
        """Another size alone needs no preview. Raises what `Pool.call` raises."""
        saved = saved_answer(self._result, self._planned)
        if self.form.errors or not self.has_changes or previews is None:
            return Comparison(self._rows(saved, None, rough=False))
        if self._values:
            pair = previews.call(both_previews, self._design.plain(), self._changed)
            outcome = rough_answer(self._result, *pair, self._n_treatment)
        else:
            outcome = saved_answer(self._result, self._n_treatment)
        changes = listed(spanning(each, value, value) for each, value in self._values.items()) if self._values else ""
        remark = "These assumptions favour control." if outcome.harm else outcome.reason
        return Comparison(
            self._rows(saved, outcome, rough=bool(self._values)), bool(self._values), changes, remark, self._warnings()
        )

    def _warnings(self) -> list[str]:
        """Those of the changed design that are new, or that concern a number which was moved."""
        if not self._values:
            return []
        found = concerning(list(self._values), self._result.findings, design_findings(self._changed))
        return [*(each.message for each in found), *caveats(self._design, self._values)]

    def design_to_keep(self) -> Design:
        """With the design's further questions, but for scenarios that would put the old values back."""
        data, own = self._changed.to_dict(), self._design.to_dict()
        moved = {key for key in data if data[key] != own.get(key)}
        extras = {key: extra for key, extra in own.items() if key not in data}
        if "scenarios" in extras:
            extras["scenarios"] = [scenario for scenario in extras["scenarios"] if not moved & scenario.keys()]
        if self._values:
            # A re-estimation states that the figures are those of its data.
            extras.pop("reestimation", None)
        kept = self._changed
        for key, extra in extras.items():
            with suppress(ValidationError):
                kept = Design.model_validate(kept.to_dict() | {key: extra})
        return kept

    def note_refusal(self, error: DesignError) -> None:
        """Beside the slider that was moved, if it is at fault; a number that was left alone is named."""
        at_fault = {each.path: each for each in self._values if each.path}
        if both := next((each for each in self._values if each.pointer == DROPOUT), None):
            at_fault |= {("dropout", arm): both for arm in ("control", "treatment")}
        for problem in error.problems:
            if variable := at_fault.get(problem.path):
                self.form.reading.refuse_problems([problem.at(variable.pointer)])
            else:
                self.form.reading.refuse(None, Numbers(self._design).in_words(problem))

    def _changed_design(self) -> Design:
        values = dict(self._values)
        if self._n_treatment and self._n_treatment != self._planned:
            values[next(each for each in self._known if each.pointer == _SIZE)] = self._n_treatment
        try:
            return changed(self._design, values) if values else self._design.plain()
        except DesignError as error:
            self.note_refusal(error)
            return self._design

    def _total_slider(self, question: Question) -> Slider:
        trial = self._design.trial
        total = total_for(trial, self._planned) if self._planned else None
        highest = max(2 * (total or 1000), 40)
        step = round_step(max(highest / 100, 1))
        lowest = math.ceil(max(highest / 10, total_for(trial, SMALLEST_ARM)) / step) * step
        return Slider(question, total, lowest, math.ceil(highest / step) * step, step)

    def _rows(self, saved: Sized, outcome: Sized | None, *, rough: bool) -> list[Row]:
        trial = self._design.trial
        columns = [self._texts(saved, self._planned, rough=False)]
        columns.append(self._texts(outcome, self._n_treatment, rough=rough) if outcome else ["", "", ""])
        same_size = self._planned and (outcome is None or self._n_treatment == self._planned)
        at_size = f" with {total_for(trial, self._planned):,} patients" if same_size and self._planned else ""
        labels = [f"Patients in all for {goal(trial)}", f"Power{at_size}", capitalised(MEASURE_NAMES[trial.measure])]
        rows = [Row(*texts) for texts in zip(labels, *columns, strict=True)]
        return rows if trial.power or trial.interval_width else rows[1:]

    def _texts(self, outcome: Sized, n_treatment: int | None, *, rough: bool) -> list[str]:
        trial = self._design.trial
        size = power = "no benefit" if outcome.harm else numbers.MISSING
        if outcome.n_treatment and not (outcome.harm and trial.power):
            total = total_for(trial, outcome.n_treatment)
            size = f"about {rounded_size(total):,}" if rough else f"{total:,}"
        if outcome.power is not None and n_treatment and not outcome.harm:
            power = rough_power(outcome.power) if rough else numbers.power(outcome.power)
            if self._n_treatment != self._planned and not self.form.errors:
                power += f" with {total_for(trial, n_treatment):,}"
        return [size, power, answer.measure_value(trial.measure, outcome.value)]


def _slider(question: Question, variable: Variable) -> Slider:
    """Its steps are counted from the saved value, so that the thumb can always return there."""
    assert variable.value is not None
    scale = 100 if variable.percent else 1
    value, low, high = (scale * each for each in (variable.value, variable.low, variable.high))
    step = round_step((high - low) / _SLIDER_STEPS or 0.01)
    if variable.percent and high - low >= 15:
        step = max(step, 1)
    steps = steps_around(value, low, high, step)
    low, high = (float(f"{round(value + count * step, 12):.10g}") for count in (steps[0], steps[-1]))
    return Slider(question, value, low, high, step, "%" if variable.percent else "")


def _as_saved(variable: Variable) -> str:
    """A time that is not round in the design's unit is given in one in which it is."""
    assert variable.value is not None
    if variable.unit in DAYS and readable(variable.value, variable.unit)[1] != variable.unit:
        return said(variable, variable.value)
    return value_of(variable).write(float(f"{variable.value:.{4 if variable.unit else 8}g}"))
