"""How long the pilot's patients were observed, and whether the draft will observe its own in the same way."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from forss._numerics.arrays import Bools
from forss.design.hierarchy import compares_times
from forss.pilot.column_map import AT_A_VISIT, ColumnMap
from forss.pilot.errors import Remarks, counted
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.gathering import Patients
from forss.pilot.patients.measurements import Measurements
from forss.pilot.refitting.figures import rounded


def default_horizon(patients: Patients, columns: ColumnMap, remarks: Remarks) -> float | None:
    """The median follow-up by the reverse Kaplan-Meier method, or the last visit or window if that is later."""
    visits = [each.assessed_at for each in columns.endpoints if each.assessed_at]
    for level in columns.levels:
        is_timed = compares_times(level, columns.endpoints[level.endpoint])
        visits += filter(None, (level.within, level.cut if is_timed else 0))
    if not (follow_up := FollowUp.of(patients, 0.0)).is_known:
        return max(visits, default=None)
    median = float(min(follow_up.censoring_times(np.array([0.5]))[0] or np.inf, follow_up.time.max()))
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
        keys["accrual"] = {"duration": rounded(latest - earliest), "minimum_follow_up": earliest}
        remarks.notes.append(
            f"From {earliest:,g} on, follow-up ends as it does when a study closes, so the draft has staggered entry."
        )
    return keys


def warn_of_terminal_events(outcomes: Sequence[Measurements], follow_up: FollowUp, remarks: Remarks) -> None:
    """A concordance is calibrated under the draft's own pattern of observation, which should be the data's."""
    for outcome in outcomes:
        name = outcome.columns.name
        if outcome.columns.type in AT_A_VISIT:
            early = int(np.count_nonzero(outcome.known & follow_up.is_terminated & ~follow_up.due(outcome)))
            if early and not outcome.columns.assessed_at:
                remarks.warn(
                    f"{name} has a value for {counted(early, 'patient')} whose terminal event came before "
                    f"{follow_up.horizon:,g}, when the draft measures it.",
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
