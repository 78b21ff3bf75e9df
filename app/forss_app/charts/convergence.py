"""The two plots that follow a calculation as it converges."""

import math
from collections.abc import Sequence

from markupsafe import Markup

from forss.design import ResolvedTuning, Trial
from forss.result import ConvergencePoint
from forss_app.charts.axes import Axis, Plot, linear, logarithmic
from forss_app.charts.canvas import BLUE, DASHED, INK, ORANGE, PALE_BLUE, Canvas
from forss_app.wording.numbers import number, power, short_percent, whole

_HEIGHT = 250
_BAND = 1.96
# An exact figure has a standard error of zero, which a log scale cannot show.
_DECADES_BELOW_TOLERANCE = 4


def estimate_chart(points: Sequence[ConvergencePoint], trial: Trial) -> Markup:
    """The required size by replicate with its error band, or the power where no size is sought."""
    sized = trial.power is not None
    name = "Required size" if sized else "Power"
    figures = [(p.replicates, *((p.n_treatment, p.n_treatment_se) if sized else (p.power, p.power_se))) for p in points]
    known = [(b, value, _BAND * (error or 0)) for b, value, error in figures if value is not None]
    if not known:
        return _empty(f"{name} by replicate", f"No {'size' if sized else 'power'} to plot" if points else None)

    latest = known[-1][1]
    shown = whole(latest) if sized else power(latest)
    canvas = Canvas(f"{name} by replicate: {shown} after {whole(known[-1][0])} replicates", _HEIGHT)
    canvas.legend([(name, BLUE), ("95% band", PALE_BLUE)])
    canvas.text(canvas.width - 14, 10, shown, anchor="end", colour=INK, bold=True)
    # The first few bands can be wide enough to flatten all that follows.
    settled = known[len(known) // 10 :]
    low = max(min(value - half for _, value, half in settled), 0)
    high = max(value + half for _, value, half in settled)
    if sized:
        y = linear(low, high, whole, smallest_step=1)
    else:
        y = linear(min(low, 0.999), min(high, 1), short_percent, smallest_step=0.0005)
    plot = Plot(canvas, _replicates(points), y, "Replicates")
    upper = [(b, value + half) for b, value, half in known]
    lower = [(b, value - half) for b, value, half in reversed(known)]
    canvas.area(plot.at(upper + lower), PALE_BLUE)
    line = plot.at((b, value) for b, value, _ in known)
    canvas.line(line, BLUE)
    canvas.dot(line[-1], BLUE)
    return canvas.svg()


def errors_chart(points: Sequence[ConvergencePoint], tuning: ResolvedTuning) -> Markup:
    title = "Largest standard errors of tau and xi against their tolerances"
    if not points:
        return _empty(title, None)
    last = points[-1]
    canvas = Canvas(f"{title}: tau {number(last.max_se_tau, 2)}, xi {number(last.max_se_xi, 2)}", _HEIGHT)
    canvas.legend([("tau", BLUE), ("xi", ORANGE)])
    canvas.text(canvas.width - 14, 10, "Dashed: tolerance", anchor="end")
    series = [
        ([point.max_se_tau for point in points], tuning.tau_tolerance, BLUE),
        ([point.max_se_xi for point in points], tuning.xi_tolerance, ORANGE),
    ]
    values = [value for errors, tolerance, _ in series for value in (*errors, tolerance)]
    floor = min(tuning.tau_tolerance, tuning.xi_tolerance) / math.pow(10, _DECADES_BELOW_TOLERANCE)
    plot = Plot(canvas, _replicates(points), logarithmic(max(min(values), floor), max(values)), "Replicates")
    for errors, tolerance, colour in series:
        canvas.line(plot.level(tolerance), colour, width=1.5, dashes=DASHED)
        line = plot.at(zip((point.replicates for point in points), errors, strict=True))
        canvas.line(line, colour)
        canvas.dot(line[-1], colour)
    return canvas.svg()


def _replicates(points: Sequence[ConvergencePoint]) -> Axis:
    return linear(0, points[-1].replicates, whole, widen=False, smallest_step=1)


def _empty(title: str, message: str | None) -> Markup:
    canvas = Canvas(title, _HEIGHT)
    plot = Plot(canvas, Axis(0, 1, ()), Axis(0, 1, (0, 0.25, 0.5, 0.75, 1), lambda _: ""), "Replicates")
    canvas.text(canvas.width / 2, plot.y(0.62), message or "No replicates yet", anchor="middle")
    return canvas.svg()
