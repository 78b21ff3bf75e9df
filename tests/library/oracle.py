"""Plain all-pairs versions of the kernels, written straight from the paper's Table 1 and its estimators."""

import numpy as np

from forss.pairwise.cohort import CENSORED, MISSING, NOT_RECURRENT, SEEN, Cohort, Events, Rules


def decisions(cohort, rules, replicate=0):
    """[level, i, j]: 1 where i beats j at that level, -1 where j beats i, 0 where tied or decided above."""
    levels, size = cohort.values.shape[1:]
    outcome, tied = np.zeros((levels, size, size), int), np.ones((size, size), bool)
    for level in range(levels):
        threshold, count = rules.thresholds[level], rules.recurrence[level]
        if count == NOT_RECURRENT:
            x, status = cohort.values[replicate, level], cohort.status[replicate, level]
            higher = (x[:, None] > x + threshold) & (status[:, None] != MISSING) & (status == SEEN)
        else:
            until, starts = cohort.events.observed_until[replicate, count], cohort.events.starts[replicate, count]
            times = [cohort.events.times[starts[i] : starts[i + 1]] for i in range(size)]
            shared = np.array([(times[i][:, None] <= np.minimum(until[i], until)).sum(0) for i in range(size)])
            higher = shared > shared.T + threshold
        outcome[level] = int(rules.signs[level]) * (higher.astype(int) - higher.T) * tied
        tied &= outcome[level] == 0
    return outcome


def plug_ins(outcome, independent=True):
    """Win, loss and the nine xi of a treated × control matrix of outcomes."""
    m, n = outcome.shape
    kernel = {"w": (outcome == 1).astype(float), "l": (outcome == -1).astype(float)}
    xi = {}
    for u, v in ("ww", "wl", "ll"):
        a, b = kernel[u], kernel[v]
        same_treated, same_control = a.T @ b / m, a @ b.T / n
        for suffix, products in (("10", same_treated), ("01", same_control)):
            kept = products[~np.eye(len(products), dtype=bool)] if independent else products
            xi[u + v + suffix] = kept.mean() - a.mean() * b.mean()
        xi[u + v + "11"] = (a * b).mean() - a.mean() * b.mean()
    return kernel["w"].mean(), kernel["l"].mean(), xi


def concordance(x, x_status, y, y_status, x_is_time, y_is_time, weights):
    def order(values, status):
        later = (values[:, None] > values) | ((values[:, None] == values) & (status[:, None] == CENSORED))
        later &= status == SEEN
        return later.astype(int) - later.T

    kept = (x_status != MISSING) & (y_status != MISSING)
    on_x, on_y = order(x[kept], x_status[kept]), order(y[kept], y_status[kept])
    weight = np.outer(weights[kept], weights[kept])
    if x_is_time and y_is_time:
        usable = (weight * abs(on_x * on_y)).sum()
    elif x_is_time or y_is_time:
        usable = (weight * abs(on_x if x_is_time else on_y)).sum()
    else:
        usable = np.sqrt((weight * abs(on_x)).sum() * (weight * abs(on_y)).sum())
    return (weight * on_x * on_y).sum() / usable if usable else np.nan


def random_cohort(rng, sizes, kinds, replicates=1):
    """Values on coarse binary grids, so that ties and differences equal to a threshold are common and exact."""
    size, shape = sum(sizes), (replicates, sum(sizes))
    values, status = np.zeros((replicates, len(kinds), size)), np.zeros((replicates, len(kinds), size), np.uint8)
    for level, kind in enumerate(kinds):
        values[:, level] = {
            "binary": lambda: rng.integers(0, 2, shape),
            "smooth": lambda: rng.normal(size=shape),
            "skewed": lambda: np.exp(rng.normal(size=shape) * 6),
            "constant": lambda: 3.0,
        }.get(kind, lambda: rng.integers(0, 12, shape) / 2)()
        if kind == "censored":
            status[:, level] = rng.choice([SEEN, CENSORED, MISSING], shape, p=[0.5, 0.45, 0.05])
        elif kind == "missing":
            status[:, level] = rng.choice([SEEN, MISSING], shape, p=[0.7, 0.3])
        elif kind == "horizon":
            status[:, level] = values[:, level] >= 3
            values[:, level] = np.minimum(values[:, level], 3)

    recurrent = np.array([kind == "recurrent" for kind in kinds])
    until = rng.integers(0, 9, (replicates, recurrent.sum(), size)).astype(float)
    times = [np.sort(rng.integers(0, end + 1, rng.poisson(1.5))) for end in until.ravel()]
    ends = np.cumsum([0, *map(len, times)])
    starts = np.array(
        [ends[row * size : (row + 1) * size + 1] for row in range(replicates * recurrent.sum())], np.int64
    )
    events = Events(until, starts.reshape(replicates, recurrent.sum(), size + 1), np.concatenate([[], *times]))
    rules = Rules(
        rng.choice([1.0, -1.0], len(kinds)),
        rng.choice([0, 0, 0.5, 1, 2.0], len(kinds)),
        np.where(recurrent, recurrent.cumsum() - 1, NOT_RECURRENT),
    )
    return Cohort(values, status, np.cumsum([0, *sizes]), events), rules
