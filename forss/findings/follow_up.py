"""Findings about who is still observed, and when."""

import math
import re
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import NamedTuple

from forss.design import Design, Endpoint, TimeToEvent, VisitEndpoint
from forss.design.hierarchy import ResolvedLevel, compares_times
from forss.findings.kinds import note, warning
from forss.findings.phrases import given_percent, listed, moment, percent, quoted
from forss.power.formula import ALPHA_ALLOWANCE
from forss.problems import Path
from forss.result import Calculation, Finding

_DEATH = re.compile(r"\b(death|deaths|mortality|died|survival)\b", re.IGNORECASE)
# A pair needs both patients' values, so with half of them seen a level can decide only a quarter of its pairs.
_FEW_SEEN = 0.5
# Those who died were compared on death, so they count only once hardly anyone is left.
_FEW_ALIVE = 0.2
_SOME = 1e-12


class Attendance(NamedTuple):
    """The shares of patients whom each cause leaves with a value, at the visit that most reach."""

    at: float
    in_study: float
    staying: float
    attending: float
    alive: float

    @property
    def seen(self) -> float:
        return self.in_study * self.staying * self.attending * self.alive


def attendance(design: Design, endpoint: VisitEndpoint) -> Attendance:
    horizon = design.follow_up or 1.0
    at = endpoint.earlier_visits[0].at if endpoint.earlier_visits else endpoint.assessed_at or horizon
    in_study = staying = 1.0
    if accrual := design.accrual:
        in_study = accrual.share_enrolled(accrual.end_of_study - at) if at <= accrual.end_of_study else 0.0
    if design.dropout:
        staying = fmean(math.exp(-hazard * at) for hazard in design.dropout.hazards(horizon))
    terminal = [each for each in design.endpoints if each.is_terminal]
    alive = _alive(terminal, at, horizon)
    if terminal and design.strata:
        by_stratum = [_alive(map(stratum.applied_to, terminal), at, horizon) for stratum in design.strata]
        alive = fmean(by_stratum, [stratum.share for stratum in design.strata])
    attending = 1 - fmean(share ** (len(endpoint.earlier_visits) + 1) for share in endpoint.missing_by_arm)
    return Attendance(at, in_study, staying, attending, alive)


def _alive(terminal: Iterable[Endpoint], at: float, horizon: float) -> float:
    """As if terminal events were independent."""
    return math.prod(
        max(1 - fmean(arm.event_probability(at) for arm in each.marginals(horizon)), _SOME)
        for each in terminal
        if isinstance(each, TimeToEvent)
    )


def about_visits(design: Design) -> Iterator[Finding]:
    for place in dict.fromkeys(level.endpoint for level in design.levels):
        if isinstance(endpoint := design.endpoints[place], VisitEndpoint):
            yield from _about_a_visit(design, place, endpoint)


def _about_a_visit(design: Design, place: int, endpoint: VisitEndpoint) -> Iterator[Finding]:
    at, in_study, staying, attending, alive = shares = attendance(design, endpoint)
    if in_study * staying * attending >= _FEW_SEEN and alive >= _FEW_ALIVE:
        return
    visit: Path = ("endpoints", place, *(("earlier_visits", 0, "at") if endpoint.earlier_visits else ("assessed_at",)))
    when = f"It is {'first ' if endpoint.earlier_visits else ''}measured at {moment(design, at)}"
    causes: list[tuple[float, list[Path], str]] = [
        (
            in_study,
            [visit, ("accrual", "minimum_follow_up")],
            f"{when}, and the study ends before late entrants reach it. Move the visit earlier, or follow for longer.",
        ),
        (staying, [visit, ("dropout",)], f"{when}, when many have dropped out. Move the visit earlier."),
        (alive * _FEW_SEEN / _FEW_ALIVE, [visit], f"{when}, when few are still alive. Move the visit earlier."),
        (attending, [("endpoints", place, "missing")], "Check its share of missing values."),
    ]
    _, paths, explanation = min(causes, key=lambda cause: cause[0])
    fact = "is always missing, so it can never decide a pair"
    if shares.seen:
        fact = f"is missing for {min(1 - shares.seen, 0.99):.0%} of patients, so it decides few pairs"
    yield warning("visit_seldom_reached", paths, f"{quoted(endpoint.name)} {fact}. {explanation}")


def is_a_death(endpoint: Endpoint) -> bool:
    """By its name."""
    return isinstance(endpoint, TimeToEvent) and endpoint.better == "higher" and bool(_DEATH.search(endpoint.name))


def about_deaths(design: Design) -> Iterator[Finding]:
    for index, endpoint in enumerate(design.endpoints):
        others = [quoted(other.name) for other in design.endpoints if other is not endpoint]
        if is_a_death(endpoint) and others and not design.has_terminal_event:
            yield note(
                "death_not_terminal",
                [("endpoints", index, "terminal")],
                f"{quoted(endpoint.name)} does not end follow-up here, so patients who have died still give values "
                f"of {listed(others)}. If nothing is observed after it, mark it as ending follow-up.",
            )


def about_unequal_dropout(design: Design, result: Calculation | None = None) -> Iterator[Finding]:
    """A rule that keeps to the follow-up that a pair shares is fair whoever drops out. Any other need not be."""
    if design.dropout is None or design.dropout.control == design.dropout.treatment:
        return
    rules = {
        place: rule for place, level in enumerate(design.levels) if (rule := _rule_past_shared_time(design, level))
    }
    if not rules:
        return
    levels = design.levels
    names = {place: quoted(design.endpoints[levels[place].endpoint].name) for place in rules}
    causes = listed(dict.fromkeys(f"the {rule} of {names[place]}" for place, rule in rules.items()))
    remedies = ("compare counts" if rule == "rate" else f"remove the {rule}" for rule in rules.values())
    paths: list[Path] = [("dropout", "treatment"), ("dropout", "control")]
    for place, rule in rules.items():
        own: Path = ("endpoints", levels[place].endpoint)
        paths.append((*(("hierarchy", place) if design.hierarchy else own), "compare" if rule == "rate" else rule))
    level = result.type_1_error_at(result.planned.n_treatment) if result and result.planned else None
    if result and level is not None and abs(level - result.trial.alpha) > ALPHA_ALLOWANCE * result.trial.alpha:
        test = "" if result.trial.margin is None else " in a test of no difference"
        yield warning(
            "unequal_dropout",
            paths,
            f"Unequal dropout and {causes} bias the comparison: with no effect, treatment would win "
            f"{percent(result.null.win)} of pairs and lose {percent(result.null.loss)}, for a type I error of about "
            f"{percent(level)}{test}, not {given_percent(result.trial.alpha)}. Size and power count this bias as part "
            f"of the effect. To be rid of it, {listed(dict.fromkeys(remedies))}: pairs are then compared only while "
            "both are followed.",
        )
    else:
        extent = "Here the bias is slight." if level is not None else "A result with a size says by how much."
        yield note(
            "unequal_dropout",
            paths,
            f"Unequal dropout can bias the comparison, because {causes} can look past the follow-up that a pair "
            f"shares. {extent}",
        )


def _rule_past_shared_time(design: Design, level: ResolvedLevel) -> str | None:
    if level.compare == "rate":
        return "rate"
    if compares_times(level, design.endpoints[level.endpoint]) and level.compare != "last_event":
        return "cut" if level.cut is not None else "threshold" if level.threshold else None
    return None
