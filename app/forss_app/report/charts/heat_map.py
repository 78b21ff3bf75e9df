"""A figure over two assumptions, as shaded cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from forss_app.report.charts.canvas import GREY, INK, LINE_HEIGHT, Canvas, shortened, text_width
from forss_app.report.charts.contour import Surface, zero_contour

# Light enough at both ends for dark text.
_POOR, _NEUTRAL, _GOOD = (0xE5, 0x9A, 0x5C), (0xF7, 0xF7, 0xF5), (0x6F, 0xA8, 0xCE)
_TOP, _BELOW = 24, 2 * LINE_HEIGHT + 2
_TALLEST_CELL, _TALLEST_MAP = 36, 320
_KEY_STEPS = 24


@dataclass(frozen=True)
class Side:
    """An assumption's values in rising order, and its value in the design."""

    name: str
    values: Sequence[float]
    assumed: float
    show: Callable[[float], str]

    @property
    def design_position(self) -> float | None:
        """In cells from the centre of the first; None if the design lies outside."""
        if not self.values[0] <= self.assumed <= self.values[-1]:
            return None
        return float(np.interp(self.assumed, self.values, range(len(self.values))))


@dataclass(frozen=True)
class Tile:
    """`merit` runs from -1 to 1, and is None for a cell with no figure."""

    text: str
    merit: float | None


def heat_map(
    description: str,
    sides: tuple[Side, Side],
    tiles: Sequence[Sequence[Tile]],
    key: tuple[str, str, str],
    contour: Surface | None,
) -> Markup:
    """The first side runs down and the second across. `key` names merits of -1, 0 and 1."""
    down, across = sides
    height = min(_TALLEST_CELL, _TALLEST_MAP / len(down.values))
    bottom = _TOP + height * len(down.values)
    canvas = Canvas(description, bottom + _BELOW + 2 * LINE_HEIGHT)
    left = min(max(text_width(down.show(value)) for value in down.values), 90) + 8
    width = (canvas.width - left - 2) / len(across.values)

    def at(column: float, row: float) -> tuple[float, float]:
        return left + (column + 0.5) * width, _TOP + (row + 0.5) * height

    cells = [(at(column, row), tile) for row, line in enumerate(tiles) for column, tile in enumerate(line)]
    for (x, y), tile in cells:
        canvas.box(x - width / 2, y - height / 2, width - 0.5, height - 0.5, _shade(tile.merit))
    for segment in zero_contour(contour) if contour else ():
        canvas.line([at(*point) for point in segment], INK)
    labelled = height >= LINE_HEIGHT and all(text_width(tile.text) <= width for _, tile in cells)
    for (x, y), tile in cells if labelled else ():
        # The contour breaks behind a figure, as on a map.
        half = min(text_width(tile.text) * 0.45, width / 2 - 1)
        canvas.box(x - half, y - 7, 2 * half, 14, _shade(tile.merit))
        canvas.text(x, y, tile.text, anchor="middle", colour=INK)

    column, row = across.design_position, down.design_position
    if column is not None and row is not None:
        x, y = at(column, row)
        if labelled and column.is_integer() and row.is_integer():
            corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)]
            canvas.line([(x + a * width / 2, y + b * height / 2) for a, b in corners], INK, width=3.5)
        else:
            canvas.dot((x, y), INK)

    canvas.text(0, 9, shortened(down.name, canvas.width), colour=INK)
    for index in range(0, len(down.values), math.ceil(16 / height)):
        canvas.text(left - 6, at(0, index)[1], down.show(down.values[index]), anchor="end")
    widest = max(text_width(across.show(value)) for value in across.values)
    for index in range(0, len(across.values), math.ceil((widest + 2) / width)):
        canvas.text(at(index, 0)[0], bottom + 12, across.show(across.values[index]), anchor="middle")
    middle = (left + canvas.width) / 2
    canvas.text(middle, bottom + 32, shortened(across.name, canvas.width - left), anchor="middle", colour=INK)
    _draw_key(canvas, key, left, bottom + _BELOW + 10)
    return canvas.svg()


def _draw_key(canvas: Canvas, labels: tuple[str, str, str], left: float, top: float) -> None:
    step = (canvas.width - left - 2) / _KEY_STEPS
    for index in range(_KEY_STEPS):
        canvas.box(left + index * step, top, step + 0.3, 8, _shade(2 * index / (_KEY_STEPS - 1) - 1))
    canvas.text(left, top + 19, labels[0])
    canvas.text((left + canvas.width) / 2, top + 19, labels[1], anchor="middle")
    canvas.text(canvas.width - 2, top + 19, labels[2], anchor="end")


def _shade(merit: float | None) -> str:
    if merit is None:
        return GREY
    end, share = (_GOOD if merit > 0 else _POOR), min(abs(merit), 1)
    return "#" + "".join(f"{round(near + share * (far - near)):02x}" for near, far in zip(_NEUTRAL, end, strict=True))
