"""The what-if panel: its sliders, the design that they describe, and its answer beside the saved one."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from forss import Design, DesignError, Result
from forss.design import MEASURE_NAMES
from forss.design.trial import SMALLEST_ARM
from forss.design.variables import DROPOUT, Variable
from forss.design.variation import changed
from forss_app.explore import fields
from forss_app.explore.beside import Outcome, both_previews, rough_outcome, saved_outcome
from forss_app.explore.fields import Form
from forss_app.explore.previews import Previews
from forss_app.explore.rough import rough_power, rounded_size
from forss_app.forms.numbers import NumberError
from forss_app.report.studies.study import goal
from forss_app.report.wording import answer, numbers
from forss_app.report.wording.phrases import capitalised, listed
from forss_app.report.wording.values import heading, spanning

TOTAL = "total"
_TOTAL_LABEL = "Patients in all"
_SLIDER_STEPS = 30
# Beyond so many, the lesser assumptions are left to the wizard.
_MOST_OTHERS = 60
_NOT_ASSUMPTIONS = ("size", "trial", "interim")
_SIZE = "/trial/n_treatment"


@dataclass(frozen=True)
class Slider:
    """A text field, which alone is sent, and the range that a script ties to it, in the units typed."""

    name: str
    label: str
    saved: str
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


class WhatIf:
    def __init__(self, design: Design, result: Result, known: list[Variable], sent: Mapping[str, str]) -> None:
        self._design, self._result, self._known = design, result, known
        self._planned = result.planned.n_treatment if result.planned else None
        self._movable = [each for each in known if each.value is not None and each.kind not in _NOT_ASSUMPTIONS]
        self.form = Form(sent)
        self._values = self._read_values()
        self._n_treatment = self._read_total()
        self._changed = self._changed_design()

    @property
    def sliders(self) -> list[Slider]:
        return [self._total_slider(), *(_slider(each) for each in self._movable if fields.is_main(each))]

    @property
    def other_sliders(self) -> list[Slider]:
        return [_slider(each) for each in self._movable if not fields.is_main(each)][:_MOST_OTHERS]

    @property
    def has_changes(self) -> bool:
        return bool(self._values) or self._n_treatment != self._planned

    def comparison(self, previews: Previews | None = None) -> Comparison:
        """Another size alone needs no preview. Raises what `Previews.calculate` raises."""
        saved = saved_outcome(self._result, self._planned)
        if self.form.errors or not self.has_changes or previews is None:
            return Comparison(self._rows(saved, None, rough=False))
        if self._values:
            pair = previews.calculate(both_previews, self._design.plain(), self._changed)
            outcome = rough_outcome(self._result, *pair, self._n_treatment)
        else:
            outcome = saved_outcome(self._result, self._n_treatment)
        changes = listed(spanning(each, value, value) for each, value in self._values.items()) if self._values else ""
        remark = "These assumptions favour control." if outcome.harm else outcome.reason
        return Comparison(self._rows(saved, outcome, rough=bool(self._values)), bool(self._values), changes, remark)

    def design_to_keep(self) -> Design:
        """With the design's further questions, but for scenarios that would put the old values back."""
        data, own = self._changed.to_dict(), self._design.to_dict()
        moved = {key for key in data if data[key] != own.get(key)}
        extras = {key: extra for key, extra in own.items() if key not in data}
        if "scenarios" in extras:
            extras["scenarios"] = [scenario for scenario in extras["scenarios"] if not moved & scenario.keys()]
        if self._values:
            # A re-estimation states that the margins are as planned.
            extras.pop("reestimation", None)
        kept = self._changed
        for key, extra in extras.items():
            with suppress(DesignError):
                kept = fields.validated(kept.to_dict() | {key: extra})
        return kept

    def note_refusal(self, error: DesignError) -> None:
        moved = {each.pointer for each in self._values}
        for pointer, sentence in fields.in_words(error, self._known):
            both_arms = pointer and pointer.startswith("/dropout/") and pointer not in moved and DROPOUT in moved
            self.form.errors.setdefault(DROPOUT if both_arms else pointer if pointer in moved else None, sentence)

    def _read_values(self) -> dict[Variable, float]:
        values = {}
        for each in self._movable:
            text = self.form.text(each.pointer).strip()
            if each.value is None or text in ("", fields.typed(each, each.value)):
                continue
            try:
                if not math.isclose(value := fields.read_value(each, text), each.value, rel_tol=1e-9):
                    values[each] = value
            except NumberError as error:
                self.form.refuse(each.pointer, heading(each), error)
        return values

    def _read_total(self) -> int | None:
        if (text := self.form.text(TOTAL).strip()) not in ("", self._total_slider().saved):
            try:
                return fields.read_total(self._design.trial, text)
            except NumberError as error:
                self.form.refuse(TOTAL, _TOTAL_LABEL, error)
        return self._planned

    def _changed_design(self) -> Design:
        values = dict(self._values)
        if self._n_treatment and self._n_treatment != self._planned:
            values[next(each for each in self._known if each.pointer == _SIZE)] = self._n_treatment
        try:
            return changed(self._design, values) if values else self._design.plain()
        except DesignError as error:
            self.note_refusal(error)
            return self._design

    def _total_slider(self) -> Slider:
        trial = self._design.trial
        total = fields.total_for(trial, self._planned) if self._planned else None
        highest = max(2 * (total or 1000), 40)
        step = fields.round_step(max(highest / 100, 1))
        lowest = math.ceil(max(highest / 10, fields.total_for(trial, SMALLEST_ARM)) / step) * step
        return Slider(TOTAL, _TOTAL_LABEL, str(total or ""), lowest, math.ceil(highest / step) * step, step)

    def _rows(self, saved: Outcome, outcome: Outcome | None, *, rough: bool) -> list[Row]:
        trial = self._design.trial
        columns = [self._texts(saved, self._planned, rough=False)]
        columns.append(self._texts(outcome, self._n_treatment, rough=rough) if outcome else ["", "", ""])
        same_size = self._planned and (outcome is None or self._n_treatment == self._planned)
        at_size = f" with {fields.total_for(trial, self._planned):,} patients" if same_size and self._planned else ""
        labels = [f"Patients in all for {goal(trial)}", f"Power{at_size}", capitalised(MEASURE_NAMES[trial.measure])]
        rows = [Row(*texts) for texts in zip(labels, *columns, strict=True)]
        return rows if trial.power or trial.interval_width else rows[1:]

    def _texts(self, outcome: Outcome, n_treatment: int | None, *, rough: bool) -> list[str]:
        trial = self._design.trial
        size = power = "no benefit" if outcome.harm else numbers.MISSING
        if outcome.n_treatment and not (outcome.harm and trial.power):
            total = fields.total_for(trial, outcome.n_treatment)
            size = f"about {rounded_size(total):,}" if rough else f"{total:,}"
        if outcome.power is not None and n_treatment and not outcome.harm:
            power = rough_power(outcome.power) if rough else numbers.power(outcome.power)
            if self._n_treatment != self._planned and not self.form.errors:
                power += f" with {fields.total_for(trial, n_treatment):,}"
        return [size, power, answer.measure_value(trial.measure, outcome.value)]


def _slider(variable: Variable) -> Slider:
    """Its steps are counted from the saved value, so that the thumb can always return there."""
    assert variable.value is not None
    scale = 100 if variable.percent else 1
    value, low, high = (scale * each for each in (variable.value, variable.low, variable.high))
    step = fields.round_step((high - low) / _SLIDER_STEPS or 0.01)
    if variable.percent and high - low >= 15:
        step = max(step, 1)
    steps = fields.steps_around(value, low, high, step)
    low, high = (float(f"{round(value + count * step, 12):.10g}") for count in (steps[0], steps[-1]))
    saved = fields.typed(variable, variable.value)
    return Slider(variable.pointer, heading(variable), saved, low, high, step, "%" if variable.percent else "")
