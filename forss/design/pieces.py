"""A figure that changes at given times: a hazard, a hazard ratio or a rate of recruitment."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from forss.design.base import NonNegative, Positive, refuse
from forss.limits import MAX_PIECES, MIN_MAGNITUDE
from forss.problems import Path, Problem


def _ascending(times: list[float]) -> list[float]:
    for earlier, later in pairwise(times):
        if later <= earlier:
            raise ValueError(f"must be in ascending order, but {later:g} follows {earlier:g}")
    return times


def _not_all_zero(rates: list[float]) -> list[float]:
    if max(rates) < MIN_MAGNITUDE:
        raise ValueError("must not all be 0")
    return rates


ChangeTimes = Annotated[list[Positive], Field(max_length=MAX_PIECES - 1), AfterValidator(_ascending)]
Rates = Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_PIECES), AfterValidator(_not_all_zero)]


def check_pieces(key: str, figures: list[float] | None, changes_at: list[float] | None, within: Path = ()) -> None:
    if figures is None:
        if changes_at is not None:
            refuse((*within, "changes_at"), f"applies only together with {key}")
    elif len(figures) > 1 and not changes_at:
        refuse((*within, "changes_at"), f"is required: the times at which the {key} change")
    elif len(figures) != (wanted := len(changes_at or []) + 1):
        refuse((*within, key), f"must have one more entry than changes_at: {wanted}, not {len(figures)}")


def times_beyond(changes_at: list[float] | None, end: float, name_of_end: str = "follow_up") -> Iterator[Problem]:
    if changes_at and changes_at[-1] > end:
        yield Problem(("changes_at",), f"has {changes_at[-1]:g}, which is beyond {name_of_end} ({end:g})")
