"""The conventional analysis of the same patients: the log-rank test of the time to the first bad event."""

import math
from contextlib import closing
from typing import Any, Literal

import numpy as np

from forss._numerics.arrays import Floats
from forss.design import Count, Design, TimeToEvent
from forss.design.hierarchy import HierarchyLevel
from forss.design.trial import NO_EFFECT
from forss.estimation.cost import Cost
from forss.estimation.crossed import CrossedSamples
from forss.pairwise.cohort import MISSING, SEEN
from forss.power.measures import Variance
from forss.power.normal import Formula, NormalTest
from forss.power.sequential import Bounds, with_looks
from forss.result.studies import LogRank
from forss.sampling.patients import Role
from forss.sampling.population import Population
from forss.sizing.answers import why_no_size
from forss.studies.log_rank_moments import FirstEvents, Moments, moments
from forss.studies.planning import CELL_TOLERANCE, NO_TIME, Planning, with_distinct_names

_NO_MARGIN = "The margin is on the scale of a win statistic, and converts into no hazard ratio."
_NO_WIDTH = "The interval’s width is on the scale of a win statistic, so this test has a power but no size."
# Looks must differ in information, and only the final analysis may have all of it.
_SMALLEST_STEP = 0.001
# A replicate's first events are ranked all together.
_BYTES_TO_SORT = 32 * 2**20


def log_rank(planning: Planning) -> LogRank | None:
    """None if no level has a bad event. An endpoint that is on no level only ends follow-up, here too."""
    population = planning.main.population
    design, trial = population.design, population.design.trial
    places = [place for place in sorted({level.endpoint for level in design.levels}) if _is_bad_event(design, place)]
    if not places:
        return None
    names = [design.endpoints[place].name for place in places]
    first_events = _by_first_events(design, places)
    replicates = _replicates(planning, Population(first_events, population.copula))
    if replicates is None:
        return LogRank(endpoints=names, reason=NO_TIME)
    by_look = [Moments(*look) for look in replicates.mean(axis=0).tolist()]
    final, error = by_look[-1], _error_of_score(replicates)
    if final.information == 0:
        return LogRank(endpoints=names, direction="none", reason="No first event is to be expected.")
    direction: Literal["benefit", "harm", "none"] = "benefit" if final.score > 0 else "harm"
    if first_events.arms_are_alike or abs(final.score) <= 3 * error:
        direction = "none"
    known: dict[str, Any] = {
        "endpoints": names,
        "direction": direction,
        "hazard_ratio": math.exp(final.log_hazard_ratio),
    }
    if trial.margin not in (None, NO_EFFECT[trial.measure]):
        return LogRank(**known, reason=_NO_MARGIN)

    formula = _formula(design, by_look)
    if planning.planned:
        moved = _formula(design, [look._replace(score=look.score + error) for look in by_look])
        power = formula.power(planning.planned)
        known |= {"power": power, "power_se": abs(moved.power(planning.planned) - power)}
    if direction == "none" or (unrounded := formula.unrounded_size()) is None:
        reason = why_no_size(direction, trial.sides, formula) if trial.power else None
        return LogRank(**known, reason=reason or (_NO_WIDTH if trial.interval_width else None))
    size = formula.whole_size(unrounded)
    return LogRank(
        **known,
        n_treatment=size,
        n_control=trial.n_control_for(size),
        n_treatment_unrounded=unrounded,
        n_treatment_se=2 * unrounded * error / abs(final.score),
        events=size * final.events,
    )


def _is_bad_event(design: Design, place: int) -> bool:
    endpoint = design.endpoints[place]
    if isinstance(endpoint, TimeToEvent):
        return endpoint.better == "higher"
    return isinstance(endpoint, Count) and endpoint.better == "lower"


def _by_first_events(design: Design, places: list[int]) -> Design:
    """Its levels are the times of the first events, as they are observed."""
    design = with_distinct_names(design)
    levels = [
        HierarchyLevel(endpoint=e.name, threshold=0, compare="first_event" if isinstance(e, Count) else None)
        for e in (design.endpoints[place] for place in places)
    ]
    return design.model_copy(update={"hierarchy": levels})


