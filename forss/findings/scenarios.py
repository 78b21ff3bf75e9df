"""Findings about a design's scenarios."""

from collections.abc import Iterator

from forss.design import Count, Design, Endpoint, TimeToEvent
from forss.findings.kinds import warning
from forss.findings.phrases import listed, quoted, time
from forss.result.findings import Finding


def about_changed_horizons(design: Design) -> Iterator[Finding]:
    for index, scenario in enumerate(design.scenarios):
        if not (design.follow_up and scenario.follow_up) or scenario.follow_up == design.follow_up:
            continue
        varied = design.under(scenario)
        own = {endpoint.name: endpoint for endpoint in design.endpoints}
        names = [quoted(each.name) for each in varied.endpoints if _stretches(each, own.get(each.name))]
        if varied.dropout and varied.dropout == design.dropout and varied.dropout.control + varied.dropout.treatment:
            names.append("dropout")
        if names:
            change = "longer" if scenario.follow_up > design.follow_up else "shorter"
            yield warning(
                "scenario_changes_hazard",
                [("scenarios", index, "follow_up")],
                f"Scenario {quoted(scenario.label)} changes follow-up from {time(design, design.follow_up)} to "
                f"{time(design, scenario.follow_up)}, but the figures for {listed(names)} are given by the end of "
                f"follow-up, so the same events are spread over a {change} time. "
                "To keep the hazard, give a rate or a median, or say by what time a probability holds (`by`).",
            )


def _stretches(endpoint: Endpoint, original: Endpoint | None) -> bool:
    return (
        original is not None
        and endpoint.control == original.control
        and (
            isinstance(endpoint, Count)
            or (isinstance(endpoint, TimeToEvent) and endpoint.control.event_probability is not None)
        )
    )
