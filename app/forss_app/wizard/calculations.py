"""The library's quick calculations, remembered: each keystroke and each redirect asks for the same ones again."""

import json
from functools import lru_cache

import forss
from forss.design import Design, Trial
from forss.result import DependenceResult

# A page may need both calculations, and must not compute for more than about two seconds.
_SECONDS = 0.8
_OF_DEPENDENCE = {"endpoints", "follow_up", "dependence", "dropout", "accrual", "crossover", "strata"}
_ONLY_WORDS = {"title", "notes"}


def dependence_of(design: Design) -> DependenceResult | list[forss.Problem]:
    """The implied concordances, or why the targets cannot be reached."""
    return _dependence_of(design.model_dump_json(exclude_unset=True, include=_OF_DEPENDENCE))


def problems_of(design: Design, memory_limit: int) -> list[forss.Problem]:
    """What validation cannot see, such as a concordance out of reach. What is not settled in time, the run reports."""
    return _problems_of(design.model_dump_json(exclude_unset=True, exclude=_ONLY_WORDS), memory_limit)


@lru_cache(maxsize=32)
def _dependence_of(design: str) -> DependenceResult | list[forss.Problem]:
    try:
        return forss.describe_dependence(Design(**json.loads(design), trial=Trial(power=0.9)), time_budget=_SECONDS)
    except forss.DesignError as error:
        return error.problems


@lru_cache(maxsize=32)
def _problems_of(design: str, memory_limit: int) -> list[forss.Problem]:
    try:
        forss.check(Design.model_validate_json(design), time_budget=_SECONDS, memory_limit=memory_limit)
    except forss.DesignError as error:
        return error.problems
    return []
