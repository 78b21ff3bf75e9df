"""JSON pointers (RFC 6901) into a design that is held as plain data."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from forss.problems import Path

Data: TypeAlias = dict[str, Any]


def pointer_to(path: Path) -> str:
    return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in path)


def path_in(data: Any, pointer: str) -> Path | None:
    """None if the pointer leads nowhere."""
    first, *steps = pointer.split("/")
    path: list[str | int] = []
    for step in steps:
        key = step.replace("~1", "/").replace("~0", "~")
        if isinstance(data, list) and key in map(str, range(len(data))):
            path.append(int(key))
            data = data[int(key)]
        elif isinstance(data, dict) and key in data:
            path.append(key)
            data = data[key]
        else:
            return None
    return None if first else tuple(path)


def is_number(part: Any) -> bool:
    return isinstance(part, int | float) and not isinstance(part, bool)


def numbers_in(data: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    if isinstance(data, dict | list):
        for step, part in data.items() if isinstance(data, dict) else enumerate(data):
            yield from numbers_in(part, (*path, step))
    elif is_number(data):
        yield path, data


def part_at(data: Any, path: Path) -> Any:
    for step in path:
        data = data[step]
    return data


def tidy(value: float) -> float:
    """Short enough to read in a design file, and the same on every machine."""
    return float(f"{value:.10g}")
