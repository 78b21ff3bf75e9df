"""What the trial can be expected to show, and how precisely that has been calculated."""

from forss.design import MEASURE_NAMES, NO_EFFECT
from forss.result import Calculation, Result
from forss_app.report.wording.answer import boundary_value, is_sized_for_precision, patients, width_size
from forss_app.report.wording.hypotheses import confidence, hypothesis_of, limits, width_goal
from forss_app.report.wording.numbers import counted, fixed
from forss_app.report.wording.phrases import one_line


def interval_sentence(result: Calculation) -> str | None:
    measure = result.shown_measure
    if (interval := result.measures[measure].interval) is None:
        return None
    caveat = " at the final analysis, whose boundary sets its level" if result.interim else ""
    return (
        f"At the assumed effect, the {confidence(result.trial, interval)} confidence interval for "
        f"the {MEASURE_NAMES[measure]} will be about {limits(measure, interval)}{caveat}."
    )


def width_sentence(result: Calculation) -> str | None:
    if (goal := width_goal(result.trial, result.precision)) is None or result.precision is None:
        return None
    if (size := width_size(result)) is None:
        return f"No sample size gives {goal}."
    short = result.planned is not None and result.planned.n_treatment < size.n_treatment
    return f"It takes {patients(size)} to give {goal}{', which is more than planned' if short else ''}."


def smallest_significant_sentence(result: Calculation) -> str | None:
    measure, trial = result.shown_measure, result.trial
    smallest = result.measures[measure].smallest_significant
    if smallest is None or result.planned is None:
        return None
    name, shown = MEASURE_NAMES[measure], boundary_value(measure, smallest)
    when = " at the final analysis" if result.interim else ""
    opening = f"With {patients(result.planned)}, "
    if trial.margin is not None:
        return f"{opening}an observed {name} of about {shown} or more{when} would show {hypothesis_of(trial).in_full}."
    side = "harm" if smallest < NO_EFFECT[measure] else "benefit"
    return f"{opening}the smallest observed {side} that would be significant{when} is a {name} of about {shown}."


def precision_sentence(result: Calculation) -> str | None:
    """The Monte Carlo error of whichever figure was solved for."""
    headline = result.measures[result.shown_measure]
    size_error = headline.n_treatment_se
    if result.precision and is_sized_for_precision(result.trial):
        size_error = result.precision.n_treatment_se
    if size_error is not None:
        error = fixed(size_error, 1) if size_error >= 0.05 else "less than 0.1"
        arm = "per arm" if result.trial.control_ratio == 1 else "in the treatment arm"
        return f"The Monte Carlo standard error of the required size is {error} patients {arm}."
    if headline.power_se is not None:
        error = fixed(headline.power_se * 100, 2) if headline.power_se >= 0.00005 else "less than 0.01"
        return f"The Monte Carlo standard error of the power is {error} percentage points."
    return None


def stopping_sentence(result: Result) -> str:
    replicates = counted(result.replicates, "replicate")
    if result.unfinished:
        left = "; ".join(map(one_line, result.unfinished))
        return f"The main design had {replicates}. The run used up its time budget, and did not finish {left}."
    return {
        "converged": f"The calculation converged after {replicates}.",
        "max_replicates": f"The calculation had not converged when it reached its limit of {replicates}.",
        "time_budget": f"The run used up its time budget, and counts as not converged. It had {replicates}.",
    }[result.status]
