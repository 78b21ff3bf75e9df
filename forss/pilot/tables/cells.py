"""What one cell can mean: nothing, a number, yes or no, or a label."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from forss.pilot.tables.isolated.common import UNCALCULATED

Cell: TypeAlias = str | float

# Stata writes .a to .z, and SAS also ._ , for special kinds of missing value. "None" is a category, not a gap.
_MISSING = {"", ".", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "#null!", "missing"} | {
    f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz_"
}
_YES, _NO = ("1", "yes", "y", "true", "t", "checked"), ("0", "no", "n", "false", "f", "unchecked")
_YES_OR_NO = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
TICKS = {"x", "×", "✓", "✔", "☑", "☒", "√"}
_WHOLE = re.compile(r"([+-]?[0-9]+)[.,]0+(?:e\+?0+)?")
# Thousands come in threes, behind one kind of mark throughout.
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}([{group} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{decimal}][0-9]*)?(?:e[+-]?[0-9]+)?"
    )
    for decimal, group in (".,", ",.")
}
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_SPREADSHEET_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#GETTING_DATA|Err:[0-9]{3}")
CORRECT_OR_LIST = "correct it, or list it under {missing_values:key}"
MARK_NAMES = {".": "point", ",": "comma"}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _folded(text: str) -> str:
    if not text.isascii():
        # Joiners, direction marks and soft hyphens cannot be seen, so nobody can be asked to type them.
        text = "".join(sign for sign in unicodedata.normalize("NFKC", text) if unicodedata.category(sign) != "Cf")
    return " ".join(text.casefold().replace("−", "-").split())


def key_of(cell: Cell) -> str:
    """The same for cells that differ only in letter case, spacing or Unicode form, or as 1 differs from 1.0."""
    key = _folded(text_of(cell))
    return whole[1] if (whole := _WHOLE.fullmatch(key)) else key


def name_key(name: str) -> str:
    """The same for "Stage 1Y" and "stage_1y"."""
    return re.sub(r"[\s_.]+", "", _folded(name))


def words_in(name: str) -> list[str]:
    """Of a heading such as "Study arm (A/B)", "randomized_to" or "deathDate"."""
    return re.findall(r"[^\W\d_]+|[0-9]+", _folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))


def is_missing(cell: Cell) -> bool:
    # Most cells are numbers, and no word for a missing value ends in a digit.
    return isinstance(cell, str) and not cell[-1:].isdigit() and _folded(cell) in _MISSING


def yes_or_no(cell: Cell) -> bool | None:
    return _YES_OR_NO.get(key_of(cell))


def number_in(cell: Cell, decimal: str) -> float | None:
    """The finite number that a cell holds under this decimal mark, if any."""
    if isinstance(cell, str) and (plain := _PLAIN_NUMBER.fullmatch(cell)) and (decimal == "." or not plain[1]):
        cell = float(cell)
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


def marks_shown(values: Iterable[Cell]) -> Iterator[str]:
    """The decimal mark of each value that is a number under one mark alone."""
    for value in values:
        if isinstance(value, str) and ("." in value or "," in value):
            marks = [mark for mark in MARK_NAMES if number_in(value, mark) is not None]
            if len(marks) == 1:
                yield marks[0]


def fault_in(cell: Cell) -> tuple[str, str] | None:
    """What is wrong with a cell that a spreadsheet could not calculate, and what to do."""
    if cell == UNCALCULATED:
        return "is a formula with no stored value", "open the workbook in Excel, and save it again"
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        return "is not a number or a label, but a spreadsheet's error", CORRECT_OR_LIST
    return None
