"""Findings about a design's scenarios."""

import re
from collections.abc import Iterator
from itertools import product

from forss.design import Count, Design, TimeToEvent
from forss.findings.formula import about_doubt
from forss.findings.kinds import warning
from forss.findings.level_directions import directions_of
from forss.findings.phrases import listed, moment, quoted, time
from forss.result import Finding, Result, ScenarioResult

_NO_SIZE = {
    "every_pair_ties": "every pair ties",
    "favours_control": "it favours control",
    "no_effect": "it has no effect",
    "effect_too_small": "its effect is too small",
    "margin_not_cleared": "its effect is no better than the margin",
    "no_losses": "no loss was seen",
    "no_wins": "no win was seen",
}
_BY = 'say that each probability holds by {time} ("by": {by:g})'
_REMEDIES = {"probability": _BY, "dropout": _BY, "any_event": _BY, "mean": "give each count as a rate"}
_OF_A_COUNT = ("mean", "any_event")
# A scenario with this much power cannot change the plan, however rough its figure is.
_SURE = 0.99
# The further share of pairs that a scenario must lose on a level, where the main design already loses some.
_MORE_HARM = 0.02
_HARM = "level_favours_control"
# These are about how the answer is calculated, which is settled once, for the main design.
_NOT_LIFTED = {"not_converged", "imprecise_size", "other_test_falls_short", "wald_test_needs_fewer"}


def about_changed_horizons(design: Design) -> Iterator[Finding]:
    for index, scenario in enumerate(design.scenarios):
        if not (design.follow_up and scenario.follow_up) or scenario.follow_up == design.follow_up:
            continue
        before, after = _given_by_the_horizon(design), _given_by_the_horizon(design.under(scenario))
        if not (kept := [key for key, figure in after.items() if before.get(key) == figure]):
            continue
        names = dict.fromkeys("dropout" if kind == "dropout" else quoted(name) for kind, name, *_ in kept)
        old = time(design, design.follow_up)
        remedies = dict.fromkeys(
            _REMEDIES[kind].format(time=moment(design, design.follow_up), by=design.follow_up) for kind, *_ in kept
        )
        yield warning(
            "scenario_changes_hazard",
            [("scenarios", index, "follow_up")],
            f"Scenario {quoted(scenario.label)} changes follow-up from {old} to {time(design, scenario.follow_up)}, "
            f"but the figures for {listed(names)} hold by the end of follow-up. So it has the same events over a "
            f"{'longer' if scenario.follow_up > design.follow_up else 'shorter'} time, and another hazard. To keep "
            f"the hazard, {listed(remedies)}.",
        )


def _given_by_the_horizon(design: Design) -> dict[tuple[str, str, str, str], float]:
    """The figures that mean something else when follow-up changes, by kind, endpoint, stratum and arm."""
    figures: dict[tuple[str, str, str, str], float] = {}
    for label, stratum in [(each.label, design.in_stratum(each)) for each in design.strata or []] or [("", design)]:
        for endpoint, arm in product(stratum.endpoints, ("control", "treatment")):
            given = getattr(endpoint, arm)
            if isinstance(endpoint, Count) and given and not (given.by or endpoint.control.by):
                figures |= {
                    (key, endpoint.name, label, arm): value
                    for key in _OF_A_COUNT
                    if (value := getattr(given, key, None))
                }
            if (
                isinstance(endpoint, TimeToEvent)
                and given
                and given.event_probability
                and not (given.by or endpoint.control.by)
            ):
                figures["probability", endpoint.name, label, arm] = given.event_probability
    if design.dropout and not design.dropout.by:
        for arm in ("control", "treatment"):
            if share := getattr(design.dropout, arm):
                figures["dropout", "", "", arm] = share
    return figures


def calculated(design: Design, result: Result) -> Iterator[tuple[int, ScenarioResult]]:
    """Each scenario's result, with its place in the design. The time budget may have left some out."""
    places = iter(enumerate(design.scenarios))
    for scenario in result.scenarios:
        yield next(index for index, asked in places if asked.label == scenario.label), scenario


