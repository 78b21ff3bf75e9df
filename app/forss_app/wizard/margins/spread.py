"""A standard deviation, from the standard error or the confidence interval that a paper prints in its place."""

import math
from contextlib import suppress
from dataclasses import replace

from scipy.special import stdtrit

from forss.limits import MAX_ARM_SIZE
from forss_app.forms.numbers import NumberError
from forss_app.forms.questions import WHOLE
from forss_app.report.wording.numbers import number
from forss_app.wizard.margins.section import EndpointSection

FORMS = {
    "se": "Mean and standard error",
    "interval": "Mean and its 95% interval",
    "difference_interval": "Mean; interval of the difference",
}
_LABELS = {
    "se": "Standard error of that mean",
    "interval": "95% confidence interval of that mean",
    "difference_interval": "95% confidence interval of the difference",
}
_PATIENTS = WHOLE.between(2, MAX_ARM_SIZE)
# No paper gives more.
_DIGITS = 4


def ask_spread(section: EndpointSection, form: str) -> None:
    arms = 2 if form == "difference_interval" else 1
    patients, hint = None, None if form == "se" else "Such as 1.2 to 4.8."
    with suppress(NumberError):
        patients = _PATIENTS.read(section.typed("control.patients"))
    printed = section.figures["control.sd" if form == "se" else "control.quartiles"].kind

    def read(text: str) -> float:
        # Without the patients, their own question stops the design.
        return _deviation(printed.read(text), patients or 2, arms)

    with suppress(NumberError):
        if patients:
            hint = f"That is a standard deviation of {number(read(section.typed(f'control.{form}')))}."
    section.ask(
        f"control.{form}", _LABELS[form], replace(printed, read=read), path=section.path_to("control.sd"), hint=hint
    )
    label = "Patients in each arm of the source" if arms == 2 else "Patients in that mean"
    section.ask("control.patients", label, _PATIENTS, path=None, about=f"{section.key}-patients")


def _deviation(printed: float | list[float], patients: int, arms: int) -> float:
    """An interval is taken to be Student's, and two arms to be alike in size and spread."""
    if isinstance(printed, list):
        if printed[0] >= printed[1]:
            raise NumberError("must be the lower and then the higher limit")
        printed = (printed[1] - printed[0]) / (2 * float(stdtrit(arms * (patients - 1), 0.975)))
    return float(f"{printed * math.sqrt(patients / arms):.{_DIGITS}g}")
