"""Charts as PNG pictures, which every word processor shows."""

import re

import font_source_sans_pro
import resvg_py

# At least 250 dots an inch, at the width that the Word report gives a chart.
_PIXELS_PER_UNIT = 2.25
_BEYOND_OWN_FONT = re.compile("[^\x00-\u017f–—‘’“”…−≤≥]")


def as_png(svg: str) -> bytes:
    """The font comes from a package, since a container has none. The machine's own fill in for other scripts."""
    return resvg_py.svg_to_bytes(
        svg,
        zoom=_PIXELS_PER_UNIT,
        skip_system_fonts=not _BEYOND_OWN_FONT.search(svg),
        background="white",
        font_files=[font_source_sans_pro.font_files_ttf[name] for name in ("SourceSansPro", "SourceSansProSemibold")],
        style_sheet="text { font-family: 'Source Sans Pro' }",
    )
