"""The library's quick calculations, remembered: each keystroke and each redirect asks for the same ones again."""

from functools import lru_cache

import forss
from forss.design import Design
from forss.result import DependenceResult

_RELEVANT = {"endpoints", "follow_up", "dependence", "dropout", "accrual", "trial", "scenarios"}


def dependence_of(design: Design) -> DependenceResult | list[forss.Problem]:
    """The implied concordances, or why the targets cannot be reached."""
    return _dependence_of(_key(design))


def problems_of(design: Design) -> list[forss.Problem]:
    """What validation cannot see, such as a scenario's concordance out of reach."""
    return _problems_of(_key(design))


def _key(design: Design) -> str:
    return design.model_dump_json(exclude_unset=True, include=_RELEVANT)


@lru_cache(maxsize=32)
def _dependence_of(design: str) -> DependenceResult | list[forss.Problem]:
    try:
        return forss.describe_dependence(Design.model_validate_json(design))
    except forss.DesignError as error:
        return error.problems


@lru_cache(maxsize=32)
def _problems_of(design: str) -> list[forss.Problem]:
    try:
        forss.check(Design.model_validate_json(design))
    except forss.DesignError as error:
        return error.problems
    return []
