"""Small pieces of grammar."""

import re
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")

# A short run of words, with no punctuation that could be taken for the sentence's own.
_PLAIN_NAME = re.compile(r"[^\W_][\w%≥≤/’' -]{0,59}( \([\w%²/. -]{1,20}\))?")
# First words that are surely no proper noun or abbreviation, so that they can lose their capital.
_COMMON_WORD = re.compile(
    r"(acute|admission|adverse|age|alive|all|amputation|any|baseline|bleeding|cancer|cardiac|cardiovascular|"
    r"change|clinical|cure|risk|"
    r"day|death|decline|desirability|device|dialysis|disability|discharge|disease|distance|duration|event|exacerbation|"
    r"failure|first|free|freedom|functional|grade|heart|hospital|hospitali[sz]ation|improvement|infection|kidney|length|"
    r"major|minor|mortality|myocardial|non|number|organ|other|outcome|overall|pain|progression|quality|readmission|"
    r"recovery|recurrence|recurrent|relapse|renal|response|score|serious|severe|six|stroke|survival|sustained|symptom|"
    r"time|total|transplant|treatment|urgent|ventilation|ventilator|walk|walking|worsening)s?(?![^ -])",
    re.I,
)


def present(items: Iterable[T | None]) -> list[T]:
    """Leaves out the parts that a design does not have."""
    return [item for item in items if item is not None]


def listed(items: Iterable[str], conjunction: str = "and", separator: str = ", ") -> str:
    """a, b and c"""
    *others, last = items
    before_last = separator if separator != ", " else " "
    return f"{separator.join(others)}{before_last}{conjunction} {last}" if others else last


def quoted(name: str) -> str:
    """A user's name for something, set off so that it reads properly whatever it is."""
    return f"“{one_line(name)}”"


def in_prose(name: str) -> str:
    """An endpoint's name within a sentence: death, KCCQ change. One that might not read as a name is quoted."""
    name = one_line(name)
    if not _PLAIN_NAME.fullmatch(name):
        return quoted(name)
    is_a_title = re.search(r" ([A-Z][a-z]|[A-Z0-9]+$)", name)
    return name[0].lower() + name[1:] if _COMMON_WORD.match(name) and name[1].islower() and not is_a_title else name


def one_line(text: str) -> str:
    return " ".join(text.split())


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, leaves DOOR and Wald as they are."""
    return text[:1].upper() + text[1:]
