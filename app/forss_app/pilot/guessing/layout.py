"""Guessing who the patients are, their arms, and which rows hold each endpoint."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from forss import Design
from forss.pilot.inspection import (
    AT_A_VISIT,
    DataTable,
    FileColumn,
    Repeat,
    arm_column,
    columns_to_search,
    find_repeat,
    is_identifier,
    key_of,
)
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.guessing import adam
from forss_app.pilot.guessing.columns import UNNAMED, Candidate, endpoints_in, start_in
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.guessing.planned import guess_the_rest, matched
from forss_app.pilot.lookup import column_in, labels_of, rows_where

_MOST_GUESSES = 6
_REDCAP_EVENT = "redcap_event"
_CONTROL = re.compile(r"0|no|false|obs|observation|soc|pbo|.*(placebo|control|standard|usual|sham).*")


def shared_identifier(tables: Sequence[DataTable]) -> str:
    """The column that the most tables have, by preference one with an identifier's name."""
    found = Counter(name for table in tables for name in dict.fromkeys(table.names))
    shared = [name for name, count in found.items() if count > 1 and (is_identifier(name) or count == len(tables))]

    def merit(name: str) -> tuple[bool, bool, int, int]:
        distinct = max(len(column.values) for table in tables if (column := column_in(table.leading, name)))
        return name.upper() == adam.PATIENT, is_identifier(name), found[name], distinct

    return max(shared, key=merit, default="")


def guess_answers(tables: Sequence[DataTable], answers: Answers, design: Design | None) -> None:
    """Fill in the answers. A design fixes the endpoints, and leaves only their rows and columns to guess."""
    # The table with a row for each patient comes first.
    arm = next(filter(None, map(arm_column, sorted(tables, key=lambda table: len(table.rows)))), None)
    answers.arm_column = arm.name if arm else ""
    answers.treatment = answers.control = answers.patient_within = ""
    answers.where_columns, answers.where_values, answers.levels = [], [], []
    if arm:
        guess_arms(arm, answers)
    if parameters := [table for table in tables if adam.is_adam(table)]:
        answers.patient = next(name for name in parameters[0].names if name.upper() == adam.PATIENT)
        answers.time_unit = adam.time_unit(parameters)
        adam.choose_population(tables, answers)
        guesses = adam.endpoints(parameters, answers.time_unit)
    else:
        answers.patient = shared_identifier(tables) if len(tables) > 1 else ""
        start = start_in(tables)
        guesses = [guess for table in tables for guess in _guesses_in(table, answers, start, design is not None)]
        times = [each for each in guesses if each.type == "time_to_event"]
        units = {Heading(each.column).unit for each in times if not each.start_column} - {""}
        answers.time_unit = units.pop() if len(units) == 1 else ""
        if times and all(each.start_column for each in times):
            answers.time_unit = (design.time_unit if design else None) or "days"
    if design:
        answers.endpoints = matched(guesses, design)
        guess_the_rest(tables, answers, design)
    else:
        # Those whose headings name an outcome are the last to be crowded out.
        kept = sorted(guesses, key=lambda each: (*_priority(each), not Heading(each.name).is_outcome))[:_MOST_GUESSES]
        answers.endpoints = sorted((each for each in guesses if each in kept), key=_priority) or [EndpointAnswers()]


def _priority(guess: EndpointAnswers) -> tuple[bool, bool, bool]:
    return guess.terminal != "yes", guess.type != "time_to_event", not Heading(guess.name).is_event


def guess_arms(column: FileColumn, answers: Answers) -> None:
    labels = labels_of(column)
    controls = [label for label in labels if _CONTROL.fullmatch(key_of(label))]
    others = [label for label in labels if label not in controls and "screen" not in key_of(label)]
    answers.control = controls[0] if len(controls) == 1 else ""
    answers.treatment = others[0] if len(controls) == len(others) == 1 else ""


def _guesses_in(table: DataTable, answers: Answers, start: Candidate | None, for_a_plan: bool) -> list[EndpointAnswers]:
    repeat = find_repeat(columns_to_search(table), column_in(table, answers.arm_column), ())
    if repeat and not answers.patient and (repeat.is_certain or repeat.occasions):
        answers.patient = repeat.column.name
        answers.patient_within = answers.arm_column if repeat.restarts_in_arms else ""
    if repeat and repeat.column.name != answers.patient:
        repeat = None
    guesses = endpoints_in(table, (answers.arm_column, answers.patient), start, for_a_plan)
    for guess in guesses:
        guess.file = table.title
    return _for_several_rows(table, repeat, guesses) if repeat else guesses


def _for_several_rows(table: DataTable, repeat: Repeat, guesses: list[EndpointAnswers]) -> list[EndpointAnswers]:
    times = [guess for guess in guesses if guess.type == "time_to_event"]
    if events := [time for time in times if time.status_column in repeat.occasions]:
        kinds = len(labels_of(column_in(table, events[0].status_column)))
        count = replace(events[0], name=UNNAMED[1], type="count", counts="values", event_values=[], terminal="")
        return times + ([replace(count, where_columns=[], where_values=[])] if kinds > 2 else [])
    guesses = [guess for guess in guesses if guess.column not in repeat.occasions]
    # REDCap ends an event's name with its arm, so that one visit has a name in each.
    visits = (
        [_REDCAP_EVENT]
        if _REDCAP_EVENT in table.names and "redcap_event_name" in repeat.occasions
        else repeat.occasions
    )
    for guess in guesses:
        for name in visits if guess.type in AT_A_VISIT else ():
            values, occasions = column_in(table, guess.column), column_in(table, name)
            assert values and occasions
            rows = rows_where(table, guess.where)
            # The last at which it was measured.
            if seen := list(occasions.take(rows).sizes(values.take(rows).present & occasions.take(rows).present)):
                guess.choose(name, occasions.label(seen[-1]))
    return guesses
