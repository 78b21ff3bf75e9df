"""A run as the rest of the product sees it, and the ways in which a request about one is refused."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, TypeAlias

from pydantic import TypeAdapter

from forss import ConvergencePoint, Design, Result, Stage

RunStatus: TypeAlias = Literal["queued", "running", "done", "failed", "cancelled"]
UNFINISHED: tuple[RunStatus, ...] = ("queued", "running")
POINTS: TypeAdapter[list[ConvergencePoint]] = TypeAdapter(list[ConvergencePoint])
# Of an id's 32 digits, as many as a log shows.
SHOWN_DIGITS = 8


def reference_to(run_id: str) -> str:
    """What a copy keeps of its original: enough for the store to find it, and not enough to make its link."""
    return (run_id[:SHOWN_DIGITS] + hashlib.sha256(run_id.encode()).hexdigest())[: len(run_id)]


@dataclass(frozen=True)
class Run:
    id: str
    status: RunStatus
    design: Design
    result: Result | None
    error: str | None
    created_at: datetime
    copied_from: str | None = None

    @property
    def reference(self) -> str:
        return reference_to(self.id)

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class Copies:
    """The runs made from one. Those of other people are only counted, since an id is a link."""

    own: list[Run]
    others: int


@dataclass(frozen=True)
class Progress:
    """What changes while a run is under way. The next run to start has queue position 1.

    `seconds` is how long the replicates took to reach the latest point. The points hold no time, so that they are the
    same each time that a design is calculated.
    """

    status: RunStatus
    queue_position: int | None
    workers_alive: bool
    stage: Stage | None
    convergence: list[ConvergencePoint]
    seconds: float | None = None

    @property
    def ended(self) -> bool:
        return self.status not in UNFINISHED


@dataclass(frozen=True)
class Queue:
    """`first` is the number of the next run to start."""

    length: int
    first: int | None
    workers: int
    idle_workers: int


class RunNotFound(Exception):
    """No run has this id: it never existed, or its owner deleted it."""


class NotOwner(Exception):
    """The key is missing or belongs to another run."""


class QueueFull(Exception):
    """As many runs are waiting as the settings allow."""
