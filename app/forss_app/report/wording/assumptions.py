"""What a design assumes of its endpoints, over all its strata and visits."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from forss.design import Binary, Continuous, Design, Endpoint, Ordinal, TimeToEvent, VisitEndpoint
from forss_app.report.wording import endpoints
from forss_app.report.wording.arms import arm_assumptions
from forss_app.report.wording.levels import at_visits, is_censored, visit_times
from forss_app.report.wording.numbers import number
from forss_app.report.wording.phrases import in_prose, listed, one_line, present, quoted
from forss_app.report.wording.units import in_units

NAMES_A_TIME = re.compile(r"\b(time|survival|mortality|duration|length|days)\b", re.I)
_MOST_VERSIONS_IN_BRIEF = 2
_USUAL = ("exponential", "normal", "negative_binomial")


class Version(NamedTuple):
    """An endpoint as it is in some of the strata. With no labels, it is so in all of them."""

    labels: list[str]
    endpoint: Endpoint

    @property
    def where(self) -> str:
        noun = "stratum" if len(self.labels) == 1 else "strata"
        return f" in the {noun} {listed(map(quoted, self.labels))}" if self.labels else ""


def versions(design: Design, endpoint: Endpoint) -> list[Version]:
    """The design's own figures are left out if every stratum replaces them."""
    found: list[Version] = []
    for stratum in design.strata or []:
        own = stratum.applied_to(endpoint)
        if same := next((version for version in found if dict(version.endpoint) == dict(own)), None):
            same.labels.append(stratum.label)
        else:
            found.append(Version([stratum.label], own))
    return found if len(found) > 1 else [Version([], found[0].endpoint if found else endpoint)]


def by_visit(endpoint: Endpoint, follow_up: float | None) -> Iterator[tuple[list[float], Endpoint]]:
    """The times of each run of visits with the same marginals, and the endpoint as it is then."""
    if not (times := visit_times(endpoint, follow_up)):
        yield [], endpoint
        return
    assert isinstance(endpoint, Binary | Continuous | Ordinal)
    visits: Sequence[Endpoint] = endpoint.visits()
    start = 0
    for index, visit in enumerate(visits):
        if index + 1 == len(visits) or visits[index + 1].marginals() != visit.marginals():
            yield times[start : index + 1], visit
            start = index + 1


def assumed(design: Design, endpoint: Endpoint) -> Iterator[tuple[str, str]]:
    """What the endpoint is called in each stratum and at each visit, and what is assumed of it there."""
    times = design.follow_up, design.time_unit
    for version in versions(design, endpoint):
        for at, visit in by_visit(version.endpoint, design.follow_up):
            figures = str(arm_assumptions(visit, *times))
            control, treatment = visit.marginals(design.follow_up)
            if control != treatment:
                figures += f": {endpoints.effect_of(visit, *times).phrase}"
            yield f"{in_prose(endpoint.name)}{at_visits(at, design)}{version.where}", figures


def _with_one_effect(design: Design, endpoint: Endpoint) -> list[tuple[str, str]]:
    """Strata that differ only in their control arms share a sentence. Empty if they differ in more."""
    times = design.follow_up, design.time_unit
    found, at = versions(design, endpoint), visit_times(endpoint, design.follow_up)
    arms = [arm_assumptions(version.endpoint, *times) for version in found]
    effects = {endpoints.effect_of(version.endpoint, *times).phrase for version in found}
    if len(found) == 1 or len(at) > 1 or len(effects) > 1 or len({each.quantity for each in arms}) > 1:
        return []
    by_stratum = listed(
        (each.figures + version.where for each, version in zip(arms, found, strict=True)), separator="; "
    )
    figures = f"{effects.pop()} in every stratum, and a {arms[0].quantity} of {by_stratum}"
    return [(in_prose(endpoint.name) + at_visits(at, design), figures)]


def marginal_sentences(design: Design) -> list[str]:
    sentences = [
        f"For {subject}, we assume {figures}."
        for endpoint in design.endpoints
        for subject, figures in _with_one_effect(design, endpoint) or assumed(design, endpoint)
    ]
    sentences += model_sentences(design, unusual_only=True)
    return sentences + reading_sentences(design) + endpoints.source_sentences(design.endpoints)


def reading_sentences(design: Design) -> list[str]:
    """Whether the figures are those of the living, or as if nobody died."""
    censored = [each for each in design.endpoints if design.observation_varies and is_censored(design, each)]
    if not design.has_observed_figures:
        return ["These figures would be seen if everyone were observed throughout."] if censored else []
    if not design.has_terminal_event:
        return ["Means and standard deviations are those of the values as recorded."]
    sentences = ["Rates are over the time alive, and values are those of survivors, as trials report them."]
    others = [each for each in censored if not (each.is_observed or (isinstance(each, TimeToEvent) and each.terminal))]
    if others:
        sentences.append(
            f"The figures for {listed(in_prose(each.name) for each in others)}, however, are as if nobody died."
        )
    return sentences


