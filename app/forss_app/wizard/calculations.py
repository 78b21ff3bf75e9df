"""The library's quick calculations, remembered: each keystroke and each redirect asks for the same ones again."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import forss
from forss.design import Design, Trial
from forss.result import DependenceResult

# A page may need both calculations, and must not compute for more than about two seconds.
_SECONDS = 0.8
_OF_DEPENDENCE = {"endpoints", "follow_up", "dependence", "dropout", "accrual", "crossover", "strata"}
_ONLY_WORDS = {"title", "notes"}


@dataclass(frozen=True)
class Glance:
    figures: DependenceResult | None = None
    problems: list[forss.Problem] = field(default_factory=list)
    hurried: bool = False
    """Whether time ran out, so that a gap from a target says nothing about the target."""


class _HurriedError(Exception):
    """Carries a glance past the cache: a moment later, the server may have time for a better one."""

    def __init__(self, glance: Glance) -> None:
        self.glance = glance


def dependence_of(design: Design) -> Glance:
    """The implied concordances, or why the targets cannot be reached."""
    try:
        return _dependence_of(design.model_dump_json(exclude_unset=True, include=_OF_DEPENDENCE))
    except _HurriedError as error:
        return error.glance


def problems_of(design: Design, memory_limit: int) -> list[forss.Problem]:
    """What validation cannot see, such as a concordance out of reach. What is not settled in time, the run reports."""
    try:
        return _checked(design.model_dump_json(exclude_unset=True, exclude=_ONLY_WORDS), memory_limit).problems
    except _HurriedError:
        return []


@lru_cache(maxsize=32)
def _dependence_of(text: str) -> Glance:
    design = Design(**json.loads(text), trial=Trial(power=0.9))
    return _in_time(lambda: forss.describe_dependence(design, time_budget=_SECONDS))


@lru_cache(maxsize=32)
def _checked(text: str, memory_limit: int) -> Glance:
    design = Design.model_validate_json(text)
    return _in_time(lambda: forss.check(design, time_budget=_SECONDS, memory_limit=memory_limit))


def _in_time(calculate: Callable[[], DependenceResult | None]) -> Glance:
    started = time.monotonic()
    try:
        glance = Glance(calculate())
    except forss.DesignError as error:
        return Glance(problems=error.problems)
    if time.monotonic() - started >= _SECONDS:
        raise _HurriedError(replace(glance, hurried=True))
    return glance
