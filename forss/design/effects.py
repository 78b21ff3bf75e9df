"""A share of every effect. Ratios are scaled on the log scale; differences and arms given directly, in a line."""

import math
from bisect import bisect_right

from forss.design.model import Design
from forss.design.pointers import Data, tidy
from forss.marginals import Weibull

_SMALLEST_SHAPE = 0.05


def scale_effects(data: Data, share: float) -> None:
    """Change a design's data in place."""
    horizon = data.get("follow_up") or 1.0
    for endpoint in data["endpoints"]:
        # Those that inherit from the endpoint go first, while it is still as given.
        strata = [(stratum.get("endpoints") or {}).get(endpoint["name"]) for stratum in data.get("strata") or []]
        for own in filter(None, [*strata, *(endpoint.get("earlier_visits") or [])]):
            if own.get("effect") or own.get("treatment") or (own.get("control") and endpoint.get("treatment")):
                inherited = {"effect": None, "treatment": None if own.get("effect") else endpoint.get("treatment")}
                given = {key: value for key, value in own.items() if value is not None}
                own.update(_scaled(endpoint | inherited | given, share, horizon))
        endpoint.update(_scaled(endpoint, share, horizon))


def with_effects(design: Design, share: float) -> Data:
    """The keys of a scenario with that share of every effect. They are not validated."""
    keys = {"endpoints", "strata", "follow_up"}
    data = design.model_dump(mode="json", exclude_unset=True, exclude_none=True, include=keys)
    scale_effects(data, share)
    for endpoint in data["endpoints"]:
        endpoint.pop("source", None)
    return {key: data[key] for key in ("endpoints", "strata") if key in data}


def _scaled(endpoint: Data, share: float, horizon: float) -> Data:
    if effect := endpoint.get("effect"):
        return {"effect": {key: _scaled_effect(key, value, share) for key, value in effect.items()}}
    control, treatment = endpoint["control"], endpoint["treatment"]

    def between(start: float, end: float) -> float:
        return tidy(start + share * (end - start))

    match endpoint["type"]:
        case "time_to_event" if control.get("rates"):
            scaled = _scaled_pieces(control, treatment, share)
        case "time_to_event":
            scaled = _scaled_times(control, treatment, share, horizon)
        case "ordinal":
            arms = [[p / math.fsum(arm["probabilities"]) for p in arm["probabilities"]] for arm in (control, treatment)]
            scaled = {"probabilities": [between(*both) for both in zip(*arms, strict=True)]}
        case "binary":
            scaled = {"probability": between(control["probability"], treatment["probability"])}
        case _ if treatment.get("rate") is not None:
            scaled = treatment | {"rate": between(_mean(control, horizon) / horizon, treatment["rate"])}
        case _:
            scaled = treatment | {"mean": between(_mean(control, horizon), treatment["mean"])}
    return {"treatment": scaled}


def _scaled_effect(key: str, value: float | list[float] | None, share: float) -> float | list[float] | None:
    if value is None or key == "changes_at":
        return value
    if isinstance(value, list):
        return [tidy(math.pow(ratio, share)) for ratio in value]
    return tidy(math.pow(value, share) if key.endswith("_ratio") else value * share)


def _mean(arm: Data, horizon: float) -> float:
    return float(arm["mean"] if arm.get("rate") is None else arm["rate"] * horizon)


def _weibull(arm: Data, shape: float, by: float) -> Weibull:
    if arm.get("rate") is not None:
        return Weibull(arm["rate"])
    if arm.get("median") is not None:
        return Weibull(math.log(2) / arm["median"] ** shape, shape)
    return Weibull(-math.log1p(-arm["event_probability"]) / by**shape, shape)


def _scaled_times(control_arm: Data, treatment_arm: Data, share: float, horizon: float) -> Data:
    """The log cumulative hazards of the arms stay `share` times as far apart at every time."""
    by = control_arm.get("by") or horizon
    control = _weibull(control_arm, control_arm.get("shape") or 1.0, by)
    treatment = _weibull(treatment_arm, treatment_arm.get("shape") or control.shape, treatment_arm.get("by") or by)
    rate = control.rate * (treatment.rate / control.rate) ** share
    if not control_arm.get("shape"):
        return {"rate": tidy(rate)}
    shape = control.shape + share * (treatment.shape - control.shape)
    # A shape that has been pushed to zero or below is refused by name, whatever the median.
    return {"median": tidy(Weibull(rate, max(shape, _SMALLEST_SHAPE)).median), "shape": tidy(shape)}


def _scaled_pieces(control: Data, treatment: Data, share: float) -> Data:
    """In each stretch of time, the hazard ratio is raised to the power `share`."""
    control_times = control["changes_at"]
    treatment_times = control_times if treatment.get("changes_at") is None else treatment["changes_at"]
    times, rates = sorted({*control_times, *treatment_times}), []
    for start in (0, *times):
        untreated = control["rates"][bisect_right(control_times, start)]
        treated = treatment["rates"][bisect_right(treatment_times, start)]
        # A hazard of zero has no ratio.
        scaled = untreated * (treated / untreated) ** share if untreated and treated else None
        rates.append(tidy(untreated + share * (treated - untreated) if scaled is None else scaled))
    return {"rates": rates, "changes_at": times}
