"""How far a number of a design is usually moved on a slider or an axis."""

import math

from forss.design.pointers import Data, part_at
from forss.design.variable_names import Meaning
from forss.problems import Path

_SMALLEST_RATIO_SHOWN = 1.5
SHARES_LOST = ("dropout", "missing", "crossover")


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def usual_range(meaning: Meaning, path: Path, value: float | None, data: Data) -> tuple[float, float]:
    if path == ("trial", "power"):
        return min(value or 0.7, 0.7), max(value or 0.95, 0.95)
    if value is None:
        return 50, 2000
    if meaning.kind in SHARES_LOST:
        return share_range(value)
    low, high = _unrounded_range(meaning, path, value, data)
    low, high = min(_rounded(low), value), max(_rounded(high), value)
    return (max(math.floor(low), 2), math.ceil(high)) if meaning.kind == "size" else (low, high)


def share_range(value: float) -> tuple[float, float]:
    return 0.0, max(0.3, min(round(2 * value, 2), 0.9), value)


def _rounded(value: float) -> float:
    return significant(value, 2) if not 0.95 < abs(value) < 2 else round(value, 2)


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
