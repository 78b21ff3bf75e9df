"""The charts of a trial's analysis: the tree of pairs, the forest plot and the path of z."""

import math
from collections.abc import Sequence
from itertools import accumulate

from markupsafe import Markup

from forss.design import MEASURE_NAMES, NO_EFFECT, Measure, Trial
from forss.trial_analysis.records import Interval, LookOutcome, TrialAnalysis
from forss_app.report.charts import canvas as ink
from forss_app.report.charts.axes import Axis, Plot, linear
from forss_app.report.charts.canvas import Canvas, shortened, text_width
from forss_app.report.trial_analysis.wording import estimate
from forss_app.report.wording.answer import measure_value
from forss_app.report.wording.numbers import fixed, number, short_percent, whole

_TREE_ROW, _BOX_HEIGHT, _BOX_GAP, _FOREST_ROW = 78, 42, 14, 46
_RATIO_TICKS = (0.01, 0.1, 0.25, 0.5, 1, 2, 4, 10, 100)


def tree_chart(analysis: TrialAnalysis) -> Markup:
    """Each level splits the pairs that are still tied into wins, ties and losses."""
    said = "; ".join(f"{each.name}: {whole(each.wins)} won, {whole(each.losses)} lost" for each in analysis.levels)
    canvas = Canvas(f"Pairs by level. {said}.", 26 + _TREE_ROW * len(analysis.levels))
    middle, width = canvas.width / 2, (canvas.width - 2 * _BOX_GAP) / 3
    canvas.text(middle, 10, f"{whole(analysis.pairs)} pairs", anchor="middle", colour=ink.INK, bold=True)
    for place, level in enumerate(analysis.levels):
        top = 22 + place * _TREE_ROW
        canvas.line([(middle, top), (middle, top + 8)], ink.MUTED, width=1)
        name = shortened(f"{place + 1}. {level.name}", canvas.width - 10)
        canvas.text(middle, top + 19, name, anchor="middle", colour=ink.INK, bold=True)
        boxes = (
            ("Wins", level.wins, ink.PALE_BLUE),
            ("Ties", level.ties, ink.GRID),
            ("Losses", level.losses, ink.PALE_ORANGE),
        )
        for column, (label, pairs, colour) in enumerate(boxes):
            left = column * (width + _BOX_GAP)
            canvas.box(left, top + 34, width, _BOX_HEIGHT, colour)
            canvas.text(left + width / 2, top + 46, label, anchor="middle", colour=ink.INK)
            canvas.text(left + width / 2, top + 64, whole(pairs), anchor="middle", colour=ink.INK, bold=True)
    return canvas.svg()


def forest_chart(rows: Sequence[tuple[str, Interval]], trial: Trial) -> Markup:
    measure = trial.measure
    said = "; ".join(f"{label}: {estimate(measure, interval)}" for label, interval in rows)
    canvas = Canvas(f"The {MEASURE_NAMES[measure]} by stratum. {said}.", _FOREST_ROW * len(rows) + 48)
    lines = {NO_EFFECT[measure]: None} | ({} if trial.margin is None else {trial.margin: ink.DASHED})
    values = [v for _, each in rows for v in (each.lower, each.value, each.upper) if v is not None]
    axis, bottom = _forest_axis(measure, [*values, *lines]), _FOREST_ROW * len(rows) + 4

    def across(value: float) -> float:
        return 20 + axis.share(value) * (canvas.width - 40)

    for place, (label, interval) in enumerate(rows):
        top, figures = place * _FOREST_ROW, estimate(measure, interval)
        canvas.text(0, top + 9, shortened(label, canvas.width - text_width(figures) - 10), colour=ink.INK, bold=True)
        canvas.text(canvas.width, top + 9, figures, anchor="end")
        for value, dashes in lines.items():
            canvas.line(
                [(across(value), top + 19), (across(value), top + _FOREST_ROW)], ink.MUTED, width=1, dashes=dashes
            )
        if interval.lower is not None and interval.upper is not None:
            canvas.line([(across(interval.lower), top + 31), (across(interval.upper), top + 31)], ink.BLUE)
        if interval.value is not None:
            canvas.dot((across(interval.value), top + 31), ink.BLUE)
    canvas.line([(20, bottom), (canvas.width - 20, bottom)], ink.MUTED, width=1)
    for tick in axis.ticks:
        canvas.line([(across(tick), bottom), (across(tick), bottom + 4)], ink.MUTED, width=1)
        canvas.text(across(tick), bottom + 14, axis.label(tick), anchor="middle")
    canvas.text(0, bottom + 34, "Control better")
    canvas.text(canvas.width, bottom + 34, "Treatment better", anchor="end")
    return canvas.svg()


def _forest_axis(measure: Measure, values: Sequence[float]) -> Axis:
    if NO_EFFECT[measure] != 1:
        return linear(min(values), max(values), lambda value: measure_value(measure, value))
    low = max((tick for tick in _RATIO_TICKS if tick <= min(values) and tick < 1), default=_RATIO_TICKS[0])
    high = min((tick for tick in _RATIO_TICKS if tick >= max(values) and tick > 1), default=_RATIO_TICKS[-1])
    ticks = [tick for tick in _RATIO_TICKS if low <= tick <= high]
    if high / low > 100:
        ticks = [tick for tick in ticks if math.log10(tick).is_integer()]
    return Axis(low, high, tuple(ticks), number, logarithmic=True)


def path_chart(look: LookOutcome, sides: int) -> Markup:
    points = list(zip(accumulate((each.information for each in look.path), max), look.path, strict=True))
    efficacy = [(at, each.critical_z) for at, each in points if each.critical_z is not None]
    futility = [(at, each.futility_z) for at, each in points if each.futility_z is not None]
    seen = [(at, each.z) for at, each in points if each.z is not None]
    lower = ("Harm", [(at, -z) for at, z in efficacy]) if sides == 2 else ("Futility", futility)
    series = [
        each
        for each in (("Efficacy", efficacy, ink.BLUE), (*lower, ink.ORANGE), ("This trial", seen, ink.INK))
        if each[1]
    ]
    said = "; ".join(f"{name}: {', '.join(fixed(z, 2) for _, z in own)}" for name, own, _ in series)
    canvas = Canvas(f"The path of z against the bounds, by information. {said}.", 290)
    canvas.legend([(name, colour) for name, _, colour in series])
    heights = [0.0, *(z for _, own, _ in series for _, z in own)]
    plot = Plot(canvas, linear(0, 1, short_percent), linear(min(heights), max(heights) + 0.3), "z, by information")
    for _, own, colour in series:
        canvas.line(plot.at([(0, 0), *own] if own is seen else own), colour, dashes=None if own is seen else ink.DASHED)
        for spot in plot.at(own):
            canvas.dot(spot, colour)
    return canvas.svg()
