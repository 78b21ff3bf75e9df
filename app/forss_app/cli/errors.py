"""How a command refuses its input."""

import sys
from pathlib import Path


class UsageError(Exception):
    """Bad input: the message goes to standard error, and the exit status is 2."""


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None


def read_file_or_stdin(path: Path) -> bytes:
    return sys.stdin.buffer.read() if str(path) == "-" else read_file(path)
