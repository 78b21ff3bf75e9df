"""How values are typed for one of a design's numbers, wherever a study or a slider varies it."""

import re

from forss.design.variables import EFFECTS, Variable
from forss_app.forms.numbers import NumberError, as_text, has_per_cent_sign, parse_number, parse_numbers, parse_whole
from forss_app.forms.questions import FRACTION, NUMBERS, SHARE, SHARES, Kind

# A bare share of the effects beyond this is surely a percentage without its sign.
_LARGEST_BARE_SHARE = 5
_RANGE = re.compile(r"(.+?)\s+to\s+(.+)", re.IGNORECASE)


def value_of(variable: Variable | None) -> Kind:
    """A share may exceed 100% here: the study or the design then says why that cannot be."""
    if variable is None:
        return FRACTION

    def read(text: str) -> float:
        return parse_whole(text) if variable.whole else _signed(variable, [parse_number(text)], text)[0]

    return Kind("number", read, SHARE.write if variable.percent else as_text)


def values_of(variable: Variable | None) -> Kind:
    """A list, or a range such as `0.7 to 0.9`, which is taken in round steps."""
    one = value_of(variable).read

    def read(text: str) -> list[float]:
        if ends := _RANGE.fullmatch(text.strip()[:200]):
            values = _round_steps(*sorted(map(one, ends.groups())))
            return sorted({round(value) if variable and variable.whole else value for value in values})
        return _signed(variable, parse_numbers(text), text) if variable else parse_numbers(text)

    return Kind("text", read, SHARES.write if variable and variable.percent else NUMBERS.write)


def _round_steps(low: float, high: float) -> list[float]:
    def oddness(steps: int) -> tuple[int, bool, int]:
        digits = f"{(high - low) / steps:.6g}".strip("0.")
        return len(digits), digits not in "125", abs(steps - 6)

    steps = min(range(4, 11), key=oddness)
    return [float(f"{round(low + (high - low) * step / steps, 14):.12g}") for step in range(steps + 1)]


def _signed(variable: Variable, values: list[float], text: str) -> list[float]:
    largest = max(values, key=abs)
    if has_per_cent_sign(text):
        if not variable.percent:
            raise NumberError("must be written without a % sign")
    elif variable.percent and abs(largest) > (_LARGEST_BARE_SHARE if variable.pointer == EFFECTS else 1):
        raise NumberError(f"needs a % sign if it is a percentage: write {as_text(largest)}%")
    return values
