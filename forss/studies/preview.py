"""A rough answer, quick enough to follow someone's typing."""

from dataclasses import dataclass, field
from threading import Event
from typing import Literal

from forss._runtime.budget import Budget
from forss.design import Design, Tuning
from forss.power.normal import Formula
from forss.result import Size
from forss.result.studies import Answer
from forss.sizing.answers import answer_of
from forss.sizing.variations import Variations, to_within

_TOLERANCE = 0.015
# An estimate that the time cut short is still shown if it is this good.
_ROUGHEST_SIZE, _ROUGHEST_POWER = 0.1, 0.03
_NO_TIME = "This design takes too long for a preview; run it for an answer."


@dataclass(frozen=True)
class Preview:
    """Its size is usually within 3% of that of `calculate`. `power` is at `planned`.

    `value` is that of the trial's measure, and `reason` says why a figure is None. `forss.preview` makes one.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> endpoints = [cure | {"treatment": {"probability": 0.5}}]
        >>> rough = forss.preview(forss.Design(endpoints=endpoints, trial={"power": 0.8}), time_budget=60)
        >>> rough.power_at(50) < 0.8 < rough.power_at(150)
        True
    """

    n_treatment: int | None
    n_control: int | None
    n_treatment_unrounded: float | None
    n_treatment_se: float | None
    power: float | None
    power_se: float | None
    value: float | None
    direction: Literal["benefit", "harm", "none"] | None
    reason: str | None
    planned: Size | None = None
    _formula: Formula | None = field(default=None, repr=False, compare=False)

    def power_at(self, n_treatment: int) -> float | None:
        return self._formula.power(n_treatment) if self._formula else None


def preview(design: Design, *, time_budget: float = 1.0, cancel: Event | None = None) -> Preview:
    """A rough size and power, on one thread. The design's tuning, scenarios, simulation and studies are ignored.

    Designs with one seed get the same random numbers, so a small change moves the answer the right way. If there is no
    answer in time, `direction` is None and `reason` says so.

    Args:
        design: What to compute.
        time_budget: Seconds after which to give up.
        cancel: Once this event is set, `Cancelled` is raised.

    Raises:
        DesignError: If a target concordance is out of reach, or the design is too large to calculate.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> endpoints = [cure | {"treatment": {"probability": 0.5}}]
        >>> rough = forss.preview(forss.Design(endpoints=endpoints, trial={"power": 0.8}), time_budget=60)
        >>> rough.direction, round(rough.value, 1)
        ('benefit', 2.3)
    """
    tuning = to_within(Tuning(seed=design.tuning.seed), _TOLERANCE)
    estimate = Variations(Budget(1, time_budget, cancel)).estimate(design, tuning, whole=False, headline_only=True)
    characteristics = estimate.characteristics
    planned = characteristics.own_planned_size()
    answer = answer_of(estimate, planned)
    if estimate.status == "time_budget" and not _is_good_enough(answer, characteristics.estimate.replicates):
        return Preview(**dict(Answer(reason=_NO_TIME)))
    return Preview(
        **dict(answer), planned=characteristics.arms(planned) if planned else None, _formula=characteristics.formula()
    )


def _is_good_enough(answer: Answer, replicates: int) -> bool:
    if replicates < 4 or answer.reason:
        return False
    if answer.n_treatment:
        return (answer.n_treatment_se or 0) <= _ROUGHEST_SIZE * answer.n_treatment
    return (answer.power_se or 0) <= _ROUGHEST_POWER
