"""CDISC ADaM data sets, known by their standard names."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from forss.pilot.inspection import DAYS_IN, DataTable, FileColumn, key_of, number_in
from forss_app.forms.numbers import as_text
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.guessing.columns import type_of
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.lookup import rows_where

PATIENT = "USUBJID"
_POPULATIONS = ("ITTFL", "FASFL", "RANDFL")
_MOST_PARAMETERS = 40
_UNIT = re.compile(r"(?i) *\((day|week|month|year)s?\)$")
_NOT_A_VISIT = re.compile(r"(?i)baseline|screen|unsched|min|max|worst|last|end ?(of|point)")


def standard(table: DataTable, name: str) -> FileColumn | None:
    """In any letter case, since R and Stata users often lower it."""
    return next((table.at(index) for index, each in enumerate(table.names) if each.upper() == name), None)


def is_adam(table: DataTable) -> bool:
    return all(standard(table, name) for name in (PATIENT, "PARAMCD")) and any(
        standard(table, name) for name in ("AVAL", "AVALC")
    )


def choose_population(tables: Sequence[DataTable], answers: Answers) -> None:
    flags = (flag for name in _POPULATIONS for table in tables if (flag := standard(table, name)))
    if (flag := next(flags, None)) and 0 < np.count_nonzero(flag.positions(["Y"]) == 0) < len(flag):
        answers.choose(flag.name, "Y")


def time_unit(tables: Sequence[DataTable]) -> str:
    """That of the times to event, which is days unless they say otherwise."""
    timed = [table for table in tables if is_adam(table) and standard(table, "CNSR")]
    columns = (column for table in timed for name in ("AVALU", "PARAM") if (column := standard(table, name)))
    texts = (key_of(value) for column in columns for value in column.values)
    units = (found[1] for text in texts if (found := re.search(r"(?:^|\()(day|week|month|year)s?(?:$|\))", text)))
    return f"{next(units, 'day')}s"


def endpoints(tables: Sequence[DataTable], unit: str) -> list[EndpointAnswers]:
    """One for each parameter that most patients have."""
    return [guess for table in tables for guess in _parameters(table, DAYS_IN[unit.removesuffix("s")])]


def _parameters(table: DataTable, days_in_unit: float) -> Iterator[EndpointAnswers]:
    codes, patients = standard(table, "PARAMCD"), standard(table, PATIENT)
    assert codes and patients
    for code in map(codes.label, codes.values[:_MOST_PARAMETERS]):
        guess = EndpointAnswers(file=table.title)
        guess.choose(codes.name, code)
        if len(patients.take(rows_where(table, guess.where)).values) < len(patients.values) / 2:
            continue
        titles, censoring = _chosen(table, "PARAM", guess), _chosen(table, "CNSR", guess)
        guess.name = (titles.label(titles.values[0]) if titles else code)[:200]
        if censoring:
            guess.name = _UNIT.sub("", guess.name) or code
        else:
            _choose_visit(table, guess, days_in_unit)
        _choose_one_row(table, guess)
        if not (values := _chosen(table, "AVAL", guess) or _chosen(table, "AVALC", guess)):
            continue
        guess.column, guess.type = values.name, "time_to_event" if censoring else type_of(values) or "continuous"
        if censoring:
            guess.status_column, guess.marks = censoring.name, "censoring"
            headings = Heading(guess.name), Heading(code)
            guess.terminal = "yes" if any(each.is_death for each in headings) else "no"
            guess.better = "higher" if any(each.is_event for each in headings) else ""
        yield guess


def _chosen(table: DataTable, name: str, guess: EndpointAnswers) -> FileColumn | None:
    """None unless the column has a value in the rows chosen so far."""
    column = standard(table, name)
    return chosen if column and (chosen := column.take(rows_where(table, guess.where))).values else None


def _choose_visit(table: DataTable, guess: EndpointAnswers, days_in_unit: float) -> None:
    """The last scheduled visit that a fair share of the patients attended."""
    if not (visits := _chosen(table, "AVISIT", guess) or _chosen(table, "VISIT", guess)):
        return
    sizes, numbers = visits.sizes(visits.present), _chosen(table, "AVISITN", guess)
    attended = [visit for visit, size in sizes.items() if size >= max(sizes.values()) / 3]
    scheduled = [visit for visit in attended if not _NOT_A_VISIT.search(visits.label(visit))]

    def place(visit: str | float) -> float:
        if numbers:
            return number_in(numbers.cell(int(np.argmax(visits.each({visit: 1}) == 1))), ".") or 0
        return _day_of(visits.label(visit)) or float(next(iter(re.findall("[0-9]+", visits.label(visit))), 0))

    last = visits.label(max(reversed(scheduled or attended), key=place))
    guess.choose(visits.name, last)
    days = _chosen(table, "ADY", guess)
    known = [day for value in (days.values if days else ()) if (day := number_in(value, "."))]
    if (day := _day_of(last) or (float(np.median(known)) if known else 0)) > 0:
        guess.assessed_at = as_text(float(f"{day / days_in_unit:.4g}"))


def _day_of(visit: str) -> float | None:
    found = re.fullmatch(r"(day|week|month|year) ?([0-9]{1,4})", key_of(visit))
    return DAYS_IN[found[1]] * int(found[2]) if found else None


def _choose_one_row(table: DataTable, guess: EndpointAnswers) -> None:
    """By the flag that marks the row to analyse, and without values that were carried forward or derived."""

    def repeats() -> bool:
        patients = _chosen(table, PATIENT, guess)
        return patients is not None and len(patients.values) < len(patients)

    if (derived := _chosen(table, "DTYPE", guess)) and not derived.present.all():
        guess.choose(derived.name, "")
    if repeats() and (flag := _chosen(table, "ANL01FL", guess)):
        guess.choose(flag.name, "Y")
    if repeats() and (timepoints := _chosen(table, "ATPT", guess)):
        guess.choose(timepoints.name, timepoints.label(timepoints.values[0]))
