"""A progress bar for when standard error is a terminal."""

import shutil
import sys
from typing import Self

_BAR_WIDTH = 24


class ProgressBar:
    def __enter__(self) -> Self:
        self.show(0, "Starting (the first run also compiles the kernels)")
        return self

    def __exit__(self, *_exception: object) -> None:
        self._write("")

    def show(self, fraction: float, label: str) -> None:
        self._write(f"[{'#' * round(fraction * _BAR_WIDTH):<{_BAR_WIDTH}}] {fraction:4.0%}  {' '.join(label.split())}")

    def _write(self, line: str) -> None:
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)
