"""The two plots that follow a calculation as it converges."""

from collections.abc import Sequence
from dataclasses import replace

from markupsafe import Markup

from forss.design import Trial
from forss.result import ConvergencePoint, Criterion
from forss_app.report.charts.axes import Axis, Plot, linear, logarithmic
from forss_app.report.charts.canvas import BLUE, DASHED, GREEN, INK, MUTED, ORANGE, PALE_BLUE, Canvas
from forss_app.report.wording.numbers import number, power, short_percent, whole

_HEIGHT = 250
_BAND = 1.96
# An exact figure has a standard error of zero, which a log scale cannot show.
_LOWEST_RATIO = 0.01
_COLOURS: dict[Criterion, str] = {
    "size": BLUE,
    "power": BLUE,
    "effect": "#8a5fa8",
    "tau": GREEN,
    "xi": ORANGE,
    "replicates": MUTED,
}


def seeks_a_size(trial: Trial) -> bool:
    """For a power or for a precision."""
    return trial.power is not None or trial.n_treatment is None


def estimate_chart(points: Sequence[ConvergencePoint], trial: Trial) -> Markup:
    """The required size by replicate with its error band, or the power where no size is sought."""
    sized = seeks_a_size(trial)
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


def waits_for_the_minimum(points: Sequence[ConvergencePoint]) -> bool:
    """Whether the least number of replicates, and no error, has lately been what keeps the run going."""
    return any(point.holding_up == "replicates" for point in points[len(points) // 2 :])


def criteria_chart(points: Sequence[ConvergencePoint]) -> Markup:
    """Each criterion as a multiple of its tolerance, so that one line marks the goal of all."""
    title = "Errors against their tolerances"
    if not points:
        return _empty(title, None)
    series = {
        name: drawn
        for name in _COLOURS
        if (drawn := [(point.replicates, point.criteria[name]) for point in points if name in point.criteria])
    }
    if not waits_for_the_minimum(points):
        series.pop("replicates", None)
    latest = ", ".join(f"{name} {number(drawn[-1][1], 2)}" for name, drawn in series.items())
    canvas = Canvas(f"{title}, as multiples of them: {latest}", _HEIGHT)
    canvas.legend([(name, _COLOURS[name]) for name in series])
    ratios = [1.0, *(ratio for drawn in series.values() for _, ratio in drawn)]
    y = replace(logarithmic(max(min(ratios), _LOWEST_RATIO), max(ratios)), label=lambda ratio: f"{number(ratio)}×")
    plot = Plot(canvas, _replicates(points), y, "Replicates")
    canvas.line(plot.level(1), INK, width=1.5, dashes=DASHED)
    for name, drawn in series.items():
        line = plot.at(drawn)
        canvas.line(line, _COLOURS[name], width=3.5 if name == points[-1].holding_up else 2)
        canvas.dot(line[-1], _COLOURS[name])
    return canvas.svg()


def _replicates(points: Sequence[ConvergencePoint]) -> Axis:
    return linear(0, points[-1].replicates, whole, widen=False, smallest_step=1)


def _empty(title: str, message: str | None) -> Markup:
    canvas = Canvas(title, _HEIGHT)
    plot = Plot(canvas, Axis(0, 1, ()), Axis(0, 1, (0, 0.25, 0.5, 0.75, 1), lambda _: ""), "Replicates")
    canvas.text(canvas.width / 2, plot.y(0.62), message or "No replicates yet", anchor="middle")
    return canvas.svg()
