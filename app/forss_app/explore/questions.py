"""The studies that a result's page offers. Each adds its question to the design, which then runs as a copy."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from forss import Design, DesignError, Result
from forss.design import Count, TimeToEvent
from forss.design.studies import MAX_GRID_CELLS, MAX_PRIORS
from forss.design.variables import EFFECTS, Variable
from forss.design.variation import plausible_range
from forss_app.explore import fields
from forss_app.explore.fields import Form
from forss_app.forms.numbers import NumberError, parse_share
from forss_app.report.wording.answer import can_succeed
from forss_app.report.wording.phrases import present
from forss_app.report.wording.values import heading

T = TypeVar("T")

_AXES = ("first", "second")
_USUAL_POWER = "80%"


class Doubt(NamedTuple):
    """A row of the assurance form, as it is first shown."""

    pointer: str
    name: str
    ticked: bool
    low: str
    high: str


class Questions:
    def __init__(self, design: Design, result: Result, known: list[Variable], sent: Mapping[str, str]) -> None:
        self._design, self._result = design, result
        self._known = {each.pointer: each for each in known}
        self._main = [each for each in known if fields.is_main(each)]
        self._planned = result.planned.n_treatment if result.planned else None
        self.form = Form(sent)

    def options(self, *, with_trial: bool) -> list[tuple[str, str]]:
        """By name, the main assumptions first."""
        ordered = sorted(self._known.values(), key=lambda each: not fields.is_main(each))
        asked_for = ("/trial/n_treatment", "/trial/power")
        return [(each.pointer, heading(each)) for each in ordered if with_trial or each.pointer not in asked_for]

    @property
    def defaults(self) -> dict[str, str]:
        """The forms as they are first shown."""
        design, trial = self._design, self._design.trial
        particular = sorted((e for e in self._main if e.pointer != EFFECTS), key=lambda each: each.kind != "effect")
        pointers = [axis.vary for axis in design.grid] if design.grid else [each.pointer for each in particular]
        first, second, *_ = *pointers, "", ""
        target = design.target_assurance or trial.power
        return {
            "total": str(fields.total_for(trial, self._planned)) if self._planned else "",
            "vary": design.detectable.vary if design.detectable else self._usual_effect,
            "power": _USUAL_POWER if trial.power is None else "",
            "first": first,
            "second": second,
            "target": f"{target * 100:.6g}%" if target else _USUAL_POWER,
        }

    @property
    def _usual_effect(self) -> str:
        return next((each.pointer for each in self._main if each.kind == "effect"), "")

    @property
    def doubts(self) -> list[Doubt]:
        given = {prior.vary: (prior.low, prior.high) for prior in self._design.assurance or []}
        listed = [each for each in self._known.values() if fields.is_main(each) or each.pointer in given]
        effects = [each.pointer for each in listed if each.kind == "effect" and each.pointer != EFFECTS]
        ticked = given or (effects if 0 < len(effects) <= MAX_PRIORS else [self._usual_effect])
        doubts = []
        for each in listed:
            ends = given.get(each.pointer) or plausible_range(each)
            low, high = (fields.typed(each, end) for end in ends)
            doubts.append(Doubt(each.pointer, heading(each), each.pointer in ticked, low, high))
        return doubts

    @property
    def offers_influences(self) -> bool:
        return can_succeed(self._result) and not self._result.influences

    @property
    def offers_alternatives(self) -> bool:
        has_events = any(isinstance(endpoint, TimeToEvent | Count) for endpoint in self._design.endpoints)
        return (has_events or len(self._design.levels) > 1) and self._result.alternatives is None

    def design_for(self, study: str) -> Design | None:
        """None if the form has errors."""
        readers = {"detectable": self._detectable, "grid": self._grid, "assurance": self._assurance}
        asked = readers[study]() if study in readers else {study: self._design.to_dict().get(study) or True}
        try:
            return None if self.form.errors else fields.validated(self._design.to_dict() | asked)
        except DesignError as error:
            self._note_refusal(error, asked)
            return None

    def _note_refusal(self, error: DesignError, asked: dict[str, Any]) -> None:
        for problem, (_, sentence) in zip(error.problems, fields.in_words(error, self._known.values()), strict=True):
            match problem.path:
                case ("assurance", int(place), "low" | "high" as end) if "assurance" in asked:
                    prior = self._known[asked["assurance"][place]["vary"]]
                    self.form.refuse(f"{end}:{prior.pointer}", _end_name(prior, end), problem.message)
                case ("grid", int(place), *_) if "grid" in asked:
                    self.form.refuse(_AXES[place], f"The {_AXES[place]} assumption", problem.message)
                case ("target_assurance",):
                    self.form.refuse("target", "The target assurance", problem.message)
                case _:
                    self.form.errors.setdefault(None, sentence)

    def _read(self, name: str, subject: str, reader: Callable[[str], T]) -> T | None:
        try:
            return reader(self.form.text(name))
        except NumberError as error:
            self.form.refuse(name, subject, error)
            return None

    def _chosen(self, name: str) -> Variable | None:
        if (variable := self._known.get(self.form.text(name))) is None:
            self.form.errors[name] = "Choose an assumption from the list."
        return variable

    def _detectable(self) -> dict[str, Any]:
        trial, variable = self._design.trial, self._chosen("vary")
        size = self._read("total", "Patients in all", lambda text: fields.read_total(trial, text))
        power = trial.power or self._read("power", "The power", parse_share)
        asked = self._design.to_dict()["trial"] | {"n_treatment": size, "power": power}
        return {"trial": asked, "detectable": {"vary": variable and variable.pointer}}

    def _grid(self) -> dict[str, Any]:
        names = _AXES if self.form.text("second") else _AXES[:1]
        axes = present(map(self._axis, names))
        if len(axes) == 2 and axes[0]["vary"] == axes[1]["vary"]:
            self.form.errors["second"] = "Choose two different assumptions, or “Nothing else”."
        elif axes and (cells := len(axes[0]["values"]) * (len(axes[1]["values"]) if axes[1:] else 1)) > MAX_GRID_CELLS:
            self.form.errors["first-values"] = (
                f"That makes {cells:,} cells; give fewer values, for at most {MAX_GRID_CELLS}."
            )
        return {"grid": axes}

    def _axis(self, name: str) -> dict[str, Any] | None:
        if (variable := self._chosen(name)) is None:
            return None
        values: list[float] | None = fields.usual_values(variable, self._planned)
        if self.form.text(f"{name}-values").strip():
            subject = f"The list for “{heading(variable)}”"
            values = self._read(f"{name}-values", subject, lambda text: fields.read_values(variable, text))
        return {"vary": variable.pointer, "values": values} if values else None

    def _assurance(self) -> dict[str, Any]:
        ticked = [each for pointer, each in self._known.items() if self.form.text(f"doubt:{pointer}")]
        if not 0 < len(ticked) <= MAX_PRIORS:
            self.form.errors[None] = f"Tick at least one assumption that is in doubt, and at most {MAX_PRIORS}."
        priors = [
            {"vary": each.pointer, "low": self._end(each, "low"), "high": self._end(each, "high")} for each in ticked
        ]
        has_target = self.form.text("target").strip()
        target = self._read("target", "The target assurance", parse_share) if has_target else None
        return {"assurance": priors, "target_assurance": target}

    def _end(self, variable: Variable, end: str) -> float | None:
        return self._read(
            f"{end}:{variable.pointer}", _end_name(variable, end), lambda text: fields.read_value(variable, text)
        )


def _end_name(variable: Variable, end: str) -> str:
    return f"The {end} end of “{heading(variable)}”"
