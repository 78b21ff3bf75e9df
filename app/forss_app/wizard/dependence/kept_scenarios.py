"""Scenarios that came with an opened design. They name endpoints by place, so they must follow the hierarchy."""

from typing import Any

import numpy as np

from forss.correlation import full_matrix
from forss.design import DAYS, Design, Scenario, unit_name
from forss_app.report.wording.phrases import listed, quoted
from forss_app.wizard.dependence.signs import reverses
from forss_app.wizard.draft import Draft

_PAIRWISE = ("correlation", "concordance")
_TIMED = ("follow_up", "accrual", "endpoints", "hierarchy", "strata")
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
    _require_same_reading(data, draft)
    _keep_meanings(data, draft, design)
    data = _in_present_order(data, scenario, draft, design)
    _rename(data, draft)
    return data


def _require_same_reading(data: dict[str, Any], draft: Draft) -> None:
    """Its own figures are bare numbers, which no question can keep in their unit or on their endpoint's scale."""
    kept = draft.kept
    unit, now = (unit_name(each) for each in (kept.time_unit, draft.time_unit))
    if kept.time_unit and unit != now and unit in DAYS and any(map(_has_times, data.items())):
        raise OutdatedScenarioError(f"has times or rates of its own, written in {unit}")
    changed = {
        kept.endpoint_names.get(key): key for key, was in kept.scales.items() if was != draft.scales.get(key, was)
    }
    named = [level["endpoint"] for level in data.get("hierarchy") or [] if level.get("threshold") or level.get("cut")]
    named = [
        name
        for name in named
        if name in changed and kept.scales[changed[name]].type != draft.scales[changed[name]].type
    ]
    named += [name for covariate in data.get("covariates") or [] for name in covariate.get("correlation", {})]
    if outdated := next((name for name in named if name in changed and not data.get("endpoints")), None):
        raise OutdatedScenarioError(f"was written before the type or direction of {quoted(outdated)} changed")


def _has_times(entry: tuple[str, Any]) -> bool:
    key, value = entry
    return bool(value) and (key in _TIMED or (key in ("dropout", "crossover") and bool(value.get("by"))))


def _keep_meanings(data: dict[str, Any], draft: Draft, design: Design) -> None:
    """As the design's own pairs do, when an endpoint changes its direction."""
    before, now = draft.kept.scales, draft.scales
    dependence = data.get("dependence") or design.dependence.model_dump()
    basis = next((key for key in _PAIRWISE if dependence.get(key) is not None), None)
    turned = [key for key in before if basis and reverses(basis, before[key], now.get(key, before[key]))]
    if not (basis and turned) or bool(data.get("endpoints")) == bool(data.get("dependence")):
        return
    if data.get("endpoints"):
        names = listed(quoted(draft.endpoint_name(key)) for key in turned)
        raise OutdatedScenarioError(f"has endpoints of its own, written before the direction of {names} changed")
    signs = np.array([-1 if key in turned else 1 for key in draft.kept.endpoint_names])
    dependence[basis] = (full_matrix(dependence[basis], len(signs)) * np.outer(signs, signs) + 0.0).tolist()


def _rename(data: dict[str, Any], draft: Draft) -> None:
    """Levels and strata name their endpoints, so a scenario must follow a change of name."""
    before = draft.kept.endpoint_names
    names = {name: draft.answers.get(f"{key}-name", name) for key, name in before.items() if key in draft.endpoints}
    own = {endpoint["name"] for endpoint in data.get("endpoints") or []}
    if len(set(before.values())) < len(before) or not own <= names.keys():
        return
    for endpoint in data.get("endpoints") or []:
        endpoint["name"] = names[endpoint["name"]]
    for level in data.get("hierarchy") or []:
        level["endpoint"] = names.get(level["endpoint"], level["endpoint"])
    for covariate in data.get("covariates") or []:
        covariate["correlation"] = {names.get(name, name): r for name, r in covariate.get("correlation", {}).items()}
    for stratum in data.get("strata") or []:
        if "endpoints" in stratum:
            stratum["endpoints"] = {names.get(name, name): arms for name, arms in stratum["endpoints"].items()}


def _in_present_order(data: dict[str, Any], scenario: Scenario, draft: Draft, design: Design) -> dict[str, Any]:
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
