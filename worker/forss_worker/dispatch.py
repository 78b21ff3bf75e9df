"""What the two ways of reaching workers have in common.

A call says only that work is waiting, and the worker that answers it claims the oldest queued row. So runs start in
order, a recovered run keeps its place, a call that is delivered twice is harmless, and a lost one is simply made again.
"""

from typing import Protocol


class Dispatcher(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def call_worker(self) -> None:
        """Announce one new run. This is prompt, and does not fail: `maintain` makes up for a call that is lost."""

    def maintain(self, queued: int) -> None:
        """See to it that this many waiting runs will be picked up. The sweeper calls it every second."""

    def broker_reachable(self) -> bool | None:
        """None if there is no broker."""
