"""Python values as R source. Text is always a quoted string of plain ASCII, so it can never become code."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_DIGITS = 7


class Code(NamedTuple):
    """Source that is written as it is. It never holds a user's text."""

    source: str


def r_value(value: object) -> str:
    """A mapping is a named list without its nulls, a list a list, and a tuple a vector."""
    if isinstance(value, Code):
        return value.source
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return f"{value:.{_DIGITS}g}" if math.isfinite(value) else "Inf" if value > 0 else "-Inf"
    if isinstance(value, str):
        return '"' + "".join(map(_character, value)) + '"'
    if isinstance(value, Mapping):
        return f"list({arguments(value)})"
    if isinstance(value, Sequence):
        return f"{'c' if isinstance(value, tuple) else 'list'}({', '.join(map(r_value, value))})"
    return "NA"


def arguments(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {r_value(value)}" for name, value in values.items() if value is not None)


def by_arm(control: float, treatment: float) -> Code:
    return Code(f"c({arguments({'control': control, 'treatment': treatment})})")


def _character(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if not character.isprintable():
        return " "
    return character if character.isascii() else f"\\U{{{ord(character):x}}}"
