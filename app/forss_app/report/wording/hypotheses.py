"""What will be tested and estimated: the null hypothesis, a margin, and the confidence interval."""

from forss.design import MEASURE_NAMES, Measure, Test, Trial
from forss.design.trial import NO_EFFECT
from forss.result import Calculation, ExpectedInterval, Precision
from forss_app.report.wording import answer
from forss_app.report.wording.numbers import fixed, number, percent, short_percent

_DEFINITIONS: dict[Measure, str] = {
    "win_ratio": "the treated patients’ wins divided by their losses",
    "net_benefit": "the share of pairs that the treated patient wins, less the share lost",
    "win_odds": "the treated patients’ wins divided by their losses, with half of the ties added to each",
    "door": "desirability of outcome ranking: the share of pairs that the treated patient wins, plus half of the ties",
}
_ANALYSES: dict[Test, str] = {
    "null_variance": "the null-variance test, which divides the estimate by its standard error under that hypothesis,",
    "wald": "the Wald test, with the variance estimated from the trial,",
    "finkelstein_schoenfeld": "the Finkelstein-Schoenfeld test",
}
_RATIOS = ("win_ratio", "win_odds")


def confidence(trial: Trial, interval: ExpectedInterval | None = None) -> str:
    """The level of the two-sided interval that goes with the test: 95%. Looks raise an interval’s own."""
    outside = float(f"{1 - interval.level:.3g}") if interval else 2 * trial.alpha / trial.sides
    return short_percent(1 - outside, 12)


def analysis_sentences(trial: Trial, *, has_looks: bool = False) -> list[str]:
    name, test = MEASURE_NAMES[trial.measure], f"{_ANALYSES[trial.test]} at the {answer.level(trial)}"
    sentences = [f"The treatment effect will be measured by the {name} ({_DEFINITIONS[trial.measure]})."]
    if trial.margin is None:
        towards = ", in favour of treatment" if trial.sides == 1 else ""
        sentences.append(f"The null hypothesis of no difference between the arms will be assessed by {test}{towards}.")
    else:
        margin = answer.margin_value(trial.measure, trial.margin)
        role = "the non-inferiority margin" if trial.is_non_inferiority else "the margin"
        sentences.append(
            f"The null hypothesis, that the {name} is at most {margin} ({role}), will be assessed by {test}."
        )
        if not has_looks:
            sentences.append(
                f"It will be rejected if the lower limit of the two-sided {confidence(trial)} confidence interval is "
                f"above {margin}."
            )
    if trial.measure in _RATIOS:
        # Finkelstein and Schoenfeld's statistic is the difference of wins and losses, whatever is reported.
        what = "Its confidence interval will be calculated" if trial.test == "finkelstein_schoenfeld" else None
        sentences.insert(1, f"{what or 'This ratio will be tested'} on the log scale.")
    if meaning := margin_sentence(trial):
        sentences.append(meaning)
    return sentences


def margin_sentence(trial: Trial) -> str | None:
    """What the margin means in 100 pairs."""
    if trial.margin is None or trial.margin == NO_EFFECT[trial.measure]:
        return None
    if (net := trial.margin_as("net_benefit")) is None:
        won = 100 * trial.margin / (1 + trial.margin)
        return (
            f"At the margin, of 100 pairs that do not tie the treated patient would do better in {number(won, 3)} and "
            f"the control patient in {number(100 - won, 3)}."
        )
    ahead, behind = ("treated", "control") if net > 0 else ("control", "treated")
    return (
        f"At the margin, the {ahead} patient would do better in {number(abs(net) * 100, 3)} more of every 100 pairs "
        f"than the {behind} patient."
    )


def limits(measure: Measure, interval: ExpectedInterval) -> str:
    """1.09 to 1.41, with more places if the interval is narrow."""
    places = next((count for count in range(2, 7) if interval.width >= 5 * 10.0**-count), 7)
    if measure in _RATIOS:
        return f"{number(interval.lower, 2) if interval.lower < 0.1 else fixed(interval.lower, places)} to " + (
            number(interval.upper, 3) if interval.upper >= 100 else fixed(interval.upper, places)
        )
    return f"{percent(interval.lower, places - 1)} to {percent(interval.upper, places - 1)}"


def interval_sentence(result: Calculation) -> str | None:
    measure = answer.shown_measure(result)
    if (interval := result.measures[measure].interval) is None:
        return None
    when = " at the final analysis" if result.interim else ""
    caveat = "; its level is that of the final boundary" if result.interim else ""
    return (
        f"If the assumed effect is observed{when}, the {confidence(result.trial, interval)} confidence interval for "
        f"the {MEASURE_NAMES[measure]} will be about {limits(measure, interval)}{caveat}."
    )


def width_value(measure: Measure, width: float, digits: int = 6) -> str:
    return number(width, digits) if measure in _RATIOS else f"{number(width * 100, digits)} percentage points"


def width_goal(trial: Trial, found: Precision | None = None) -> str | None:
    if (width := trial.interval_width) is None:
        return None
    name, level = MEASURE_NAMES[trial.measure], confidence(trial, found.interval if found else None)
    shown = width_value(trial.measure, width)
    return f"a {level} confidence interval for the {name} with an expected width of at most {shown}"


def width_sentence(result: Calculation) -> str | None:
    if (goal := width_goal(result.trial, result.precision)) is None or result.precision is None:
        return None
    if (size := answer.width_size(result)) is None:
        return f"No sample size gives {goal}."
    short = result.planned is not None and result.planned.n_treatment < size.n_treatment
    return f"It takes {answer.patients(size)} to give {goal}{', which is more than planned' if short else ''}."
