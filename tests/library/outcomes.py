"""Random outcomes and levels. Values lie on coarse binary grids, so ties at every boundary are common and exact."""

import numpy as np

from forss.comparison.outcomes import Events, Outcome, Reading
from forss.design import ResolvedLevel
from forss.pairwise.cohort import CENSORED, MISSING, SEEN

COMPLETE = ["binary", "grid", "category", "smooth", "skewed", "constant", "horizon", "total"]
ANY = [*COMPLETE, "censored", "censored", "missing", "visits", "visits", "recurrent", "recurrent", "recurrent"]


def random_outcome(rng, kind, shape):
    sign = rng.choice([1.0, -1.0])
    if kind == "recurrent":
        totals, until = rng.poisson(rng.choice([0.4, 2.5]), shape), rng.choice([0.0, 1, 2, 4, 4, 8], shape)
        times = np.concatenate([[], *(np.sort(rng.integers(0, 9, total)) for total in totals.ravel())])
        events = Events(totals.cumsum().reshape(shape) - totals, totals, times, until)
        status = rng.choice([SEEN, MISSING], shape, p=[0.9, 0.1]).astype(np.uint8)
        return Outcome(sign, [Reading(events.seen.astype(float), status)], events, until)
    readings = [_reading(rng, kind, shape) for _ in range(rng.integers(2, 5) if kind == "visits" else 1)]
    return Outcome(sign, readings, exposure=2.0, is_category=kind == "category")


def _reading(rng, kind, shape):
    values = {
        "binary": lambda: rng.integers(0, 2, shape),
        "category": lambda: rng.integers(0, 5, shape),
        "total": lambda: rng.poisson(2, shape),
        "smooth": lambda: rng.normal(size=shape),
        "skewed": lambda: np.exp(rng.normal(size=shape) * 6),
        "constant": lambda: np.full(shape, 3),
    }.get(kind, lambda: rng.integers(0, 12, shape) / 2)()
    status = np.zeros(shape)
    if kind == "censored":
        status = rng.choice([SEEN, CENSORED, MISSING], shape, p=[0.5, 0.45, 0.05])
    elif kind in ("missing", "visits"):
        status = rng.choice([SEEN, MISSING], shape, p=[0.6, 0.4])
    elif kind == "horizon":
        status, values = values >= 3, np.minimum(values, 3)
    return Reading(values.astype(float), status.astype(np.uint8))


def random_levels(rng, kinds):
    """Each endpoint serves one level or more, under any rule that its kind allows."""
    levels = []
    for place in rng.permutation([*range(len(kinds)), *rng.integers(0, len(kinds), 2)]).tolist():
        kind, rule = kinds[place], {"inclusive": bool(rng.integers(2))}
        if kind in ("censored", "horizon", "recurrent"):
            rule["within"] = rng.choice([None, None, 2.0, 4.0])
        ways = {"recurrent": ["count", "count", "rate", "first_event", "last_event"], "total": ["count", "rate"]}
        compare = str(rng.choice(ways[kind])) if kind in ways else None
        if compare == "last_event":
            levels.append(ResolvedLevel(place, "", compare="count", **rule))
        if compare != "last_event" and rng.random() < 0.25:
            rule["cut"] = rng.choice([1, 1.5, 2, 4])
        else:
            rule["threshold"] = rng.choice([0, 0, 0.5, 1, 2])
        levels.append(ResolvedLevel(place, "", compare=compare, **rule))
    return levels


def random_trial(rng, sizes, kinds, samples=1):
    """The arguments of `cohort_of`."""
    outcomes = [random_outcome(rng, kind, (samples, sum(sizes))) for kind in kinds]
    return random_levels(rng, kinds), outcomes, np.cumsum([0, *sizes])
