"""What one cell can mean: nothing, a number, yes or no, or a label."""

import math
import re
import unicodedata
from typing import TypeAlias

Cell: TypeAlias = str | float

# Stata writes .a to .z, and SAS also ._ , for special kinds of missing value. "None" is a category, not a gap.
_MISSING = {"", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!", "missing"} | {
    f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"
}
_YES_OR_NO = dict.fromkeys(("1", "yes", "y", "true", "t"), True) | dict.fromkeys(("0", "no", "n", "false", "f"), False)
_WHOLE = re.compile(r"([+-]?[0-9]+)[.,]0+(?:e\+?0+)?")
# Thousands come in threes, behind one kind of mark throughout.
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}([{group} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{decimal}][0-9]*)?(?:e[+-]?[0-9]+)?"
    )
    for decimal, group in (".,", ",.")
}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("−", "-").split())


def key_of(cell: Cell) -> str:
    """The same for cells that differ only in letter case, spacing or Unicode form, or as 1 differs from 1.0."""
    key = _folded(text_of(cell))
    return whole[1] if (whole := _WHOLE.fullmatch(key)) else key


def name_key(name: str) -> str:
    """The same for "Stage 1Y" and "stage_1y"."""
    return re.sub(r"[\s_.]+", "", _folded(name))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _folded(cell) in _MISSING


def yes_or_no(cell: Cell) -> bool | None:
    return _YES_OR_NO.get(key_of(cell))


def number_in(cell: Cell, decimal: str) -> float | None:
    """The finite number that a cell holds under this decimal mark, if any."""
    if isinstance(cell, str):
        # NFKC would read 10² as 102.
        text = _folded(cell) if not any(unicodedata.category(sign) == "No" for sign in cell) else ""
        if not _NUMBER[decimal].fullmatch(text):
            return None
        cell = float(text.translate(_TO_PYTHON[decimal]))
    return cell if math.isfinite(cell) else None


def is_number(cell: Cell) -> bool:
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def is_words(cell: Cell) -> bool:
    return not is_missing(cell) and not is_number(cell)
