"""Findings about figures that may not mean what whoever copied them from a paper took them to mean."""

import math
from collections.abc import Iterator

from forss.design import ENDPOINT_TYPES, Continuous, Count, Design, Endpoint, VisitEndpoint, quantities_of
from forss.design.endpoints.common import ARM_KEYS
from forss.findings.kinds import finding, warning
from forss.findings.phrases import listed, number, percent, quoted
from forss.problems import Path
from forss.result import USUAL_DISPERSION, Calculation, Comparator, Difference, Finding, Severity

# Another reading is a warning if it needs this many times the patients.
_UNDERPOWERED = 1.05
# A median that moves this many times as far as the mean, each in proportion to itself.
_STRIKING_SHIFT = 1.25
# Bowley's measure: how far the median is from the middle of the quartiles, as a share of half their distance.
_CLEAR_SKEW = 0.2


def about_typed_figures(design: Design, result: Calculation | None) -> Iterator[Finding]:
    for place in design.endpoints_that_matter:
        endpoint = design.endpoints[place]
        is_default = "distribution" not in endpoint.model_fields_set
        if isinstance(endpoint, Count) and is_default:
            yield _poisson_default(place, endpoint, result)
        if isinstance(endpoint, Continuous):
            yield from _about_skew(place, endpoint, is_default)
        yield from _about_kept_treatment(design, place, endpoint)
    yield from _about_dilution(design, result)
    if result:
        yield from _about_the_reading(design, result)


def _otherwise(result: Calculation | None, other: Comparator | None, change: str) -> tuple[Severity, str]:
    """How serious it is, and what the size would be with that change."""
    if not (result and other and (own := result.headline.n_treatment)):
        return "note", ""
    power = f", and the planned size has {percent(other.power)} power" if other.power is not None else ""
    sentence = f" {change} the trial needs {other.n_treatment:,} treated patients in place of {own:,}{power}."
    return "note" if other.n_treatment / own < _UNDERPOWERED else "warning", sentence


def _poisson_default(place: int, endpoint: Count, result: Calculation | None) -> Finding:
    other = result.comparator("usual_dispersion", place) if result else None
    severity, size = _otherwise(result, other, f"At a usual dispersion of {USUAL_DISPERSION:g}")
    return finding(
        "poisson_default",
        severity,
        [("endpoints", place, "control", "any_event"), ("endpoints", place, "distribution")],
        f"{quoted(endpoint.name)} is taken to be Poisson, as no spread was given, but events usually cluster in some "
        f"patients.{size} Give the share of patients with any event, or a dispersion, or choose Poisson.",
    )


def _about_skew(place: int, endpoint: Continuous, is_default: bool) -> Iterator[Finding]:
    (control, treatment), name = endpoint.marginals(), quoted(endpoint.name)
    if control.is_positive and endpoint.effect and (difference := endpoint.effect.mean_difference):
        ratio = treatment.mean / control.mean
        is_striking = abs(math.log(treatment.median / control.median)) > _STRIKING_SHIFT * abs(math.log(ratio))
        yield finding(
            "difference_of_skewed",
            "warning" if is_striking else "note",
            [("endpoints", place, "effect", "mean_difference")],
            f"{name} is skewed, and a mean difference of {number(difference)} keeps its SD, so it moves the median "
            f"from {number(control.median)} to {number(treatment.median)}. If the treatment changes every value in "
            f"proportion, give a ratio of {number(ratio)}, for a median of {number(control.median * ratio)}.",
        )
    ends = endpoint.control.quartiles
    if is_default and ends and ends[0] > 0 and (sum(ends) - 2 * control.median) / (ends[1] - ends[0]) > _CLEAR_SKEW:
        yield warning(
            "skewed_quartiles",
            [("endpoints", place, "distribution")],
            f"The quartiles of {name} are skewed, but it is taken to be normal, with quartiles of "
            f"{listed(map(number, control.quartiles))}. Choose a lognormal or gamma distribution, or choose normal.",
        )


def _about_kept_treatment(design: Design, place: int, endpoint: Endpoint) -> Iterator[Finding]:
    """Under a treatment arm that is given directly, another control arm is another effect."""
    if not endpoint.treatment:
        return
    parts: list[tuple[Path, str, object]] = [
        (("strata", index, "endpoints", endpoint.name), f"stratum {quoted(each.label)}", each.endpoints[endpoint.name])
        for index, each in enumerate(design.strata or [])
        if endpoint.name in each.endpoints
    ]
    for index, visit in enumerate(endpoint.earlier_visits if isinstance(endpoint, VisitEndpoint) else []):
        parts.append((("endpoints", place, "earlier_visits", index), f"visit {index + 1}", visit))
    given = [(path, where, {key for key, value in vars(part).items() if value}) for path, where, part in parts]
    if kept := {(*path, "control"): where for path, where, keys in given if keys & set(ARM_KEYS) == {"control"}}:
        yield warning(
            "treatment_kept",
            kept,
            f"{quoted(endpoint.name)} has its own control figures in {listed(kept.values())}, but keeps the treatment "
            "figures of the whole, so the effect there is another. Give the treatment figures there too, or give the "
            "endpoint an effect in place of its treatment figures.",
        )


def _about_dilution(design: Design, result: Calculation | None) -> Iterator[Finding]:
    observed = [e for place, e in enumerate(design.endpoints) if e.is_observed and design.arms_differ_on(place)]
    if observed and design.crossover and design.crossover.control + design.crossover.treatment:
        _, size = _otherwise(result, result.comparator("no_crossover") if result else None, "Without crossover")
        yield warning(
            "diluted_twice",
            [("crossover",)],
            f"The figures of {listed(quoted(each.name) for each in observed)} are as a paper prints them, and an "
            "intention-to-treat effect already holds its own trial’s switching, so crossover may dilute it twice."
            f"{size} Give only the switching that you expect beyond the source’s.",
        )


def _about_the_reading(design: Design, result: Calculation) -> Iterator[Finding]:
    apart = {
        place: shown.differs
        for place, shown in enumerate(result.reported)
        if shown.differs and "figures" not in design.endpoints[place].model_fields_set
    }
    if not apart:
        return
    facts = []
    for place, differences in apart.items():
        endpoint = design.endpoints[place]
        furthest = max(differences, key=lambda each: abs(each.shown - each.typed) / (abs(each.typed) or math.inf))
        facts.append(_shown(endpoint, furthest))
    severity, size = _otherwise(result, result.comparator("observed_figures"), "Read so,")
    yield finding(
        "figures_underlying",
        severity,
        [("endpoints", place, "figures") for place in apart],
        "These figures are read as underlying, before any deaths, rounding or limits, so the trial would show "
        f"{listed(facts)}. If they come from a paper, mark them as observed.{size}",
    )


def _shown(endpoint: Endpoint, difference: Difference) -> str:
    quantity = quantities_of(ENDPOINT_TYPES[endpoint.type])[f"{difference.arm}.{difference.key}"]
    write = percent if quantity.unit in ("share", "share_difference") else number
    arm = "" if difference.arm == "effect" else f" on {difference.arm}"
    return (
        f"{write(difference.shown)} for the {quantity.label} of {quoted(endpoint.name)}{arm} "
        f"({write(difference.typed)} was typed)"
    )


def about_cautions(design: Design) -> Iterator[Finding]:
    return (warning("from_data", [("cautions", index)], text) for index, text in enumerate(design.cautions))
