"""A size that was worked out again from interim data."""

from forss.design import Design
from forss.result import Result, Size
from forss_app.report.wording.answer import patients, target_size
from forss_app.report.wording.numbers import counted, power_in_words, short_percent, whole
from forss_app.report.wording.phrases import present


def reestimation_sentences(design: Design, result: Result) -> list[str]:
    if (made := design.reestimation) is None or (before := result.reestimation) is None:
        return []
    data = f"the blinded interim data of {whole(made.interim_patients)} patients"
    what = f"The dependence was re-estimated from {data}; the endpoints’ figures and effects are as planned."
    if made.refit_margins:
        what = (
            f"The control arm’s figures, the dropout and the dependence were refitted to {data}, as far as those "
            "could show them; the effects are as planned."
        )
    interval = power = None
    if made.interval:
        low, high = (whole(end + design.trial.n_control_for(end)) for end in made.interval)
        interval = f"Allowing for sampling error, the size needed is {low} to {high} patients in all (95% interval)."
    if before.power is not None:
        power = f"The size planned before, {patients(before)}, now has {power_in_words(before.power)} power."
    change = _change_sentence(result, before, made.few_data)
    return present([what, interval, change] if made.few_data else [what, power, change, interval])


def _change_sentence(result: Result, before: Size, few_data: bool) -> str | None:
    if (now := target_size(result)) is None:
        return None
    change = now.n_treatment + now.n_control - before.n_treatment - before.n_control
    if few_data and change < 0:
        return f"The data are too few to advise a smaller trial, so the planned {patients(before)} stand."
    target = f"of {short_percent(result.trial.power)} power" if result.trial.power else "width of the interval"
    difference = counted(abs(change), f"{'more' if change > 0 else 'fewer'} patient") + " in all"
    return f"The target {target} needs {difference if change else 'no change in the size'}."
