"""Reads a file from standard input, within limits, and prints its sheets or a refusal as JSON."""

import ctypes
import gc
import json
import signal
import sys
from contextlib import suppress

from .common import Limits, Refusal, Sheet

_MAX_MEMORY_BYTES = 3 * 2**30
_PR_SET_PDEATHSIG = 1


def _read(data: bytes, kind: str, encoding: str | None, limits: Limits) -> list[Sheet]:
    if kind == "r":
        from .r_data import read_r

        return read_r(data, encoding, limits)
    if kind == "workbook":
        from .workbooks import read_workbook

        return read_workbook(data, limits)
    from .data_sets import read_data_sets

    return read_data_sets(data, kind, limits, as_bytes=bool(encoding))


def _confine(seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        # A core dump would put patients' rows on the disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # The limit on time matters where a caller that is stopped cannot take this process with it.
        for kind, limit in ((resource.RLIMIT_AS, _MAX_MEMORY_BYTES), (resource.RLIMIT_CPU, seconds)):
            with suppress(ValueError, OSError):
                resource.setrlimit(kind, (limit, limit + 1))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def main(kind: str, encoding: str, seconds: str, *limits: str) -> None:
    _confine(int(seconds))
    gc.disable()
    try:
        sheets = _read(sys.stdin.buffer.read(), kind, encoding or None, Limits(*map(int, limits)))
        answer = json.dumps({"sheets": sheets}, separators=(",", ":"))
    except Refusal as refusal:
        answer = json.dumps({"refusal": refusal.args[0]})
    except MemoryError:
        answer = json.dumps({"refusal": "memory"})
    sys.stdout.write(answer)
