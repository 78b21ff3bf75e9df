"""JSON pointers (RFC 6901) into a design that is held as plain data."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from forss.problems import Path

Data: TypeAlias = dict[str, Any]


def pointer_to(path: Path) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def numbers_in(data: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    if isinstance(data, dict | list):
        for step, part in data.items() if isinstance(data, dict) else enumerate(data):
            yield from numbers_in(part, (*path, step))
    elif isinstance(data, int | float) and not isinstance(data, bool):
        yield path, data


def part_at(data: Any, path: Path) -> Any:
    for step in path:
        data = data[step]
    return data


def tidy(value: float) -> float:
    """Short enough to read in a design file, and the same on every machine."""
    return float(f"{value:.10g}")
