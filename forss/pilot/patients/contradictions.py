"""Columns that cannot both be right about a patient."""

import re
from collections.abc import Sequence

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.errors import Remarks, counted, quoted
from forss.pilot.patients.files import Files
from forss.pilot.patients.measurements import Measurements
from forss.pilot.tables.cells import name_key, words_in
from forss.pilot.tables.column import FileColumn

_DEATH = re.compile(r"deaths?|died|dead|deceased|mortality|dth(fl|dtc?|dy)?")
_FILLER = re.compile(
    r"dates?|dt|of|to|time|(day|week|month|year)s?|flag|fl|yn|any|ever|had|first|status|n|num(ber)?|count"
)
# Enough of a word for "hospitalised" to match "hospitalization".
_STEM = 6
# A visit is held within a window around its time.
_EARLIEST_VISIT = 0.9


def warn_of_contradictions(files: Files, read: Sequence[Measurements], remarks: Remarks) -> None:
    for endpoint in read:
        if endpoint.columns.type not in AT_A_VISIT:
            _compare_with_flags(files, endpoint, remarks)
        for end in read:
            if end.columns.terminal and end is not endpoint and end.event is not None:
                late = end.event & (_last_sign_of_life(endpoint) > end.values * (1 + 1e-9))
                if late.any():
                    what = "a value" if endpoint.columns.type in AT_A_VISIT else "an event"
                    remarks.warnings.append(
                        f"{endpoint.columns.name} has {what} after {end.columns.name}, which ends follow-up, for "
                        f"{counted(int(late.sum()), 'patient')}: {files.rows_of(late, endpoint.columns)}. "
                        "Both were used as they stand."
                    )


def _last_sign_of_life(endpoint: Measurements) -> Floats:
    if endpoint.event is not None:
        return np.where(endpoint.event, endpoint.values, 0)
    if endpoint.event_times is not None:
        return np.array([times[-1] if len(times) else 0.0 for times in endpoint.event_times])
    visits = [*endpoint.earlier, (endpoint.columns.assessed_at or 0, endpoint.values)]
    return np.asarray(np.max([_EARLIEST_VISIT * time * ~np.isnan(values) for time, values in visits], axis=0))


def _subject(name: str) -> set[str]:
    """The same for "Died" and "Date of death"."""
    return {
        "death" if _DEATH.fullmatch(word) else word[:_STEM] for word in words_in(name) if not _FILLER.fullmatch(word)
    }


def _compare_with_flags(files: Files, endpoint: Measurements, remarks: Remarks) -> None:
    """With each yes-or-no column, mapped or not, whose heading speaks of the same thing."""
    own = endpoint.columns
    subjects = [subject for subject in map(_subject, (own.name, own.column)) if subject]
    happened = endpoint.values > 0 if endpoint.event is None else endpoint.event
    for rows in map(files.rows, files.tables):
        for index, name in enumerate(rows.table.names):
            if _subject(name) not in subjects or name_key(name) in map(name_key, own.column_names):
                continue
            flag = rows.table.at(index).take(rows.positions)
            answers = {value: flag.answer(value) for value in flag.values}
            if not answers or None in answers.values():
                continue
            said = flag.each({value: float(bool(answer)) for value, answer in answers.items()})
            yes, no = (np.bincount(rows.patient, said == each, rows.patients) > 0 for each in (1, 0))
            _warn(endpoint, flag, (yes & ~happened & endpoint.known)[rows.patient] & (said == 1), "no event", remarks)
            _warn(endpoint, flag, (no & ~yes & happened)[rows.patient] & (said == 0), "an event", remarks)


def _warn(endpoint: Measurements, flag: FileColumn, wrong: Bools, found: str, remarks: Remarks) -> None:
    if wrong.any():
        remarks.warnings.append(
            f"Column {quoted(flag.name)} is {flag.listed_values(wrong)} in {flag.rows_where(wrong)}, but by column "
            f"{quoted(endpoint.columns.column)} {endpoint.columns.name} has {found} there, and was read so. "
            "Correct one of them."
        )
