"""Which of a design's numbers a page offers, and in what steps."""

import math

from forss import Design
from forss.design import Trial
from forss.design.idle import Idle
from forss.design.trial import SMALLEST_ARM
from forss.design.variables import ALL_STRATA, DROPOUT, Numbers, Variable
from forss.limits import MAX_ARM_SIZE
from forss_app.forms.questions import WHOLE, Kind

_GRID_VALUES = 7
_MOST_DETAILS = 300


def offered(design: Design) -> list[Variable]:
    """The numbers that act, for a page. It is drawn at every visit, so their count is bounded."""
    idle = Idle(design)
    return [each for each in Numbers(design).listed(_MOST_DETAILS) if each not in idle]


def is_main(variable: Variable) -> bool:
    """The assumptions that a meeting asks about first."""
    is_of_all = variable.strata is None or variable.pointer.startswith(ALL_STRATA)
    return (is_of_all and variable.kind in ("effect", "event_rate")) or variable.pointer == DROPOUT


def total_for(trial: Trial, n_treatment: int) -> int:
    return n_treatment + trial.n_control_for(n_treatment)


def total_of(trial: Trial) -> Kind:
    """Reads patients in all as the size of the treatment arm that comes nearest to them."""
    total = WHOLE.between(total_for(trial, SMALLEST_ARM), total_for(trial, MAX_ARM_SIZE)).read
    return Kind(
        "number", lambda text: trial.in_whole_blocks(max(round(total(text) / (1 + trial.control_ratio)), SMALLEST_ARM))
    )


def round_step(most: float) -> float:
    """The largest round step that is no larger."""
    magnitude = 10.0 ** math.floor(math.log10(most))
    return max(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor <= most * (1 + 1e-9))


def steps_around(value: float, low: float, high: float, step: float) -> range:
    """The whole numbers of steps from the value that stay within the range."""
    return range(math.ceil((low - value) / step - 1e-9), math.floor((high - value) / step + 1e-9) + 1)


def usual_values(variable: Variable, planned: int | None) -> list[float]:
    """Seven values in round steps, the design's own among them."""
    value, low, high = variable.value, variable.low, variable.high
    if variable.whole and planned:
        value, low, high = planned, max(planned / 2, SMALLEST_ARM), 2 * planned
    value = (low + high) / 2 if value is None else value
    step = round_step((high - low) / (_GRID_VALUES - 1) or 1)
    values = (value + steps * step for steps in sorted(steps_around(value, low, high, step), key=abs)[:_GRID_VALUES])
    return sorted({round(each) if variable.whole else float(f"{round(each, 14):.12g}") for each in values})
