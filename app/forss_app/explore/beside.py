"""A rough answer for a changed design, fit to stand beside the saved one.

A preview is some 2% off, which would hide a small change or reverse it. But previews share their random numbers, and
so most of their error: the saved design is previewed too, and the gap that it shows is taken off.
"""

from dataclasses import dataclass
from hashlib import sha256
from statistics import NormalDist

from forss import Design, Preview, Result, preview
from forss.design.trial import SMALLEST_ARM, round_up
from forss.result import MeasureResult, Precision

_NORMAL = NormalDist()
_SURE = 1e-9
_MOST_KEPT = 256
_saved_previews: dict[bytes, Preview] = {}


@dataclass(frozen=True)
class Sized:
    """`n_treatment` is the size that the design would need, and `power` is at the size asked about."""

    n_treatment: int | None
    power: float | None
    value: float | None
    harm: bool
    reason: str | None = None


def both_previews(saved: Design, changed: Design) -> tuple[Preview, Preview]:
    """Runs in the preview process. Without the changed design's answer, the saved one's is of no use."""
    if not (after := preview(changed)).direction:
        return after, after
    # A slider asks about one saved design again and again.
    key = sha256(saved.model_dump_json().encode()).digest()
    before = _saved_previews.get(key) or preview(saved)
    if before.direction and key not in _saved_previews:
        if len(_saved_previews) >= _MOST_KEPT:
            del _saved_previews[next(iter(_saved_previews))]
        _saved_previews[key] = before
    return before, after


def saved_answer(result: Result, n_treatment: int | None) -> Sized:
    trial, headline = result.trial, result.headline
    power = headline.power
    # With interim looks, another size means solving for the boundaries again.
    if n_treatment != (result.planned and result.planned.n_treatment):
        power = result.power_at(n_treatment) if n_treatment else None
    return Sized(_sized(result).n_treatment, power, headline.value, result.direction == "harm" and trial.sides == 2)


def rough_answer(result: Result, before: Preview, after: Preview, n_treatment: int | None) -> Sized:
    saved, trial = saved_answer(result, n_treatment), result.trial
    comparable = before.direction == after.direction == result.direction
    needed, value = after.n_treatment, after.value
    power = after.power_at(n_treatment) if n_treatment else None
    if comparable:
        needed = _size(result, before, after) or needed
        if power is not None and n_treatment and saved.power and (rough := before.power_at(n_treatment)):
            power = _power(power, saved.power, rough)
        if value is not None and saved.value is not None and before.value is not None:
            value += saved.value - before.value
    return Sized(needed, power, value, after.direction == "harm" and trial.sides == 2, after.reason)


def _sized(result: Result) -> MeasureResult | Precision:
    return result.precision if result.precision and result.trial.power is None else result.headline


def _size(result: Result, before: Preview, after: Preview) -> int | None:
    """The shared error is in the effect, to which one over the root of the size is proportional."""
    exact, rough, changed = (each.n_treatment_unrounded for each in (_sized(result), before, after))
    if not (exact and rough and changed):
        return None
    strength = changed**-0.5 + exact**-0.5 - rough**-0.5
    return result.trial.in_whole_blocks(max(round_up(strength**-2), SMALLEST_ARM)) if strength > 0 else None


def _power(changed: float, exact: float, rough: float) -> float:
    if not all(_SURE < power < 1 - _SURE for power in (changed, exact, rough)):
        return changed
    return _NORMAL.cdf(_NORMAL.inv_cdf(changed) + _NORMAL.inv_cdf(exact) - _NORMAL.inv_cdf(rough))
