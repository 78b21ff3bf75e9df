"""The hierarchy. It is the endpoints in order, each with any tie-break, until someone sets the levels one by one."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from forss.design import Design, TimeToEvent
from forss.limits import MAX_LEVELS
from forss.problems import Path
from forss_app.forms.questions import CHECKBOX, SELECT, TEXT, Kind, Question, Row, Section, Table, options
from forss_app.forms.units import time_in
from forss_app.report.wording.phrases import quoted
from forss_app.wizard.draft import LEVELS, Draft
from forss_app.wizard.figures import threshold_of
from forss_app.wizard.margins.section import EndpointSection, inherits_threshold

_HEADINGS = {
    "endpoint": "Endpoint",
    "compare": "Compared by",
    "threshold": "Threshold",
    "inclusive": "Inclusive",
    "cut": "Responder cut",
    "within": "Within",
    "name": "Name",
}
_COMPARISONS = {"rate": "Rate", "first_event": "First event", "last_event": "Last event"}


class _Level(NamedTuple):
    endpoint: EndpointSection | None
    is_tie_break: bool = False


class Levels:
    def __init__(self, draft: Draft, endpoints: Mapping[str, EndpointSection]) -> None:
        self.draft = draft
        self.are_set_by_hand = LEVELS in draft.rows
        self._endpoints = endpoints
        self._levels: list[_Level] = []
        asked: dict[int, Section] = {}
        for number in draft.rows.get(LEVELS, []):
            key = draft.answers.get(f"{LEVELS}-{number}-endpoint", "")
            # The levels of a removed endpoint wait, in case it is put back.
            if key in endpoints or not key:
                asked[number] = self._ask(number, endpoints.get(key))
        if not self.are_set_by_hand:
            for endpoint in endpoints.values():
                self._add(endpoint, "")
        cells = {n: {q.name.removeprefix(row.prefix): q for q in row.questions} for n, row in asked.items()}
        keys = [key for key in _HEADINGS if any(key in row for row in cells.values())]
        rows = [
            Row(number, asked[number].owner, [row.get(key) for key in keys], self._tie_break_after(asked[number]))
            for number, row in cells.items()
        ]
        self.table = Table(LEVELS, [_HEADINGS[key] for key in keys], rows, MAX_LEVELS - len(self._levels) + len(rows))
        self.questions: list[Question] = self.table.questions

    def _tie_break_after(self, row: Section) -> Question | None:
        for endpoint, is_tie_break in self._levels[int(row.path[1]) + 1 :][:1]:
            if endpoint and is_tie_break:
                return next(question for question in endpoint.questions if question.name.endswith("-tie_break"))
        return None

    def _add(self, endpoint: EndpointSection | None, compare: str) -> None:
        self._levels.append(_Level(endpoint))
        has_one = any(level.is_tie_break and level.endpoint is endpoint for level in self._levels)
        if endpoint and endpoint.tie_break and compare in ("", "count") and not has_one:
            self._levels.append(_Level(endpoint, is_tie_break=True))

    def _ask(self, number: int, endpoint: EndpointSection | None) -> Section:
        place, draft = len(self._levels), self.draft
        row = Section(draft.answers, f"{LEVELS}-{number}-", ("hierarchy", place), f"Level {place + 1}")
        names = {key: each.name for key, each in self._endpoints.items()}
        keys = {name: key for key, name in names.items()}
        choices = options({"": "Choose"} | {key: each.owner for key, each in self._endpoints.items()})
        kind = Kind("select", names.__getitem__, lambda name: keys.get(name, ""))
        row.ask("endpoint", "Endpoint", kind, options=choices, if_empty="Choose an endpoint")
        type_, compare = endpoint.type if endpoint else "", ""
        if type_ == "count":
            by_number = "count" if draft.answers.get(f"{row.prefix}compare") == "count" else ""
            choices = options({by_number: "Number"} | _COMPARISONS)
            compare = row.ask("compare", _HEADINGS["compare"], SELECT, options=choices, optional=True)
        row.group = LEVELS
        # A level's figures belong to its endpoint, and to what is compared.
        key = endpoint.key if endpoint else ""
        scale = f"{key}-{type_}" + (f"-{compare}" if compare in _COMPARISONS else "")
        if endpoint and type_ not in ("", "binary"):
            kind, _ = threshold_of(draft, endpoint.key, type_, compare)
            own = draft.answers.get(f"{endpoint.key}-{type_}-threshold", "").strip()
            shown = own if own and inherits_threshold(draft, number, type_) else None
            row.ask(
                "threshold", _HEADINGS["threshold"], kind, optional=True, placeholder=shown, about=f"{scale}-threshold"
            )
            row.ask("cut", _HEADINGS["cut"], kind, optional=True, about=f"{scale}-cut")
        if type_ not in ("", "binary") or draft.answers.get(f"{row.prefix}inclusive"):
            row.ask("inclusive", _HEADINGS["inclusive"], CHECKBOX, about=f"{scale}-inclusive")
        if type_ in ("time_to_event", "count"):
            unit = draft.time_unit
            row.ask("within", _HEADINGS["within"], time_in(unit), optional=True, unit=unit, about=f"{key}-within")
        row.ask("name", _HEADINGS["name"], TEXT, optional=True, about=key and f"{key}-level")
        self._add(endpoint, compare)
        return row

    def values(self, read: Mapping[int, Any]) -> list[dict[str, Any]] | None:
        """None for the plain hierarchy, which a design need not state."""
        if not self.table.rows and not any(level.is_tie_break for level in self._levels):
            return None
        levels: list[dict[str, Any]] = []
        for place, (endpoint, is_tie_break) in enumerate(self._levels):
            if endpoint is None or (self.are_set_by_hand and not is_tie_break):
                levels.append(read[place])
            else:
                levels.append(
                    _tie_break(levels[-1], endpoint.tie_break) if is_tie_break else {"endpoint": endpoint.name}
                )
        return levels

    def as_asked(self, path: Path) -> Path:
        """For a part of a level that has no row, the part of its endpoint that gave it."""
        match path:
            case ("hierarchy", int(place), *keys) if place < len(self._levels):
                endpoint, is_tie_break = self._levels[place]
                if endpoint and is_tie_break:
                    return endpoint.path_to("name" if keys == ["endpoint"] else "tie_break")
                if endpoint and not self.are_set_by_hand:
                    return endpoint.path_to("name" if keys == ["endpoint"] else "threshold")
        return path


def left_out_sentences(design: Design) -> list[str]:
    """About each endpoint on which no pair is compared."""
    used = {level.endpoint for level in design.levels}
    return [
        f"{quoted(endpoint.name)} is on no level"
        + (": it only ends follow-up." if isinstance(endpoint, TimeToEvent) and endpoint.terminal else ".")
        for place, endpoint in enumerate(design.endpoints)
        if place not in used
    ]


def with_levels_by_hand(draft: Draft) -> Draft:
    draft = draft.with_rows(LEVELS, [])
    for key in draft.endpoints:
        draft = draft.with_new_row(LEVELS, {"endpoint": key})
    return draft


def plain_choices(draft: Draft) -> dict[str, str]:
    """The levels' choices of endpoint that one level for each endpoint makes too: none, if the order differs."""
    firsts: dict[str, str] = {}
    for name in (f"{LEVELS}-{row}-endpoint" for row in draft.rows.get(LEVELS, [])):
        if (key := draft.answers.get(name, "")) in draft.endpoints:
            firsts.setdefault(key, name)
    return {name: key for key, name in firsts.items()} if list(firsts) == draft.endpoints else {}


