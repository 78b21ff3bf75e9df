"""Drawing the patients of simulated trials, and comparing them at each look."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.analysis.sums import Sums
from forss.design import VisitEndpoint
from forss.design.interim import Interim
from forss.pairwise.tally import tally
from forss.sampling.patients import Patients
from forss.sampling.population import Population


class _Look(NamedTuple):
    patients: Patients
    at: float | None = None
    absent: Bools | None = None  # [trial, patient]


def work_a_patient(population: Population) -> float:
    """Values and event times, once for each look. An event costs about as much as a value."""
    design = population.design
    visits = [1 + len(e.earlier_visits) if isinstance(e, VisitEndpoint) else 1 for e in design.endpoints]
    values = max(sum(visits), sum(visits[level.endpoint] for level in population.levels))
    return (values + population.events_a_patient) * (len(design.interim.looks) + 1 if design.interim else 1)


def summed_trials(
    population: Population,
    arms: tuple[int, int],
    indices: Sequence[int],
    *,
    null: bool,
    scores: bool,
    draw: int = 0,
    kept: Floats | None = None,
) -> Sums:
    """[trial, hypothesis, look, stratum]. Each stage of a trial whose size may be raised is a `draw` with one look.

    Without `null` there is only the alternative. Without `scores`, the permutation variance means nothing. `kept` is
    the share of the patients that each trial uses.
    """
    design, shares, strata = population.design, [share for share, _ in population.strata], []
    interim = design.interim if design.interim and not design.interim.increase else None
    by_stratum = zip(population.strata, *(split_among(size, shares) for size in arms), strict=True)
    for part, ((_, stratum), m, n) in enumerate(by_stratum, draw * len(shares)):
        if min(m, n) == 0:
            shape = len(indices), 1 + null, len(interim.looks) + 1 if interim else 1
            strata.append(Sums.zeros(shape, len(design.covariates or [])))
            continue
        drawn = stratum.trials(design.tuning.seed, indices, m, n, part=part, null=null)
        looks = [_summed(stratum, *look, scores=scores) for look in _looks(interim, drawn, kept)]
        strata.append(Sums.joined(looks))
    return Sums.joined(strata, axis=3)


def split_among(patients: int, shares: list[float]) -> list[int]:
    """Among strata, as nearly as whole patients allow."""
    return [end - start for start, end in pairwise(round(patients * share) for share in accumulate(shares, initial=0))]


def _looks(interim: Interim | None, patients: Patients, kept: Floats | None) -> Iterator[_Look]:
    sizes = np.diff(patients.bounds)
    for share in (interim and interim.at_patients) or []:
        yield _Look(patients.first(np.maximum(np.rint(share * sizes), 1).astype(np.int64).tolist()))
    for time in (interim and interim.at_times) or []:
        assert patients.entry is not None
        yield _Look(patients, time, patients.entry > time)
    if kept is None:
        yield _Look(patients)
    else:
        places = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
        yield _Look(patients, None, places > kept[:, None])


def _summed(
    population: Population, patients: Patients, at: float | None, absent: Bools | None, *, scores: bool
) -> Sums:
    analysed, covariates = np.diff(patients.bounds)[None].astype(np.float64), patients.covariates
    if absent is not None:
        analysed = np.add.reduceat(~absent, patients.bounds[:-1], axis=1, dtype=np.float64)
        covariates = None if covariates is None else covariates * ~absent[:, None]
    tallied = tally(population.cohort(patients, at, absent), by_level=False, scored_hypotheses=2 * scores)
    return Sums.of(tallied, analysed, covariates)
