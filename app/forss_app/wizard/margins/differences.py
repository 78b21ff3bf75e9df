"""Strata and earlier visits: tables that hold only what differs from the endpoints' own figures.

In a design file a stratum or a visit replaces an arm whole. Here a cell replaces one figure, and the rest of that arm
follows the endpoint.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from forss.limits import MAX_STRATA, MAX_VISITS
from forss.problems import Path
from forss_app.forms.numbers import parse_json
from forss_app.forms.questions import (
    FRACTION,
    SELECT,
    SHARE,
    TEXT,
    TICKED,
    Kind,
    Option,
    Question,
    Row,
    Section,
    Table,
)
from forss_app.forms.units import time_in
from forss_app.wizard.draft import STRATA, Draft
from forss_app.wizard.figures import PARTS, Figure
from forss_app.wizard.margins.section import EndpointSection

LEFT_OUT = "default"
"""In a cell: the endpoint has this optional figure, but the stratum or visit has not."""

_RIVALS = {"dispersion": "any_event", "any_event": "dispersion"}
# Only a design that FORSS has solved for has these, so they stay as its file wrote them.
_OWN_VISITS = Figure("Earlier visits", Kind("text", parse_json, json.dumps), None, None, None)
_STRATIFICATIONS = {
    "mantel_haenszel": "Within strata, Mantel-Haenszel weights",
    "pairs": "Within strata, every pair counting alike",
    "none": "Not stratified",
}


class _Column(NamedTuple):
    endpoint: EndpointSection
    key: str
    heading: str
    figure: Figure

    @property
    def name(self) -> str:
        return _column_name(self.endpoint.key, self.endpoint.type, self.key)

    @property
    def own(self) -> Question | None:
        """The endpoint's question for this figure."""
        name = self.name
        return next((question for question in self.endpoint.questions if question.name == name), None)

    def ask(self, row: Section, arms: Path) -> Question:
        figure, own = self.figure, self.own
        kind = replace(
            figure.kind, read=lambda text: None if text.strip().lower() == LEFT_OUT else figure.kind.read(text)
        )
        path = (*arms, *self.key.split("."))
        row.ask(self.name, self.heading, kind, path=path, optional=True, placeholder=own and own.answer.strip())
        return row.last


class _Differences:
    def __init__(self, draft: Draft, name: str, columns: Sequence[_Column], always: Sequence[_Column] = ()) -> None:
        self.rows = draft.rows.get(name, [])
        self._flags = {column.name: f"{name}-shows-{column.name}" for column in columns}
        self._added = [c for c in columns if c not in always and draft.answers.get(self._flags[c.name])]
        self.columns = [column for column in columns if column in always or column in self._added]
        self.section = Section(draft.answers, f"{name}-", group="offer")
        if self.rows and (others := [c for c in columns if c not in self.columns and _applies(c)]):
            # Those that the endpoint itself is given by come first.
            choices = [Option(c.name, c.heading) for c in sorted(others, key=lambda column: column.own is None)]
            sets = {c.name: {self._flags[name]: TICKED for name in (c.name, *_goes_with(c))} for c in others}
            label = "Add a figure that differs"
            self.section.offer(
                "figure", label, SELECT, "", options=[Option("", "Choose a figure"), *choices], sets=sets
            )
        self.section.group = "whole"
        self.table: Table

    @property
    def questions(self) -> list[Question]:
        return self.table.questions + self.section.questions

    def answers_for_tidying(self) -> dict[str, str]:
        """Those that take away the columns in which nothing differs."""
        filled = [cell.name for cell in self.table.questions if cell.answer.strip()]
        return {self._flags[c.name]: "" for c in self._added if not any(name.endswith(f"-{c.name}") for name in filled)}