def with_levels_of(draft: Draft, hierarchy: Sequence[Mapping[str, Any]], keys: Mapping[str, str]) -> Draft:
    """The rows and tie-breaks for the hierarchy of a design file. `keys` has each endpoint's, by its name."""
    rows: list[dict[str, Any]] = []
    counted, tie_breaks = set(), {}
    may_break_tie = False
    for written in hierarchy:
        level = {key: value for key, value in written.items() if value is not None and value is not False}
        name, compare = level["endpoint"], level.get("compare", "count")
        if may_break_tie and compare in ("first_event", "last_event") and level == _tie_break(rows[-1], compare):
            tie_breaks[f"{keys[name]}-count-tie_break"], may_break_tie = compare, False
            continue
        rows.append(level)
        may_break_tie = compare == "count" and name not in counted
        if may_break_tie:
            counted.add(name)
    draft = draft.answered(tie_breaks)
    if tie_breaks and rows == [{"endpoint": name} for name in keys] and len(keys) == len(draft.endpoints):
        return draft
    for level in rows:
        answers = {"endpoint": keys[level["endpoint"]], "compare": level.get("compare", "")}
        draft = draft.with_new_row(LEVELS, answers | ({"inclusive": "yes"} if level.get("inclusive") else {}))
    return draft


def _tie_break(above: Mapping[str, Any], compare: str) -> dict[str, Any]:
    """It looks at the same events as the level above. The last event does so without being told."""
    window = {"within": above["within"]} if "within" in above and compare == "first_event" else {}
    return {"endpoint": above["endpoint"], "compare": compare, **window}
