"""Where calculations share the cores with a web server, its pages come first."""

import os
from contextlib import suppress
from pathlib import Path

_NICENESS = 10


def lower_own_priority() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def lower_session_priority() -> None:
    """Linux may share the cores by session first, and a process's own priority then counts only within its session.

    A session that this process does not lead, such as a terminal's, is left alone.
    """
    if os.getsid(0) == os.getpid():
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(_NICENESS), encoding="ascii")
