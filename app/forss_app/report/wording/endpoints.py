"""An endpoint in words. Names are anyone's text, so no sentence relies on what a name means or how it inflects."""

import math
import re
from bisect import bisect
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from forss.design import Binary, Continuous, Count, Endpoint, Ordinal, TimeToEvent, resolve_levels
from forss.findings import favoured_arm
from forss.marginals import TimeMarginal
from forss_app.report.wording.levels import level_rule
from forss_app.report.wording.numbers import duration, moment, number, ratio, short_percent
from forss_app.report.wording.phrases import in_prose, listed, one_line
from forss_app.report.wording.units import in_units, is_death, rate_period, unit_of

# A draft from pilot data goes on to say how its columns were coded, which is no matter for a protocol.
_PILOT_SOURCE = re.compile(r"Pilot data, ([\d,]+ patients)(:.*)?")


class ArmFigure(NamedTuple):
    """`spread` is what the arms may well share: an SD, a dispersion or a shape."""

    value: str
    spread: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.spread})" if self.spread else self.value


class ArmAssumptions(NamedTuple):
    """The treatment arm has no figure where it follows from the effect only once the design has been solved."""

    quantity: str
    control: ArmFigure
    treatment: ArmFigure | None

    def __str__(self) -> str:
        return f"a {self.quantity} of {self.figures}"

    @property
    def figures(self) -> str:
        treatment, control = self.treatment, self.control
        if treatment is None:
            return f"{control} on control"
        if treatment == control:
            return f"{control} in both arms"
        if treatment.spread == control.spread:
            return f"{treatment.value} on treatment and {control.value} on control" + (
                f" ({control.spread})" if control.spread else ""
            )
        return f"{treatment} on treatment and {control} on control"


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
    first, margins = versions[0], [version.marginals(follow_up) for version in versions]
    alike = all(control == treatment for control, treatment in margins)

    def arms(figure: Callable[[Any], float], show: Callable[[float], str], unit: str = "") -> str:
        control, treatment = (
            " to ".join(dict.fromkeys(show(end(map(figure, arm))) for end in (min, max)))
            for arm in zip(*margins, strict=True)
        )
        return f"{treatment}{unit} " + ("in both arms" if alike else f"on treatment and {control} on control")

    brief, brief_share = partial(number, digits=3), partial(short_percent, digits=3)
    if isinstance(first, TimeToEvent) and (by := first.control.by or follow_up):
        risks = arms(lambda arm: arm.event_probability(by), brief_share)
        text = f"{risks} {'die' if is_death(first) else 'have the event'} by {moment(by, follow_up, time_unit)}"
    elif isinstance(first, TimeToEvent):
        text = f"Median time {arms(lambda arm: arm.median, brief)}"
    elif isinstance(first, Binary):
        text = f"{arms(lambda arm: arm.mean, brief_share)} have the outcome"
    elif isinstance(first, Ordinal):
        scale = f"numbered 1 to {first.category_count}"
        text = f"Mean category {arms(lambda arm: arm.mean + 1, brief)} ({scale})"
    elif isinstance(first, Count):
        period, length = _period(first, follow_up, time_unit)
        text = f"Mean count {arms(lambda arm: arm.mean / length, brief)}{period and f',{period}'}"
    else:
        text = f"Mean {arms(lambda arm: arm.mean, number, unit_of(first))}"
    where = ", by stratum" if len(versions) > 1 else ""
    return f"{text}{where}: {'no difference' if alike else effect(first, follow_up, time_unit)}"


def _period(count: Count, follow_up: float | None, time_unit: str | None) -> tuple[str, float]:
    """The time over which a count was given, and how many of those there are in the follow-up."""
    if follow_up is None:
        return "", 1
    if count.control.rate is not None:
        period, length = rate_period(time_unit, follow_up)
        return f" {period}", follow_up / length
    return f" over {duration(follow_up, time_unit) if time_unit else 'the whole follow-up'}", 1


def effect(endpoint: Endpoint, follow_up: float | None, time_unit: str | None = None) -> str:
    return str(effect_of(endpoint, follow_up, time_unit))


