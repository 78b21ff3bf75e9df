"""What is assumed of an endpoint in each arm, in the form in which it was given."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from forss.design import Binary, Continuous, Count, Endpoint, Ordinal, TimeToEvent
from forss.marginals import TimeMarginal
from forss_app.report.wording.numbers import duration, moment, number, short_percent, whole
from forss_app.report.wording.phrases import listed, quoted
from forss_app.report.wording.units import rate_period, unit_of


class ArmFigure(NamedTuple):
    """`spread` is what the arms may well share: an SD, a dispersion or a shape."""

    value: str
    spread: str = ""

    def __str__(self) -> str:
        return f"{self.value} ({self.spread})" if self.spread else self.value


class ArmAssumptions(NamedTuple):
    quantity: str
    control: ArmFigure
    treatment: ArmFigure

    def __str__(self) -> str:
        return f"a {self.quantity} of {self.figures}"

    @property
    def figures(self) -> str:
        treatment, control = self.treatment, self.control
        if treatment == control:
            return f"{control} in both arms"
        if treatment.spread == control.spread:
            return f"{treatment.value} on treatment and {control._replace(value=f'{control.value} on control')}"
        return f"{treatment} on treatment and {control} on control"


class CountPeriod(NamedTuple):
    """The time to which a count refers. `share` turns a mean over the whole follow-up into the figure for it."""

    quantity: str
    share: float = 1
    per: str = ""
    over: str = ""


def count_period(count: Count, follow_up: float | None, time_unit: str | None) -> CountPeriod:
    if follow_up is None:
        return CountPeriod("mean count")
    by = count.control.by
    over = f" over {duration(by or follow_up, time_unit) if time_unit or by else 'the whole follow-up'}"
    if count.control.rate is None:
        return CountPeriod("mean count", (by or follow_up) / follow_up, over=over)
    period, length = rate_period(time_unit, follow_up)
    return CountPeriod("rate", length / follow_up, f" {period}", over if by else "")


def about(endpoint: Endpoint) -> str:
    """An observed effect can fix the treatment arm's figure only roughly, until the design has been solved."""
    if not (endpoint.is_observed and endpoint.effect):
        return ""
    if isinstance(endpoint, Continuous):
        is_rough = bool(endpoint.effect.ratio and (endpoint.round_to or endpoint.limits))
        return "about " if is_rough and endpoint.control.median is None else ""
    is_rough = isinstance(endpoint, Count) and endpoint.control.rate is None
    return "about " if is_rough or (isinstance(endpoint, TimeToEvent) and not endpoint.terminal) else ""


def as_typed(value: float) -> str:
    """A round figure was typed, and keeps its digits. One that was worked out gets four."""
    return number(value, 8 if math.isclose(value, float(f"{value:.8g}"), rel_tol=1e-11) else 4)


def in_pieces(values: Sequence[str], changes_at: Sequence[float], time_unit: str | None) -> str:
    """1.80 until 1 month, then 0.55"""
    earlier = [
        f"{value} until {duration(time, time_unit)}"
        for value, following, time in zip(values, values[1:], changes_at, strict=False)
        if value != following
    ]
    return f"{', '.join(earlier)}, then {values[-1]}" if earlier else values[-1]


def arm_assumptions(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> ArmAssumptions:
    if isinstance(endpoint, TimeToEvent):
        by = endpoint.control.by or follow_up
        assert by is not None
        quantity = f"{'risk' if endpoint.better == 'higher' else 'probability'} by {moment(by, follow_up, time_unit)}"
        arms = [_time_arm(endpoint, arm, by, follow_up, time_unit) for arm in endpoint.marginals(follow_up)]
    elif isinstance(endpoint, Continuous):
        quantity, arms = endpoint.control.given_as, _continuous_arms(endpoint)
    elif isinstance(endpoint, Binary):
        quantity, arms = "probability", [ArmFigure(_share(arm.mean)) for arm in endpoint.marginals()]
    elif isinstance(endpoint, Ordinal):
        names = endpoint.categories
        quantity = "distribution " + (f"over {listed(map(quoted, names))}" if names else "(lowest category first)")
        counts = (arm.counts if arm else None for arm in (endpoint.control, endpoint.treatment))
        arms = [
            ArmFigure(_shares(arm.probabilities), f"from {whole(sum(given))} patients" if given else "")
            for arm, given in zip(endpoint.marginals(), counts, strict=True)
        ]
    else:
        period = count_period(endpoint, follow_up, time_unit)
        quantity, arms = period.quantity + period.over, _count_arms(endpoint, period, follow_up)
    control, treatment = arms
    if treatment.value != control.value:
        treatment = treatment._replace(value=about(endpoint) + treatment.value)
    return ArmAssumptions(quantity, control, treatment)


def _continuous_arms(endpoint: Continuous) -> list[ArmFigure]:
    arms = []
    for arm, given in zip(endpoint.marginals(), (endpoint.control, endpoint.treatment), strict=True):
        centre, spread = arm.mean, f"SD {as_typed(arm.sd)}"
        if endpoint.control.median is not None:
            # A family keeps only the quartiles' ratio or distance, so none are given but those that were typed.
            quartiles = given and given.quartiles
            centre, spread = arm.median, f"quartiles {listed(map(as_typed, quartiles))}" if quartiles else ""
        arms.append(ArmFigure(as_typed(centre) + unit_of(endpoint, centre), spread))
    return arms


def _count_arms(count: Count, period: CountPeriod, follow_up: float | None) -> list[ArmFigure]:
    marginals = count.marginals(follow_up)
    spreads = [f"dispersion {as_typed(arm.dispersion)}" if arm.dispersion else "" for arm in marginals]
    if share := count.control.any_event:
        is_own = count.treatment and count.treatment.dispersion is not None
        spreads = [f"{short_percent(share)} with at least one", spreads[1] if is_own else ""]
    return [
        ArmFigure(number(arm.mean * period.share, 4) + period.per, spread)
        for arm, spread in zip(marginals, spreads, strict=True)
    ]


def _time_arm(
    endpoint: TimeToEvent, arm: TimeMarginal, by: float, follow_up: float | None, time_unit: str | None
) -> ArmFigure:
    given, pieces = [side for side in (endpoint.control, endpoint.treatment) if side], arm.pieces
    details = []
    if any(side.median for side in given) and math.isfinite(arm.median):
        details.append(f"median {duration(arm.median, time_unit)}")
    if any(side.rate or side.rates for side in given):
        period, length = rate_period(time_unit, follow_up)
        hazards = [f"{number(rate * length, 4)} {period}" for rate in pieces.rates]
        details.append(f"hazard {in_pieces(hazards, pieces.changes_at, time_unit)}")
    if endpoint.distribution == "weibull":
        details.append(f"shape {number(pieces.shape)}")
    return ArmFigure(_share(arm.event_probability(by)), ", ".join(details))


def _share(share: float) -> str:
    """A round share was typed, and keeps its digits."""
    return short_percent(share, 6 if math.isclose(share, round(share, 6), rel_tol=1e-9) else 3)


def _shares(shares: Collection[float]) -> str:
    """One precision for a whole scale, which keeps typed percentages of up to two decimals."""
    typed = all(math.isclose(share, round(share, 4), rel_tol=1e-9) for share in shares)
    return ", ".join(short_percent(share, 4 if typed else 3) for share in shares)
