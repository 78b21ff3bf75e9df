"""What a paper would print of this trial, so that it can be set beside the figures' source."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from forss.design import Binary, Continuous, Count, Design, Endpoint, Ordinal, TimeToEvent, unit_name
from forss.result import Calculation, ReportedEndpoint
from forss_app.report.blocks import Cell, Figure, Section, Table
from forss_app.report.wording.levels import at_visits, visit_times
from forss_app.report.wording.numbers import fixed, moment, number, percent, ratio
from forss_app.report.wording.phrases import one_line
from forss_app.report.wording.units import rate_period, unit_of

TITLE = "What this trial would show"


class _Line(NamedTuple):
    label: str
    treatment: Figure
    control: Figure
    effect: str = ""


def reported_section(design: Design, result: Calculation) -> Section | None:
    """A result stored before release 0.3.0 has no such figures."""
    if not result.reported:
        return None
    rows: list[list[Cell]] = []
    for endpoint, shown in zip(design.endpoints, result.reported, strict=True):
        name = one_line(endpoint.name) + at_visits(visit_times(endpoint, design.follow_up)[-1:], design)
        for place, line in enumerate(_lines(design, endpoint, shown)):
            rows.append([f"{one_line(endpoint.name) if place else name}: {line.label}", *line[1:]])
    notes = ["Rates are over the time alive, and values are those of survivors."] * design.has_terminal_event
    notes += ["All strata are taken together."] * bool(design.strata)
    if design.loses_patients or design.misses_visits or design.crossover:
        notes.append("This is with full follow-up" + (", and before any crossover." if design.crossover else "."))
    table = Table("reported", TITLE, ["Figure", "Treatment", "Control", "Effect"], rows, " ".join(notes))
    return Section("reported", TITLE, tables=[table])


def _lines(design: Design, endpoint: Endpoint, shown: ReportedEndpoint) -> Iterator[_Line]:
    arms = shown.treatment, shown.control
    period, length = rate_period(design.time_unit, design.follow_up)

    def shares(values: list[float | None]) -> tuple[Figure, Figure]:
        treatment, control = (Figure(value, percent(value)) for value in values)
        return treatment, control

    def amounts(key: str, scale: float = 1) -> tuple[Figure, Figure]:
        values = (getattr(arm, key) for arm in arms)
        treatment, control = (Figure(value and value * scale, number(value and value * scale, 3)) for value in values)
        return treatment, control

    if isinstance(endpoint, TimeToEvent):
        end = moment(design.follow_up or 1, design.follow_up, design.time_unit)
        effect = _effect("hazard ratio", shown.hazard_ratio)
        yield _Line(f"by {end}", *shares([arm.event_probability for arm in arms]), effect)
        if endpoint.control.median and any(arm.median for arm in arms):
            yield _Line(f"median ({unit_name(design.time_unit)})", *amounts("median"))
        elif endpoint.control.event_probability is None or endpoint.control.by:
            yield _Line(f"rate {period}", *amounts("rate", length))
    elif isinstance(endpoint, Count):
        effect = _effect("rate ratio", _over(shown.treatment.rate, shown.control.rate))
        if design.follow_up:
            yield _Line(f"rate {period}", *amounts("rate", length), effect)
        if endpoint.control.rate is None:
            yield _Line("mean count", *amounts("mean"), "" if design.follow_up else effect)
        yield _Line("patients with any", *shares([arm.any_event for arm in arms]))
    elif isinstance(endpoint, Binary):
        treated, control = (arm.probability or 0 for arm in arms)
        yield _Line("with the outcome", *shares([treated, control]), _binary_effect(endpoint, treated, control))
    elif isinstance(endpoint, Ordinal):
        names = endpoint.categories or [f"category {name}" for name in endpoint.category_names]
        for name, *both in zip(names, *(arm.probabilities or [] for arm in arms), strict=False):
            yield _Line(one_line(name), *shares(both))
    else:
        yield from _continuous_lines(endpoint, shown)


def _continuous_lines(endpoint: Continuous, shown: ReportedEndpoint) -> Iterator[_Line]:
    arms, centre = (shown.treatment, shown.control), endpoint.control.given_as
    # To the third digit of the spread, so that a mean near 0 is not given to more.
    places = max(2 - math.floor(math.log10(shown.control.sd or 1)), 0)
    if centre == "median" and endpoint.round_to and endpoint.round_to.is_integer():
        places = 0

    def pair(values: list[float | None]) -> tuple[Figure, Figure]:
        treatment, control = (
            Figure(value, fixed(value, places) if places < 7 else number(value, 3)) for value in values
        )
        return treatment, control

    treated, control = (getattr(arm, centre) for arm in arms)
    effect = f"difference {pair([treated - control, None])[0].text}{unit_of(endpoint)}"
    if endpoint.effect and endpoint.effect.ratio:
        effect = _effect("ratio", _over(treated, control))
    yield _Line(centre, *pair([treated, control]), effect)
    if centre == "mean":
        yield _Line("SD", *pair([arm.sd for arm in arms]))
    for place, label in enumerate(("lower quartile", "upper quartile") if centre == "median" else ()):
        yield _Line(label, *pair([arm.quartiles[place] if arm.quartiles else None for arm in arms]))


def _binary_effect(endpoint: Binary, treated: float, control: float) -> str:
    if endpoint.effect and endpoint.effect.odds_ratio is not None:
        return _effect("odds ratio", _over(treated * (1 - control), control * (1 - treated)))
    if endpoint.effect and endpoint.effect.risk_ratio is not None:
        return _effect("risk ratio", _over(treated, control))
    return f"difference {fixed(100 * (treated - control), 1)} points"


def _over(above: float | None, below: float | None) -> float | None:
    return above / below if above is not None and below else None


def _effect(scale: str, value: float | None) -> str:
    return "" if value is None else f"{scale} {ratio(round(value, 3))}"
