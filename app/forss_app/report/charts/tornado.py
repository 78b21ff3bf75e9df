"""How far each assumption moves a figure, as bars to either side of the design's own."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from forss_app.report.charts.canvas import BLUE, INK, ORANGE, Canvas, shortened, text_width

_ROW, _BAR, _HEAD = 46, 14, 24


class End(NamedTuple):
    """`shift` is the distance from the design, to the right for the worse; None runs off the chart."""

    text: str
    shift: float | None


def tornado_chart(title: str, centre: str, rows: Sequence[tuple[str, End, End]]) -> Markup:
    """A row is a name, its better end and its worse end."""
    summary = "; ".join(f"{name}, from {better.text} to {worse.text}" for name, better, worse in rows)
    canvas = Canvas(f"{title}. {summary}.", _HEAD + _ROW * len(rows))
    left = min(max(text_width(better.text) for _, better, _ in rows) + 6, 150)
    right = canvas.width - min(max(text_width(worse.text) for _, _, worse in rows) + 6, 150)
    shifts = [end.shift for _, *ends in rows for end in ends]
    least, most = min(0, *(shift or 0 for shift in shifts)), max(0, *(shift or 0 for shift in shifts))
    if None in shifts or most == least:
        most += (most - least) * 0.2 or 1

    def x(shift: float | None) -> float:
        return right if shift is None else left + (shift - least) / (most - least) * (right - left)

    canvas.text(x(0), 9, centre, anchor="middle", colour=INK, bold=True)
    for index, (name, better, worse) in enumerate(rows):
        top = _HEAD + index * _ROW
        canvas.text(0, top + 9, shortened(name, canvas.width), colour=INK)
        edges = [x(0), x(better.shift), x(worse.shift)]
        canvas.box(min(edges), top + 22, x(0) - min(edges), _BAR, BLUE)
        canvas.box(x(0), top + 22, max(edges) - x(0), _BAR, ORANGE)
        canvas.line([(x(0), top + 19), (x(0), top + 25 + _BAR)], INK, width=1)
        canvas.text(min(edges) - 5, top + 29, better.text, anchor="end")
        canvas.text(max(edges) + 5, top + 29, worse.text)
    return canvas.svg()
