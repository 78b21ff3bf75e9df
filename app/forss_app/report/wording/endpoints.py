"""An endpoint in words. Names are anyone's text, so no sentence relies on what a name means or how it inflects."""

import re
from bisect import bisect
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from forss.design import (
    Binary,
    Continuous,
    Count,
    Endpoint,
    Ordinal,
    Quantity,
    TimeToEvent,
    quantities_of,
    resolve_levels,
)
from forss.findings import favoured_arm
from forss_app.report.wording.arms import about, as_typed, count_period, in_pieces
from forss_app.report.wording.levels import level_rule
from forss_app.report.wording.numbers import moment, number, ratio, short_percent
from forss_app.report.wording.phrases import capitalised, in_prose, listed, one_line, quoted
from forss_app.report.wording.units import in_units, is_death, unit_of

# A draft stored by release 0.1.0 goes on to say how its columns were coded, which is no matter for a protocol.
_PILOT_SOURCE = re.compile(r"Pilot data, ([\d,]+ patients)(:.*)?")


class Effect(NamedTuple):
    """`value` is empty where no one figure sums the effect up."""

    scale: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.scale} {self.value}".strip()

    @property
    def phrase(self) -> str:
        """a hazard ratio of 0.80"""
        return f"{'an' if self.scale[0] == 'o' else 'a'} {self.scale} of {self.value}" if self.value else self.scale


