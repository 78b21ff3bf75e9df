"""Telling work on another thread that nobody waits for it any more. A kernel can read the flag as it runs."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from forss._numerics.arrays import Bytes

T = TypeVar("T")

_NEVER = np.zeros(1, np.uint8)
_FLAG: ContextVar[Bytes] = ContextVar("halt", default=_NEVER)


class Halted(Exception):
    """The work was given up, and has no result."""


class Halt:
    def __init__(self) -> None:
        self._flag = np.zeros(1, np.uint8)

    def set(self) -> None:
        self._flag[0] = 1

    def watch(self, work: Callable[[], T]) -> T:
        """Do the work, which raises `Halted` soon after this halt is set."""
        token = _FLAG.set(self._flag)
        try:
            return work()
        finally:
            _FLAG.reset(token)


def halt_flag() -> Bytes:
    return _FLAG.get()


def raise_if_halted() -> None:
    if _FLAG.get()[0]:
        raise Halted
