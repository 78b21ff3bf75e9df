"""A run as the rest of the product sees it, and the ways in which a request about one is refused."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import TypeAdapter

from forss import ConvergencePoint, Design, Result, Stage

RunStatus: TypeAlias = Literal["queued", "running", "done", "failed", "cancelled"]
UNFINISHED: tuple[RunStatus, ...] = ("queued", "running")
POINTS: TypeAdapter[list[ConvergencePoint]] = TypeAdapter(list[ConvergencePoint])


@dataclass(frozen=True)
class Run:
    id: str
    status: RunStatus
    design: Design
    result: Result | None
    error: str | None
    created_at: datetime

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class Progress:
    """What changes while a run is under way. The next run to start has queue position 1."""

    status: RunStatus
    queue_position: int | None
    workers_alive: bool
    stage: Stage | None
    convergence: list[ConvergencePoint]

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


class RunNotFound(Exception):
    """No run has this id: it never existed, or its owner deleted it."""


class NotOwner(Exception):
    """The key is missing or belongs to another run."""


class QueueFull(Exception):
    """As many runs are waiting as the settings allow."""
