"""A share of every effect. Ratios are scaled on the log scale; differences and arms given directly, in a line."""

import math
from bisect import bisect_right
from typing import Any

from forss.design.endpoints import ENDPOINT_TYPES, Binary, Continuous, Count, Ordinal, TimeToEvent
from forss.design.endpoints.common import ARM_KEYS
from forss.design.endpoints.continuous import FAMILIES
from forss.design.model import Design
from forss.design.pointers import Data, tidy
from forss.design.quantities import quantities_of
from forss.marginals import Weibull

_SMALLEST_SHAPE = 0.05


def scale_effects(data: Data, share: float) -> None:
    """Change a valid design's data in place."""
    horizon = data.get("follow_up") or 1.0

    def scale(own: Data, endpoint: Data) -> None:
        """`own` is the endpoint itself, or what a stratum or a visit replaces in it."""
        given = {key: own[key] for key in ARM_KEYS if own.get(key)}
        whole = endpoint | ({"effect": None, "treatment": None} if given.keys() - {"control"} else {}) | given
        # Those that inherit go first, while what they inherit is still as given.
        for visit in own.get("earlier_visits") or []:
            scale(visit, whole)
        if given.keys() - {"control"} or (given and whole.get("treatment")):
            own.update(_scaled(whole | {"earlier_visits": None}, share, horizon))

    for endpoint in data["endpoints"]:
        strata = [(stratum.get("endpoints") or {}).get(endpoint["name"]) for stratum in data.get("strata") or []]
        for own in [*filter(None, strata), endpoint]:
            scale(own, endpoint)


def with_effects(design: Design, share: float) -> Data:
    """The keys of a scenario with that share of every effect. They are not validated."""
    keys = {"endpoints", "strata", "follow_up"}
    data = design.model_dump(mode="json", exclude_unset=True, exclude_none=True, include=keys)
    scale_effects(data, share)
    for endpoint in data["endpoints"]:
        endpoint.pop("source", None)
    return {key: data[key] for key in ("endpoints", "strata") if key in data}


def _scaled(data: Data, share: float, horizon: float) -> Data:
    def between(start: float, end: float) -> float:
        return tidy(start + share * (end - start))

    def of_effect(value: Any, unit: str) -> Any:
        if isinstance(value, list):
            return [of_effect(each, unit) for each in value]
        if value is None or unit == "time":
            return value
        return tidy(math.pow(value, share) if unit == "ratio" else value * share)

    part = ENDPOINT_TYPES[data["type"]]
    if effect := data.get("effect"):
        return {"effect": {key: of_effect(effect[key], quantities_of(part)[f"effect.{key}"].unit) for key in effect}}
    typed = data["treatment"]
    match endpoint := part.model_validate({key: value for key, value in data.items() if value is not None}):
        case TimeToEvent():
            scaled = _scaled_times(endpoint, share, horizon)
        case Ordinal():
            scaled = {"probabilities": list(map(between, *(arm.probabilities for arm in endpoint.marginals())))}
        case Binary():
            scaled = {"probability": between(*(arm.mean for arm in endpoint.marginals()))}
        case Count() if arm := endpoint.treatment:
            time = 1.0 if arm.rate is not None else arm.period(endpoint.control, horizon)
            start = endpoint.control.mean_over(time, endpoint.control.by or horizon)
            scaled = typed | {arm.given_as: between(start, typed[arm.given_as])}
        case Continuous() if typed.get("median") is not None:
            median = between(endpoint.marginals().control.median, typed["median"])
            scaled = with_median(typed, median, data)
        case Continuous():
            scaled = typed | {"mean": between(endpoint.marginals().control.mean, typed["mean"])}
    return {"treatment": scaled}


def with_median(arm: Data, median: float, endpoint: Data) -> Data:
    """A continuous arm with another median. Its quartiles move with it, so that it keeps its shape."""
    old, is_positive = arm["median"], FAMILIES[endpoint.get("distribution", "normal")].is_positive
    moved = [tidy(end * median / old if is_positive else end + median - old) for end in arm.get("quartiles") or []]
    return arm | {"median": median} | ({"quartiles": moved} if moved else {})


def _scaled_times(endpoint: TimeToEvent, share: float, horizon: float) -> Data:
    """In each stretch of time, the hazard ratio is raised to the power `share`."""
    control, treatment = (arm.pieces for arm in endpoint.marginals(horizon))
    assert endpoint.treatment
    times = sorted({*(endpoint.control.changes_at or []), *(endpoint.treatment.changes_at or [])})
    rates = []
    for start in (0, *times):
        untreated, treated = (arm.rates[bisect_right(arm.changes_at, start)] for arm in (control, treatment))
        # A hazard of zero has no ratio.
        scaled = untreated * (treated / untreated) ** share if untreated and treated else None
        rates.append(untreated + share * (treated - untreated) if scaled is None else scaled)
    if endpoint.distribution == "piecewise_exponential":
        return {"rates": list(map(tidy, rates)), "changes_at": times}
    if endpoint.distribution == "exponential":
        return {"rate": tidy(rates[0])}
    # The log cumulative hazards stay `share` times as far apart at every time.
    shape = control.shape + share * (treatment.shape - control.shape)
    if rates[0] <= 0:
        return {"event_probability": tidy(-math.expm1(-rates[0])), "shape": tidy(shape)}
    # A shape that has been pushed to zero or below is refused by name, whatever the median.
    return {"median": tidy(Weibull(rates[0], max(shape, _SMALLEST_SHAPE)).median), "shape": tidy(shape)}
