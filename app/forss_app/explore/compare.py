"""Two to four runs side by side. The address holds their ids, so nothing is stored."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from forss.design import MEASURE_NAMES
from forss_app.report.differences import Difference, differences
from forss_app.report.wording import answer, numbers
from forss_app.web.browser import recent_runs
from forss_app.web.dependencies import runs
from forss_app.web.templating import absolute_url, redirect, render
from forss_app.wizard.recent import told_apart
from forss_worker.records import Run

router = APIRouter()

FEWEST, MOST = 2, 4
_ID = re.compile("(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])")
_MOST_READ = 20
_STATES = {"failed": "Failed", "cancelled": "Cancelled", "queued": "Waiting", "running": "Calculating"}


@dataclass(frozen=True)
class Column:
    """A run as the page names it, and the address of the same comparison without it."""

    run: Run
    letter: str
    title: str
    date: str
    without: str


@router.get("/compare")
def compare(request: Request, run: Annotated[list[str] | None, Query()] = None) -> Response:
    given = [text for text in (run or [])[:_MOST_READ] if text.strip()]
    chosen, errors = _chosen(request, given)
    ids = [each.id for each in chosen]
    if not errors and given != ids:
        return redirect(request, _address(ids))
    columns = [_column(each, letter, ids) for each, letter in zip(chosen, "ABCD", strict=False)]
    compared = len(chosen) >= FEWEST
    context = {
        "columns": columns,
        "errors": [(None, message) for message in errors],
        "outcomes": outcomes(chosen) if compared else [],
        "differences": differences([each.design for each in chosen]) if compared else [],
        "link": absolute_url(request, _address(ids)),
        "has_room": len(chosen) < MOST,
        "waiting": not all(each.ended for each in chosen),
        "offered": _labelled(recent_runs(request), ids),
    }
    return render(request, "explore/compare.html", context, 422 if errors else 200)


def _chosen(request: Request, given: Sequence[str]) -> tuple[list[Run], list[str]]:
    found: dict[str, Run] = {}
    errors = []
    for place, text in enumerate(given, start=1):
        if not (ids := _ID.findall(text.lower())[:MOST]):
            errors.append(f"Entry {place} is not a run’s link. Paste the whole address of a result page.")
        for run_id in ids:
            if run := runs(request).get(run_id):
                found[run_id] = run
            else:
                errors.append(f"There is no run at link {place}. Its owner may have deleted it.")
    if len(found) > MOST:
        errors.append(
            f"At most {MOST} runs fit side by side, so only the first {MOST} of these {len(found)} are shown."
        )
    return list(found.values())[:MOST], errors


def _address(ids: Sequence[str]) -> str:
    return f"/compare?{urlencode({'run': ids}, doseq=True)}".removesuffix("?")


def _column(run: Run, letter: str, ids: Sequence[str]) -> Column:
    others = [other for other in ids if other != run.id]
    return Column(run, letter, answer.title_of(run.design), numbers.date(run.created_at), _address(others))


def _labelled(listed: Sequence[Run], shown: Sequence[str]) -> list[tuple[str, str]]:
    """Runs of one title are told apart by what differs, and runs of one design by their order."""
    options, seen = [], Counter[str]()
    for each in told_apart(listed):
        outcome = f"{each.figure or ''} {each.label}".strip()
        label = f"{'; '.join([each.title, *each.differs])}: {outcome}, {numbers.date(each.run.created_at)}"
        seen[label] += 1
        options.append((each.run.id, label if seen[label] == 1 else f"{label} (earlier run {seen[label] - 1})"))
    return [option for option in options if option[0] not in shown]


def outcomes(compared: Sequence[Run]) -> list[Difference]:
    """The figures of each run, in the rows that any of them has."""
    figures = [_figures(run) for run in compared]
    names = dict.fromkeys(name for each in figures for name in each)
    rows = [Difference(name, [each.get(name, numbers.MISSING) for each in figures]) for name in names]
    return [row for row in rows if set(row.values) != {numbers.MISSING}]


def _figures(run: Run) -> dict[str, str]:
    if (result := run.result) is None:
        return {"Patients in all": _STATES[run.status]}
    measure, size, pairs = result.shown_measure, result.planned, result.alternative
    found, required = result.measures[measure], answer.required_size(result, measure)
    harm = " (to show harm)" if answer.shows_harm(result) and result.trial.sides == 2 else ""
    fixed = result.trial.n_treatment is not None
    total = numbers.whole(size.n_treatment + size.n_control) + (" (fixed)" if fixed else harm) if size else "No size"
    return {
        "Patients in all": total,
        "Treated : control": f"{size.n_treatment:,} : {size.n_control:,}" if size else numbers.MISSING,
        "Power": numbers.power(found.power) + (harm if found.power is not None else ""),
        "Needed in all for the target power": numbers.whole(
            required.n_treatment + required.n_control if required and fixed else None
        ),
        "Effect": f"{MEASURE_NAMES[measure]} {answer.measure_value(measure, found.value)}",
        "Pairs won": numbers.percent(pairs.win),
        "Pairs lost": numbers.percent(pairs.loss),
        "Pairs tied": numbers.percent(pairs.tie),
        "Warnings": str(len(result.warnings)) if result.warnings else numbers.MISSING,
    }
