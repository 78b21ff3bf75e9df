"""What a server knows of its own state, and the watch on a queue that does not move."""

import time
from dataclasses import dataclass

from forss_worker.records import Queue


@dataclass(frozen=True)
class Health:
    """The counts are None when the database is unavailable, and `broker` when there is no broker."""

    workers: int | None
    queued: int | None
    broker: bool | None
    read_only: bool = False
    stalled: bool = False
    sweep_failing: bool = False


class StallWatch:
    """Looks at the symptom, so that it needs no knowledge of the cause: one run stays first while a worker idles."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._passed_over: tuple[int, float] | None = None

    def stalled(self, queue: Queue) -> bool:
        now, seen = time.monotonic(), self._passed_over
        if queue.first is None or not queue.idle_workers:
            seen = None
        elif seen is None or seen[0] != queue.first:
            seen = queue.first, now
        self._passed_over = seen
        return seen is not None and now - seen[1] > self._patience
