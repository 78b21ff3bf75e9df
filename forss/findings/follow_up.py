"""Findings about who is still observed, and when."""

import re
from collections.abc import Iterator

from forss.design import Design, TimeToEvent, VisitEndpoint
from forss.findings.kinds import note, warning
from forss.findings.phrases import listed, quoted, time
from forss.problems import Path
from forss.result.findings import Finding

_DEATH = re.compile(r"\b(death|deaths|mortality|died|survival)\b", re.IGNORECASE)
# A pair needs both patients' values, so with half of them seen a level can decide only a quarter of its pairs.
_FEW_SEEN = 0.5
# Those who died were compared on death, so they count only once hardly anyone is left.
_FEW_ALIVE = 0.2


def about_visits(design: Design) -> Iterator[Finding]:
    for index, endpoint in enumerate(design.endpoints):
        if isinstance(endpoint, VisitEndpoint):
            yield from _about_a_visit(design, index, endpoint)


def _about_a_visit(design: Design, index: int, endpoint: VisitEndpoint) -> Iterator[Finding]:
    at = endpoint.assessed_at or design.follow_up or 1.0
    in_study, staying, alive = _in_study(design, at), _staying(design, at), _alive(design, at)
    attending = 1 - endpoint.missing
    if in_study * staying * attending >= _FEW_SEEN and alive >= _FEW_ALIVE:
        return
    visit: Path = ("endpoints", index, "assessed_at")
    causes: list[tuple[float, list[Path], str]] = [
        (in_study, [visit, ("accrual", "minimum_follow_up")], "the study ends before most reach its visit"),
        (staying, [visit, ("dropout",)], "many drop out before its visit"),
        (alive / _FEW_ALIVE, [visit], "few survive to its visit"),
        (attending, [("endpoints", index, "missing")], ""),
    ]
    _, paths, cause = min(causes, key=lambda each: each[0])
    seen = in_study * staying * attending * alive
    share = "every patient" if seen == 0 else f"{min(1 - seen, 0.99):.0%} of patients"
    explanation = "Check its share of missing values."
    if cause:
        explanation = (
            f"It is measured at {time(design, at)}, and {cause}. Move the visit earlier, or follow for longer."
        )
    yield warning(
        "visit_seldom_reached",
        paths,
        f"{quoted(endpoint.name)} is missing for {share}, so it decides {'few' if seen else 'no'} pairs. {explanation}",
    )


def _in_study(design: Design, at: float) -> float:
    accrual = design.accrual
    if accrual is None or at <= accrual.minimum_follow_up:
        return 1.0
    return max(1 - (at - accrual.minimum_follow_up) / accrual.duration, 0.0) if accrual.duration else 0.0


def _staying(design: Design, at: float) -> float:
    if design.dropout is None or design.follow_up is None:
        return 1.0
    dropout = design.dropout
    return float(sum((1 - share) ** (at / design.follow_up) for share in (dropout.control, dropout.treatment)) / 2)


def _alive(design: Design, at: float) -> float:
    """As if terminal events were independent, which is exact when there is one."""
    alive = 1.0
    for endpoint in design.endpoints:
        if isinstance(endpoint, TimeToEvent) and endpoint.terminal:
            alive *= 1 - sum(arm.event_probability(at) for arm in endpoint.margins(design.follow_up)) / 2
    return alive


def about_deaths(design: Design) -> Iterator[Finding]:
    for index, endpoint in enumerate(design.endpoints):
        others = [quoted(other.name) for other in design.endpoints if other is not endpoint]
        is_death = isinstance(endpoint, TimeToEvent) and _DEATH.search(endpoint.name) and endpoint.better == "higher"
        if is_death and others and not any(getattr(each, "terminal", False) for each in design.endpoints):
            yield note(
                "death_not_terminal",
                [("endpoints", index, "terminal")],
                f"{quoted(endpoint.name)} does not end follow-up here, so patients who have died still give values "
                f"of {listed(others)}. If nothing is observed after it, mark it as ending follow-up.",
            )
