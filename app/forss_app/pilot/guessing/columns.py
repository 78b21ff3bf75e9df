"""Guessing endpoints from the names and values of columns. Which direction is better is never guessed."""

import re
from collections.abc import Collection
from difflib import SequenceMatcher

from forss import Design
from forss.pilot.patients.identifiers import is_identifier
from forss.pilot.tables.cells import is_number, key_of, name_key
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import is_date
from forss.pilot.tables.table import Table
from forss_app.pilot.answers import EndpointAnswers
from forss_app.pilot.lookup import holds_dates
from forss_app.report.wording.phrases import capitalised, one_line

_MOST_CATEGORIES = 10
UNITS = r"day|week|month|year"
_TIME = re.compile(rf"{UNITS}|time|aval|surv|^(os|pfs|dfs|tte?|fu)(?![a-z])|follow", re.IGNORECASE)
_STATUS = re.compile(r"status|event|cnsr|cens|died|dead|death")
_COUNT = re.compile(r"count|^(n|num|number)[ _.]|hosp|admission|episode|events|exacerbation|seizure", re.IGNORECASE)
_BASELINE = re.compile(
    r"age|sex|gender|race|ethnic.*|(site|cent(re|er)|study)(id)?|country|region|baseline.*|column\d+"
    # The same, in an ADaM file of subjects.
    r"|(act)?arm(cd)?|trt\d*[pa]n?|(site|age|race|region)(gr)?\d*[nu]?|(saf|itt|eff|fas|rand|pprot)fl"
)
DEATH = re.compile(r"(?i)^(?!.*(free|\bor\b|\band\b|/|\+)).*(death|died|dead|mortal|overall survival|dth|^os$)")
_START = re.compile(r"(?i)rand|start|enrol|entry|index|baseline|trtsdt")
_LAST_SEEN = re.compile(r"(?i)last|lst|follow|contact|censor|end|eosdt")
_EVENT = re.compile(r"dead|died|death|deceased|event")


def endpoints_in(table: Table, taken: Collection[str]) -> list[EndpointAnswers]:
    columns = [
        column
        for column in table.leading.columns
        if column.values and column.name not in taken
        if not is_identifier(column.name) and not _BASELINE.fullmatch(name_key(column.name))
    ]
    dates = [column for column in columns if holds_dates(column)]
    columns = [column for column in columns if column not in dates]
    guesses = _from_dates(dates, columns, table.names)
    return guesses + _endpoints([column for column in columns if all(column.name != g.status_column for g in guesses)])


def _from_dates(dates: list[FileColumn], others: list[FileColumn], names: list[str]) -> list[EndpointAnswers]:
    """A time to event for each date that has a status after it, or is blank for those without the event."""
    start = next((column for column in dates if _START.search(column.name)), None)
    last_seen = next((column for column in dates if column is not start and _LAST_SEEN.search(column.name)), None)
    guesses = []
    for date in (column for column in dates if start and column is not start):
        assert start
        following = names[names.index(date.name) + 1 :][:1]
        status = next((c for c in others if c.name in following and _could_be_status(c)), None)
        if status and date.present.mean() > 0.9:
            guess = _time_to_event(date, status)
        elif last_seen and date is not last_seen and not date.present.all():
            guess = EndpointAnswers(type="time_to_event", column=date.name, follow_up_column=last_seen.name)
            guess.terminal = "yes" if DEATH.search(date.name) else ""
        else:
            continue
        guess.name, guess.start_column = "Death" if guess.terminal == "yes" else _title(date.name), start.name
        guesses.append(guess)
    return guesses


def _is_numeric(column: FileColumn) -> bool:
    """A stray word should be reported by its row, not turn the column into labels."""
    return sum(map(is_number, column.values)) > len(column.values) / 2


def _is_yes_or_no(column: FileColumn) -> bool:
    return all(column.answer(value) is not None for value in column.values)


