"""The files that commands write. None is ever overwritten."""

import json
from pathlib import Path

import forss
from forss_app.cli.errors import UsageError


def require_new(*paths: Path | None) -> None:
    """Before the work begins, so that none of it is wasted and no set of files is left half written."""
    given = [path for path in paths if path]
    for path in given:
        if path.exists() or given.count(path) > 1:
            raise UsageError(f"never overwrites, and {path} exists or is named twice: choose another name")
        if not path.parent.is_dir():
            raise UsageError(f"cannot write {path}: there is no folder {path.parent}")


def write_new(path: Path, content: str | bytes) -> None:
    require_new(path)
    try:
        with path.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None


def design_text(design: "forss.Design") -> str:
    return json.dumps(design.to_dict(), indent=2, ensure_ascii=False) + "\n"
