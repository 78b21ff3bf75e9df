"""Where the templates, static files, examples and the manual are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parents[1]


def asset_folder(name: Literal["templates", "static", "examples", "docs"]) -> Path:
    """Beside the package in a wheel, and at the root in a checkout."""
    packaged = _PACKAGE / name
    return packaged if packaged.is_dir() else _PACKAGE.parents[1] / name
