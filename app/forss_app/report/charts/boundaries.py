"""The stopping boundaries of a group-sequential trial, and the levels that decide each look."""

from collections.abc import Sequence

from markupsafe import Markup

from forss.design import Trial
from forss.result import IncreaseResult, Look
from forss_app.report.charts.axes import Plot, linear
from forss_app.report.charts.canvas import (
    BLUE,
    DASHED,
    GREEN,
    GRID,
    INK,
    LINE_HEIGHT,
    MUTED,
    ORANGE,
    PALE_BLUE,
    Canvas,
    shortened,
)
from forss_app.report.wording.interim import look_names
from forss_app.report.wording.numbers import fixed, percent, short_percent, whole

_LEVEL_COLOURS = (BLUE, ORANGE, GREEN, "#8a5fa8", "#7fb3d5", MUTED)
_ROW = 44
_BAR = 14
_LABEL = 46
_MOST_LABELLED = 5


def boundaries_chart(looks: Sequence[Look], sides: int) -> Markup:
    efficacy = [(look.information, look.critical_z) for look in looks if look.critical_z is not None]
    futility = [(look.information, look.futility_z) for look in looks if look.futility_z is not None]
    harm = [(information, -z) for information, z in efficacy] if sides == 2 else []
    every = {"Efficacy": (efficacy, BLUE), "Harm": (harm, ORANGE), "Futility": (futility, ORANGE)}
    series = {name: drawn for name, drawn in every.items() if drawn[0]}
    summary = "; ".join(f"{name}: {', '.join(fixed(z, 2) for _, z in points)}" for name, (points, _) in series.items())
    canvas = Canvas(f"Stopping boundaries as z, by information. {summary}.", 290)
    canvas.legend([(name, colour) for name, (_, colour) in series.items()])
    heights = [0.0, *(z for points, _ in series.values() for _, z in points)]
    # For the labels, which stand outside the boundaries.
    room = max(0.5, 0.12 * (max(heights) - min(heights)))
    y = linear(min(heights) - room, max(heights) + room)
    plot = Plot(canvas, linear(0, 1, short_percent), y, "Boundary as z, by information")
    for look in looks:
        across = plot.x(look.information)
        canvas.line([(across, plot.top), (across, plot.bottom)], MUTED, width=0.5, dashes=DASHED)
    for name, (points, colour) in series.items():
        spots = plot.at(points)
        canvas.line(spots, colour)
        free_until = canvas.width
        for (across, height), (_, z) in reversed(list(zip(spots, points, strict=True))):
            canvas.dot((across, height), colour)
            if across <= free_until:
                # Boundaries close in to the right, which leaves room outside them on that side.
                height += -13 if name == "Efficacy" else 13
                at_edge = across > canvas.width - _LABEL
                canvas.text(
                    across + (-5 if at_edge else 5),
                    height,
                    fixed(z, 2),
                    anchor="end" if at_edge else "start",
                    colour=INK,
                )
                free_until = across - _LABEL * (2 if at_edge else 1)
    return canvas.svg()


def deciding_levels_chart(looks: Sequence[Look]) -> Markup:
    """A bar for each look, of the pairs decided on each level. Levels beyond the colours are drawn as one."""
    names = [f"{place}. {level.name}" for place, level in enumerate(looks[-1].levels, start=1)]
    rows = [[level.win + level.loss for level in look.levels] for look in looks]
    if len(names) > len(_LEVEL_COLOURS):
        names = [*names[:_MOST_LABELLED], "Later levels"]
        rows = [[*row[:_MOST_LABELLED], sum(row[_MOST_LABELLED:])] for row in rows]
    labels = look_names(len(looks))
    summary = "; ".join(f"{label}: {', '.join(map(percent, row))}" for label, row in zip(labels, rows, strict=True))
    top = LINE_HEIGHT * len(names) + 8
    canvas = Canvas(f"Pairs decided on each level, by look. {summary}.", top + _ROW * len(looks))
    for index, (name, colour) in enumerate(zip(names, _LEVEL_COLOURS, strict=False)):
        canvas.legend([(shortened(name, canvas.width - 40), colour)], 10 + index * LINE_HEIGHT)
    for label, row in zip(labels, rows, strict=True):
        canvas.text(0, top + 9, label, colour=INK, bold=True)
        canvas.text(canvas.width, top + 9, f"{percent(min(sum(row), 1))} decided", anchor="end")
        canvas.box(0, top + 21, canvas.width, _BAR, GRID)
        left = 0.0
        for share, colour in zip(row, _LEVEL_COLOURS, strict=False):
            canvas.box(left, top + 21, share * canvas.width, _BAR, colour)
            left += share * canvas.width
        top += _ROW
    return canvas.svg()


def increase_chart(increase: IncreaseResult, trial: Trial, planned: int) -> Markup:
    """The size that follows from each z at the look, and the plain trial's beside it."""
    curve = [(point.z, point.n_treatment) for point in increase.curve]
    arm = "Patients per arm" if trial.control_ratio == 1 else "Treated patients"
    low, high = increase.zone_z
    summary = f"{whole(planned)}, raised to at most {whole(increase.largest_n_treatment)}"
    canvas = Canvas(f"{arm} by z at the look: {summary} if z is from {fixed(low, 2)} to {fixed(high, 2)}.", 290)
    canvas.legend([(arm, BLUE), ("A plain trial", ORANGE)])
    x = linear(min(z for z, _ in curve), max(z for z, _ in curve), widen=False)
    plot = Plot(canvas, x, linear(0, increase.largest_n_treatment, whole, smallest_step=1), "z at the interim look")
    zone = [point for point in curve if low <= point[0] <= high]
    canvas.area(plot.at([(low, 0), *zone, (high, 0)]), PALE_BLUE)
    canvas.line(plot.level(increase.expected_n_treatment), ORANGE, dashes=DASHED)
    canvas.line(plot.at(curve), BLUE, width=2.5)
    return canvas.svg()
