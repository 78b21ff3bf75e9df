"""A fitted margin drawn over the data."""

from collections.abc import Sequence
from itertools import pairwise

from markupsafe import Markup

from forss.pilot.records import Fit, GroupFit
from forss_app.report.charts.axes import Axis, Plot, linear
from forss_app.report.charts.canvas import BLUE, DARK_ORANGE, DASHED, PALE_BLUE, PALE_ORANGE, Canvas, shortened
from forss_app.report.wording.numbers import short_percent

_STRONG = {"control": DARK_ORANGE, "treatment": BLUE, "pooled": BLUE}
_PALE = {"control": PALE_ORANGE, "treatment": PALE_BLUE, "pooled": PALE_BLUE}
_NAMES = {"control": "Control", "treatment": "Treatment", "pooled": "All patients"}
CAPTIONS = {
    "kaplan_meier": "Steps: the data, by Kaplan-Meier. Dashed: the fit.",
    "histogram": "Bars: the data. Lines: the fit.",
    "bars": "Bars: the data. Dots: the fit.",
}


def fit_chart(name: str, fit: Fit, time_unit: str | None) -> Markup:
    canvas = Canvas(f"{name}. {CAPTIONS[fit.kind]}", height=220, width=340)
    canvas.legend([(_NAMES[group.group], _STRONG[group.group]) for group in reversed(fit.groups)])
    highest = max(share or 0 for group in fit.groups for share in (*group.observed, *group.fitted))
    y = linear(0, highest or 0.01, short_percent)
    if fit.kind == "kaplan_meier":
        title = "Share with the event, by time" + (f" ({shortened(time_unit, 80)})" if time_unit else "")
        _curves(canvas, Plot(canvas, linear(0, fit.at[-1], widen=False), y, title), fit)
    elif fit.kind == "histogram":
        plot = Plot(canvas, linear(fit.at[0], fit.at[-1], widen=False), y, "Share of patients, by value")
        _bars(canvas, plot, fit.groups, fit.at, gap=0.04)
        for group in fit.groups:
            centres = [(low + high) / 2 for low, high in pairwise(fit.at)]
            canvas.line(plot.at(zip(centres, group.fitted, strict=True)), _STRONG[group.group])
    else:
        bars = len(fit.labels)
        x = Axis(-0.5, bars - 0.5, tuple(range(bars)), lambda at: shortened(fit.labels[int(at)], max(270 / bars, 40)))
        plot = Plot(canvas, x, y, "Share of patients")
        centres_by_group = _bars(canvas, plot, fit.groups, [at - 0.5 for at in range(bars + 1)], gap=0.12)
        for group, centres in zip(fit.groups, centres_by_group, strict=True):
            for centre, share in zip(centres, group.fitted, strict=True):
                canvas.dot((centre, plot.y(share)), _STRONG[group.group])
    return canvas.svg()


def _curves(canvas: Canvas, plot: Plot, fit: Fit) -> None:
    for group in fit.groups:
        seen = [(time, share) for time, share in zip(fit.at, group.observed, strict=True) if share is not None]
        steps = [point for (_, before), (time, share) in pairwise(seen) for point in ((time, before), (time, share))]
        canvas.line(plot.at([*seen[:1], *steps]), _STRONG[group.group], width=1.3)
        canvas.line(plot.at(zip(fit.at, group.fitted, strict=True)), _STRONG[group.group], dashes=DASHED)


def _bars(
    canvas: Canvas, plot: Plot, groups: Sequence[GroupFit], edges: Sequence[float], gap: float
) -> list[list[float]]:
    """Side by side between each two edges, treatment first. Returns the middle of each."""
    centres: list[list[float]] = [[] for _ in groups]
    for index, (left, right) in enumerate(pairwise(map(plot.x, edges))):
        width = min((right - left) * (1 - 2 * gap) / len(groups), 40)
        for place, group in enumerate(groups):
            start, top = (left + right) / 2 + width * (len(groups) / 2 - place - 1), plot.y(group.observed[index] or 0)
            canvas.box(start, top, width, plot.bottom - top, _PALE[group.group])
            centres[place].append(start + width / 2)
    return centres
