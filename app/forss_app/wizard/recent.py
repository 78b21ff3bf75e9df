"""The home page's list of runs, in which two with one title still look different."""

from collections.abc import Sequence
from textwrap import shorten
from typing import NamedTuple

from forss.design import STUDY_KEYS
from forss_app.report.differences import Difference, differences
from forss_app.report.wording.numbers import MISSING, power, whole
from forss_worker.records import Run

_LONGEST_TITLE, _LONGEST_VALUE = 120, 60


class Listed(NamedTuple):
    run: Run
    title: str
    differs: list[str]
    figure: str | None
    label: str


def told_apart(runs: Sequence[Run]) -> list[Listed]:
    titles = [_title(run) for run in runs]
    differs: dict[str, list[str]] = {}
    for title in set(titles):
        namesakes = [run for run, own in zip(runs, titles, strict=True) if own == title]
        rows = _telling(differences([run.design for run in namesakes])) if len(namesakes) > 1 else []
        for place, run in enumerate(namesakes):
            # That a run lacks a study goes without saying.
            said = [row for row in rows if row.values[place] != MISSING or row.key not in STUDY_KEYS]
            differs[run.id] = [_in_words(row, row.values[place]) for row in said]
    return [Listed(run, title, differs[run.id], *_answer(run)) for run, title in zip(runs, titles, strict=True)]


def _title(run: Run) -> str:
    names = ", ".join(endpoint.name for endpoint in run.design.endpoints)
    return (run.design.title or "").strip() or names[:_LONGEST_TITLE] + "…" * (len(names) > _LONGEST_TITLE)


def _telling(rows: list[Difference]) -> list[Difference]:
    """Only the rows that separate runs which the rows before them do not."""
    kept: list[Difference] = []

    def kinds(chosen: list[Difference]) -> int:
        return len(set(zip(*(row.values for row in chosen), strict=True)))

    for row in rows:
        if kinds([*kept, row]) > max(kinds(kept), 1):
            kept.append(row)
    return kept


def _in_words(row: Difference, value: str) -> str:
    name = row.name
    if value == "yes" and row.key in STUDY_KEYS:
        return name
    shown = "none" if value == MISSING else shorten(value, _LONGEST_VALUE, placeholder="…")
    return f"{name} {shown}" if ":" in name else f"{name}: {shown}"


def _answer(run: Run) -> tuple[str | None, str]:
    if run.result is None:
        return None, run.status.capitalize()
    headline, planned = run.result.headline, run.result.planned
    if run.design.trial.n_treatment and planned and headline.power is not None:
        return power(headline.power), f"power with {whole(planned.n_treatment + planned.n_control)} patients"
    if planned:
        return whole(planned.n_treatment + planned.n_control), "patients in all"
    return None, "No size"
