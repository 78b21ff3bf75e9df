"""A small SVG canvas. It escapes all that it is given, and sets no styles, which the security policy forbids."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from markupsafe import Markup, escape

from forss_app.report.wording.phrases import one_line

Point: TypeAlias = tuple[float, float]

# Narrow enough that text stays readable when the chart shrinks to a phone.
WIDTH = 400
FONT_SIZE = 14
LINE_HEIGHT = 20

INK = "#1c2833"
MUTED = "#55626e"
GRID = "#e4e8ec"
# Blue and orange stay distinct under every common colour blindness, and in grey.
BLUE = "#17618f"
PALE_BLUE = "#c3dbec"
ORANGE = "#d9823b"
PALE_ORANGE = "#f6dfcb"
DARK_ORANGE = "#a85514"
GREY = "#d9dfe3"
GREEN = "#1c6b45"
DASHED = "5 4"


def text_width(text: str) -> float:
    """A generous estimate, since the reader's font is not known."""

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "WM%@m":
            return 1.0
        return 0.34 if character in " .,:;'|ijlft()-" else 0.72 if character.isupper() else 0.6

    return FONT_SIZE * sum(map(ems, text))


def shortened(text: str, width: float) -> str:
    """Cut in the middle, since labels often differ only at their ends."""
    text = one_line(text)
    kept = len(text)
    fitted = text
    while text_width(fitted) > width and kept > 3:
        kept -= 1
        fitted = f"{text[: kept - kept // 3].rstrip()}…{text[-(kept // 3) :].lstrip()}"
    return fitted


class Canvas:
    def __init__(self, description: str, height: float, width: float = WIDTH) -> None:
        self.description = description
        self.width = width
        self.height = height
        self._elements: list[str] = []

    def _add(self, tag: str, content: str = "", **attributes: str | float | None) -> None:
        # Plain strings, escaped once: `Markup.format` on every attribute took most of a page's time.
        written = "".join(
            f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else format(round(value, 1), "g")}"'
            for name, value in attributes.items()
            if value is not None
        )
        self._elements.append(f"<{tag}{written}>{escape(content)}</{tag}>")

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        anchor: Literal["start", "middle", "end"] = "start",
        colour: str = MUTED,
        bold: bool = False,
    ) -> None:
        """Text whose middle is at height `y`."""
        self._add(
            "text", text, x=x, y=y, dy=".35em", text_anchor=anchor, fill=colour, font_weight=600 if bold else None
        )

    def line(self, points: Iterable[Point], colour: str, *, width: float = 2, dashes: str | None = None) -> None:
        self._add(
            "polyline",
            points=_coordinates(points),
            fill="none",
            stroke=colour,
            stroke_width=width,
            stroke_dasharray=dashes,
            stroke_linejoin="round",
        )

    def area(self, points: Iterable[Point], colour: str) -> None:
        self._add("polygon", points=_coordinates(points), fill=colour)

    def box(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        self._add("rect", x=x, y=y, width=max(width, 0), height=max(height, 0), fill=colour)

    def dot(self, point: Point, colour: str) -> None:
        self._add("circle", cx=point[0], cy=point[1], r=4.5, fill=colour, stroke="#fff", stroke_width=1.5)

    def legend(self, entries: Sequence[tuple[str, str]], y: float = 10) -> None:
        """A row of (label, colour)."""
        x = 0.0
        for label, colour in entries:
            self.box(x, y - 5.5, 11, 11, colour)
            self.text(x + 16, y, label, colour=INK)
            x += text_width(label) + 26

    def svg(self) -> Markup:
        return Markup(
            '<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" viewBox="0 0 {0:g} {1:g}" width="{0:g}" '
            'height="{1:g}" font-size="{2}" font-family="system-ui, Helvetica, Arial, sans-serif">'
            "<title>{3}</title>{4}</svg>"
        ).format(self.width, self.height, FONT_SIZE, self.description, Markup("".join(self._elements)))


def _coordinates(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