def model_sentences(design: Design, *, unusual_only: bool = False) -> list[str]:
    """The distributions, and how one visit goes with the next. The usual ones go without saying in a protocol."""
    by_family: dict[str, list[str]] = {}
    for endpoint in design.endpoints:
        if not (isinstance(endpoint, Binary | Ordinal) or (unusual_only and endpoint.distribution in _USUAL)):
            family = endpoints.distribution(endpoint)
            if family == "negative binomial":
                family += " (with variance mean + dispersion × mean²)"
            elif _effect_changes_the_family(design, endpoint):
                family += " on control"
            by_family.setdefault(family, []).append(measured(endpoint))
    timed = [measured(endpoint) for endpoint in design.endpoints if isinstance(endpoint, TimeToEvent)]
    by_family = {
        family: ["every time to event"] if names == timed and len(names) > 2 else names
        for family, names in by_family.items()
    }
    families = [f"{listed(names)} to be {family}" for family, names in by_family.items()]
    separator = "; " if any(len(names) > 1 for names in by_family.values()) else ", "
    sentences = [f"We take {listed(families, separator=separator)}."] if families else []
    sentences += present(_recording_sentence(each) for each in design.endpoints if isinstance(each, Continuous))
    return sentences + [
        f"Successive values of {in_prose(endpoint.name)} have a latent correlation of "
        f"{number(endpoint.visit_correlation)}."
        for endpoint in design.endpoints
        if isinstance(endpoint, VisitEndpoint) and endpoint.earlier_visits
    ]


def _recording_sentence(endpoint: Continuous) -> str | None:
    rules = [f"rounded to the nearest {in_units(endpoint.round_to, endpoint)}"] if endpoint.round_to else []
    if endpoint.limits:
        rules.append(f"held between {number(endpoint.limits[0])} and {in_units(endpoint.limits[1], endpoint)}")
    return f"Values of {in_prose(endpoint.name)} are {listed(rules)}." if rules else None


def _effect_changes_the_family(design: Design, endpoint: Endpoint) -> bool:
    """Under a hazard ratio that changes, the treatment arm is neither exponential nor Weibull."""
    return any(
        isinstance(own := version.endpoint, TimeToEvent)
        and own.distribution != "piecewise_exponential"
        and own.effect is not None
        and len(set(own.effect.hazard_ratios or [])) > 1
        for version in versions(design, endpoint)
    )


def measured(endpoint: Endpoint) -> str:
    """What has the distribution, and the correlations: "the time to death"."""
    name = in_prose(endpoint.name)
    is_an_event = isinstance(endpoint, TimeToEvent) and not NAMES_A_TIME.search(name)
    return f"the time to {name}" if is_an_event else name


def brief_lines(design: Design) -> list[tuple[str, list[str]]]:
    """Each endpoint's name, and its assumptions in as few lines as a clinician can take in."""
    return [(_label(design, endpoint), _in_brief(design, versions(design, endpoint))) for endpoint in design.endpoints]


def _label(design: Design, endpoint: Endpoint) -> str:
    return one_line(endpoint.name) + at_visits(visit_times(endpoint, design.follow_up)[-1:], design)


def _in_brief(design: Design, found: Sequence[Version]) -> list[str]:
    times = design.follow_up, design.time_unit
    if len({endpoints.effect(version.endpoint, *times) for version in found}) == 1:
        return [f"{endpoints.contrast_across([version.endpoint for version in found], *times)}."]

    def lines(shown: Sequence[Version]) -> list[str]:
        return [f"{endpoints.contrast(version.endpoint, *times)} ({_short(version.labels)})." for version in shown]

    if len(found) <= _MOST_VERSIONS_IN_BRIEF:
        return lines(found)

    def control_level(version: Version) -> float:
        if isinstance(version.endpoint, TimeToEvent):
            return version.endpoint.marginals(design.follow_up).control.event_probability(design.follow_up or 1)
        return version.endpoint.marginals(design.follow_up).control.mean

    lowest, *_, highest = sorted(found, key=control_level)
    return [*lines([lowest, highest]), "The other strata have figures of their own."]


def _short(labels: Sequence[str]) -> str:
    return listed(map(one_line, labels)) if len(labels) <= 3 else f"{len(labels)} strata"