def effect_sentence(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> str:
    """ "8.6% on treatment and 10.3% on control die by 1 year: hazard ratio 0.83, favours treatment"."""
    return f"{contrast(endpoint, follow_up, time_unit)}, favours {favoured_arm(endpoint, follow_up)}"


def contrast(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> str:
    """Both arms and the effect, in a line."""
    return contrast_across([endpoint], follow_up, time_unit)


def contrast_across(versions: Sequence[Endpoint], follow_up: float | None, time_unit: str | None) -> str:
    """The same for an endpoint that has one effect in all its strata, with each arm as a range."""
    first, marginals = versions[0], [version.marginals(follow_up) for version in versions]
    alike = all(control == treatment for control, treatment in marginals)

    def arms(figure: Callable[[Any], float], show: Callable[[float], str], unit: str = "") -> str:
        control, treatment = (
            " to ".join(dict.fromkeys(show(end(map(figure, arm))) for end in (min, max)))
            for arm in zip(*marginals, strict=True)
        )
        if alike:
            return f"{treatment}{unit} in both arms"
        return f"{about(first)}{treatment}{unit} on treatment and {control} on control"

    brief, brief_share = partial(number, digits=3), partial(short_percent, digits=3)
    if isinstance(first, TimeToEvent) and (by := first.control.by or follow_up):
        risks = capitalised(arms(lambda arm: arm.event_probability(by), brief_share))
        text = f"{risks} {'die' if is_death(first) else 'have the event'} by {moment(by, follow_up, time_unit)}"
    elif isinstance(first, TimeToEvent):
        text = f"Median time {arms(lambda arm: arm.median, brief)}"
    elif isinstance(first, Binary):
        text = f"{arms(lambda arm: arm.mean, brief_share)} have the outcome"
    elif isinstance(first, Ordinal):
        names, last = first.categories, first.category_count
        scale = f"1 is {quoted(names[0])} and {last} is {quoted(names[-1])}" if names else f"numbered 1 to {last}"
        text = f"Mean category {arms(lambda arm: arm.mean + 1, brief)} ({scale})"
    elif isinstance(first, Count):
        period = count_period(first, follow_up, time_unit)
        figures = arms(lambda arm: arm.mean * period.share, brief, period.per)
        text = f"{capitalised(period.quantity)} {figures}{period.over and ','}{period.over}"
    else:
        centre = first.control.given_as
        text = f"{capitalised(centre)} {arms(attrgetter(centre), as_typed, unit_of(first))}"
    where = ", by stratum" if len(versions) > 1 else ""
    return f"{text}{where}: {'no difference' if alike else effect(first, follow_up, time_unit)}"


def effect(endpoint: Endpoint, follow_up: float | None, time_unit: str | None = None) -> str:
    return str(effect_of(endpoint, follow_up, time_unit))


def effect_of(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> Effect:
    """The treatment effect on the scale on which it was given, or else on the usual one."""
    if isinstance(endpoint, TimeToEvent):
        return _hazard_ratios(endpoint, follow_up, time_unit)
    declared = quantities_of(type(endpoint))
    for key, value in endpoint.effect or ():
        if value is not None:
            of_what = " for a higher category" if isinstance(endpoint, Ordinal) else ""
            return _on_scale(declared[f"effect.{key}"], value, endpoint, of_what, given=True)
    control, treatment = endpoint.marginals(follow_up)
    difference = round(treatment.mean - control.mean, 12)
    if isinstance(endpoint, Binary):
        return _on_scale(declared["effect.risk_difference"], difference, endpoint)
    if isinstance(endpoint, Ordinal):
        return Effect("difference in mean category", number(difference, 2))
    if isinstance(endpoint, Count):
        if control.mean == 0:
            return Effect("mean difference", number(difference))
        return _on_scale(declared["effect.rate_ratio"], treatment.mean / control.mean, endpoint)
    if endpoint.control.median is not None:
        lower, upper = (arm.median for arm in endpoint.marginals())
        return Effect("difference in medians", in_units(round(upper - lower, 9), endpoint))
    return _on_scale(declared["effect.mean_difference"], difference, endpoint)


def _on_scale(
    quantity: Quantity, value: float, endpoint: Endpoint, of_what: str = "", *, given: bool = False
) -> Effect:
    if quantity.unit == "ratio":
        return Effect(quantity.label, _ratio(value, given=given) + of_what)
    if quantity.unit == "share_difference":
        return Effect(quantity.label, f"{number(value * 100, 4)} percentage points")
    return Effect(quantity.label, as_typed(value) + unit_of(endpoint, value))


def _hazard_ratios(endpoint: TimeToEvent, follow_up: float | None, time_unit: str | None) -> Effect:
    if given := endpoint.effect:
        ratios, times = given.hazard_ratios or [given.hazard_ratio or 1.0], given.changes_at or []
    else:
        control, treatment = (arm.pieces for arm in endpoint.marginals(follow_up))
        if control.shape != treatment.shape or 0 in control.rates:
            return Effect("hazards that are not proportional")
        times = sorted({*control.changes_at, *treatment.changes_at})
        ratios = [
            treatment.rates[bisect(treatment.changes_at, start)] / control.rates[bisect(control.changes_at, start)]
            for start in (0, *times)
        ]
    return Effect("hazard ratio", in_pieces([_ratio(each, given=bool(given)) for each in ratios], times, time_unit))


def _ratio(value: float, *, given: bool) -> str:
    """A ratio that was typed keeps its digits, so that the protocol states the very assumption."""
    return number(value, 4) if given and round(value, 2) != round(value, 4) else ratio(value)


def distribution(endpoint: TimeToEvent | Continuous | Count) -> str:
    names = {"weibull": "Weibull", "poisson": "Poisson"}
    return names.get(endpoint.distribution, endpoint.distribution).replace("_", " ")


def kind(endpoint: Endpoint) -> str:
    """The type and its distribution: "count, negative binomial"."""
    if isinstance(endpoint, Binary):
        return "binary"
    if isinstance(endpoint, Ordinal):
        return f"ordinal, {endpoint.category_count} categories"
    return f"{endpoint.type.replace('_', ' ')}, {distribution(endpoint)}"


def comparison_rule(endpoint: Endpoint, time_unit: str | None) -> str:
    """Who wins a pair where this endpoint is a level as it stands."""
    return level_rule(endpoint, resolve_levels([endpoint], None)[0], time_unit)


def source_sentences(endpoints: Sequence[Endpoint], *, with_codings: bool = False) -> list[str]:
    by_source: dict[str, list[str]] = {}
    for endpoint in endpoints:
        if source := one_line(endpoint.source or "").rstrip("."):
            if not with_codings and (pilot := _PILOT_SOURCE.fullmatch(source)):
                source = f"pilot data on {pilot[1]}"
            by_source.setdefault(source, []).append(in_prose(endpoint.name))
    return [
        f"Source for {'these figures' if len(names) == len(endpoints) else listed(names)}: {source}."
        for source, names in by_source.items()
    ]
