"""One figure against one assumption, or against the size."""

from collections.abc import Sequence
from itertools import groupby

from markupsafe import Markup

from forss_app.report.charts.axes import Axis, Plot
from forss_app.report.charts.canvas import BLUE, DASHED, INK, MUTED, Canvas, Point, shortened


def curve_chart(
    description: str,
    points: Sequence[tuple[float, float | None]],
    axes: tuple[Axis, Axis],
    x_title: str,
    *,
    levels: Sequence[float],
    design: Point | None,
) -> Markup:
    """The line breaks where a figure is missing. `levels` are dashed lines across, and `design` gets a dot."""
    canvas = Canvas(description, 270)
    plot = Plot(canvas, *axes, shortened(x_title, canvas.width - 70), top=12)
    for level in levels:
        canvas.line(plot.level(level), MUTED, width=1, dashes=DASHED)
    for _, stretch in groupby(points, key=lambda point: point[1] is None):
        known = plot.at((x, y) for x, y in stretch if y is not None)
        if len(known) == 1:
            canvas.dot(known[0], BLUE)
        elif known:
            canvas.line(known, BLUE, width=2.5)
    if design and axes[0].low <= design[0] <= axes[0].high:
        canvas.dot(plot.at([design])[0], INK)
    return canvas.svg()
