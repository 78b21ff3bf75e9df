"""The unit of every speed ratio: one HEART-FID replicate (three samples, two comparisons) on dense NumPy matrices."""

import time
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Columns: TypeAlias = tuple[NDArray[Any], ...]


def sample(rng: np.random.Generator, n: int, rate: float, events: float, mean: float, sd: float) -> Columns:
    """Three columns on which higher is better; deaths are censored at one year."""
    return np.minimum(rng.exponential(1 / rate, n), 1), -rng.poisson(events, n), rng.normal(mean, sd, n)


def compare(treated: Columns, control: Columns) -> Columns:
    shape = len(treated[0]), len(control[0])
    win, loss, tied = np.zeros(shape, bool), np.zeros(shape, bool), np.ones(shape, bool)
    for x, y in zip(treated, control, strict=True):
        above, below = x[:, None] > y, x[:, None] < y
        win |= tied & above
        loss |= tied & below
        tied &= ~(above | below)
    return win.sum(0), win.sum(1), loss.sum(0), loss.sum(1)


def replicate(rng: np.random.Generator, n: int) -> float:
    """Its CPU seconds."""
    start = time.process_time()
    control, null = (sample(rng, n, 0.1087, 0.332, -24.02, 101.17) for _ in range(2))
    compare(sample(rng, n, 0.0899, 0.257, -22.22, 106.83), control)
    compare(null, control)
    return time.process_time() - start


def baseline_seconds() -> float:
    generator = np.random.default_rng(0)
    return float(np.median([replicate(generator, 2000) for _ in range(15)]))