def _replicates(planning: Planning, population: Population) -> Floats | None:
    """[replicate, look, moment], with one look unless they are at calendar times. None if time runs out."""
    design, tuning = population.design, planning.tuning(CELL_TOLERANCE)
    execution = planning.variations.budget.for_work(Cost(population).memory(tuning) + _BYTES_TO_SORT)
    strata = [
        (share, CrossedSamples(stratum, tuning, share=share, part=part))
        for part, (share, stratum) in enumerate(population.strata)
    ]
    times: list[float | None] = [*((design.interim and design.interim.at_times) or []), None]

    def work(indices: range) -> list[list[Moments]]:
        drawn = ([_first_events(samples, share, index, times) for share, samples in strata] for index in indices)
        return [[moments(look) for look in zip(*by_stratum, strict=True)] for by_stratum in drawn]

    if execution.out_of_time():
        return None
    found: list[list[Moments]] = []
    patients = round(sum(samples.patients for _, samples in strata) * len(times) * max(population.events_a_patient, 1))
    with closing(execution.batches(work, tuning.max_replicates, patients)) as batches:
        for replicate in (replicate for batch in batches for replicate in batch):
            found.append(replicate)
            if len(found) >= tuning.min_replicates:
                so_far = np.array(found)
                is_precise = 2 * _error_of_score(so_far) <= CELL_TOLERANCE * abs(so_far[:, -1, 0].mean())
                if is_precise or design.arms_are_alike or len(found) == tuning.max_replicates:
                    return so_far
            if execution.out_of_time():
                break
    return None


def _error_of_score(replicates: Floats) -> float:
    return float(replicates[:, -1, 0].std(ddof=1) / math.sqrt(len(replicates)))


def _first_events(samples: CrossedSamples, share: float, index: int, times: list[float | None]) -> list[FirstEvents]:
    """One replicate of one stratum, as each look sees it."""
    arms = {Role.TREATED: share, Role.CONTROL: share * float(samples.population.design.trial.allocation)}
    parts: list[list[FirstEvents]] = [[] for _ in times]
    for piece in samples.pieces(range(index, index + 1)):
        bounds = piece.patients.bounds
        weights, treated = np.zeros(bounds[-1]), np.zeros(bounds[-1], np.bool_)
        for role, weight in arms.items():
            both_sets = slice(bounds[samples.groups(role, 0).start], bounds[samples.groups(role, 1).stop])
            weights[both_sets], treated[both_sets] = np.tile(samples.weights, 2) * weight / 2, role == Role.TREATED
        for own, time in zip(parts, times, strict=True):
            cohort = samples.population.cohort(piece.patients, time, piece.left_out)
            ends = cohort.values.min(axis=1)
            seen = ((cohort.status == SEEN) & (cohort.values == ends[:, None])).any(axis=1)
            # Those who have not entered yet count as censored at once.
            is_in = (cohort.status != MISSING).all(axis=1)
            kept = np.broadcast_to(weights > 0, ends.shape)
            columns = ends * is_in, seen & is_in, *(np.broadcast_to(each, ends.shape) for each in (treated, weights))
            own.append(FirstEvents(*(column[kept] for column in columns)))
    return [FirstEvents(*map(np.concatenate, zip(*own, strict=True))) for own in parts]


def _formula(design: Design, by_look: list[Moments]) -> Formula:
    """The log-rank score has independent increments even by calendar time, so the classical boundaries hold."""
    trial, interim = design.trial, design.interim
    tests = [
        NormalTest(
            trial, look.score, Variance(look.information, 0, 0), Variance(look.spread, 0, 0), finite_sample=False
        )
        for look in by_look
    ]
    if interim is None:
        return tests[-1]
    shares = information = np.array([*interim.looks, 1.0])
    if interim.at_times:
        steps = _SMALLEST_STEP * np.arange(1, len(by_look) + 1)
        seen = np.maximum.accumulate([look.information / by_look[-1].information for look in by_look])
        shares, information = np.ones(len(by_look)), (seen + steps) / (seen[-1] + steps[-1])
    bounds = Bounds.with_independent_increments(interim, trial, information.tolist())
    looks: list[NormalTest | None] = [tests[-1]] * len(shares)
    if interim.at_times:
        looks = [test if look.information else None for test, look in zip(tests, by_look, strict=True)]
    return with_looks(interim, looks, shares.tolist(), bounds, bounds.correlation)
