"""Small pieces of grammar."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def present(items: Iterable[T | None]) -> list[T]:
    """Leaves out the parts that a design does not have."""
    return [item for item in items if item is not None]


def listed(items: Iterable[str]) -> str:
    """a, b and c"""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def quoted(name: str) -> str:
    """A user's name for something, set off so that it reads properly whatever it is."""
    return f"“{one_line(name)}”"


def one_line(text: str) -> str:
    return " ".join(text.split())


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, leaves DOOR and Wald as they are."""
    return text[:1].upper() + text[1:]
