"""Bars of pairs: the treated patient's wins from the left, and the control patient's from the right."""

from collections.abc import Sequence

from markupsafe import Markup

from forss.result import Conditional, Hypothesis
from forss_app.report.charts.canvas import BLUE, DARK_ORANGE, GRID, INK, ORANGE, Canvas, shortened, text_width
from forss_app.report.wording.numbers import pair_share

_ROW = 68
_BAR = 16


def levels_chart(pairs: Hypothesis) -> Markup:
    """The shares of all pairs that each level decides."""
    several = len(pairs.levels) > 1
    summary = "; ".join(
        f"{level.name}: {pair_share(level.win)} won, {pair_share(level.loss)} lost" for level in pairs.levels
    )
    canvas = Canvas(
        f"How pairs are decided, level by level. {summary}.", _ROW * (len(pairs.levels) + several) + several * 8
    )
    for index, level in enumerate(pairs.levels):
        label = f"{index + 1}. {level.name}" if several else level.name
        shares = Conditional(win=level.win, loss=level.loss, tie=level.tie)
        _row(canvas, index * _ROW, label, shares, "still tied" if several else "tied")
    if several:
        top = len(pairs.levels) * _ROW
        canvas.line([(0, top + 1), (canvas.width, top + 1)], GRID, width=1)
        _row(canvas, top + 10, "All levels together", Conditional(win=pairs.win, loss=pairs.loss, tie=pairs.tie))
    return canvas.svg()


def shares_chart(description: str, rows: Sequence[tuple[str, Conditional]]) -> Markup:
    summary = "; ".join(f"{label}: {pair_share(row.win)} won, {pair_share(row.loss)} lost" for label, row in rows)
    canvas = Canvas(f"{description}. {summary}.", _ROW * len(rows))
    for index, (label, shares) in enumerate(rows):
        _row(canvas, index * _ROW, label, shares)
    return canvas.svg()


def _row(canvas: Canvas, top: float, label: str, shares: Conditional, tied: str = "tied") -> None:
    """Each bar starts at its own edge, so its label is under it whatever the shares."""
    width = canvas.width
    ties = "" if shares.tie is None else f"{pair_share(shares.tie)} {tied}"
    canvas.text(0, top + 9, shortened(label, width * 0.95 - text_width(ties) - 8), colour=INK, bold=True)
    if shares.win is None or shares.loss is None:
        canvas.text(0, top + 30, "No pair reaches this level")
        return
    canvas.text(width, top + 9, ties, anchor="end")
    canvas.box(0, top + 21, width, _BAR, GRID)
    canvas.box(0, top + 21, shares.win * width, _BAR, BLUE)
    canvas.box((1 - shares.loss) * width, top + 21, shares.loss * width, _BAR, ORANGE)
    canvas.text(0, top + 49, f"Treatment wins {pair_share(shares.win)} of pairs", colour=BLUE)
    canvas.text(width, top + 49, f"Control wins {pair_share(shares.loss)}", anchor="end", colour=DARK_ORANGE)
