"""Scales with round ticks, and the frame of a plot."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from forss_app.report.charts.canvas import GRID, LINE_HEIGHT, MUTED, Canvas, Point, text_width
from forss_app.report.wording.numbers import number

# How far the last label may move from its tick, to stay on the canvas.
_NUDGE = 6


def _tick_label(value: float) -> str:
    return number(value, 12)


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[float, ...]
    label: Callable[[float], str] = _tick_label
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """How far along the axis a value lies, kept within its ends."""
        value = min(max(value, self.low), self.high)
        if self.logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear(
    low: float,
    high: float,
    label: Callable[[float], str] = _tick_label,
    *,
    widen: bool = True,
    smallest_step: float = 0.0,
) -> Axis:
    """About five round ticks. With `widen`, the axis ends on ticks."""
    if high - low <= max(abs(high) * 1e-12, smallest_step * 1e-6):
        high = low + (smallest_step or abs(low) * 0.01 or 1)
    rough = max((high - low) / 5, smallest_step)
    magnitude = 10.0 ** math.floor(math.log10(rough))
    step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough * (1 - 1e-9))
    if widen:
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    multiples = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return Axis(low, high, tuple(multiple * step for multiple in multiples), label)


def logarithmic(low: float, high: float) -> Axis:
    """Whole powers of ten around positive values."""
    first = math.floor(math.log10(low) - 1e-6)
    last = math.ceil(math.log10(high) + 1e-6)
    exponents = range(last, first - 1, -math.ceil((last - first) / 5))
    return Axis(10.0**first, 10.0**last, tuple(10.0**exponent for exponent in exponents), logarithmic=True)


class Plot:
    """Draws the grid and the labels of two axes, and places data between them."""

    def __init__(self, canvas: Canvas, x: Axis, y: Axis, x_title: str, *, top: float = 34) -> None:
        self._x, self._y = x, y
        self.left = max((text_width(y.label(tick)) + 8 for tick in y.ticks), default=14)
        self.right = canvas.width - 14
        self.top = top
        self.bottom = canvas.height - 2 * LINE_HEIGHT - 4
        for tick in y.ticks:
            canvas.line([(self.left, self.y(tick)), (self.right, self.y(tick))], GRID, width=1)
            canvas.text(self.left - 7, self.y(tick), y.label(tick), anchor="end")
        canvas.line([(self.left, self.bottom), (self.right, self.bottom)], MUTED, width=1)
        free_from = 0.0
        for tick in x.ticks:
            centre, half = self.x(tick), text_width(x.label(tick)) / 2
            canvas.line([(centre, self.bottom), (centre, self.bottom + 4)], MUTED, width=1)
            if centre - half >= free_from and centre + half <= canvas.width + _NUDGE:
                canvas.text(min(centre, canvas.width - half), self.bottom + 14, x.label(tick), anchor="middle")
                free_from = centre + half + 8
        canvas.text((self.left + self.right) / 2, canvas.height - 10, x_title, anchor="middle")

    def x(self, value: float) -> float:
        return self.left + self._x.share(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom - self._y.share(value) * (self.bottom - self.top)

    def at(self, data: Iterable[Point]) -> list[Point]:
        return [(self.x(x), self.y(y)) for x, y in data]

    def level(self, value: float) -> list[Point]:
        """A horizontal line across the plot."""
        return [(self.left, self.y(value)), (self.right, self.y(value))]
