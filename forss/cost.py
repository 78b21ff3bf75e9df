"""The memory and the longest uninterrupted step of a design, estimated before it is accepted."""

from forss.cores import available_cores
from forss.design import Count, Design, ResolvedTuning
from forss.problems import DesignError, Problem

DEFAULT_MEMORY_LIMIT = 2 * 2**30
_MOST_THREADS = 16


def memory_of(design: Design, tuning: ResolvedTuning) -> int:
    """Bytes for one thread."""
    counts = [e for e in design.endpoints if isinstance(e, Count) and design.observation_varies]
    events = sum(max(arm.mean for arm in count.margins(design.follow_up)) for count in counts)
    return round(3 * tuning.super_sample_size * (100 + 80 * len(design.endpoints) + 24 * events))


def require_affordable(design: Design, tuning: ResolvedTuning, limit: int) -> None:
    if (needed := memory_of(design, tuning)) > limit:
        message = f"needs about {needed / 2**20:,.0f} MB of memory, and the limit is {limit / 2**20:,.0f} MB; reduce it"
        raise DesignError([Problem(("tuning", "super_sample_size"), message)])


def threads_within(design: Design, threads: int | None, limit: int) -> int:
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1")
    tuning = design.tuning.resolved()
    require_affordable(design, tuning, limit)
    return max(min(threads or min(available_cores(), _MOST_THREADS), limit // memory_of(design, tuning)), 1)
