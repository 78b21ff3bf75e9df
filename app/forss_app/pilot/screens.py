"""The mapping page, which is worked out and drawn in a child process, since it takes reading the files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from markupsafe import Markup

from forss import Problem
from forss.limits import MAX_ENDPOINTS, MAX_LEVELS
from forss.pilot import ColumnMap, PilotError
from forss.pilot.inspection import (
    Budget,
    DataTable,
    Expected,
    File,
    FileOptions,
    LayoutError,
    OutOfTime,
    in_words,
    is_identifier,
    open_files,
    require_blinded,
    tables_in,
)
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.endpoint_questions import TYPES, better_words
from forss_app.pilot.guessing.adam import is_adam
from forss_app.pilot.guessing.layout import guess_answers, guess_arms, shared_identifier
from forss_app.pilot.lookup import Lookup, describe, first_rows
from forss_app.pilot.mapping import Mapping
from forss_app.pilot.readings import fingerprint, readings
from forss_app.pilot.tasks import Task
from forss_app.pilot.uploads import Upload
from forss_app.report.wording import numbers
from forss_app.web.addresses import root_path
from forss_app.web.templating import environment

# Of the time that an analysis may take: for guessing the map, and again for counting the patients.
SHARE_FOR_HINTS = 0.25


@dataclass(frozen=True, repr=False)
class Visit:
    """One request for the page. `action` is the button pressed, and `problems` what an analysis was refused for."""

    task: Task
    upload: Upload
    answers: Answers
    action: str
    seconds: float
    root: str
    problems: Sequence[Problem] = ()


class Page(NamedTuple):
    questions: Markup
    errors: list[tuple[str | None, str]]
    # The files as the page carries them.
    upload: Upload


class Ready(NamedTuple):
    """A complete map, whose reading the user has seen."""

    columns: ColumnMap
    task_values: dict[str, Any]


def answer(visit: Visit) -> Page | Ready | str:
    """Text is the reason why the files cannot be used at all."""
    root_path.set(visit.root)
    answers, action = visit.answers, visit.action
    mapping = Mapping(answers, visit.task)
    try:
        files = visit.upload.files()
    except PilotError as error:
        return f"The file {error.problems[0].message}"
    try:
        if options := mapping.file_options():
            mapping = Mapping(answers, visit.task, _read(files, options, visit))
    except PilotError as error:
        mapping.refuse(error.problems)
        if action == "upload" and not isinstance(error, LayoutError):
            return mapping.form.summary[0][1]
    if not mapping.data.tables:
        return _page(visit, mapping)
    _follow_changes(mapping, visit)
    focus = answers.rearrange(action)
    if visit.problems:
        mapping.refuse(visit.problems)
    elif action in ("analyse", "word") and (columns := mapping.column_map()):
        if answers.shown == fingerprint(mapping):
            return Ready(columns, mapping.task_values)
        focus = "understood"
    return _page(visit, mapping, focus)


def _read(data: dict[str, bytes], options: FileOptions, visit: Visit) -> Lookup:
    files = open_files(data, options.encoding, Expected(), visit.seconds)
    sheets = [grid.sheet or "" for file in files if len(file.grids) > 1 for grid in file.grids]
    joining = [visit.answers.patient] if visit.answers.patient else []
    if sheets and not visit.answers.endpoints:
        joining = _joins_sheets(files, options)
    tables = tables_in(files, options, Expected(joining=joining))
    for table in tables if visit.task.is_blinded else ():
        require_blinded(table)
    return Lookup(tables, sheets)


def _joins_sheets(files: list[File], options: FileOptions) -> list[str]:
    """The identifier of sheets that hold different things about the same patients."""
    tables: list[DataTable] = []
    for grid in (grid for file in files for grid in file.grids):
        with suppress(PilotError):
            tables += tables_in([File("", [grid])], options, Expected())
    name = shared_identifier(tables)
    return [name] if is_identifier(name) and len({tuple(t.names) for t in tables if name in t.names}) > 1 else []


def _follow_changes(mapping: Mapping, visit: Visit) -> None:
    """Guess afresh where another file, sheet, header or arm column has left the answers naming nothing."""
    answers, data, design = mapping.answers, mapping.data, visit.task.design
    if visit.action in ("upload", "reread") and not any(each.column in data.names for each in answers.endpoints):
        answers.endpoints = [EndpointAnswers()]
        # If time runs out, the user answers the rest.
        with suppress(OutOfTime), Budget(time_budget=visit.seconds * SHARE_FOR_HINTS).in_force():
            guess_answers(data.tables, answers, design)
    elif answers.arm_column != answers.arm_column_shown and (arm := data.column(answers.arm_column)):
        guess_arms(arm, answers)
    if design:
        given = dict(enumerate(answers.endpoints))
        answers.endpoints = [given.get(place, EndpointAnswers()) for place in range(len(design.endpoints))]
        for each, planned in zip(answers.endpoints, design.endpoints, strict=True):
            each.name, each.type, each.better = planned.name, planned.type, planned.better
            each.terminal = "yes" if getattr(planned, "terminal", False) else "no"


def _page(visit: Visit, mapping: Mapping, focus: str | None = None) -> Page:
    tables = mapping.data.tables
    questions = environment.get_template("pilot/questions.html").render(
        task=visit.task,
        upload=visit.upload,
        mapping=mapping,
        focus=focus,
        is_fragment=visit.action == "refresh",
        is_adam=any(map(is_adam, tables)),
        readings=readings(mapping, visit.seconds * SHARE_FOR_HINTS) if tables else None,
        shown=fingerprint(mapping) if tables else "",
        can_add_endpoint=len(mapping.answers.endpoints) < MAX_ENDPOINTS,
        can_add_level=len(mapping.answers.levels) < MAX_LEVELS,
        types=TYPES,
        n=numbers,
        **{function.__name__: function for function in (better_words, describe, first_rows, in_words)},
    )
    # A refresh replaces only a part of the page, so the files stay where they are.
    carried = Upload({}) if visit.action == "refresh" else visit.upload.packed()
    return Page(Markup(questions), mapping.form.summary, carried)
