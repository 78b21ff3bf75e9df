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
from forss.design.variable_names import quantity_at
from forss.problems import Path
from forss_app.report.wording.numbers import MISSING, allocation, duration, number, short_percent
from forss_app.report.wording.phrases import capitalised, one_line
from forss_app.report.wording.values import asked_for

Key = tuple[str, ...]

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
_ENTRIES = {"hierarchy": "Level", "covariates": "Covariate"}
_FREE_TEXT = ("source", "name", "endpoint", "time_unit", "unit", "categories", "cautions")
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
    sheets = [dict(_Sheet(design, names).facts()) for design, names in zip(designs, identities, strict=True)]
    rows = []
    for path in _merged(sheets):
        facts = [sheet.get(path) for sheet in sheets]
        if any((fact and fact.exact) != (facts[0] and facts[0].exact) for fact in facts):
            texts = [fact.text if fact else MISSING for fact in facts]
            rows.append(Difference(next(fact.name for fact in facts if fact), texts, path[0]))
    return rows


def _merged(sheets: Sequence[dict[Key, _Fact]]) -> list[Key]:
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


class _Sheet:
    """A design's facts. Each has a key, by which another design's is known to be the same fact."""

    def __init__(self, design: Design, names: list[str]) -> None:
        self._design, self._names = design, names
        self._data = design.model_dump(mode="json", exclude={*_NO_ASSUMPTION, "scenarios"})

    def facts(self) -> Iterator[tuple[Key, _Fact]]:
        design, names, data = self._design, self._names, self._data
        order = [one_line(endpoint.name) for endpoint in design.endpoints]
        yield ("endpoints",), _Fact("Endpoints, in order", "; ".join(order), order)
        for place, (name, endpoint) in enumerate(zip(names, data["endpoints"], strict=True)):
            unsaid = ("name",) if endpoint.get("earlier_visits") else ("name", "visit_correlation")
            own = {key: value for key, value in endpoint.items() if key not in unsaid}
            yield from self._leaves(own, ("endpoints", place), ("endpoints", name), name)
        for key in _PAIRWISE:
            if (matrix := data["dependence"].pop(key, None)) is not None:
                for row, column in combinations(range(len(names)), 2):
                    entry, pair = (
                        matrix[row][column] if isinstance(matrix, list) else matrix,
                        (names[row], names[column]),
                    )
                    label = f"{capitalised(key)}: {' and '.join(pair)}"
                    yield ("dependence", key, *sorted(pair)), _Fact(label, number(entry, 12), entry)
        if design.tuning.resolved() == type(design.tuning)().resolved():
            del data["tuning"]
        for key in [key for key in data if key != "endpoints"]:
            yield from self._part(key, data[key])
        for label, scenario in zip(_distinct([each.label for each in design.scenarios]), design.scenarios, strict=True):
            changed = differences([design.plain(), design.under(scenario)])
            text = "; ".join(f"{row.name} {row.values[1]}" for row in changed) or "as the main design"
            yield ("scenarios", label), _Fact(f"Scenario: {label}", text, text)

    def _part(self, key: str, value: Any) -> Iterator[tuple[Key, _Fact]]:
        heading = capitalised(_words(key))
        if key in STUDY_KEYS:
            if key in STUDIES and getattr(self._design, key):
                text = "; ".join(asked_for(self._design, key)) or "yes"
                yield (key,), _Fact(capitalised(STUDIES[key].name.removeprefix("the ")), text, (value, text))
        elif key == "strata":
            strata = value or []
            for place, (label, stratum) in enumerate(zip(_distinct([e["label"] for e in strata]), strata, strict=True)):
                yield from self._leaves({"share": stratum["share"]}, (key, place), (key, label), f"Stratum {label}")
                for name, own in stratum["endpoints"].items():
                    heading = f"Stratum {label}, {one_line(name)}"
                    yield from self._leaves(own, (key, place, "endpoints", name), (key, label, name), heading)
        elif key in _ENTRIES:
            for place, entry in enumerate(value or []):
                yield from self._leaves(entry, (key, place), (key, str(place + 1)), f"{_ENTRIES[key]} {place + 1}")
        elif isinstance(value, dict):
            yield from self._leaves(value, (key,), (key,), "" if key in _SILENT else heading)
        elif value not in (None, False, []):
            yield (key,), _Fact(heading, self._text((key,), value), value)

    def _leaves(self, value: Any, path: Path, key: Key, heading: str, words: Key = ()) -> Iterator[tuple[Key, _Fact]]:
        if isinstance(value, dict):
            for step, part in value.items():
                yield from self._leaves(part, (*path, step), key, heading, (*words, step))
        elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
            for place, item in enumerate(value):
                yield from self._leaves(item, (*path, place), key, heading, (*words, str(place + 1)))
        elif value is not None and value != []:
            phrase = " ".join(_words(word) for word in words if word not in _SILENT)
            name = f"{heading}: {phrase}" if heading else capitalised(phrase)
            yield (*key, *words), _Fact(name, self._text(path, value), value)

    def _text(self, path: Path, value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(self._text(path, item) for item in value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, str):
            names: dict[Any, str] = {**MEASURE_NAMES, **TEST_NAMES} if path[0] == "trial" else {}
            if path[-1] == "spending":
                names = {**SPENDING_NAMES}
            return one_line(value) if path[-1] in _FREE_TEXT else names.get(value, value.replace("_", " "))
        if path[-1] == "control_ratio":
            return allocation(value)
        quantity = None if value is None else quantity_at(path, self._data)
        if quantity and quantity.unit == "time" and (unit := self._design.time_unit):
            return duration(value, unit)
        return short_percent(value, 10) if quantity and quantity.unit.startswith("share") else number(value, 10)


def _words(key: str) -> str:
    return _WORDS.get(key, key.replace("_", " "))
