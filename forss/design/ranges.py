"""How far a number of a design is usually moved: on a slider, and when it is merely in doubt."""

import math
from typing import TYPE_CHECKING

from forss.design.pointers import Data, part_at
from forss.design.variable_names import Meaning
from forss.problems import Path

if TYPE_CHECKING:
    from forss.design.variables import Variable

_SMALLEST_RATIO_SHOWN = 1.5
_SHARES_LOST = ("dropout", "missing", "crossover")
# In doubt, an effect may be this share weaker or stronger, and a rate or the odds of an event this factor off.
_DOUBT_IN_EFFECT, _DOUBT_IN_RATE = 0.25, 1.25
_DOUBT_IN_SD, _DOUBT_IN_SHARE_LOST, _DOUBT_IN_CORRELATION = 1.15, 0.05, 0.15


def plausible_range(variable: "Variable") -> tuple[float, float]:
    """A modest doubt to either side of the assumed value, for a sensitivity chart or as a first prior."""
    value = variable.value
    if value is None:
        return variable.low, variable.high
    if variable.kind in _SHARES_LOST:
        reach = min(_DOUBT_IN_SHARE_LOST, value / 2, (1 - value) / 2) or _DOUBT_IN_SHARE_LOST
        return _significant(max(value - reach, 0), 3), _significant(min(value + reach, 1), 3)
    if variable.kind == "dependence" and variable.scale == "linear":
        low, high = value - _DOUBT_IN_CORRELATION, value + _DOUBT_IN_CORRELATION
        return round(max(low, min(variable.low, value)), 3), round(min(high, max(variable.high, value)), 3)
    if variable.scale != "linear" and (value <= 0 or (variable.scale == "logit" and value >= 1)):
        return value - (value - variable.low) / 2, value + (variable.high - value) / 2
    centre = variable.on_scale(value)
    reach = math.log(_DOUBT_IN_SD if variable.path[-1:] == ("sd",) else _DOUBT_IN_RATE)
    if variable.kind == "effect" and variable.neutral is not None:
        reach = _DOUBT_IN_EFFECT * abs(centre - variable.on_scale(variable.neutral))
        reach = reach or (variable.on_scale(variable.high) - centre) / 4
    elif variable.scale == "linear":
        reach = (variable.high - variable.low) / 8
    low, high = variable.from_scale(centre - reach), variable.from_scale(centre + reach)
    if variable.whole:
        return max(round(low), 2), max(round(high), 3)
    digits = next((d for d in range(2, 10) if _keeps_its_distance(value, (low, high), d)), 10)
    return _significant(low, digits), _significant(high, digits)


def _keeps_its_distance(value: float, ends: tuple[float, float], digits: int) -> bool:
    return all(abs(_significant(end, digits) - end) <= 0.1 * abs(end - value) for end in ends)


def _significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def usual_range(meaning: Meaning, path: Path, value: float | None, data: Data) -> tuple[float, float]:
    if path == ("trial", "power"):
        return min(value or 0.7, 0.7), max(value or 0.95, 0.95)
    if value is None:
        return 50, 2000
    if meaning.kind in _SHARES_LOST:
        return share_range(value)
    low, high = _unrounded_range(meaning, path, value, data)
    low, high = min(_rounded(low), value), max(_rounded(high), value)
    return (max(math.floor(low), 2), math.ceil(high)) if meaning.kind == "size" else (low, high)


def share_range(value: float) -> tuple[float, float]:
    return 0.0, max(0.3, min(round(2 * value, 2), 0.9), value)


def _rounded(value: float) -> float:
    return _significant(value, 2) if not 0.95 < abs(value) < 2 else round(value, 2)


def _unrounded_range(meaning: Meaning, path: Path, value: float, data: Data) -> tuple[float, float]:
    key = next(step for step in reversed(path) if isinstance(step, str))
    control = _endpoint_at(path, data).get("control", {})
    spread = control.get("sd", 1.0)
    if "effect" in path and meaning.kind == "effect":
        return _effect_range(key, value, control)
    if meaning.kind == "dependence" and meaning.scale == "linear":
        return max(value - 0.4, 0.0 if key in ("kendall_tau", "visit_correlation") else -0.9), min(value + 0.4, 0.9)
    if meaning.scale == "logit":
        odds = min(max(value, 0.01 if value == 0 else 0.0), 0.99) / (1 - min(value, 0.99))
        return odds / (2.5 + odds), min(2.5 * odds / (1 + 2.5 * odds), 0.99)
    if meaning.scale == "linear":
        reach = spread / 2 if "sd" in control else 0.1 if key == "margin" else max(abs(value) / 2, 1.0)
        return value - reach, value + reach
    if key in ("threshold", "dispersion", "minimum_follow_up") or value == 0:
        return 0.0, 2 * value or (data.get("follow_up", 1.0) if meaning.kind == "time" else spread)
    if key == "margin":
        return value / 1.15, value * 1.15
    inside_follow_up = key in ("assessed_at", "at", "within", "by", "changes_at") and path[0] != "accrual"
    return value / 2, min(2 * value, data.get("follow_up", math.inf)) if inside_follow_up else 2 * value


def _effect_range(key: str, value: float, control: Data) -> tuple[float, float]:
    """From no effect to twice the assumed one; to both sides if none is assumed."""
    risk = control.get("probability")
    if "_ratio" in key:
        reach = max(value**2, value**-2, _SMALLEST_RATIO_SHOWN) if 0.01 < value < 100 else 100.0
        low, high = 1 / reach if value <= 1 else 1.0, reach if value >= 1 else 1.0
        return low, min(high, 0.95 / risk) if key == "risk_ratio" and risk else high
    reach = 2 * abs(value) or (control["sd"] / 2 if "sd" in control else 0.1)
    low, high = -reach if value <= 0 else 0.0, reach if value >= 0 else 0.0
    return (low, high) if risk is None else (max(low, -0.95 * risk), min(high, 0.95 * (1 - risk)))


def _endpoint_at(path: Path, data: Data) -> Data:
    """The endpoint that a number belongs to, as its stratum has it; empty if there is none."""
    by_name = {endpoint["name"]: endpoint for endpoint in data["endpoints"]}
    match path:
        case ("endpoints", index, *_):
            return dict(data["endpoints"][index])
        case ("strata", _, "endpoints", name, *_):
            return dict(by_name[name] | part_at(data, path[:4]))
        case ("hierarchy", index, *_):
            return dict(by_name[data["hierarchy"][index]["endpoint"]])
    return {}


def neutral_value(meaning: Meaning, path: Path, data: Data) -> float | None:
    """Where a number that is an effect would leave the arms alike, if that is a plain figure."""
    if meaning.kind != "effect":
        return None
    if "effect" in path:
        return 1.0 if meaning.scale == "log" else 0.0
    arms = part_at(data, path[:-2]) if path[-2] == "treatment" else {}
    value = (arms.get("control") or _endpoint_at(path, data)["control"]).get(path[-1]) if arms else None
    on_scale = value is not None and (
        meaning.scale == "linear" or (value > 0 and (meaning.scale == "log" or value < 1))
    )
    return value if on_scale else None
