"""Where a surface that is known at the centres of cells crosses zero."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from forss_app.report.charts.canvas import Point

Surface = Sequence[Sequence[float | None]]


def zero_contour(surface: Surface) -> Iterator[list[Point]]:
    """Segments by marching squares, as (column, row), where the first cell's centre is (0, 0).

    The outermost values hold out to the edge of their cells. A square with an unknown corner gets no line.
    """
    for (top, upper), (bottom, lower) in pairwise(_stations(len(surface))):
        for (left, first), (right, second) in pairwise(_stations(len(surface[0]))):
            values = [surface[upper][first], surface[upper][second], surface[lower][second], surface[lower][first]]
            known = [value for value in values if value is not None]
            if len(known) == 4:
                yield from _segments([(left, top), (right, top), (right, bottom), (left, bottom)], known)


def _stations(cells: int) -> list[tuple[float, int]]:
    """Positions along one axis, each with the cell whose value it takes."""
    return [(-0.5, 0), *((index, index) for index in range(cells)), (cells - 0.5, cells - 1)]


def _segments(corners: list[Point], values: list[float]) -> list[list[Point]]:
    crossings = []
    for ((x, y), value), ((next_x, next_y), next_value) in pairwise(
        zip([*corners, corners[0]], [*values, values[0]], strict=True)
    ):
        if (value >= 0) != (next_value >= 0):
            share = value / (value - next_value)
            crossings.append((x + share * (next_x - x), y + share * (next_y - y)))
    # At a saddle, the two corners that share the centre's sign stay joined.
    if len(crossings) == 4 and (sum(values) >= 0) != (values[0] >= 0):
        crossings.append(crossings.pop(0))
    return [crossings[start : start + 2] for start in range(0, len(crossings), 2)]