def effect_of(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> Effect:
    """The treatment effect on the scale on which it was given, or else on the usual one."""
    given = endpoint.effect is not None
    if isinstance(endpoint, TimeToEvent):
        return _hazard_ratios(endpoint, follow_up, time_unit)
    if isinstance(endpoint, Binary | Ordinal) and endpoint.effect and endpoint.effect.odds_ratio is not None:
        of_what = " for a higher category" if isinstance(endpoint, Ordinal) else ""
        return Effect("odds ratio", f"{_ratio(endpoint.effect.odds_ratio, given=True)}{of_what}")
    if isinstance(endpoint, Binary) and endpoint.effect and endpoint.effect.risk_ratio is not None:
        return Effect("risk ratio", _ratio(endpoint.effect.risk_ratio, given=True))
    control_mean, treatment_mean = (arm.mean for arm in endpoint.marginals(follow_up))
    difference = round(treatment_mean - control_mean, 12)
    if isinstance(endpoint, Binary):
        return Effect("risk difference", f"{number(difference * 100, 4)} percentage points")
    if isinstance(endpoint, Ordinal):
        return Effect("difference in mean category", number(difference, 2))
    if isinstance(endpoint, Count) and control_mean > 0:
        return Effect("rate ratio", _ratio(treatment_mean / control_mean, given=given))
    return Effect(
        "mean difference", number(difference) if isinstance(endpoint, Count) else in_units(difference, endpoint)
    )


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


def in_pieces(values: Sequence[str], changes_at: Sequence[float], time_unit: str | None) -> str:
    """1.80 until 1 month, then 0.55"""
    earlier = [
        f"{value} until {duration(time, time_unit)}"
        for value, following, time in zip(values, values[1:], changes_at, strict=False)
        if value != following
    ]
    return f"{', '.join(earlier)}, then {values[-1]}" if earlier else values[-1]


def _ratio(value: float, *, given: bool) -> str:
    """A ratio that was typed keeps its digits, so that the protocol states the very assumption."""
    return number(value, 4) if given and round(value, 2) != round(value, 4) else ratio(value)


def _share(share: float) -> str:
    """A round share was typed, and keeps its digits likewise."""
    return short_percent(share, 6 if math.isclose(share, round(share, 6), rel_tol=1e-9) else 3)


def _shares(shares: Collection[float]) -> str:
    """One precision for a whole scale, which keeps typed percentages of up to two decimals."""
    typed = all(math.isclose(share, round(share, 4), rel_tol=1e-9) for share in shares)
    return ", ".join(short_percent(share, 4 if typed else 3) for share in shares)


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


def arm_assumptions(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> ArmAssumptions:
    if isinstance(endpoint, TimeToEvent):
        by = endpoint.control.by or follow_up
        assert by is not None
        quantity = f"{'risk' if endpoint.better == 'higher' else 'probability'} by {moment(by, follow_up, time_unit)}"
        arms = [_time_arm(endpoint, arm, by, follow_up, time_unit) for arm in endpoint.marginals(follow_up)]
    elif isinstance(endpoint, Continuous):
        quantity = "mean"
        arms = [ArmFigure(in_units(arm.mean, endpoint, 8), f"SD {number(arm.sd, 8)}") for arm in endpoint.marginals()]
    elif isinstance(endpoint, Binary):
        quantity, arms = "probability", [ArmFigure(_share(arm.mean)) for arm in endpoint.marginals()]
    elif isinstance(endpoint, Ordinal):
        quantity = "distribution (lowest category first)"
        arms = [ArmFigure(_shares(arm.probabilities)) for arm in endpoint.marginals()]
    else:
        period, length = _period(endpoint, follow_up, time_unit)
        quantity = f"mean count per patient{period}"
        arms = [
            ArmFigure(number(arm.mean / length, 4), f"dispersion {number(arm.dispersion)}" if arm.dispersion else "")
            for arm in endpoint.marginals(follow_up)
        ]
    return ArmAssumptions(quantity, *arms)


def _time_arm(
    endpoint: TimeToEvent, arm: TimeMarginal, by: float, follow_up: float | None, time_unit: str | None
) -> ArmFigure:
    given, pieces = [side for side in (endpoint.control, endpoint.treatment) if side], arm.pieces
    details = []
    if any(side.median for side in given) and math.isfinite(arm.median):
        details.append(f"median {duration(arm.median, time_unit)}")
    if any(side.rate or side.rates for side in given):
        period, length = rate_period(time_unit, follow_up)
        hazards = [f"{number(rate * length, 3)} {period}" for rate in pieces.rates]
        details.append(f"hazard {in_pieces(hazards, pieces.changes_at, time_unit)}")
    if endpoint.distribution == "weibull":
        details.append(f"shape {number(pieces.shape)}")
    return ArmFigure(_share(arm.event_probability(by)), ", ".join(details))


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
