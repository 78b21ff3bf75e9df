"""The assumptions in which designs differ, by name.

Designs are taken apart key by key, so that no difference can go unreported, whatever keys a design gains.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from forss.design import MEASURE_NAMES, TEST_NAMES, Design
from forss.design.interim import SPENDING_NAMES
from forss.design.studies import STUDIES, STUDY_KEYS
from forss_app.report.wording.numbers import MISSING, allocation, number, short_percent
from forss_app.report.wording.phrases import capitalised, one_line
from forss_app.report.wording.values import asked_for

Path = tuple[str, ...]

_NO_ASSUMPTION = ("format_version", "title", "notes")
_SILENT = ("trial", "effect")
_WORDS = {
    "follow_up": "follow-up",
    "minimum_follow_up": "minimum follow-up",
    "sd": "SD",
    "better": "which is better",
    "terminal": "ends observation",
    "missing": "missing values",
    "power": "target power",
    "n_treatment": "fixed size of the treatment arm",
    "control_ratio": "allocation",
    "kendall_tau": "Kendall’s tau",
    "interim": "interim looks",
    "simulation": "simulation check",
    "reestimation": "re-estimation",
}
_PERCENTAGES = {"event_probability", "probability", "probabilities", "missing", "power", "alpha", "share"}
_PERCENTAGES |= {"risk_difference", "dropout", "crossover", "at_patients"}
_PAIRWISE = ("correlation", "concordance")


class Difference(NamedTuple):
    name: str
    values: list[str]
    key: str = ""  # The part of the design.


class _Fact(NamedTuple):
    name: str
    text: str
    exact: object


def differences(designs: Sequence[Design]) -> list[Difference]:
    """A row for each assumption that is not the same in all, with a dash for a design that does not have it."""
    identities = [_identities(design, designs[0]) for design in designs]
    sheets = [dict(_facts(design, names)) for design, names in zip(designs, identities, strict=True)]
    rows = []
    for path in _merged(sheets):
        facts = [sheet.get(path) for sheet in sheets]
        if any((fact and fact.exact) != (facts[0] and facts[0].exact) for fact in facts):
            texts = [fact.text if fact else MISSING for fact in facts]
            rows.append(Difference(next(fact.name for fact in facts if fact), texts, path[0]))
    return rows


def _merged(sheets: Sequence[dict[Path, _Fact]]) -> list[Path]:
    """Every path, with those of one endpoint or one part of the design together."""
    paths = list(dict.fromkeys(path for sheet in sheets for path in sheet))
    parts = {part: place for place, part in enumerate(Design.model_fields)}
    groups = {group: place for place, group in enumerate(dict.fromkeys(path[:2] for path in paths))}
    return sorted(paths, key=lambda path: (parts[path[0]], groups[path[:2]]))


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in map(one_line, names):
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct


def _identities(design: Design, first: Design) -> list[str]:
    """What each endpoint is known by: its name, or that of the first design's endpoint which it renames."""
    own, known = (_distinct([endpoint.name for endpoint in each.endpoints]) for each in (design, first))
    for place, (endpoint, other) in enumerate(zip(design.endpoints, first.endpoints, strict=False)):
        if own[place] not in known and known[place] not in own and endpoint.type == other.type:
            own[place] = known[place]
    return own


def _facts(design: Design, names: list[str]) -> Iterator[tuple[Path, _Fact]]:
    data = design.model_dump(mode="json", exclude={*_NO_ASSUMPTION, "scenarios"})
    endpoints = data.pop("endpoints")
    order = [one_line(endpoint.pop("name")) for endpoint in endpoints]
    yield ("endpoints",), _Fact("Endpoints, in order", "; ".join(order), order)
    for name, endpoint in zip(names, endpoints, strict=True):
        if not endpoint.get("earlier_visits"):
            endpoint.pop("visit_correlation", None)
        yield from _leaves(endpoint, ("endpoints", name), name)
    for key in _PAIRWISE:
        if (matrix := data["dependence"].pop(key, None)) is not None:
            for row, column in combinations(range(len(names)), 2):
                entry = matrix[row][column] if isinstance(matrix, list) else matrix
                label = f"{capitalised(key)}: {names[row]} and {names[column]}"
                yield ("dependence", key, *sorted((names[row], names[column]))), _Fact(label, number(entry, 12), entry)
    if design.tuning.resolved() == type(design.tuning)().resolved():
        del data["tuning"]
    for key, value in data.items():
        yield from _part(design, key, value)
    for label, scenario in zip(_distinct([each.label for each in design.scenarios]), design.scenarios, strict=True):
        plain = design.model_copy(update={"scenarios": []})
        changed = differences([plain, plain.model_copy(update=scenario.changes())])
        text = "; ".join(f"{row.name} {row.values[1]}" for row in changed) or "as the main design"
        yield ("scenarios", label), _Fact(f"Scenario: {label}", text, text)


def _part(design: Design, key: str, value: Any) -> Iterator[tuple[Path, _Fact]]:
    heading = capitalised(_words(key))
    if key in STUDIES and value:
        text = "; ".join(asked_for(design, key)) or "yes"
        yield (key,), _Fact(capitalised(STUDIES[key].name.removeprefix("the ")), text, (value, text))
    elif key in STUDY_KEYS:
        return
    elif key == "strata":
        strata = value or []
        for label, stratum in zip(_distinct([each.pop("label") for each in strata]), strata, strict=True):
            yield from _leaves({"share": stratum.pop("share")}, (key, label), f"Stratum {label}")
            for name, changes in (stratum.pop("endpoints") or {}).items():
                yield from _leaves(changes, (key, label, name), f"Stratum {label}, {one_line(name)}")
    elif key == "hierarchy":
        for place, level in enumerate(value or [], start=1):
            yield from _leaves(level, (key, str(place)), f"Level {place}")
    elif isinstance(value, dict):
        yield from _leaves(value, (key,), "" if key in _SILENT else heading)
    elif value is not None and value is not False:
        yield (key,), _Fact(heading, _text((key,), value), value)


def _leaves(value: Any, path: Path, heading: str, words: Path = ()) -> Iterator[tuple[Path, _Fact]]:
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(part, path, heading, (*words, key))
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for place, item in enumerate(value, start=1):
            yield from _leaves(item, path, heading, (*words, str(place)))
    elif value is not None and value != []:
        phrase = " ".join(_words(word) for word in words if word not in _SILENT)
        name = f"{heading}: {phrase}" if heading else capitalised(phrase)
        yield (*path, *words), _Fact(name, _text((path[0], *words), value), value)


def _words(key: str) -> str:
    return _WORDS.get(key, key.replace("_", " "))


def _text(keys: Path, value: Any) -> str:
    key = keys[-1]
    if isinstance(value, list):
        return ", ".join(_text(keys, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        names: dict[Any, str] = {**MEASURE_NAMES, **TEST_NAMES} if keys[0] == "trial" else {}
        if key == "spending":
            names = {**SPENDING_NAMES}
        is_free_text = key in ("source", "name", "endpoint", "time_unit")
        return one_line(value) if is_free_text else names.get(value, value.replace("_", " "))
    if key == "control_ratio":
        return allocation(value)
    is_share = key in _PERCENTAGES or (keys[0] in _PERCENTAGES and key in ("control", "treatment"))
    return short_percent(value, 10) if is_share else number(value, 10)
