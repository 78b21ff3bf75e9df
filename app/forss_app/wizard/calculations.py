"""The library's quick calculations. They run in the pool, and are remembered: each keystroke asks for them again."""

import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import forss
from forss.design import Design, Trial
from forss.result import DependenceResult
from forss_app.web.processes import Pool, TooCostly, TryAgain

# A page may need both calculations, and must not keep its reader for more than about two seconds.
SECONDS = 0.8
ONLY_WORDS = {"title", "notes"}
_NOT_OF_DEPENDENCE = ONLY_WORDS | {"trial", "hierarchy", "time_unit"}


@dataclass(frozen=True)
class Glance:
    figures: DependenceResult | None = None
    problems: list[forss.Problem] = field(default_factory=list)
    n_treatment: int | None = None
    hurried: bool = False
    """Whether time ran out, so that a gap from a target says nothing about the target."""


class _HurriedError(Exception):
    """Carries a glance past the cache: a moment later, the server may have time for a better one."""

    def __init__(self, glance: Glance) -> None:
        self.glance = glance


@dataclass(frozen=True)
class Calculations:
    """With no pool they run in this process."""

    pool: Pool | None = None
    memory_limit: int | None = None

    def dependence_of(self, design: Design) -> Glance:
        """The implied concordances, or why the targets cannot be reached."""
        return self._glance(_dependence, design.model_dump_json(exclude_unset=True, exclude=_NOT_OF_DEPENDENCE))

    def problems_of(self, design: Design) -> list[forss.Problem]:
        """What validation cannot see, such as a concordance out of reach. What is left unsettled, the run reports."""
        return self._glance(_check, design.model_dump_json(exclude_unset=True, exclude=ONLY_WORDS)).problems

    def size_of(self, design: Design) -> int | None:
        """Of the treatment arm, roughly."""
        return self._glance(_size, design.plain().model_dump_json(exclude_unset=True, exclude=ONLY_WORDS)).n_treatment

    def _glance(self, task: "_Task", text: str) -> Glance:
        try:
            return _remembered(self, task, text)
        except _HurriedError as error:
            return error.glance
        except (TryAgain, TooCostly):
            return Glance(hurried=True)


HERE = Calculations()
_Task = Callable[[str, float, int | None], Glance]


@lru_cache(maxsize=64)
def _remembered(where: Calculations, task: _Task, text: str) -> Glance:
    arguments = (task, text, SECONDS, where.memory_limit)
    glance = where.pool.call(_in_time, *arguments) if where.pool else _in_time(*arguments)
    if glance.hurried:
        raise _HurriedError(glance)
    return glance


def _in_time(task: _Task, text: str, seconds: float, memory_limit: int | None) -> Glance:
    started = time.monotonic()
    try:
        glance = task(text, seconds, memory_limit)
    except forss.DesignError as error:
        return Glance(problems=error.problems)
    return replace(glance, hurried=not glance.n_treatment and time.monotonic() - started >= seconds)


def _dependence(text: str, seconds: float, _: int | None) -> Glance:
    design = Design(**json.loads(text), trial=Trial(power=0.9))
    return Glance(forss.describe_dependence(design, time_budget=seconds))


def _size(text: str, *_: object) -> Glance:
    return Glance(n_treatment=forss.preview(Design.model_validate_json(text)).n_treatment)


def _check(text: str, seconds: float, memory_limit: int | None) -> Glance:
    forss.check(Design.model_validate_json(text), time_budget=seconds, memory_limit=memory_limit)
    return Glance()
