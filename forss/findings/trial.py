"""Findings about the question that a design asks."""

from collections.abc import Iterator

from forss.design import Trial
from forss.findings.kinds import warning
from forss.findings.phrases import given_percent
from forss.result.findings import Finding

_USUAL_TAIL = 0.025
# Below even the one-sided 0.025² that is asked of a single trial standing in for two.
_LEAST_USUAL_ALPHA = 0.0006
_USUAL_POWERS = 0.7, 0.99


def about_alpha_and_power(trial: Trial) -> Iterator[Finding]:
    """A slip such as 0.5 for 0.05 is a valid level, and gives far too small a trial."""
    alpha, level = ("trial", "alpha"), given_percent(trial.alpha)
    if trial.sides == 1 and trial.alpha > _USUAL_TAIL:
        yield warning(
            "unusual_alpha",
            [alpha, ("trial", "sides")],
            f"A one-sided alpha of {level} is as lenient as a two-sided {given_percent(2 * trial.alpha)}. "
            "Confirmatory trials use a one-sided 2.5% (0.025), which needs more patients; check that it is meant.",
        )
    elif trial.alpha > 2 * _USUAL_TAIL:
        yield warning(
            "unusual_alpha",
            [alpha],
            f"Alpha is {level}, above the usual 5%, so the trial would be small and often significant by chance. "
            "For 5% write 0.05.",
        )
    elif trial.alpha < _LEAST_USUAL_ALPHA:
        yield warning(
            "unusual_alpha",
            [alpha],
            f"Alpha is {level}, far below the usual 5%, which makes the trial much larger. For 5% write 0.05.",
        )
    lowest, highest = _USUAL_POWERS
    if trial.power is not None and not lowest <= trial.power <= highest:
        consequence = (
            f"the trial would miss the assumed effect {given_percent(1 - trial.power)} of the time"
            if trial.power < lowest
            else "the trial is far larger than most would need"
        )
        yield warning(
            "unusual_power",
            [("trial", "power")],
            f"The target power is {given_percent(trial.power)}, so {consequence}. Most trials ask for 80% or 90%.",
        )
