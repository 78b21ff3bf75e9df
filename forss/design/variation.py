"""This design, changed so, and how far a number is in doubt."""

import math
from collections.abc import Mapping
from copy import deepcopy

from pydantic import ValidationError

from forss.design.effects import scale_effects, with_median
from forss.design.horizon import move_horizon
from forss.design.model import Design
from forss.design.pointers import Data, part_at, tidy
from forss.design.ranges import SHARES_LOST, significant
from forss.design.variables import ALL_STRATA, DROPOUT, EFFECTS, Numbers, Variable
from forss.problems import DesignError, Path, Problem, problems_in

# In doubt, an effect may be this share weaker or stronger, and the others this much off.
_DOUBT_IN_EFFECT, _DOUBT_IN_SHARE_LOST, _DOUBT_IN_CORRELATION = 0.25, 0.05, 0.15


def vary(design: Design, values: Mapping[str, float]) -> Design:
    """The plain design, without its scenarios, simulation and studies, with these numbers in place of its own.

    Args:
        design: What to start from.
        values: By the pointers that `variables` lists. A new `/follow_up` keeps every hazard and rate, and `effects`
            is a share of the effects as they stand after the other changes.

    Raises:
        DesignError: If a pointer leads to no number, or the values make no valid design.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 4}}], trial={"power": 0.8})
        >>> forss.vary(design, {"effects": 0.5}).endpoints[0].effect.odds_ratio
        2.0
    """
    numbers = Numbers(design)
    return changed(design, {numbers.find(pointer): value for pointer, value in values.items()})


def changed(design: Design, values: Mapping[Variable, float]) -> Design:
    """`vary`, for variables that have been looked up already."""
    plain = design.plain()
    # The questions that `plain` has put back to their defaults are left out, so that the design reads as if typed.
    dropped = {key for key in Design.model_fields if getattr(plain, key) != getattr(design, key)}
    data = plain.model_dump(mode="json", exclude_unset=True, exclude=dropped)
    by_pointer = {variable.pointer: value for variable, value in values.items()}
    for variable, value in values.items():
        if isinstance(value, bool) or not math.isfinite(value):
            raise DesignError(
                [Problem.of(variable.path or (variable.pointer,), "finite_number", "must be a finite number")]
            )
    if DROPOUT in by_pointer:
        data["dropout"] = (data.get("dropout") or {}) | dict.fromkeys(("control", "treatment"), by_pointer[DROPOUT])
    # A number that is set by itself has the last word.
    for variable, value in sorted(values.items(), key=lambda each: not each[0].pointer.startswith(ALL_STRATA)):
        if variable.pointer.startswith(ALL_STRATA):
            _move_strata(data, variable, value)
        if variable.path and variable.path != ("follow_up",):
            _put(data, variable.path, value)
    _keep_totals(data, list(values))
    # The steps below calculate with the other numbers, so those must be valid first.
    varied = _validated(data)
    if not by_pointer.keys() & {"/follow_up", EFFECTS}:
        return varied
    try:
        if EFFECTS in by_pointer and by_pointer[EFFECTS] != 1:
            scale_effects(data, by_pointer[EFFECTS])
        if "/follow_up" in by_pointer:
            move_horizon(data, by_pointer["/follow_up"])
    except (ArithmeticError, ValueError):
        raise DesignError([Problem.of((), "too_extreme", "has values too extreme to calculate with")]) from None
    return _validated(data)


def _validated(data: Data) -> Design:
    try:
        return Design.model_validate(data)
    except ValidationError as error:
        raise DesignError(problems_in(error)) from None


def _put(data: Data, path: Path, value: float) -> None:
    if path[0] in ("dropout", "crossover"):
        data[str(path[0])] = {"control": 0.0, "treatment": 0.0} | (data.get(str(path[0])) or {})
    if path[-1] == "median" and part_at(data, path[:-1]).get("quartiles"):
        part_at(data, path[:-1]).update(with_median(part_at(data, path[:-1]), value, _endpoint_of(data, path)))
    part_at(data, path[:-1])[path[-1]] = value
    if path[0] == "dependence" and len(path) == 4:
        part_at(data, path[:2])[path[3]][path[2]] = value


