from typing import Any

from forss._runtime.budget import Budget, OutOfTime

__all__ = ["OutOfTime", "within"]


def within(seconds: float) -> Any:
    return Budget(time_budget=seconds).in_force()
