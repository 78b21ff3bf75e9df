"""Charts as PNG pictures, which every word processor shows."""

import font_source_sans_pro
import resvg_py

_PIXELS_PER_UNIT = 3


def as_png(svg: str) -> bytes:
    """The font comes from a package, since a container has none. The machine's own fill in for other scripts."""
    return resvg_py.svg_to_bytes(
        svg,
        zoom=_PIXELS_PER_UNIT,
        background="white",
        font_files=[font_source_sans_pro.font_files_ttf[name] for name in ("SourceSansPro", "SourceSansProSemibold")],
        style_sheet="text { font-family: 'Source Sans Pro' }",
    )
