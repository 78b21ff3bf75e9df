"""Moving the end of follow-up while every hazard and rate stays as it is."""

import math
from bisect import bisect_left

from forss.design.pointers import Data, tidy


def move_horizon(data: Data, horizon: float) -> None:
    """Change a design's data in place. What held by the old end of follow-up is restated for the new one."""
    old = data["follow_up"]
    data["follow_up"] = horizon
    if horizon <= 0 or horizon == old:
        return
    for endpoint in data["endpoints"]:
        strata = [(stratum.get("endpoints") or {}).get(endpoint["name"]) for stratum in data.get("strata") or []]
        # Strata inherit from the endpoint, so they go first, while it is still as given.
        for arms in [*filter(None, strata), endpoint]:
            if endpoint["type"] == "time_to_event":
                _keep_hazards(arms, endpoint, old, horizon)
            elif endpoint["type"] == "count":
                _keep_rates(arms, horizon / old)
    if (dropout := data.get("dropout")) and (dropout.get("by") or math.inf) > horizon:
        stretch = horizon / (dropout.pop("by", None) or old)
        dropout.update({arm: _stretched(dropout[arm], stretch) for arm in ("control", "treatment")})
    for level in data.get("hierarchy") or []:
        if (level.get("within") or 0) > horizon:
            level["within"] = horizon


def _stretched(probability: float, stretch: float) -> float:
    """The probability of an event whose cumulative hazard is `stretch` times as large."""
    return tidy(-math.expm1(math.log1p(-probability) * stretch))


def _keep_hazards(arms: Data, endpoint: Data, old: float, horizon: float) -> None:
    control = dict(arms.get("control") or endpoint["control"])
    if arms.get("control") and not arms.get("effect") and not arms.get("treatment") and endpoint.get("treatment"):
        # An inherited treatment arm takes its time and shape from this control arm, so it is restated apart.
        arms["treatment"] = dict(endpoint["treatment"])
    for arm in filter(None, (arms.get("control"), arms.get("treatment"))):
        by = arm.get("by") or control.get("by")
        if arm.get("event_probability") is None:
            continue
        if by and by <= horizon:
            arm["by"] = by
            continue
        shape = arm.get("shape") or control.get("shape") or 1.0
        arm["event_probability"] = _stretched(arm["event_probability"], (horizon / (by or old)) ** shape)
        if by:
            arm["by"] = horizon
    for key in ("control", "treatment", "effect"):
        if part := arms.get(key):
            _drop_later_pieces(part, part.get("changes_at") or control.get("changes_at") or [], horizon)


def _drop_later_pieces(part: Data, times: list[float], horizon: float) -> None:
    """Pieces that would start after the end are never seen, and a design may not have them."""
    key = "rates" if part.get("rates") else "hazard_ratios"
    if not part.get(key) or (kept := bisect_left(times, horizon)) == len(times):
        return
    # Where no change is left, one between two equal pieces keeps the distribution's form.
    part[key] = part[key][: kept + 1] if kept else part[key][:1] * 2
    part["changes_at"] = times[:kept] or [horizon / 2]


def _keep_rates(arms: Data, stretch: float) -> None:
    for arm in filter(None, (arms.get("control"), arms.get("treatment"))):
        if arm.get("mean") is not None:
            arm["mean"] = tidy(arm["mean"] * stretch)