def _endpoints(columns: list[FileColumn]) -> list[EndpointAnswers]:
    free = list(columns)
    guesses: dict[str, EndpointAnswers] = {}
    times = [c for c in columns if _TIME.search(c.name) and _is_numeric(c) and not _is_yes_or_no(c)]
    for time in times:
        position = columns.index(time)
        neighbours = columns[position + 1 : position + 2] + columns[max(position - 1, 0) : position]
        named = [column for column in free if _STATUS.search(column.name.lower())]
        statuses = [c for c in neighbours + named if c in free and c not in times and _could_be_status(c)]
        if statuses and not (time.name.lower().startswith("follow") and statuses[0] not in named):
            guesses[time.name] = _time_to_event(time, statuses[0])
            free = [column for column in free if column not in (time, statuses[0])]
    follow_up = next((c.name for c in free if c in times and "follow" in c.name.lower()), "")
    event_times = _numbered_alike([column.name for column in free if column in times]) if follow_up else []
    for column in free:
        if column.name not in (follow_up, *event_times) and (kind := type_of(column)):
            guess = EndpointAnswers(name=_title(column.name), type=kind, column=column.name)
            if kind == "count":
                is_first = all(other.type != "count" for other in guesses.values())
                guess.follow_up_column, guess.event_time_columns = follow_up, event_times if is_first else []
            guesses[column.name] = guess
    return [guesses[column.name] for column in columns if column.name in guesses]


def _numbered_alike(names: list[str]) -> list[str]:
    """The first family of names that differ only in a number, such as admission_1_day and admission_2_day."""
    stems = [re.sub("[0-9]+", "#", name) for name in names]
    family = next((stem for stem in stems if stems.count(stem) > 1), None)
    return [name for name, stem in zip(names, stems, strict=True) if stem == family]


def _could_be_status(column: FileColumn) -> bool:
    return len(column.values) <= 6 and (_is_yes_or_no(column) or bool(_STATUS.search(column.name.lower())))


def _time_to_event(time: FileColumn, status: FileColumn) -> EndpointAnswers:
    subject = re.sub(rf"time[ _]to|({UNITS})s?([ _]to)?|(fu)?time|aval", "", time.name, flags=re.IGNORECASE)
    guess = EndpointAnswers(type="time_to_event", column=time.name, status_column=status.name)
    guess.name = _title(subject) or _title(re.sub("(?i)cnsr|cens.*|status", "", status.name)) or "Time to event"
    if guess.name in ("Died", "Dead"):
        guess.name = "Death"
    guess.terminal = "yes" if DEATH.search(time.name) or DEATH.search(status.name) else ""
    labels = [status.label(value) for value in status.values]
    if re.search("cnsr|cens", status.name.lower()) and not any(_EVENT.fullmatch(key_of(label)) for label in labels):
        # In many published data sets, a column called "cens" or "censor" has 1 for an event.
        guess.marks = "censoring" if re.search("cnsr|censored", status.name.lower()) else ""
    elif status.vocabulary.value_labels or not _is_yes_or_no(status):
        guess.marks = "values"
        guess.event_values = [label for label in labels if _EVENT.fullmatch(key_of(label)) or key_of(label) == "yes"]
        if guess.event_values and all(map(DEATH.search, guess.event_values)):
            guess.name, guess.terminal = "Death", "yes"
    return guess


def type_of(column: FileColumn) -> str | None:
    few = len(column.values) <= _MOST_CATEGORIES
    if _is_yes_or_no(column):
        return "binary"
    if not _is_numeric(column):
        few = few and not any(map(is_date, column.values))
        return ("binary" if len(column.values) == 2 else "ordinal") if few and len(column.values) > 1 else None
    is_whole = all(key_of(value).isdecimal() for value in column.values)
    if is_whole and _COUNT.search(column.name) and not _TIME.search(column.name):
        return "count"
    return "ordinal" if is_whole and few else "continuous"


def _title(name: str) -> str:
    return capitalised(one_line(name.replace("_", " ")))


def matched(guesses: list[EndpointAnswers], design: Design) -> list[EndpointAnswers]:
    """Each planned endpoint takes the unused guess of its type that is most like it in name."""
    matched = []
    for endpoint in design.endpoints:
        likeness = {
            index: SequenceMatcher(None, name_key(endpoint.name), name_key(guess.name)).ratio()
            for index, guess in enumerate(guesses)
        }
        candidates = [index for index, guess in enumerate(guesses) if guess.type == endpoint.type] or [
            index for index in likeness if likeness[index] > 0.6
        ]
        answers = guesses.pop(max(candidates, key=likeness.__getitem__)) if candidates else EndpointAnswers()
        answers.name, answers.type, answers.better = endpoint.name, endpoint.type, endpoint.better
        matched.append(answers)
    return matched
