"""One simulated trial, patient by patient, as its own staff would have recorded it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forss.comparison.outcomes import Outcome
from forss.design import Design
from forss.pairwise.cohort import MISSING, SEEN
from forss.result import Size
from forss.sampling.calendar import end_of_observation, observe
from forss.sampling.copulas import copula_of
from forss.sampling.population import Population
from forss.simulation.cohorts import split_among


@dataclass(frozen=True)
class Recorded:
    """One endpoint of one patient."""

    values: list[float | None]  # For each visit; or the one time or total.
    is_event: bool
    event_times: list[float] | None


@dataclass(frozen=True)
class Patient:
    is_treated: bool
    stratum: str | None
    entry: float | None
    followed: float
    covariates: list[float]
    endpoints: list[Recorded]


def recorded(outcome: Outcome, sample: int, patient: int) -> Recorded:
    at, times = (sample, patient), None
    if events := outcome.events:
        times = events.times[events.starts[at] :][: events.seen[at]].tolist()
    values = [
        None if status[at] == MISSING else float(each[at]) + outcome.is_category for each, status in outcome.readings
    ]
    return Recorded(values, bool(outcome.readings[0].status[at] == SEEN), times)


def one_trial(design: Design, size: Size, seed: int, *, null: bool) -> list[Patient]:
    """In order of entry. With a stratified analysis or none, it is the first of that seed's simulated trials."""
    strata = design.by_stratum()
    shares = [share for share, _ in strata]
    labels: list[str | None] = [each.label for each in design.strata] if design.strata else [None]
    if design.is_stratified:
        sizes = [split_among(arm, shares) for arm in (size.n_treatment, size.n_control)]
    else:
        sizes = np.random.default_rng(seed).multinomial([size.n_treatment, size.n_control], shares).tolist()
    placed: list[tuple[float, Patient]] = []
    for part, ((_, stratum), label, m, n) in enumerate(zip(strata, labels, *sizes, strict=True)):
        placed += _of_stratum(Population(stratum, copula_of(design)), label, (m, n), seed, part, null)
    return [patient for _, patient in sorted(placed, key=lambda each: each[0])]


def _of_stratum(
    population: Population, label: str | None, sizes: tuple[int, int], seed: int, part: int, null: bool
) -> Iterator[tuple[float, Patient]]:
    """Each with their time of entry, or else their place in the queue."""
    design = population.design
    drawn = population.trials(seed, range(1), *(max(size, 1) for size in sizes), part=part, null=null)
    outcomes, until = observe(design, drawn), end_of_observation(design, drawn)
    groups = (2, 3 if len(drawn.bounds) > 4 else 1) if null else (0, 1)
    for group, size, is_treated in zip(groups, sizes, (True, False), strict=True):
        for place in range(size):
            own = int(drawn.bounds[group]) + place
            entry = None if drawn.entry is None else float(drawn.entry[0, own])
            patient = Patient(
                is_treated=is_treated,
                stratum=label,
                entry=entry,
                followed=population.horizon if until is None else float(until[0, own]),
                covariates=[] if drawn.covariates is None else drawn.covariates[0, :, own].tolist(),
                endpoints=[recorded(outcome, 0, own) for outcome in outcomes],
            )
            yield (place + 0.5) / size if entry is None else entry, patient
