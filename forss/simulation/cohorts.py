"""Drawing the patients of simulated trials, and comparing them at each look."""

from collections.abc import Iterator

import numpy as np

from forss._numerics.arrays import Floats, Ints
from forss.analysis.sums import Sums
from forss.design import VisitEndpoint
from forss.pairwise.cohort import Cohort
from forss.pairwise.tally import tally
from forss.sampling.patients import Patients
from forss.sampling.population import Population


def work_a_patient(population: Population) -> float:
    """Values and event times, once for each look. An event costs about as much as a value."""
    design = population.design
    visits = [1 + len(e.earlier_visits) if isinstance(e, VisitEndpoint) else 1 for e in design.endpoints]
    values = max(sum(visits), sum(visits[level.endpoint] for level in population.levels))
    return (values + population.events_a_patient) * (len(design.interim.looks) + 1 if design.interim else 1)


def summed_trials(population: Population, m: int, n: int, indices: range, *, null: bool, scores: bool) -> Sums:
    """[trial, hypothesis, look, stratum]

    Without `null` there is only the alternative. Without `scores`, the permutation variance means nothing.
    """
    design, shares, strata = population.design, [share for share, _ in population.strata], []
    for part, ((_, stratum), *sizes) in enumerate(
        zip(population.strata, _split(m, shares), _split(n, shares), strict=True)
    ):
        if min(sizes) == 0:
            strata.append(
                Sums.zeros((len(indices), 1 + null, len(design.interim.looks) + 1 if design.interim else 1), 0)
            )
            continue
        drawn = stratum.trials(design.tuning.seed, indices, *sizes, part=part, null=null)
        looks = [
            Sums.of(tally(cohort, by_level=False, scored_hypotheses=2 * scores), analysed)
            for cohort, analysed in _looks(stratum, drawn)
        ]
        strata.append(Sums.joined(looks))
    return Sums.joined(strata, axis=3)


def _split(patients: int, shares: list[float]) -> list[int]:
    """Among strata, as nearly as whole patients allow."""
    ends: Ints = np.rint(patients * np.cumsum(shares)).astype(np.int64)
    sizes: list[int] = np.diff(ends, prepend=0).tolist()
    return sizes


def _looks(population: Population, patients: Patients) -> Iterator[tuple[Cohort, Floats]]:
    """What each look compares, and the patients that it has [trial, group]."""
    interim, sizes = population.design.interim, np.diff(patients.bounds)
    for share in (interim and interim.at_patients) or []:
        first = np.maximum(np.rint(share * sizes), 1)
        yield population.cohort(patients.first(first.astype(np.int64).tolist())), first[None]
    for time in (interim and interim.at_times) or []:
        assert patients.entry is not None
        enrolled = np.add.reduceat(patients.entry <= time, patients.bounds[:-1], axis=1, dtype=np.float64)
        yield population.cohort(patients, at=time), enrolled
    yield population.cohort(patients), sizes[None].astype(np.float64)
