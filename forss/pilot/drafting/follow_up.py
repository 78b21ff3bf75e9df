"""How long the pilot's patients were observed, and whether the draft will observe its own in the same way."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from forss._numerics.arrays import Bools
from forss.design.hierarchy import compares_times
from forss.pilot.column_map import AT_A_VISIT, ColumnMap
from forss.pilot.drafting import fitting
from forss.pilot.errors import Remarks, counted
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.measurements import Measurements


def default_horizon(outcomes: Sequence[Measurements], columns: ColumnMap, remarks: Remarks) -> float | None:
    """The median follow-up, or the last visit or window if that is later."""
    times = [fitting.Times(o.values[o.known], o.event[o.known]) for o in outcomes if o.event is not None]
    for outcome in outcomes:
        if outcome.observed_until is not None and not times:
            until = outcome.observed_until[outcome.known]
            times.append(fitting.Times(until, np.zeros(len(until), dtype=bool)))
    visits = [outcome.columns.assessed_at for outcome in outcomes if outcome.columns.assessed_at]
    for level in columns.levels:
        visits += filter(
            None, (level.within, level.cut if compares_times(level, columns.endpoints[level.endpoint]) else 0)
        )
    if not times:
        return max(visits, default=None)
    median = max(fitting.median_follow_up(each) or float(each.time.max()) for each in times)
    # Times that come from dates have endless decimals.
    median = float(f"{median:.4g}") if columns.has_dates else median
    horizon = max([median, *visits])
    remarks.notes.append(
        f"The draft follows patients for {horizon:,g} {columns.unit or 'time units'}, "
        f"the {'median follow-up in the data' if horizon == median else 'time of the last visit or window'}. "
        "Set the follow-up, dropout and accrual that the trial will have."
    )
    return horizon


def losses(follow_up: FollowUp, arms: Sequence[Bools], remarks: Remarks) -> dict[str, Any]:
    """The draft's dropout, and its staggered entry where follow-up ended at the close of the study."""
    horizon, keys = follow_up.horizon, dict[str, Any]()
    shares = [min(round(-math.expm1(-follow_up.dropout_hazard(arm) * horizon), 4), 0.99) for arm in arms]
    if any(shares):
        keys["dropout"] = {"control": shares[0], "treatment": shares[-1], "by": horizon}
        by_arm = f"{shares[0]:.1%} on control and {shares[1]:.1%} on treatment" if len(arms) > 1 else f"{shares[0]:.1%}"
        remarks.notes.append(f"By the end of follow-up {by_arm} had dropped out, and the draft assumes the same.")
    if (staggering := follow_up.staggering) and staggering.latest >= horizon:
        earliest, latest = (float(f"{end:.3g}") for end in staggering)
        keys["accrual"] = {"duration": fitting.rounded(latest - earliest), "minimum_follow_up": earliest}
        remarks.notes.append(
            f"From {earliest:,g} on, follow-up ends as it does when a study closes, so the draft has staggered entry."
        )
    return keys


def ended_before_visit(visit: Measurements, outcomes: Sequence[Measurements], horizon: float | None) -> Bools:
    """The patients whose terminal event came before this endpoint was due."""
    ended = np.zeros(len(visit.values), dtype=bool)
    for other in outcomes:
        if other.columns.terminal and other.event is not None:
            ended |= other.event & (other.values < (visit.columns.assessed_at or horizon or 0))
    return ended


def warn_of_terminal_events(outcomes: Sequence[Measurements], horizon: float | None, remarks: Remarks) -> None:
    """A concordance is calibrated under the draft's own pattern of observation, which should be the data's."""
    for outcome in outcomes:
        name = outcome.columns.name
        if outcome.columns.type in AT_A_VISIT:
            early = int(np.count_nonzero(outcome.known & ended_before_visit(outcome, outcomes, horizon)))
            if early and not outcome.columns.assessed_at:
                remarks.warn(
                    f"{name} has a value for {counted(early, 'patient')} whose terminal event came before "
                    f"{horizon:,g}, when the draft measures it.",
                    "Give the time of the visit, {assessed_at:key}.",
                )
            continue
        remarks.warnings += [
            f"{name} was never counted after {other.columns.name}, but the draft goes on counting, which distorts "
            f"their dependence. If {other.columns.name} ends observation, mark it as terminal."
            for other in outcomes
            if not other.columns.terminal and _ends_the_count(other, outcome)
        ]


def _ends_the_count(time: Measurements, count: Measurements) -> bool:
    if time.event is None or count.observed_until is None or time.columns.better == "lower":
        return False
    both = time.event & count.known
    return bool(both.any() and (count.observed_until[both] <= time.values[both]).all())
