"""A design's numbers in the form of a study or a slider: how their values are typed, and which to start with."""

import re
from functools import partial

from forss.design import ALL_STRATA, EFFECTS, Design, Variable
from forss_app.forms.numbers import NumberError, as_text, has_per_cent_sign, parse_number, parse_numbers, parse_whole
from forss_app.forms.questions import NUMBERS, SHARE, SHARES, Kind
from forss_app.forms.units import in_unit_of, rate_per, time_in

# A bare share of the effects beyond this is surely a percentage without its sign.
_LARGEST_BARE_SHARE = 5
_RANGE = re.compile(r"(.+?)\s+to\s+(.+)", re.IGNORECASE)


def value_of(variable: Variable | None, figure: Kind | None = None) -> Kind:
    """A share may exceed 100% here: the study or the design then says why that cannot be."""
    write = SHARE.write if variable and variable.percent else as_text
    return _in_its_unit(variable, figure, Kind("number", partial(_read_value, variable), write))


def values_of(variable: Variable | None, figure: Kind | None = None) -> Kind:
    """A list, or a range such as `0.7 to 0.9`, which is taken in round steps."""

    def read(text: str) -> list[float]:
        if ends := _RANGE.fullmatch(text.strip()[:200]):
            values = _round_steps(*sorted(_read_value(variable, end) for end in ends.groups()))
            return sorted({round(value) if variable and variable.whole else value for value in values})
        return _signed(variable, parse_numbers(text), text)

    write = SHARES.write if variable and variable.percent else NUMBERS.write
    return _in_its_unit(variable, figure, Kind("text", read, write))


def _read_value(variable: Variable | None, text: str) -> float:
    return parse_whole(text) if variable and variable.whole else _signed(variable, [parse_number(text)], text)[0]


def _in_its_unit(variable: Variable | None, figure: Kind | None, bare: Kind) -> Kind:
    if figure is None and variable and (unit := variable.unit):
        figure = rate_per(unit.removeprefix("per ")) if unit.startswith("per ") else time_in(unit)
    return in_unit_of(figure, bare) if figure else bare


def _round_steps(low: float, high: float) -> list[float]:
    def oddness(steps: int) -> tuple[int, bool, int]:
        digits = f"{(high - low) / steps:.6g}".strip("0.")
        return len(digits), digits not in "125", abs(steps - 6)

    steps = min(range(4, 11), key=oddness)
    return [float(f"{round(low + (high - low) * step / steps, 14):.12g}") for step in range(steps + 1)]


def _signed(variable: Variable | None, values: list[float], text: str) -> list[float]:
    if variable is None:
        return values
    largest = max(values, key=abs)
    if has_per_cent_sign(text):
        if not variable.percent:
            raise NumberError("must be written without a % sign")
    elif variable.percent and abs(largest) > (_LARGEST_BARE_SHARE if variable.pointer == EFFECTS else 1):
        raise NumberError(f"needs a % sign if it is a percentage: write {as_text(largest)}%")
    return values


def _of_all_patients(known: list[Variable], kind: str) -> list[Variable]:
    in_all = (each for each in known if each.strata is None or each.pointer.startswith(ALL_STRATA))
    return [each for each in in_all if each.kind == kind and each.pointer != EFFECTS]


def usual_effects(design: Design, known: list[Variable]) -> list[Variable]:
    return _of_all_patients(known, "effect") or [each for each in known if each.kind == "effect"][:1]


def usual_axes(design: Design, known: list[Variable]) -> list[Variable]:
    return usual_effects(design, known) + _of_all_patients(known, "event_rate")


def usual_unknowns(design: Design, known: list[Variable]) -> list[Variable]:
    """A level's wins and losses can settle its effect, and one figure that says how often it ties."""
    with_threshold = {level.endpoint for level in design.levels if level.threshold}
    spreads = [e for e in _of_all_patients(known, "outcome") if e.path[2:] == ("control", "sd")]
    ties = _of_all_patients(known, "event_rate") + [each for each in spreads if each.path[1] in with_threshold]
    firsts = {(each.kind == "effect", each.path[:2]): each for each in reversed(usual_effects(design, known) + ties)}
    return [each for each in known if each in firsts.values()][: 2 * len(design.levels)]
