"""Scenarios that came with an opened design. They name endpoints by place, so they must follow the hierarchy."""

from typing import Any

from forss.design import Design, Scenario
from forss_app.wizard.draft import Draft
from forss_app.wording.phrases import listed

_PAIRWISE = ("correlation", "concordance")
_WORDS = {"follow_up": "length of follow-up"}


class OutdatedScenarioError(ValueError):
    """A scenario that cannot be carried over to the endpoints as they now are."""


def what_it_sets(scenario: Scenario) -> str:
    changed = [_WORDS.get(key, key) for key in Scenario.model_fields if key in scenario.changes()]
    warning = " Changes to the margins do not reach it." if scenario.endpoints else ""
    return f"Has its own {listed(changed)}.{warning}" if changed else "Changes nothing."


def carried_over(scenario: Scenario, draft: Draft, design: Design) -> dict[str, Any]:
    """The scenario for the draft's present hierarchy, whose own dependence is in `design`."""
    data = scenario.model_dump(exclude_unset=True)
    before = draft.kept.endpoint_names
    if draft.endpoints == list(before):
        return data
    if scenario.endpoints and [endpoint.name for endpoint in scenario.endpoints] != list(before.values()):
        if scenario.dependence is None and _matrix_keys(design.dependence.model_dump()):
            raise OutdatedScenarioError("has other endpoints, which no longer line up with the design’s pairs")
        return data

    matrices = _matrix_keys(data.get("dependence") or {})
    if not (scenario.endpoints or matrices):
        return data
    if added := [draft.endpoint_name(key) for key in draft.endpoints if key not in before]:
        raise OutdatedScenarioError(f"has no values for {listed(added)}")
    places = [list(before).index(key) for key in draft.endpoints]
    if scenario.endpoints:
        data["endpoints"] = [data["endpoints"][place] for place in places]
    for key in matrices:
        data["dependence"][key] = [[data["dependence"][key][row][column] for column in places] for row in places]
    return data


def _matrix_keys(dependence: dict[str, Any]) -> list[str]:
    return [key for key in _PAIRWISE if isinstance(dependence.get(key), list)]
