"""Reading a design from the bytes of a file or a request."""

import json
from collections import Counter
from typing import Any

from pydantic import ValidationError

from forss import Design, DesignError, Problem, problems_in

_WRITTEN_BESIDE_A_DESIGN = {"status", "patients"}


def _refusal(message: str) -> DesignError:
    return DesignError([Problem((), message)])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON parsers keep the last of two equal keys, which would silently drop an assumption."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        [(repeated, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _refusal(f"has the key {json.dumps(repeated[:60])} twice in one object; keep one")
    return entries


def read_json(data: bytes) -> Any:
    """Accepts UTF-8, UTF-16 and UTF-32, with or without a byte-order mark."""
    if not data.strip():
        raise _refusal("is empty; it must be a JSON object")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise _refusal(f"is not UTF-8 text (line {line}); save it as JSON with the encoding UTF-8") from None
    except json.JSONDecodeError as error:
        raise _refusal(f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise _refusal("is nested too deeply") from None
    except DesignError:
        raise
    except ValueError:
        raise _refusal("holds a number with too many digits") from None


def read_design(data: bytes) -> Design:
    """A design file, or whatever FORSS wrote that holds one: a result, a run, a pilot report or an analysis."""
    document = read_json(data)
    if isinstance(document, dict):
        if isinstance(document.get("design"), dict) and _WRITTEN_BESIDE_A_DESIGN & document.keys():
            document = document["design"]
        elif {"measures", "replicates"} <= document.keys():
            raise _refusal("is a result that does not hold its design; download the design from the result's page")
    try:
        return Design.model_validate(document)
    except ValidationError as error:
        raise DesignError(problems_in(error)) from None
