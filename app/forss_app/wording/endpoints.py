"""An endpoint in words. Names are anyone's text, so no sentence relies on what a name means or how it inflects."""

import math
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from forss.design import Binary, Continuous, Count, Endpoint, Ordinal, TimeToEvent, VisitEndpoint
from forss.margins import Weibull
from forss_app.wording.direction import favoured_arm
from forss_app.wording.numbers import duration, number, ratio, short_percent
from forss_app.wording.phrases import listed, one_line, quoted

_DEATH = re.compile(r"(time to )?(all[- ]cause )?(death|mortality)( from any cause)?|(overall )?survival", re.I)


class ArmAssumptions(NamedTuple):
    quantity: str
    treatment: str
    control: str

    def __str__(self) -> str:
        return f"{self.quantity} of {self.treatment} on treatment and {self.control} on control"


def is_death(endpoint: Endpoint) -> bool:
    """Only a name that means death and nothing else: "Death or stroke" does not."""
    return isinstance(endpoint, TimeToEvent) and _DEATH.fullmatch(one_line(endpoint.name)) is not None


def effect_sentence(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> str:
    """Treatment against control: "8.6% against 10.3% die by 1 year: hazard ratio 0.83, favours treatment"."""
    contrast = _contrast(endpoint, follow_up, time_unit)
    return f"{contrast}: {effect(endpoint, follow_up)}, favours {favoured_arm(endpoint, follow_up)}"


def _contrast(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> str:
    if isinstance(endpoint, TimeToEvent):
        control, treatment = endpoint.margins(follow_up)
        if follow_up is None:
            return f"Median time {number(treatment.median, 3)} against {number(control.median, 3)}"
        risks = [short_percent(arm.event_probability(follow_up), 3) for arm in (treatment, control)]
        verb = "die" if is_death(endpoint) else "have the event"
        return f"{risks[0]} against {risks[1]} {verb} by {duration(follow_up, time_unit)}"
    arms = endpoint.margins()
    means = [arms.treatment.mean, arms.control.mean]
    if isinstance(endpoint, Binary):
        return f"{short_percent(means[0], 3)} against {short_percent(means[1], 3)} have the outcome"
    if isinstance(endpoint, Ordinal):
        scale = f"numbered 1 to {len(endpoint.control.probabilities)}"
        return f"Mean category {number(means[0] + 1, 3)} against {number(means[1] + 1, 3)} ({scale})"
    if isinstance(endpoint, Count):
        period = f" over {duration(follow_up, time_unit)}" if follow_up else ""
        return f"Mean count {number(means[0], 3)} against {number(means[1], 3)} a patient{period}"
    return f"Mean {number(means[0])} against {number(means[1])}"


def effect(endpoint: Endpoint, follow_up: float | None) -> str:
    """The treatment effect on the scale on which it was given, or else on the usual one."""
    if isinstance(endpoint, TimeToEvent):
        control, treatment = endpoint.margins(follow_up)
        if control.shape != treatment.shape:
            return "hazards not proportional"
        return f"hazard ratio {_ratio(treatment.rate / control.rate, given=endpoint.effect is not None)}"
    if isinstance(endpoint, Binary | Ordinal) and endpoint.effect and endpoint.effect.odds_ratio is not None:
        of_what = " for a higher category" if isinstance(endpoint, Ordinal) else ""
        return f"odds ratio {_ratio(endpoint.effect.odds_ratio, given=True)}{of_what}"
    if isinstance(endpoint, Binary) and endpoint.effect and endpoint.effect.risk_ratio is not None:
        return f"risk ratio {_ratio(endpoint.effect.risk_ratio, given=True)}"
    control_mean, treatment_mean = (arm.mean for arm in endpoint.margins())
    difference = round(treatment_mean - control_mean, 12)
    if isinstance(endpoint, Binary):
        return f"risk difference {number(difference * 100, 4)} percentage points"
    if isinstance(endpoint, Ordinal):
        return f"difference in mean category {number(difference, 2)}"
    if isinstance(endpoint, Count) and control_mean > 0:
        return f"rate ratio {_ratio(treatment_mean / control_mean, given=endpoint.effect is not None)}"
    return f"mean difference {number(difference)}"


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


def kind(endpoint: Endpoint) -> str:
    """The type and its distribution: "count, negative binomial"."""
    if isinstance(endpoint, Binary):
        return "binary"
    if isinstance(endpoint, Ordinal):
        return f"ordinal, {len(endpoint.control.probabilities)} categories"
    names = {"weibull": "Weibull", "poisson": "Poisson"}
    return f"{endpoint.type}, {names.get(endpoint.distribution, endpoint.distribution)}".replace("_", " ")


def comparison_rule(endpoint: Endpoint, time_unit: str | None) -> str:
    """Who wins a pair at this level: "the higher value wins, if by more than 5"."""
    higher = endpoint.better == "higher"
    margin = number(endpoint.threshold)
    if isinstance(endpoint, Binary):
        return f"the patient {'with' if higher else 'without'} the outcome wins"
    if isinstance(endpoint, TimeToEvent):
        winner = "longer survival" if is_death(endpoint) and higher else f"the {'later' if higher else 'earlier'} event"
        margin = duration(endpoint.threshold, time_unit)
    else:
        noun = {"continuous": "value", "ordinal": "category", "count": "count"}[endpoint.type]
        winner = f"the {endpoint.better} {noun}"
        if isinstance(endpoint, Ordinal):
            margin += " category" if endpoint.threshold == 1 else " categories"
    return f"{winner} wins" + (f", if by more than {margin}" if endpoint.threshold else "")


def arm_assumptions(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> ArmAssumptions:
    horizon = duration(follow_up, time_unit) if follow_up else None
    if isinstance(endpoint, TimeToEvent):
        quantity = f"a probability of {'death' if is_death(endpoint) else 'the event'} by {horizon}"
        texts = [_time_arm(endpoint, arm, follow_up, time_unit) for arm in endpoint.margins(follow_up)]
    elif isinstance(endpoint, Continuous):
        quantity = "a mean"
        texts = [f"{number(arm.mean, 8)} (SD {number(arm.sd, 8)})" for arm in endpoint.margins()]
    elif isinstance(endpoint, Binary):
        quantity = "a probability"
        texts = [_share(arm.mean) for arm in endpoint.margins()]
    elif isinstance(endpoint, Ordinal):
        quantity = "shares, lowest category first,"
        texts = [_shares(arm.probabilities) for arm in endpoint.margins()]
    else:
        quantity = f"a mean over {horizon}" if horizon else "a mean"
        texts = [
            number(arm.mean, 4) + (f" (dispersion {number(arm.dispersion)})" if arm.dispersion else "")
            for arm in endpoint.margins()
        ]
    return ArmAssumptions(quantity, treatment=texts[1], control=texts[0])


def visit_facts(endpoint: Endpoint, time_unit: str | None) -> list[str]:
    """When an endpoint is measured and how often it is not, where the design says."""
    found = []
    if isinstance(endpoint, VisitEndpoint) and endpoint.assessed_at is not None:
        found.append(f"assessed at {duration(endpoint.assessed_at, time_unit)}")
    if isinstance(endpoint, VisitEndpoint) and endpoint.missing:
        found.append(f"missing for {short_percent(endpoint.missing)} of the patients still followed")
    return found


def facts(endpoint: Endpoint, follow_up: float | None, time_unit: str | None) -> list[str]:
    """All that is assumed, in phrases that can be compared with those of a variation."""
    found = [
        kind(endpoint),
        comparison_rule(endpoint, time_unit),
        str(arm_assumptions(endpoint, follow_up, time_unit)),
        effect(endpoint, follow_up),
        *visit_facts(endpoint, time_unit),
    ]
    if isinstance(endpoint, TimeToEvent):
        found.append(f"the event {'ends' if endpoint.terminal else 'does not end'} observation")
    if isinstance(endpoint, VisitEndpoint) and endpoint.assessed_at is None and follow_up:
        found.append("assessed at the end of follow-up")
    if isinstance(endpoint, VisitEndpoint) and not endpoint.missing:
        found.append("no missed visits")
    return found


def source_sentences(endpoints: Sequence[Endpoint]) -> list[str]:
    by_source: dict[str, list[str]] = {}
    for endpoint in endpoints:
        if source := one_line(endpoint.source or "").rstrip("."):
            by_source.setdefault(source, []).append(quoted(endpoint.name))
    return [
        f"Source for {'these figures' if len(names) == len(endpoints) else listed(names)}: {source}."
        for source, names in by_source.items()
    ]


def _time_arm(endpoint: TimeToEvent, arm: Weibull, follow_up: float | None, time_unit: str | None) -> str:
    assert follow_up is not None
    given = [side for side in (endpoint.control, endpoint.treatment) if side]
    details = []
    if any(side.median for side in given):
        details.append(f"median {duration(float(f'{arm.median:.4g}'), time_unit)}")
    if any(side.rate for side in given):
        details.append(f"hazard {number(arm.rate, 4)} per {duration(1, time_unit).removeprefix('1 ')}")
    if endpoint.distribution == "weibull":
        details.append(f"shape {number(arm.shape)}")
    risk = _share(arm.event_probability(follow_up))
    return f"{risk} ({', '.join(details)})" if details else risk
