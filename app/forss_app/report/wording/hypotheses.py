"""What will be tested and estimated: the null hypothesis, a margin, and the confidence interval."""

from typing import NamedTuple

from forss.design import MEASURE_NAMES, NO_EFFECT, TEST_NAMES, Measure, Trial
from forss.result import ExpectedInterval, Precision
from forss_app.report.wording.numbers import fixed, number, percent, ratio, short_percent
from forss_app.report.wording.phrases import present

_DEFINITIONS: dict[Measure, str] = {
    "win_ratio": "the treated patients’ wins divided by their losses",
    "net_benefit": "the share of pairs that the treated patient wins, less the share lost",
    "win_odds": "the treated patients’ wins divided by their losses, with half of the ties added to each",
    "door": "the share of pairs that the treated patient wins, plus half of the ties (the desirability of outcome "
    "ranking)",
}
_RATIOS = ("win_ratio", "win_odds")


class Hypothesis(NamedTuple):
    """The words for what a trial sets out to show. Every sentence that names it takes them from here."""

    claim: str  # To show …
    success: str  # The chance of …
    truth: str  # The chance of …, whatever the trial shows.
    in_full: str  # The claim with its margin.
    under_null: str = "at the margin"
    caveat: str | None = None


def hypothesis_of(trial: Trial) -> Hypothesis:
    if trial.margin is None:
        return Hypothesis("a benefit", "a significant benefit", "a true benefit", "a benefit", "with no effect")
    value = f"a {MEASURE_NAMES[trial.measure]} above {margin_value(trial.measure, trial.margin)}"
    claim, caveat = "superiority" if trial.tests_no_effect else "superiority by a margin", None
    if trial.is_non_inferiority:
        claim = "non-inferiority"
        # The win ratio leaves ties out.
        if trial.measure != "win_ratio":
            caveat = (
                "More ties make the arms look alike, which flatters the treatment against a margin: a size that falls "
                "for that reason is no gain."
            )
    return Hypothesis(claim, f"showing {claim}", f"true {claim}", f"{claim} ({value})", caveat=caveat)


def level(trial: Trial, alpha: float | None = None) -> str:
    """two-sided 5% level"""
    return f"{'one' if trial.sides == 1 else 'two'}-sided {short_percent(alpha or trial.alpha)} level"


def margin_value(measure: Measure, margin: float) -> str:
    """As it was typed."""
    if measure in ("win_ratio", "win_odds"):
        return ratio(margin) if round(margin, 2) == margin else number(margin)
    return short_percent(margin)


def confidence(trial: Trial, interval: ExpectedInterval | None = None) -> str:
    """The level of the two-sided interval that goes with the test: 95%. Looks raise an interval’s own."""
    outside = float(f"{1 - interval.level:.3g}") if interval else 2 * trial.alpha / trial.sides
    return short_percent(1 - outside, 12)


def analysis_sentences(trial: Trial, *, has_looks: bool = False, names_test: bool = True) -> list[str]:
    """Without `names_test`, the test and its level have been given with the size."""
    name = MEASURE_NAMES[trial.measure]
    null, test = "no difference", f" by the {TEST_NAMES[trial.test]} at the {level(trial)}" if names_test else ""
    if trial.margin is not None:
        margin = margin_value(trial.measure, trial.margin)
        role = "the non-inferiority margin" if trial.is_non_inferiority else "the margin"
        null = f"a {name} of at most {margin} ({role})"
    # Finkelstein and Schoenfeld's statistic is the difference of wins and losses, whatever is reported.
    scale = " on the log scale" if trial.measure in _RATIOS and trial.test != "finkelstein_schoenfeld" else ""
    towards = ", in favour of treatment" if trial.sides == 1 and trial.margin is None else ""
    sentences = [
        f"The {name} is {_DEFINITIONS[trial.measure]}.",
        f"The null hypothesis of {null} will be tested{scale}{test}{towards}.",
    ]
    if trial.test == "null_variance":
        sentences.append("The test divides the estimate by its standard error under that hypothesis.")
    if trial.margin is not None and not has_looks:
        sentences.append(
            f"It will be rejected if the lower limit of the two-sided {confidence(trial)} confidence interval is "
            f"above {margin}."
        )
    return sentences + present([margin_sentence(trial)])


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


def width_value(measure: Measure, width: float, digits: int = 6) -> str:
    return number(width, digits) if measure in _RATIOS else f"{number(width * 100, digits)} percentage points"


def width_goal(trial: Trial, found: Precision | None = None) -> str | None:
    if (width := trial.interval_width) is None:
        return None
    name, level = MEASURE_NAMES[trial.measure], confidence(trial, found.interval if found else None)
    shown = width_value(trial.measure, width)
    return f"a {level} confidence interval for the {name} with an expected width of at most {shown}"
