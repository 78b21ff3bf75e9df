"""Small pictures of a design: one endpoint in both arms, and the recruitment."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from forss.design import Accrual, Binary, Continuous, Count, Endpoint, Ordinal, TimeToEvent
from forss_app.report.charts.axes import Axis, Plot, linear
from forss_app.report.charts.canvas import BLUE, DASHED, INK, MUTED, ORANGE, PALE_BLUE, Canvas, shortened, text_width
from forss_app.report.wording.endpoints import effect_sentence
from forss_app.report.wording.numbers import duration, number, percent, short_percent

_SIZE = {"width": 340, "height": 190}
_MOST_BARS = 24
_MOST_NAMED = 12
_NAMED_ROW = 36
# In the order of `Arms`, so that treatment is drawn on top.
_COLOURS = (ORANGE, BLUE)


def margin_chart(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> Markup:
    canvas = Canvas(f"{endpoint.name}. {effect_sentence(endpoint, follow_up, time_unit)}", **_SIZE)
    canvas.legend([("Treatment", BLUE), ("Control", ORANGE)])
    if isinstance(endpoint, TimeToEvent):
        _incidence(canvas, endpoint, follow_up, time_unit)
    elif isinstance(endpoint, Continuous):
        (_recorded_values if endpoint.round_to or endpoint.limits else _densities)(canvas, endpoint)
    elif isinstance(endpoint, Ordinal) and endpoint.categories and endpoint.category_count <= _MOST_NAMED:
        _named_categories(canvas, endpoint)
    else:
        _bars(canvas, endpoint, follow_up)
    return canvas.svg()


def recruitment_chart(accrual: Accrual, time_unit: str | None) -> Markup:
    """The share enrolled, from the first patient to the end of the study."""
    times, shares = (values.tolist() for values in accrual.curve())
    half, end = float(accrual.entry_times(np.array([0.5]))[0]), accrual.end_of_study
    description = f"Half have entered by {duration(half, time_unit)}"
    canvas = Canvas(f"{description}. The study ends at {duration(end, time_unit)}", **_SIZE)
    canvas.text(0, 10, description, colour=INK)
    title = _over_time("Share enrolled", time_unit)
    plot = Plot(canvas, linear(0, end, widen=False), Axis(0, 1, (0, 0.5, 1), short_percent), title)
    curve = plot.at([*zip(times, shares, strict=True), (end, 1)])
    canvas.area([*curve, (plot.right, plot.bottom)], PALE_BLUE)
    canvas.line(curve, BLUE)
    return canvas.svg()


def _over_time(what: str, time_unit: str | None) -> str:
    return f"{what}, by time" + (f" ({shortened(time_unit, 80)})" if time_unit else "")


def _curves(canvas: Canvas, plot: Plot, xs: list[float], curves: list[list[float]]) -> None:
    # The wider control line still shows where the two coincide.
    for curve, colour, width in zip(curves, _COLOURS, (3.5, 2), strict=True):
        canvas.line(plot.at(zip(xs, curve, strict=True)), colour, width=width)


def _incidence(canvas: Canvas, endpoint: TimeToEvent, follow_up: float | None, time_unit: str | None) -> None:
    arms = endpoint.marginals(follow_up)
    end = follow_up or 2 * max(arm.median for arm in arms)
    changes = sorted({time for arm in arms for time in arm.pieces.changes_at if time < end})
    times = sorted({*np.linspace(0, end, 61).tolist(), *changes})
    risks = [[arm.event_probability(time) for time in times] for arm in arms]
    title = _over_time("Share with the event", time_unit)
    y = linear(0, max(curve[-1] for curve in risks), short_percent)
    plot = Plot(canvas, linear(0, end, widen=False), y, title)
    for time in changes:
        canvas.line([(plot.x(time), plot.top), (plot.x(time), plot.bottom)], MUTED, width=1, dashes=DASHED)
    _curves(canvas, plot, times, risks)


def _densities(canvas: Canvas, endpoint: Continuous) -> None:
    arms = endpoint.marginals()
    # A skewed density may rise without end towards 0.
    reach = np.linspace(-3 if arms.control.sd < arms.control.mean else -1.5, 2.3, 41)
    reach = reach if arms.control.is_positive else np.linspace(-3, 3, 41)
    quantiles = np.concatenate([arm.exact_at(reach) for arm in arms])
    values = np.unique(np.concatenate([quantiles, np.linspace(quantiles.min(), quantiles.max(), 41)]))
    densities = [arm.density(values).tolist() for arm in arms]
    x = linear(values[0], values[-1], widen=False)
    y = Axis(0, max(map(max, densities)), ticks=())
    _curves(canvas, Plot(canvas, x, y, f"Value ({endpoint.better} is better)"), values.tolist(), densities)


def _recorded_values(canvas: Canvas, endpoint: Continuous) -> None:
    """As a histogram, which shows how many pile up at a limit."""
    arms = endpoint.marginals()
    ends = np.concatenate([arm.at_scores(np.array([-2.6, 2.6])) for arm in arms])
    low, span = float(ends.min()), float(np.ptp(ends))
    step = endpoint.round_to or span / (_MOST_BARS - 1) or 1.0
    step *= max(math.ceil(span / step / (_MOST_BARS + 6)), 1)
    values = low + step * np.arange(math.floor(span / step + 1e-9) + 1)
    # The first and last bars take in the tails.
    shares = [(-np.diff([1, *arm.chance_of_at_least(values[1:] - step * 1e-9), 0])).tolist() for arm in arms]
    x = linear(low - step / 2, values[-1] + step / 2, widen=False)
    y = linear(0, max(map(max, shares)), short_percent)
    _paired_bars(canvas, Plot(canvas, x, y, f"Value ({endpoint.better} is better)"), values.tolist(), shares)


def _named_categories(canvas: Canvas, endpoint: Ordinal) -> None:
    """Names need a line each, so the bars lie on their sides."""
    control, treatment = (arm.probabilities for arm in endpoint.marginals())
    scale, top = canvas.width / max(*control, *treatment), 24
    for name, *shares in zip(endpoint.category_names, treatment, control, strict=True):
        figures = " / ".join(percent(share, 0) for share in shares)
        canvas.text(0, top + 9, shortened(name, canvas.width - text_width(figures) - 12), colour=INK)
        canvas.text(canvas.width, top + 9, figures, anchor="end")
        for share, colour, down in zip(shares, (BLUE, ORANGE), (19, 26), strict=True):
            canvas.box(0, top + down, share * scale, 6, colour)
        top += _NAMED_ROW
    canvas.height = top


def _bars(canvas: Canvas, endpoint: Binary | Ordinal | Count, follow_up: float | None) -> None:
    arms = endpoint.marginals(follow_up)
    shown = len(arms.control.probabilities)
    if isinstance(endpoint, Count):
        shown = max(3, *(int(np.count_nonzero(arm.exceedance > 0.005)) + 1 for arm in arms))
    first = 1 if isinstance(endpoint, Ordinal) else 0
    values = list(range(first, first + shown))
    shares = [[*arm.probabilities, *[0.0] * shown][:shown] for arm in arms]

    if isinstance(endpoint, Binary):
        x = Axis(-0.5, 1.5, (0, 1), lambda value: "Yes" if value else "No")
        title = f"Outcome ({'yes' if endpoint.better == 'higher' else 'no'} is better)"
    else:
        ticks = values if shown <= 12 else linear(first, values[-1], widen=False, smallest_step=1).ticks
        x = Axis(first - 0.5, values[-1] + 0.5, tuple(ticks), number)
        title = f"{'Category' if first else 'Count'} ({endpoint.better} is better)"
    plot = Plot(canvas, x, linear(0, max(map(max, shares)), short_percent), title)

    if shown > _MOST_BARS:
        stride = math.ceil(shown / 200)
        _curves(canvas, plot, [float(value) for value in values[::stride]], [arm[::stride] for arm in shares])
    else:
        _paired_bars(canvas, plot, values, shares)


def _paired_bars(canvas: Canvas, plot: Plot, values: Sequence[float], shares: list[list[float]]) -> None:
    width = min((plot.right - plot.left) / len(values) * 0.38, 36)
    for arm, colour, offset in zip(shares, _COLOURS, (0.5, -width - 0.5), strict=True):
        for value, share in zip(values, arm, strict=True):
            canvas.box(plot.x(value) + offset, plot.y(share), width, plot.bottom - plot.y(share), colour)
