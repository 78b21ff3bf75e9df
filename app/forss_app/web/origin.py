"""What a copy changed. It holds a one-way reference to its original, whose link and title its readers never see."""

from dataclasses import dataclass

from fastapi import Request

from forss import Design
from forss_app.report.differences import Difference, differences
from forss_app.report.wording import answer, numbers
from forss_app.report.wording.phrases import one_line
from forss_app.web.dependencies import runs
from forss_worker.database import DatabaseUnavailable
from forss_worker.records import Run

_MOST_IN_A_LINE = 2
_LONGEST_LINE = 140


@dataclass(frozen=True)
class Origin:
    """`changes` is None once the original has been deleted."""

    line: str
    changes: list[Difference] | None = None
    outcome: str | None = None


def origin_of(request: Request, run: Run) -> Origin | None:
    if run.copied_from is None:
        return None
    if (original := runs(request).original(run.copied_from)) is None:
        return Origin("A copy of a run that has since been deleted.")
    changes = differences([original.design, run.design])
    opening = f"A copy of a run of {numbers.date(original.created_at)}"
    listed = "; ".join(map(_sentence, changes))
    if not changes:
        line = f"{opening}, with the same assumptions."
    elif len(changes) <= _MOST_IN_A_LINE and len(listed) <= _LONGEST_LINE:
        line = f"{opening}. {listed}."
    else:
        line = f"{opening}, with {numbers.counted(len(changes), 'change')}."
    return Origin(line, changes, _outcome(original))


def original_design(request: Request, reference: str | None) -> Design | None:
    """A draft is of use without it, so a database that is down gives none."""
    try:
        original = runs(request).original(reference) if reference else None
    except DatabaseUnavailable:
        return None
    return original.design if original else None


def changes_from(original: Design | None, design: Design) -> list[str]:
    """What a draft has changed so far."""
    return [_sentence(change) for change in differences([original, design])] if original else []


def _sentence(change: Difference) -> str:
    before, now = change.values
    if before == numbers.MISSING:
        return f"{change.name} added" + ("" if now == "yes" else f" ({one_line(now)})")
    return f"{change.name} removed" if now == numbers.MISSING else f"{change.name} changed from {before} to {now}"


def _outcome(original: Run) -> str | None:
    if (result := original.result) is None or result.planned is None:
        return None
    power = result.measures[result.shown_measure].power
    of_what = " to show harm" if result.direction == "harm" and result.trial.sides == 2 else ""
    with_power = f", with {numbers.power(power)} power{of_what}" if power is not None else ""
    return f"The original had {answer.patients(result.planned)}{with_power}."
