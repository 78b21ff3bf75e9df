"""Power against the size of the trial."""

from markupsafe import Markup

from forss.design import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.result import Calculation
from forss_app.report.charts.axes import Plot, linear
from forss_app.report.charts.canvas import BLUE, DASHED, INK, MUTED, Canvas
from forss_app.report.power_curve import PowerCurve
from forss_app.report.wording.numbers import power, short_percent, whole

_STEPS = 36


def power_chart(result: Calculation, powers: PowerCurve) -> Markup | None:
    """None where there is no planned size with a power to draw the curve around."""
    measure = result.shown_measure
    planned_power, required = result.measures[measure].power, result.measures[measure].n_treatment
    if result.planned is None or planned_power is None:
        return None
    planned = result.planned.n_treatment
    largest = min(max(2 * planned, round(1.3 * (required or 0)), 10), MAX_ARM_SIZE)
    # Closer together at small sizes, where the curve bends most.
    sizes = {planned, *(max(round(largest * (step / _STEPS) ** 1.5), SMALLEST_ARM) for step in range(_STEPS + 1))}
    curve = zip(sorted(sizes), powers.along(sorted(sizes)), strict=True)

    arm = "per arm" if result.trial.control_ratio == 1 else "in the treatment arm"
    marked = f"{power(planned_power)} with {whole(planned)}"
    canvas = Canvas(f"Power by sample size: {marked} patients {arm}", 270)
    x = linear(0, largest, whole, widen=False, smallest_step=1)
    plot = Plot(canvas, x, linear(0, 1, short_percent), f"Patients {arm}", top=12)
    if result.trial.power is not None:
        canvas.line(plot.level(result.trial.power), MUTED, width=1, dashes=DASHED)
    spot = plot.x(planned), plot.y(planned_power)
    canvas.line([spot, (spot[0], plot.bottom)], MUTED, width=1, dashes=DASHED)
    canvas.line(plot.at(curve), BLUE, width=2.5)
    canvas.dot(spot, BLUE)
    height = spot[1] + 16 if planned_power > 0.15 else spot[1] - 18
    if planned <= largest * 0.6:
        canvas.text(spot[0] + 8, height, marked, colour=INK, bold=True)
    else:
        canvas.text(spot[0] - 8, height, marked, anchor="end", colour=INK, bold=True)
    return canvas.svg()
