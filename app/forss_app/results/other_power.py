"""Power at another size or level, from a finished result and with no new run."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from forss import Result
from forss.result import Size
from forss_app.forms.form import Form
from forss_app.forms.questions import FRACTION
from forss_app.forms.units import patients_at
from forss_app.report.wording import answer, hypotheses, numbers


class PowerQuestion(NamedTuple):
    form: Form
    power: str | None = None
    conditions: str | None = None


def power_question(result: Result, query: Mapping[str, str]) -> PowerQuestion:
    form, trial = Form(query, scope="power"), result.trial
    form.ask(
        "n",
        "Patients per arm" if trial.control_ratio == 1 else "Patients in the treatment arm",
        patients_at(trial.control_ratio),
        path=("n_treatment",),
        default=str(result.planned.n_treatment) if result.planned else "",
        called="The size",
    )
    sides = "one" if trial.sides == 1 else "two"
    form.ask("alpha", f"Alpha, {sides}-sided", FRACTION, default=FRACTION.write(trial.alpha), called="Alpha")
    answered = form.read(partial(_answered, form, result)) if form.was_sent else None
    return answered or PowerQuestion(form)


def _answered(form: Form, result: Result, values: dict[str, Any]) -> PowerQuestion:
    power, treated = result.power_at(**values, measure=result.shown_measure), values["n_treatment"]
    size = Size(n_treatment=treated, n_control=result.trial.n_control_for(treated))
    return PowerQuestion(
        form,
        "No power can be given" if power is None else f"{numbers.power(power)} power",
        f"with {answer.patients(size)} at the {hypotheses.level(result.trial, values['alpha'])}.",
    )