def _endpoint_of(data: Data, path: Path) -> Data:
    named = (each for each in data["endpoints"] if each["name"] == path[3])
    return dict(next(named) if path[0] == "strata" else data["endpoints"][path[1]])


def _move_strata(data: Data, lead: Variable, value: float) -> None:
    """Every stratum keeps the same share of its own effect. Other figures keep their distances, on their scale."""
    *_, arm, key = lead.path
    name = _endpoint_of(data, lead.path)["name"]
    assert lead.value is not None
    try:
        old, new = lead.on_scale(lead.value), lead.on_scale(value)
        if arm == "effect" and lead.value != lead.neutral:
            endpoints = [deepcopy(each) for each in data["endpoints"] if each["name"] == name]
            scale_effects(data | {"endpoints": endpoints}, new / old)
            return
        for place, stratum in enumerate(data["strata"]):
            if own := ((stratum.get("endpoints") or {}).get(name) or {}).get(arm):
                moved = tidy(lead.from_scale(lead.on_scale(own[key]) + new - old))
                _put(data, ("strata", place, "endpoints", name, arm, key), moved)
    except (ArithmeticError, ValueError):
        template = "is too extreme for the other strata to follow"
        raise DesignError([Problem.of(lead.path, "too_extreme", template)]) from None


def _keep_totals(data: Data, varied: list[Variable]) -> None:
    """Shares that add up to 1 still do: those that were not set give way in proportion."""
    for holder in {variable.path[:-1] for variable in varied if variable.path[-2:-1] == ("probabilities",)}:
        fixed = {variable.path[-1] for variable in varied if variable.path[:-1] == holder}
        part_at(data, holder)[:] = _refitted(part_at(data, holder), fixed)
    if fixed := {variable.path[1] for variable in varied if variable.kind == "stratum"}:
        shares = _refitted([stratum["share"] for stratum in data["strata"]], fixed)
        for stratum, share in zip(data["strata"], shares, strict=True):
            stratum["share"] = share


def _refitted(shares: list[float], fixed: set[str | int]) -> list[float]:
    taken = sum(share for index, share in enumerate(shares) if index in fixed)
    others = sum(share for index, share in enumerate(shares) if index not in fixed)
    if others <= 0 or not 0 <= taken <= 1:
        return shares
    return [share if index in fixed else tidy(share * (1 - taken) / others) for index, share in enumerate(shares)]


def plausible_range(variable: Variable) -> tuple[float, float]:
    """A modest doubt to either side of the assumed value, for a sensitivity chart or as a first prior."""
    value = variable.value
    if value is None:
        return variable.low, variable.high
    if variable.kind in SHARES_LOST:
        reach = min(_DOUBT_IN_SHARE_LOST, value / 2, (1 - value) / 2) or _DOUBT_IN_SHARE_LOST
        return significant(max(value - reach, 0), 3), significant(min(value + reach, 1), 3)
    if variable.kind == "dependence" and variable.scale == "linear":
        low, high = value - _DOUBT_IN_CORRELATION, value + _DOUBT_IN_CORRELATION
        return round(max(low, min(variable.low, value)), 3), round(min(high, max(variable.high, value)), 3)
    if variable.scale != "linear" and (value <= 0 or (variable.scale == "logit" and value >= 1)):
        return value - (value - variable.low) / 2, value + (variable.high - value) / 2
    centre = variable.on_scale(value)
    reach = math.log(variable.meaning.quantity.doubt)
    if variable.kind == "effect" and variable.neutral is not None:
        reach = _DOUBT_IN_EFFECT * abs(centre - variable.on_scale(variable.neutral))
        reach = reach or (variable.on_scale(variable.high) - centre) / 4
    elif variable.scale == "linear":
        reach = (variable.high - variable.low) / 8
    low, high = variable.from_scale(centre - reach), variable.from_scale(centre + reach)
    if variable.whole:
        return max(round(low), 2), max(round(high), 3)
    digits = next((d for d in range(2, 10) if _keeps_its_distance(value, (low, high), d)), 10)
    return significant(low, digits), significant(high, digits)


def _keeps_its_distance(value: float, ends: tuple[float, float], digits: int) -> bool:
    return all(abs(significant(end, digits) - end) <= 0.1 * abs(end - value) for end in ends)