class Strata(_Differences):
    def __init__(self, draft: Draft, endpoints: Sequence[EndpointSection]) -> None:
        columns = [
            _Column(endpoint, key, f"{endpoint.owner}: {figure.label[0].lower()}{figure.label[1:]}", figure)
            for endpoint in endpoints
            for key, figure in (endpoint.arm_figures | {"earlier_visits": _OWN_VISITS}).items()
        ]
        super().__init__(draft, STRATA, columns)
        self._endpoints = endpoints
        rows = [self._row(draft, place, number) for place, number in enumerate(self.rows)]
        self.table = Table(STRATA, ["Label", "Share", *(column.heading for column in self.columns)], rows, MAX_STRATA)
        # A scenario can have strata where the design has none.
        if rows or draft.answers.get("strata-stratification") in ("pairs", "none"):
            sums_pairs = draft.answers.get("trial-test") == "finkelstein_schoenfeld"
            self.section.ask_choice(
                "stratification",
                "Pairs are compared",
                _STRATIFICATIONS,
                unstated=f"{_STRATIFICATIONS['mantel_haenszel']} (not stated)",
                path=("trial", "stratification"),
                default="pairs" if sums_pairs else "mantel_haenszel",
                hint="As the protocol’s analysis will. The Finkelstein-Schoenfeld test counts every pair alike.",
            )

    def _row(self, draft: Draft, place: int, number: int) -> Row:
        title = " ".join(draft.answers.get(f"{STRATA}-{number}-label", "").split())[:200] or f"Stratum {place + 1}"
        row = Section(draft.answers, f"{STRATA}-{number}-", ("strata", place), title)
        row.ask("label", "Label", TEXT)
        row.ask("share", "Share", SHARE, stands_for=[("strata",)])
        for column in self.columns:
            column.ask(row, (*row.path, "endpoints", column.endpoint.name))
        return Row(number, title, row.questions)

    def values(self, read: Mapping[int, Any], endpoints: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        own = {each.name: (values, each.figures) for each, values in zip(self._endpoints, endpoints, strict=True)}
        strata = [dict(stratum) for stratum in read.values()]
        for stratum in strata:
            if "endpoints" in stratum:
                stratum["endpoints"] = {name: _whole(arms, *own[name]) for name, arms in stratum["endpoints"].items()}
        return strata


class Visits(_Differences):
    """The visits before an endpoint's last."""

    def __init__(self, draft: Draft, endpoint: EndpointSection) -> None:
        name, unit = visits_table(endpoint.key, endpoint.type), draft.time_unit
        columns = [_Column(endpoint, key, figure.label, figure) for key, figure in endpoint.arm_figures.items()]
        super().__init__(draft, name, columns, always=[column for column in columns if column.own])
        self._endpoint = endpoint
        rows = []
        for place, number in enumerate(self.rows):
            path, title = (*endpoint.path, "earlier_visits", place), f"{endpoint.owner}, visit {place + 1}"
            row = Section(draft.answers, f"{name}-{number}-", path, title)
            row.ask("at", "Time", time_in(unit), unit=unit)
            for column in self.columns:
                column.ask(row, path)
            rows.append(Row(number, title, row.questions))
        self.table = Table(name, ["Time", *(column.heading for column in self.columns)], rows, MAX_VISITS - 1)
        self.section.owner = endpoint.owner
        if rows or draft.answers.get(f"{name}-correlation", "").strip():
            self.section.ask(
                "correlation",
                "Correlation between visits",
                FRACTION,
                path=endpoint.path_to("visit_correlation"),
                optional=True,
                placeholder="0.5",
                hint="The latent correlation of one visit with the next.",
            )

    def values(self, endpoint: Mapping[str, Any]) -> list[dict[str, Any]]:
        visits = endpoint["earlier_visits"].values()
        return [{"at": visit["at"], **_whole(visit, endpoint, self._endpoint.figures)} for visit in visits]


def visits_table(key: str, type_: str) -> str:
    return f"{key}-{type_}-visits"


def answers_for_arms(
    table: str, row: int, endpoint: EndpointSection, own: Mapping[str, Any], arms: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    """What makes a row show the columns that these arms of a design file need. `own` is the endpoint in that file."""
    if arms.get("earlier_visits") is not None:
        yield f"{table}-shows-{_column_name(endpoint.key, endpoint.type, 'earlier_visits')}", TICKED
    for part in PARTS:
        if not (given := {key: value for key, value in (arms.get(part) or {}).items() if value is not None}):
            continue
        differing = {key: value for key, value in given.items() if (own.get(part) or {}).get(key) != value}
        cells = differing or dict([next(iter(given.items()))])
        surplus = _whole({part: cells}, own, endpoint.figures)[part].keys() - given.keys()
        for key in (*cells, *surplus):
            column = _column_name(endpoint.key, endpoint.type, f"{part}.{key}")
            yield f"{table}-shows-{column}", TICKED
            if key in surplus:
                yield f"{table}-{row}-{column}", LEFT_OUT


def _column_name(endpoint: str, type_: str, key: str) -> str:
    return f"{endpoint}-{type_}-{key.replace('.', '-')}"


def _goes_with(column: _Column) -> list[str]:
    """Another mean count with the same share of patients would be another dispersion, so that share is shown too."""
    share = column._replace(key="control.any_event")
    return [share.name] if column.key in ("control.mean", "control.rate") and share.own else []


def _applies(column: _Column) -> bool:
    """Whether the endpoint's distribution has such a figure."""
    if column.figure is _OWN_VISITS:
        return False
    given = {question.path[-2:] for question in column.endpoint.questions if question.path and question.text}
    part, name = column.key.split(".")
    if name in ("shape", "dispersion"):
        return ("control", name) in given or (name == "dispersion" and ("control", "any_event") in given)
    if name == "any_event":
        return bool({("control", name), ("control", "dispersion")} & given)
    if part == "effect" or column.endpoint.type != "time_to_event":
        return True
    if name == "rate" and ("control", "shape") in given:
        return False
    return (name in ("rates", "changes_at")) == (("control", "rates") in given)


def _whole(cells: Mapping[str, Any], own: Mapping[str, Any], figures: Mapping[str, Figure]) -> dict[str, Any]:
    """Each arm that has a cell, completed with the endpoint's figures of the same form."""
    arms = {"earlier_visits": cells["earlier_visits"]} if "earlier_visits" in cells else {}
    for part in filter(cells.get, PARTS):
        form_of = {key.removeprefix(f"{part}."): each.form for key, each in figures.items() if key.startswith(part)}
        forms = {form_of.get(key) for key, value in cells[part].items() if value is not None} - {None}
        inherited = {
            key: value
            for key, value in (own.get(part) or {}).items()
            if (not forms or form_of.get(key) in (None, *forms)) and cells[part].get(_RIVALS.get(key, "")) is None
        }
        arms[part] = {key: value for key, value in (inherited | cells[part]).items() if value is not None}
    return arms
