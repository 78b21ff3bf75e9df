"""What each level would do on its own, judged from the marginals."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from forss.design import Continuous, Count, Design, Endpoint, TimeToEvent, VisitEndpoint
from forss.design.hierarchy import ResolvedLevel, compares_times
from forss.findings.direction import Chances, Favoured, chances
from forss.findings.follow_up import attendance
from forss.findings.phrases import listed, quoted
from forss.problems import Path

# The largest trial that FORSS sizes has 10¹⁴ pairs.
_NEVER = 1e-15
_HALVINGS = 6


@dataclass(frozen=True)
class LevelDirection:
    place: int
    level: ResolvedLevel
    favours: Favoured
    chances: Chances
    harmed_strata: list[int]
    never_decides: bool
    """Whatever the levels above it leave."""
    can_win: bool
    can_lose: bool


def directions_of(design: Design) -> list[LevelDirection]:
    strata = design.by_stratum()
    return [_direction(design, strata, place, level) for place, level in enumerate(design.levels)]


def _direction(design: Design, strata: list[tuple[float, Design]], place: int, level: ResolvedLevel) -> LevelDirection:
    endpoint = design.endpoints[level.endpoint]
    by_visit = [
        [chances(visit, level, design.follow_up) for visit in stratum.endpoints[level.endpoint].visits()]
        for _, stratum in strata
    ]
    # Most pairs are compared at the last visit, so that one speaks for the endpoint unless it shows no effect.
    own = [next((at for at in visits[::-1] if at.favoured != "neither arm"), visits[-1]) for visits in by_visit]
    pooled = Chances(*(sum(share * at[side] for (share, _), at in zip(strata, own, strict=True)) for side in (0, 1)))
    wins, losses = (max(at[side] for visits in by_visit for at in visits) for side in (0, 1))
    # Pairs across strata can differ although no pair within one does.
    across = not design.is_stratified and any(endpoint.name in stratum.endpoints for stratum in design.strata or [])
    never = (wins + losses < _NEVER and not across) or is_out_of_time(design, level)
    if isinstance(endpoint, VisitEndpoint):
        never = never or attendance(design, endpoint).seen == 0
    # A chance too small for a float is still a chance, where values have no bounds or patients change arms.
    crosses = design.crossover is not None and design.crossover.control + design.crossover.treatment > 0
    either = crosses or across or any(_is_unbounded(design, stratum.endpoints[level.endpoint]) for _, stratum in strata)
    return LevelDirection(
        place=place,
        level=level,
        favours="neither arm" if never or level.compare == "last_event" else pooled.favoured,
        chances=pooled,
        harmed_strata=[index for index, at in enumerate(own) if at.favoured == "control" and not never],
        never_decides=never,
        can_win=not never and (either or wins > 0),
        can_lose=not never and (either or losses > 0),
    )


def harms_at_first(design: Design, level: ResolvedLevel) -> bool:
    """Whether its endpoint favours control at an earlier visit, or over the first part of follow-up."""
    horizon = level.within or design.follow_up or 1.0
    windows = [replace(level, within=horizon / 2**halvings, cut=None) for halvings in range(_HALVINGS)]
    return any(
        chances(visit, window, design.follow_up).favoured == "control"
        for _, stratum in design.by_stratum()
        for visit in stratum.endpoints[level.endpoint].visits()
        for window in windows
    )


def _is_unbounded(design: Design, endpoint: Endpoint) -> bool:
    if isinstance(endpoint, Count):
        return all(arm.mean > 0 for arm in endpoint.marginals(design.follow_up))
    if isinstance(endpoint, TimeToEvent):
        return all(any(arm.pieces.rates) for arm in endpoint.marginals(design.follow_up))
    return isinstance(endpoint, Continuous)


def longest_observation(design: Design, level: ResolvedLevel) -> float:
    longest = level.within or design.follow_up or 1.0
    return min(longest, design.accrual.end_of_study) if design.accrual else longest


def is_out_of_time(design: Design, level: ResolvedLevel) -> bool:
    """Whether a threshold or a cut on a time lies beyond what anyone is observed for."""
    longest = longest_observation(design, level)
    is_time = compares_times(level, design.endpoints[level.endpoint])
    return is_time and (level.threshold >= longest or (level.cut or 0) > longest)


def named(design: Design, directions: Iterable[LevelDirection]) -> str:
    """Their endpoints."""
    return listed(dict.fromkeys(quoted(design.endpoints[direction.level.endpoint].name) for direction in directions))


def effect_paths(design: Design, directions: Iterable[LevelDirection]) -> list[Path]:
    places = [direction.level.endpoint for direction in directions]
    return [("endpoints", place, "effect" if design.endpoints[place].effect else "treatment") for place in places]
