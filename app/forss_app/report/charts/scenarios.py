"""One figure across scenarios, as labelled bars. Labels are anyone's text, so each has a line to itself."""

from collections.abc import Callable, Sequence

from markupsafe import Markup

from forss_app.report.charts.canvas import BLUE, DASHED, GRID, INK, ORANGE, Canvas, shortened, text_width

_ROW = 44
_BAR = 12


def scenario_chart(
    title: str,
    rows: Sequence[tuple[str, float | None]],
    show: Callable[[float | None], str],
    *,
    full_scale: float,
    worst: float | None,
    reference: tuple[str, float] | None,
) -> Markup:
    """The `worst` value is orange, and a line marks the named `reference`."""
    summary = "; ".join(f"{label}: {show(value)}" for label, value in rows)
    canvas = Canvas(f"{title}. {summary}.", _ROW * len(rows) + (18 if reference else 0))
    scale = canvas.width / full_scale
    for index, (label, value) in enumerate(rows):
        top = index * _ROW
        canvas.text(0, top + 9, shortened(label, canvas.width - text_width(show(value)) - 20), colour=INK)
        canvas.text(canvas.width, top + 9, show(value), anchor="end", colour=INK, bold=True)
        canvas.box(0, top + 21, canvas.width, _BAR, GRID)
        if value is not None:
            canvas.box(0, top + 21, value * scale, _BAR, ORANGE if value == worst else BLUE)
        if reference:
            canvas.line([(reference[1] * scale, top + 18), (reference[1] * scale, top + 24 + _BAR)], INK, width=1.5)
    if reference:
        x = reference[1] * scale
        canvas.line([(x, canvas.height - 24), (x, canvas.height)], INK, width=1, dashes=DASHED)
        if x > canvas.width / 2:
            canvas.text(x - 6, canvas.height - 10, reference[0], anchor="end")
        else:
            canvas.text(x + 6, canvas.height - 10, reference[0])
    return canvas.svg()
