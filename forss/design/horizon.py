"""Moving the end of follow-up while every hazard and rate stays as it is."""

from bisect import bisect_left

from forss.design.pointers import Data, tidy


def move_horizon(data: Data, horizon: float) -> None:
    """Change a design's data in place. What held by the old end of follow-up now says so."""
    old = data["follow_up"]
    data["follow_up"] = horizon
    if horizon <= 0 or horizon == old:
        return
    for endpoint in data["endpoints"]:
        strata = [stratum.get("endpoints", {}).get(endpoint["name"]) for stratum in data.get("strata") or []]
        if endpoint["type"] not in ("time_to_event", "count"):
            continue
        # Strata inherit from the endpoint, so they go first, while it is still as given.
        for arms in [*filter(None, strata), endpoint]:
            control = dict(arms.get("control") or endpoint["control"])
            if arms.get("control") and endpoint.get("treatment") and not (arms.get("effect") or arms.get("treatment")):
                # An inherited treatment arm takes its times from this control arm, so it is restated apart.
                arms["treatment"] = dict(endpoint["treatment"])
            if endpoint["type"] == "count":
                _keep_rates(arms, control, old, observed=endpoint.get("figures") == "observed")
            else:
                _keep_hazards(arms, control, old, horizon)
    if dropout := data.get("dropout"):
        dropout["by"] = dropout.get("by") or old
    for level in data.get("hierarchy") or []:
        if (level.get("within") or 0) > horizon:
            level["within"] = horizon


def _keep_hazards(arms: Data, control: Data, old: float, horizon: float) -> None:
    for key in ("control", "treatment", "effect"):
        if not (part := arms.get(key)):
            continue
        if part.get("event_probability"):
            part["by"] = part.get("by") or control.get("by") or old
        inherits_times = key == "treatment" and part.get("changes_at") is None
        times = (control if inherits_times else part).get("changes_at")
        # Pieces that would start after the end are never seen, and a design may not have them.
        if times and (kept := bisect_left(times, horizon)) < len(times):
            figures = "hazard_ratios" if key == "effect" else "rates"
            part.update({figures: part[figures][: kept + 1], "changes_at": times[:kept]})


def _keep_rates(arms: Data, control: Data, old: float, *, observed: bool) -> None:
    for arm in filter(None, (arms.get("control"), arms.get("treatment"))):
        # What the living show, and the share with any event, do not grow in proportion to time.
        if observed or control.get("any_event") or arm.get("by") or control.get("by"):
            arm["by"] = arm.get("by") or control.get("by") or old
        elif arm.get("mean") is not None:
            arm["rate"] = tidy(arm.pop("mean") / old)
