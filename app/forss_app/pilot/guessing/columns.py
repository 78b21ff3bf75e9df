"""Guessing endpoints, only where a column's heading and its values agree. Which way is better is never guessed."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forss.pilot.inspection import DataTable, FileColumn, is_date, is_number, key_of, number_in
from forss_app.pilot.answers import EndpointAnswers
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.lookup import holds_dates
from forss_app.report.wording.phrases import capitalised, one_line

_MOST_CATEGORIES = 10
_MOST_STATUSES = 6
# For a time and a count whose headings name no event.
UNNAMED = ("Time to event", "Events")
_EVENT = re.compile(r"dead|died|death|deceased|event")
_HOW_RECORDED = re.compile(
    r"(?i)\b(time to|date of|(day|week|month|year)s?( to)?|(fu)?time|aval|date|status|cnsr|cens\w*)\b"
)


@dataclass(frozen=True, eq=False, repr=False)
class Candidate:
    column: FileColumn
    place: int

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def heading(self) -> Heading:
        return Heading(self.name)

    @cached_property
    def has_dates(self) -> bool:
        return holds_dates(self.column)

    @cached_property
    def has_durations(self) -> bool:
        is_negative = any((number_in(value, ".") or 0) < 0 for value in self.column.values)
        return _is_numeric(self.column) and not (is_negative or self.has_dates or _is_yes_or_no(self.column))

    @cached_property
    def is_status(self) -> bool:
        heading, column = self.heading, self.column
        has_codes = len(column.values) <= _MOST_STATUSES and (heading.is_status or heading.is_death)
        return (has_codes or (_is_yes_or_no(column) and heading.is_event)) and not self.has_dates


def candidates_in(table: DataTable) -> list[Candidate]:
    return [Candidate(column, place) for place, column in enumerate(table.leading.columns) if column.values]


def start_in(tables: Sequence[DataTable]) -> Candidate | None:
    """The date from which times count, by preference that of randomisation."""
    starts = [each for table in tables for each in candidates_in(table) if each.heading.is_start and each.has_dates]
    return min(starts, key=lambda each: "rand" not in each.name.lower(), default=None)


def endpoints_in(
    table: DataTable, taken: Collection[str], start: Candidate | None, for_a_plan: bool
) -> list[EndpointAnswers]:
    """A plan's endpoints are found by name, so for one, columns that may be covariates are on offer too."""
    every = [each for each in candidates_in(table) if each.name not in taken]
    free = [each for each in every if not each.heading.is_no_outcome and not each.heading.is_start]
    guesses = _from_dates(start, free) if start else []
    guesses += _from_durations([each for each in free if each.name not in _used(guesses)])
    free = [each for each in free if each.name not in _used(guesses)]
    follow_up = _follow_up(every, guesses)
    # Files list what was known at baseline first, so before the first outcome a heading must say that it is one too.
    first = min((each.place for each in every if each.name in _used(guesses)), default=0)
    for each in free:
        kind = _agreed_type(each)
        is_said = each.heading.is_event or (each.heading.is_outcome and kind in ("continuous", "count"))
        if kind and (for_a_plan or is_said or each.place >= first):
            guesses.append(guess := EndpointAnswers(name=_title(each.name), type=kind, column=each.name))
            if kind == "count" and follow_up:
                guess.follow_up_column, guess.event_time_columns = follow_up.name, _event_times(table, each)
                guess.start_column = start.name if start and follow_up.has_dates else ""
    return guesses


def _used(guesses: Sequence[EndpointAnswers]) -> set[str]:
    return {name for guess in guesses for name in (guess.column, guess.status_column)}


def _from_dates(start: Candidate, free: Sequence[Candidate]) -> list[EndpointAnswers]:
    """The date of an event, blank for those without it; or the date of the event or of censoring, with a status."""
    dates = [each for each in free if each.has_dates]
    last_seen = next((each for each in dates if each.heading.is_last_seen), None)
    guesses: list[EndpointAnswers] = []
    for date in [*(each for each in dates if each.heading.is_event), *filter(None, [last_seen])]:
        status = _status_of(date, [each for each in free if each.name not in _used(guesses)])
        is_sparse = date.column.present.mean() <= 0.9 or (status is None and not date.column.present.all())
        is_second_death = status and status.heading.is_death and any(each.terminal == "yes" for each in guesses)
        if is_second_death or (last_seen in (None, date) if is_sparse else status is None):
            continue
        guesses.append(guess := _time_to_event(date, status))
        guess.start_column, guess.follow_up_column = start.name, last_seen.name if last_seen and is_sparse else ""
    return guesses


def _from_durations(free: Sequence[Candidate]) -> list[EndpointAnswers]:
    times = [each for each in free if each.heading.is_time and not each.heading.is_status and each.has_durations]
    guesses: list[EndpointAnswers] = []
    # A time that names its event chooses its status before one that does not.
    for time in sorted(times, key=lambda each: not each.heading.subject):
        if status := _status_of(time, [each for each in free if each not in times and each.name not in _used(guesses)]):
            guesses.append(_time_to_event(time, status))
            if not time.column.present.all():
                guesses[-1].follow_up_column = next((each.name for each in times if each.heading.is_last_seen), "")
    return guesses


