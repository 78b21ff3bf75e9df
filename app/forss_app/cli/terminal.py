"""Plain-text paragraphs and tables, and a progress bar for when standard error is a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Self

TEXT_WIDTH = 100
_BAR_WIDTH = 24


def wrapped(text: str, lead: str = "") -> str:
    """A paragraph that starts with `lead`, and hangs below it."""
    hanging = " " * len(lead)
    return textwrap.fill(text, TEXT_WIDTH, initial_indent=lead, subsequent_indent=hanging, break_on_hyphens=False)


def text_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """The first row is the heading. The first `text_columns` are aligned left, and the figures right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        cells = (cell.ljust(widths[i]) if i < text_columns else cell.rjust(widths[i]) for i, cell in enumerate(row))
        return "  ".join(cells).rstrip()

    return "\n".join(map(line, [rows[0], ["-" * width for width in widths], *rows[1:]]))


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
