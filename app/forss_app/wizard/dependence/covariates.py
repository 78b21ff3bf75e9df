"""Baseline covariates to adjust for, each explained by what it does to its top and bottom quarters."""

from collections.abc import Iterator
from functools import cached_property

from forss.design import (
    MAX_COVARIATES,
    QUARTER_GAP,
    Binary,
    Continuous,
    Count,
    Covariate,
    Design,
    Endpoint,
    TimeToEvent,
    chance_by_quarter,
)
from forss_app.forms.questions import FRACTION, TEXT, Row, Section, Table
from forss_app.forms.reading import Reading
from forss_app.report.wording.numbers import number, percent
from forss_app.report.wording.phrases import one_line
from forss_app.wizard.draft import COVARIATES, Draft


class CovariatesStep:
    def __init__(self, draft: Draft, design: Design | None) -> None:
        self.design = design
        rows = []
        for place, row_number in enumerate(draft.rows.get(COVARIATES, [])):
            prefix = f"{COVARIATES}-{row_number}-"
            title = one_line(draft.answers.get(f"{prefix}name", ""))[:200] or f"Covariate {place + 1}"
            row = Section(draft.answers, prefix, (COVARIATES, place), title)
            row.ask("name", "Name", TEXT, stands_for=[(COVARIATES,)])
            for key in draft.endpoints:
                path = (*row.path, "correlation", draft.answers.get(f"{key}-name", key))
                label = f"Correlation with {draft.endpoint_name(key)}"
                row.ask(key, label, FRACTION, path=path, optional=True, placeholder="0")
            rows.append(Row(row_number, title, row.questions))
        headings = ["Name", *(f"With {draft.endpoint_name(key)}" for key in draft.endpoints)]
        self.table = Table(COVARIATES, headings, rows, MAX_COVARIATES)
        self.questions = self.table.questions

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        reading = Reading(self.questions)
        if self.design is None or not self.questions:
            return self.design, reading
        data = self.design.to_dict() | {COVARIATES: list(reading.values[COVARIATES].values())}
        return reading.judged(lambda: Design.model_validate(data)), reading

    @property
    def effects(self) -> list[tuple[str, list[str]]]:
        design, _ = self.outcome
        return [(each.name, list(effects_of(each, design))) for each in design.covariates or []] if design else []


def effects_of(covariate: Covariate, design: Design) -> Iterator[str]:
    """Among controls, the covariate's top quarter against its bottom quarter, on each endpoint that it bears on."""
    for endpoint in design.endpoints:
        if correlation := covariate.correlation.get(endpoint.name):
            yield f"{one_line(endpoint.name)}: {_by_quarter(endpoint, correlation, design.follow_up)}"


def _by_quarter(endpoint: Endpoint, correlation: float, follow_up: float | None) -> str:
    if isinstance(endpoint, Continuous):
        gap = QUARTER_GAP * correlation * endpoint.marginals().control.sd
        amount = f"{number(abs(gap), 2)} {endpoint.unit or ''}".strip()
        return f"about {amount} {'higher' if gap > 0 else 'lower'} in the top quarter than in the bottom"
    if isinstance(endpoint, TimeToEvent):
        share = endpoint.marginals(follow_up).control.event_probability(follow_up or 0)
        # The event comes to those with the lowest times, but all else to those with the highest values.
        what, correlation = "have the event", -correlation
    elif isinstance(endpoint, Count):
        what, share = "have an event", endpoint.marginals(follow_up).control.chance_of_any
    else:
        shares = endpoint.marginals().control.probabilities
        above = {place: sum(shares[place:]) for place in range(1, len(shares))}
        middle = min(above, key=lambda place: abs(above[place] - 0.5))
        share = min(above[middle], 1.0)
        is_binary = isinstance(endpoint, Binary)
        what = "have it" if is_binary else f"are in category {middle + 1} or above"
    top, bottom = chance_by_quarter(-correlation, share)
    return f"{percent(top, 0)} of the top quarter {what}, against {percent(bottom, 0)} of the bottom"
