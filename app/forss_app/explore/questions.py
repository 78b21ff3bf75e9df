"""The studies that a result's page offers. Each adds its question to the design, which then runs as a copy."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from forss import Design, Result
from forss.design.studies import STUDIES, varied_by
from forss.design.variables import Variable
from forss.design.variation import plausible_range
from forss_app.explore.offers import is_main, total_for, total_of, usual_values
from forss_app.forms.form import Form
from forss_app.forms.questions import CHECKBOX, SELECT, SHARE, TICKED, Option, Question
from forss_app.forms.studies import STUDY_FORMS, Rows, in_rows, with_lists
from forss_app.forms.variables import value_of, values_of
from forss_app.report.wording.values import heading, with_unit

T = TypeVar("T")

_USUAL_POWER = "80%"


class Asked:
    """One study's form. `rows` has the questions about each number that it may vary."""

    def __init__(self, key: str, design: Design, result: Result, known: list[Variable], sent: Mapping[str, str]):
        self.key, self.study, self.form = key, STUDY_FORMS[key], Form(sent, scope=key)
        self.rows: list[list[Question]] = []
        self._design, self._planned = design, result.planned.n_treatment if result.planned else None
        self._known = {each.pointer: each for each in sorted(known, key=lambda each: not is_main(each))}
        self._listed, self._own = known, varied_by(design, key)
        self._picked = 0
        study = self.study
        if study.fixes_size:
            self._ask_size()
        elif study.rows and not study.tick:
            (self._ask_by_choice if study.rows.takes == "values" else self._ask_by_ticks)(study.rows)
        self.form.prefix, self.form.path = "", ()
        study.ask_more(self.form, design)
        self.more = in_rows(self.form.questions[sum(map(len, self.rows)) :])

    def read(self, start: Callable[[Design], T]) -> T | None:
        """What `start` makes of the design with this question; None if the form has errors."""
        own, study = self._design.to_dict(), self.study
        if study.rows and not study.tick and not self._picked:
            self.form.reading.refuse(None, "Choose at least one assumption.")

        def make(values: dict[str, Any]) -> T:
            asked = {self.key: own.get(self.key) or study.when_ticked()} if study.tick else {}
            asked |= with_lists(values)
            kept = {key: part for key, part in own.items() if key not in STUDIES[self.key].settings}
            return start(Design.model_validate(kept | asked | {"trial": own["trial"] | asked.get("trial", {})}))

        return self.form.read(make)

    def _choose(self, key: str, label: str, options: list[Option], **details: Any) -> Variable | None:
        if_empty = "Choose an assumption from the list."
        return self._known.get(self.form.ask(key, label, SELECT, options=options, if_empty=if_empty, **details))

    def _ask_size(self) -> None:
        form, trial = self.form, self._design.trial
        total = str(total_for(trial, self._planned)) if self._planned else ""
        form.ask("total", "Patients in all", total_of(trial), path=("trial", "n_treatment"), default=total)
        fixed = ("/trial/n_treatment", "/trial/power")
        options = [Option(pointer, with_unit(each)) for pointer, each in self._known.items() if pointer not in fixed]
        usual = next(iter(self._own or [each.pointer for each in self._listed if each.kind == "effect"]), "")
        self._choose("vary", "Solve for", options, path=(self.key, "vary"), default=usual)
        if trial.power is None:
            form.ask("power", "Power", SHARE, path=("trial", "power"), default=_USUAL_POWER)

    def _ask_by_choice(self, rows: Rows) -> None:
        form, options = self.form, [Option(pointer, with_unit(each)) for pointer, each in self._known.items()]
        usual = self._own or [each.pointer for each in rows.usual(self._design, self._listed)]
        for place in range(rows.most):
            form.prefix, form.path, first = f"{place + 1}-", (self.key, place), len(form.questions)
            choices = [Option("", "Nothing else"), *options] if place else options
            default = usual[place] if place < len(usual) else ""
            variable = self._choose("vary", "And" if place else "Vary", choices, default=default, optional=place > 0)
            details: dict[str, Any] = {"path": None}
            if variable:
                self._picked += 1
                otherwise = values_of(variable).write(usual_values(variable, self._planned))
                details = {"otherwise": otherwise, "called": f"The list for “{heading(variable)}”"}
            placeholder = "Seven around the design’s own"
            rows.ask(
                form, "values", variable, optional=True, placeholder=placeholder, stands_for=[(self.key,)], **details
            )
            self.rows.append(form.questions[first:])

    def _ask_by_ticks(self, rows: Rows) -> None:
        form = self.form
        asked = getattr(self._design, self.key)
        own = {part.vary: (part.low, part.high) for part in asked or []} if rows.cells else {}
        usual = self._own or [each.pointer for each in rows.usual(self._design, self._listed)][: rows.most]
        for pointer, variable in self._known.items():
            if not (is_main(variable) or pointer in usual):
                continue
            first, name, default = len(form.questions), f"vary:{pointer}", TICKED if pointer in usual else ""
            path = rows.path(self.key, self._picked)
            is_ticked = bool(form.answers.get(name) if form.answers else default)
            implies = {path: pointer} if is_ticked else {}
            form.ask(name, with_unit(variable), CHECKBOX, name=name, path=None, default=default, implies=implies)
            for cell, end in zip(rows.cells, own.get(pointer) or plausible_range(variable), strict=False):
                details: dict[str, Any] = {"name": f"{cell}:{pointer}", "default": value_of(variable).write(end)}
                details |= {"path": (*path[:-1], cell)} if is_ticked else {"path": None, "optional": True}
                rows.ask(form, cell, variable, called=f"The {cell} end of “{heading(variable)}”", **details)
            self._picked += is_ticked
            self.rows.append(form.questions[first:])


def on_offer(design: Design, result: Result, known: list[Variable]) -> list[Asked]:
    """A study that takes no answers is not offered again."""
    return [
        Asked(key, design, result, known, {})
        for key, study in STUDY_FORMS.items()
        if study.is_offered(design, result) and not (study.tick and getattr(result, key))
    ]
