"""Bars of pairs: wins from the left, losses from the right, ties between them."""

from collections.abc import Sequence

from markupsafe import Markup

from forss.result import Conditional, Hypothesis
from forss_app.charts.canvas import (
    BLUE,
    DARK_ORANGE,
    GREY,
    GRID,
    INK,
    ORANGE,
    PALE_BLUE,
    PALE_ORANGE,
    Canvas,
    shortened,
)
from forss_app.wording.numbers import percent

_ROW = 68
_BAR = 16


def levels_chart(pairs: Hypothesis) -> Markup:
    """Each level decides some of the pairs that are still tied; those decided earlier are pale."""
    several = len(pairs.levels) > 1
    summary = "; ".join(f"{level.name}: {percent(level.win)} won, {percent(level.loss)} lost" for level in pairs.levels)
    canvas = Canvas(
        f"How pairs are decided, level by level. {summary}.", _ROW * (len(pairs.levels) + several) + several * 8
    )
    won = lost = 0.0
    for index, level in enumerate(pairs.levels):
        label = f"{index + 1}. {level.name}" if several else level.name
        _row(canvas, index * _ROW, label, Conditional(win=level.win, loss=level.loss, tie=level.tie), (won, lost))
        won, lost = won + level.win, lost + level.loss
    if several:
        top = len(pairs.levels) * _ROW
        canvas.line([(0, top + 1), (canvas.width, top + 1)], GRID, width=1)
        _row(canvas, top + 10, "All levels together", Conditional(win=pairs.win, loss=pairs.loss, tie=pairs.tie))
    return canvas.svg()


def shares_chart(description: str, rows: Sequence[tuple[str, Conditional]]) -> Markup:
    summary = "; ".join(f"{label}: {percent(row.win)} won, {percent(row.loss)} lost" for label, row in rows)
    canvas = Canvas(f"{description}. {summary}.", _ROW * len(rows))
    for index, (label, shares) in enumerate(rows):
        _row(canvas, index * _ROW, label, shares)
    return canvas.svg()


def _row(canvas: Canvas, top: float, label: str, shares: Conditional, earlier: tuple[float, float] = (0, 0)) -> None:
    width = canvas.width
    canvas.text(0, top + 9, shortened(label, width * 0.95), colour=INK, bold=True)
    if shares.win is None or shares.loss is None or shares.tie is None:
        canvas.text(0, top + 30, "No pair reaches this level")
        return
    x = 0.0
    parts = (earlier[0], shares.win, shares.tie, shares.loss, earlier[1])
    for share, colour in zip(parts, (PALE_BLUE, BLUE, GREY, ORANGE, PALE_ORANGE), strict=True):
        canvas.box(x, top + 21, share * width, _BAR, colour)
        x += share * width
    canvas.text(0, top + 49, f"{percent(shares.win)} better", colour=BLUE)
    canvas.text(width / 2, top + 49, f"{percent(shares.tie)} tied", anchor="middle")
    canvas.text(width, top + 49, f"{percent(shares.loss)} worse", anchor="end", colour=DARK_ORANGE)