def _status_of(time: Candidate, others: Sequence[Candidate]) -> Candidate | None:
    """The nearest that is about the same event. The end of follow-up is the time of no event but death."""
    about = time.heading

    def agrees(status: Candidate) -> bool:
        said, is_beside = status.heading, abs(status.place - time.place) == 1
        if about.subject and said.subject:
            return about.shares_subject(said) and about.is_death == said.is_death
        if not about.subject:
            return not said.subject or said.is_death or (is_beside and not about.is_last_seen)
        return is_beside

    statuses = [each for each in others if each is not time and each.is_status and agrees(each)]
    return min(statuses, key=lambda each: (not each.heading.is_death, abs(each.place - time.place - 0.5)), default=None)


def _follow_up(every: Sequence[Candidate], guesses: Sequence[EndpointAnswers]) -> Candidate | None:
    """The time over which events were counted: one that says so, or else that until death or censoring."""
    until_death = [each.follow_up_column or each.column for each in guesses if each.terminal == "yes"]
    said = (each for each in every if each.heading.is_last_seen and each.heading.is_time and each.has_durations)
    return next(said, None) or next((each for each in every if each.name in until_death[:1]), None)


def _event_times(table: DataTable, count: Candidate) -> list[str]:
    """Such as admission_1_day and admission_2_day: numbered alike, and as many filled in as the count says."""
    families: dict[str, list[int]] = {}
    for place, name in enumerate(table.names):
        if (stem := re.sub("[0-9]+", "#", name)) != name and place != count.place:
            families.setdefault(stem, []).append(place)
    counts = count.column.each({value: number_in(value, ".") or 0 for value in count.column.values})
    for places in families.values():
        filled = np.sum([table.leading.at(place).present for place in places], axis=0)
        if np.mean(filled == counts) > 0.9 and filled.any():
            return [table.names[place] for place in places]
    return []


def _time_to_event(time: Candidate, status: Candidate | None) -> EndpointAnswers:
    named = next((each for each in (time, status) if each and each.heading.subject), None)
    guess = EndpointAnswers(type="time_to_event", column=time.name, status_column=status.name if status else "")
    guess.name = _title(_HOW_RECORDED.sub("", named.name.replace("_", " "))) if named else ""
    guess.name = guess.name or UNNAMED[0]
    is_death = named is not None and named.heading.is_death
    if status:
        column, name = status.column, status.name.lower()
        labels = [column.label(value) for value in column.values]
        if re.search("cnsr|cens", name) and not any(_EVENT.fullmatch(key_of(label)) for label in labels):
            # In many published data sets, a column called "cens" or "censor" has 1 for an event.
            guess.marks = "censoring" if re.search("cnsr|censored", name) else ""
        elif column.vocabulary.value_labels or not _is_yes_or_no(column):
            guess.marks = "values"
            guess.event_values = [each for each in labels if _EVENT.fullmatch(key_of(each)) or key_of(each) == "yes"]
            is_death |= not named and bool(guess.event_values) and all(Heading(v).is_death for v in guess.event_values)
    if is_death:
        guess.name, guess.terminal = "Death", "yes"
    return guess


def _agreed_type(candidate: Candidate) -> str | None:
    heading, column, kind = candidate.heading, candidate.column, type_of(candidate.column)
    if kind == "binary":
        # A lone mark, such as an x, may as well mean "checked" as "yes".
        is_plain = len(column.values) > 1 or key_of(column.label(column.values[0])) in ("y", "yes", "1", "true")
        is_known = heading.is_outcome or (_is_yes_or_no(column) and bool(heading.subject))
        return kind if is_plain and is_known and not heading.is_time and not heading.is_date else None
    if heading.is_time or heading.is_date or heading.is_last_seen or heading.is_death or not heading.subject:
        return None
    if not _is_numeric(column):
        return kind if heading.is_outcome and not heading.is_event else None
    return kind if kind == "count" or not (heading.is_count or heading.is_event) or "days" in heading.words else None


def _is_numeric(column: FileColumn) -> bool:
    """A stray word should be reported by its row, not turn the column into labels."""
    return sum(map(is_number, column.values)) > len(column.values) / 2


def _is_yes_or_no(column: FileColumn) -> bool:
    return all(column.answer(value) is not None for value in column.values)


def type_of(column: FileColumn) -> str | None:
    few, heading = len(column.values) <= _MOST_CATEGORIES, Heading(column.name)
    if _is_yes_or_no(column):
        return "binary"
    if holds_dates(column) or not _is_numeric(column):
        few = few and not any(map(is_date, column.values))
        return ("binary" if len(column.values) == 2 else "ordinal") if few and len(column.values) > 1 else None
    is_whole = all(key_of(value).isdecimal() for value in column.values)
    if is_whole and heading.is_count and not heading.unit and any(key_of(value) == "0" for value in column.values):
        return "count"
    return "ordinal" if is_whole and few else "continuous"


def _title(name: str) -> str:
    return capitalised(one_line(name.replace("_", " ")))
