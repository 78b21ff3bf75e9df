"""How far a number of a design is usually moved on a slider or an axis."""

import math

from forss.design.assumptions import Assumptions
from forss.design.endpoints import Binary, Continuous, Endpoint
from forss.design.hierarchy import compares_times
from forss.design.pointers import Data, part_at
from forss.design.variable_names import Meaning
from forss.problems import Path
from forss.time_units import unit_name

_SMALLEST_RATIO_SHOWN = 1.5
SHARES_LOST = ("dropout", "missing", "crossover")


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def usual_range(meaning: Meaning, path: Path, value: float | None, design: Assumptions) -> tuple[float, float]:
    if path == ("trial", "power"):
        return min(value or 0.7, 0.7), max(value or 0.95, 0.95)
    if value is None:
        return 50, 2000
    if meaning.kind in SHARES_LOST:
        return share_range(value)
    low, high = _unrounded_range(meaning, path, value, design)
    low, high = min(_rounded(low), value), max(_rounded(high), value)
    return (max(math.floor(low), 2), math.ceil(high)) if meaning.kind == "size" else (low, high)


def share_range(value: float) -> tuple[float, float]:
    return 0.0, max(0.3, min(round(2 * value, 2), 0.9), value)


def _rounded(value: float) -> float:
    return significant(value, 2) if not 0.95 < abs(value) < 2 else round(value, 2)


def _unrounded_range(meaning: Meaning, path: Path, value: float, design: Assumptions) -> tuple[float, float]:
    quantity, endpoint = meaning.quantity, _endpoint_at(path, design)
    spread = endpoint.marginals().control.sd if isinstance(endpoint, Continuous) else None
    if "effect" in path and meaning.kind == "effect":
        return _effect_range(meaning, path, value, spread, endpoint)
    if quantity.unit == "correlation":
        return max(value - 0.4, 0.0 if quantity.span == "from_zero" else -0.9), min(value + 0.4, 0.9)
    if meaning.scale == "logit":
        odds = min(max(value, 0.01 if value == 0 else 0.0), 0.99) / (1 - min(value, 0.99))
        return odds / (2.5 + odds), min(2.5 * odds / (1 + 2.5 * odds), 0.99)
    if path == ("trial", "margin"):
        return (value - 0.1, value + 0.1) if meaning.scale == "linear" else (value / 1.15, value * 1.15)
    if meaning.scale == "linear":
        reach = spread / 2 if spread else max(abs(value) / 2, 1.0)
        return value - reach, value + reach
    if quantity.span == "from_zero" or value == 0:
        return 0.0, 2 * value or (design.follow_up if _is_time(meaning, path, design) else spread) or 2.0
    latest = design.follow_up if quantity.span == "within_follow_up" else None
    return value / 2, min(2 * value, latest or math.inf)


def _effect_range(
    meaning: Meaning, path: Path, value: float, spread: float | None, endpoint: Endpoint | None
) -> tuple[float, float]:
    """From no effect to twice the assumed one; to both sides if none is assumed."""
    risk = endpoint.control.probability if isinstance(endpoint, Binary) else None
    if meaning.scale == "log":
        reach = max(value**2, value**-2, _SMALLEST_RATIO_SHOWN) if 0.01 < value < 100 else 100.0
        low, high = 1 / reach if value <= 1 else 1.0, reach if value >= 1 else 1.0
        return low, min(high, 0.95 / risk) if path[-1] == "risk_ratio" and risk else high
    reach = 2 * abs(value) or (spread / 2 if spread else 0.1)
    low, high = -reach if value <= 0 else 0.0, reach if value >= 0 else 0.0
    return (low, high) if risk is None else (max(low, -0.95 * risk), min(high, 0.95 * (1 - risk)))


def _is_time(meaning: Meaning, path: Path, design: Assumptions) -> bool:
    """A threshold or a cut is one where times are compared."""
    if meaning.quantity.unit == "time" or meaning.kind != "rule" or not (endpoint := _endpoint_at(path, design)):
        return meaning.quantity.unit == "time"
    level = design.levels[int(path[1])] if path[0] == "hierarchy" else None
    return compares_times(level, endpoint) if level else endpoint.type == "time_to_event"


def unit_of_time(meaning: Meaning, path: Path, design: Assumptions) -> str | None:
    if design.time_unit and meaning.quantity.unit == "rate":
        return f"per {unit_name(design.time_unit, 1)}"
    return unit_name(design.time_unit) if design.time_unit and _is_time(meaning, path, design) else None


def _endpoint_at(path: Path, design: Assumptions) -> Endpoint | None:
    """The endpoint that a number belongs to, as its stratum has it."""
    match path:
        case ("endpoints", int(index), *_):
            return design.endpoints[index]
        case ("strata", int(index), "endpoints", name, *_) if design.strata:
            return design.strata[index].applied_to(next(each for each in design.endpoints if each.name == name))
        case ("hierarchy", int(index), *_):
            return design.endpoints[design.levels[index].endpoint]
    return None


def neutral_value(meaning: Meaning, path: Path, data: Data) -> float | None:
    """Where a number that is an effect would leave the arms alike, if that is a plain figure."""
    if meaning.kind != "effect":
        return None
    if "effect" in path:
        return 1.0 if meaning.scale == "log" else 0.0
    if path[-2] != "treatment":
        return None
    named = (each for each in data["endpoints"] if each["name"] == path[3])
    endpoint = next(named) if path[0] == "strata" else data["endpoints"][path[1]]
    value = (part_at(data, path[:-2]).get("control") or endpoint["control"]).get(path[-1])
    on_scale = value is not None and (
        meaning.scale == "linear" or (value > 0 and (meaning.scale == "log" or value < 1))
    )
    return value if on_scale else None