def about_scenario_results(design: Design, result: Result, main: list[Finding]) -> Iterator[Finding]:
    own = []
    for index, scenario in calculated(design, result):
        findings = scenario.findings
        if reason := _why_left_out(scenario):
            yield warning(
                "scenario_left_out",
                [("scenarios", index)],
                f"Scenario {quoted(scenario.label)} {reason}, and is left out of the conservative size. "
                "Check its assumptions.",
            )
            findings = [each for each in findings if each.code not in _NO_SIZE]
        if (scenario.headline.power or 0) > _SURE:
            findings = [each for each in findings if each.code != "formula_in_doubt"]
        # An interval that is wider than planned is a scenario's answer, as a lower power is.
        if scenario.precision and scenario.precision.n_treatment:
            findings = [each for each in findings if each.code != "width_not_reached"]
        own.append((index, findings))
    yield from lifted(design, [*main, *about_doubt(result, simulated=False)], own)
    if unfinished := [quoted(scenario.label) for scenario in result.scenarios if scenario.status != "converged"]:
        yield warning(
            "scenario_not_converged",
            [("scenarios",), ("tuning", "max_replicates")],
            f"Not converged in these scenarios: {listed(unfinished)}. Read them with their Monte Carlo errors.",
        )


def _why_left_out(scenario: ScenarioResult) -> str | None:
    if scenario.direction == "harm" and scenario.trial.margin is None:
        return "favours control"
    if not scenario.trial.power or scenario.headline.n_treatment is not None:
        return None
    reasons = [_NO_SIZE[each.code] for each in scenario.findings if each.code in _NO_SIZE]
    return f"has no size, as {reasons[0]}" if reasons else "has no size"


def _net_losses(design: Design) -> dict[tuple[int, str], float]:
    """By endpoint and level."""
    return {(e.level.endpoint, e.level.name): e.chances.loss - e.chances.win for e in directions_of(design)}


def _more_harmed(main: dict[tuple[int, str], float], varied: Design) -> set[str]:
    """Endpoints on which a scenario is news although the main design is warned of too, by a field of that warning."""
    return {
        f"endpoints[{level[0]}].better"
        for level, loss in _net_losses(varied).items()
        if loss > max(main.get(level, 0), 0) + _MORE_HARM
    }


def lifted(design: Design, main: list[Finding], by_scenario: list[tuple[int, list[Finding]]]) -> Iterator[Finding]:
    """The scenarios' own warnings. One that the main design has is left out, and repeats are joined."""
    known = {(each.code, *each.fields) for each in main if each.severity == "warning"}
    groups: dict[tuple[str, ...], list[tuple[int, Finding]]] = {}
    losses = _net_losses(design) if by_scenario and any(key[0] == _HARM for key in known) else None
    for index, findings in by_scenario:
        varied = design.under(design.scenarios[index])
        harmed = _more_harmed(losses, varied) if losses else set()
        for each in findings:
            key = each.code, *each.fields
            # Another pattern of dropout has another bias, which may be far larger.
            is_own = each.code == "unequal_dropout" and varied.dropout != design.dropout
            differs = is_own or (each.code == _HARM and not harmed.isdisjoint(each.fields))
            if each.severity == "warning" and each.code not in _NOT_LIFTED and (key not in known or differs):
                groups.setdefault((*key, each.message) if is_own else key, []).append((index, each))
    for (index, first), *others in groups.values():
        scenario = design.scenarios[index]
        inside = [field for field in first.fields if re.split(r"[.[]", field)[0] in scenario.changes()]
        fields = [f"scenarios[{index}].{field}" for field in inside] or [f"scenarios[{index}]"]
        also = listed(quoted(design.scenarios[other].label) for other, _ in others) if others else ""
        message = f"In scenario {quoted(scenario.label)}: {first.message}" + (f" Likewise in {also}." if also else "")
        if first.code == "formula_in_doubt":
            message += " Only the main design is simulated, so run the scenario as a design of its own."
        fields += [f"scenarios[{other}]" for other, _ in others]
        yield first.model_copy(update={"fields": fields, "message": message, "section": "scenarios"})
