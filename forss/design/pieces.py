"""A figure that changes at given times: a hazard, a hazard ratio or a rate of recruitment."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field

from forss.design.base import ONLY_WITH, NonNegative, Positive, refuse
from forss.limits import MAX_PIECES, MIN_MAGNITUDE
from forss.problems import Path, Problem


def _ascending(times: list[float]) -> list[float]:
    for earlier, later in pairwise(times):
        if later <= earlier:
            template = "must be in ascending order, but {later:time} follows {earlier:time}"
            refuse((), "not_ascending", template, earlier=earlier, later=later)
    return times


def not_all_zero(rates: list[float]) -> list[float]:
    if max(rates) < MIN_MAGNITUDE:
        refuse((), "all_zero", "must not all be 0")
    return rates


ChangeTimes = Annotated[list[Positive], Field(max_length=MAX_PIECES - 1), AfterValidator(_ascending)]
Rates = Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_PIECES), AfterValidator(not_all_zero)]


def check_pieces(key: str, figures: list[float] | None, changes_at: list[float] | None, within: Path = ()) -> None:
    if figures is None:
        if changes_at is not None:
            refuse((*within, "changes_at"), "only_with", ONLY_WITH, other=key)
    elif len(figures) > 1 and not changes_at:
        refuse((*within, "changes_at"), "missing", "is required: the times at which the {key:key} change", key=key)
    elif len(figures) != (wanted := len(changes_at or []) + 1):
        template = "must have one more entry than {changes_at:key}: {wanted}, not {given}"
        refuse((*within, key), "pieces_mismatch", template, wanted=wanted, given=len(figures))


def times_beyond(changes_at: list[float] | None, end: float, key_of_end: str = "follow_up") -> Iterator[Problem]:
    if changes_at and changes_at[-1] > end:
        template = "has {time:time}, which is beyond {key:key} ({end:time})"
        yield Problem.of(("changes_at",), "change_too_late", template, time=changes_at[-1], key=key_of_end, end=end)
