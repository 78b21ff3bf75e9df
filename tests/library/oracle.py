"""Plain versions of every rule of comparison, the estimators and the copulas, written from their definitions."""

import numpy as np
from scipy import integrate, optimize
from scipy.stats import norm

from forss.pairwise.cohort import CENSORED, MISSING, SEEN


def decisions(levels, outcomes, sample=0):
    """[level, i, j]: 1 where i beats j at that level, -1 where j beats i, 0 where tied or decided above."""
    by_level, tied = [], True
    for level in levels:
        outcome = outcomes[level.endpoint]
        higher = (_of_a_count if level.compare else _of_values)(level, outcome, sample).astype(int)
        # Where fewer events are better, later ones are.
        sign = -outcome.sign if level.compare in ("first_event", "last_event") else outcome.sign
        by_level.append(int(sign) * (higher - higher.T) * tied)
        tied = tied & (by_level[-1] == 0)
    return np.array(by_level)


def _exceeds(difference, level):
    return difference >= level.threshold if level.inclusive and level.threshold else difference > level.threshold


def _known_higher(level, values, status, cut):
    """[i, j]: whether i's value is known to be the higher."""
    if cut is not None:
        reached = (values >= cut) & (status != MISSING)
        return reached[:, None] & (values < cut) & (status == SEEN)
    higher = _exceeds(values[:, None] - values, level)
    if level.inclusive and not level.threshold:
        higher |= (values[:, None] == values) & (status[:, None] == CENSORED)
    return higher & (status[:, None] != MISSING) & (status == SEEN)


def _of_values(level, outcome, sample):
    higher = False
    for reading in outcome.readings:
        values, status = reading.values[sample] + outcome.is_category, reading.status[sample]
        if level.within is not None:
            status = np.where((status == SEEN) & (values > level.within), CENSORED, status)
            values = np.minimum(values, level.within)
        both_attended = (status[:, None] != MISSING) & (status != MISSING)
        higher = np.where(both_attended, _known_higher(level, values, status, level.cut), higher)
    return higher


def _of_a_count(level, outcome, sample):
    (counts, status), events = outcome.readings[0], outcome.events
    counts, status = counts[sample], status[sample]
    if events is None:
        return _known_higher(level, counts / (outcome.exposure if level.compare == "rate" else 1), status, level.cut)
    until = np.minimum(events.until[sample], level.within or np.inf)
    every = (
        events.times[start:][:total]
        for start, total in zip(*(a[sample] for a in (events.starts, events.totals)), strict=True)
    )
    times = [own[own <= end] for own, end in zip(every, until, strict=True)]
    counts = np.array([len(own) for own in times])
    if level.compare == "rate":
        return _known_higher(level, counts / np.where(until, until, 1), np.where(until, status, MISSING), level.cut)
    if level.compare == "first_event":
        firsts = np.array([own[0] if len(own) else end for own, end in zip(times, until, strict=True)])
        return _known_higher(level, firsts, np.where((status == SEEN) & (counts == 0), CENSORED, status), level.cut)
    present = (status[:, None] != MISSING) & (status != MISSING)
    shared = np.array([(own[:, None] <= until).sum(0) for own in times])
    if level.compare == "last_event":
        last = np.array([np.append(np.nan, own)[number] for own, number in zip(times, shared, strict=True)])
        return present & (shared == shared.T) & _exceeds(last - last.T, level)
    if level.cut is not None:
        return present & (shared >= level.cut) & (level.cut > shared.T)
    return present & _exceeds(shared - shared.T, level)


def plug_ins(outcome):
    """Win, loss and the nine xi of a treated × control matrix of outcomes."""
    m, n = outcome.shape
    kernel = {"w": (outcome == 1).astype(float), "l": (outcome == -1).astype(float)}
    xi = {}
    for u, v in ("ww", "wl", "ll"):
        a, b = kernel[u], kernel[v]
        same_treated, same_control = a.T @ b / m, a @ b.T / n
        for suffix, products in (("10", same_treated), ("01", same_control)):
            xi[u + v + suffix] = products[~np.eye(len(products), dtype=bool)].mean() - a.mean() * b.mean()
        xi[u + v + "11"] = (a * b).mean() - a.mean() * b.mean()
    return kernel["w"].mean(), kernel["l"].mean(), xi


def exact_plug_ins(outcome, treated, control):
    """The same for kinds of patient, with these probabilities in each arm."""
    kernel = {"w": (outcome == 1).astype(float), "l": (outcome == -1).astype(float)}
    tau, xi = {key: treated @ pairs @ control for key, pairs in kernel.items()}, {}
    for u, v in ("ww", "wl", "ll"):
        a, b = kernel[u], kernel[v]
        moments = treated @ (a @ control * (b @ control)), (treated @ a * (treated @ b)) @ control
        for suffix, moment in zip(("10", "01", "11"), (*moments, treated @ (a * b) @ control), strict=True):
            xi[u + v + suffix] = moment - tau[u] * tau[v]
    return tau["w"], tau["l"], xi


def win_ratio_size(win, loss, xi, power=0.8):
    """An arm of a 1:1 trial with a two-sided Wald test at 5%, leaving out the terms in 1/n²."""
    variance = sum(xi["ww" + s] / win**2 - 2 * xi["wl" + s] / win / loss + xi["ll" + s] / loss**2 for s in ("10", "01"))
    return (norm.ppf(0.975) + norm.ppf(power)) ** 2 * variance / np.log(win / loss) ** 2


def archimedean_cdf(family, tau, u):
    if family == "clayton":
        theta = 2 * tau / (1 - tau)
        return (np.sum(u**-theta) - len(u) + 1) ** (-1 / theta)
    if family == "gumbel":
        return np.exp(-(np.sum((-np.log(u)) ** (1 / (1 - tau))) ** (1 - tau)))

    def tau_of(theta):
        return 1 - 4 / theta + 4 * integrate.quad(lambda t: t / np.expm1(t), 0, theta)[0] / theta**2

    theta = optimize.brentq(lambda theta: tau_of(theta) - tau, 0.01, 100)
    return -np.log1p(np.prod(np.expm1(-theta * u)) / np.expm1(-theta) ** (len(u) - 1)) / theta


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
