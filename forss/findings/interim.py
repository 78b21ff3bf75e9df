"""Findings about interim looks."""

import math
from collections.abc import Iterator

from forss.design import MEASURE_NAMES, Design
from forss.design.trial import NO_EFFECT
from forss.findings.kinds import note, warning
from forss.findings.phrases import given_percent, listed, moment, number, percent, quoted
from forss.problems import Path
from forss.result import Calculation, Finding, InterimResult, Level, Look

# The share of the decided pairs that would have to move to other levels to match the final analysis.
_OTHER_LEVELS = 0.2
# An effect is delayed if a look sees less than this share of the final one.
_DELAYED = 0.75
_OFTEN_IF_DELAYED, _OFTEN = 0.05, 0.2
_COSTLY = 1.5
_OFTEN_FOR_HARM = 0.025
_LENIENT = 1.2
_NO_INFORMATION, _FEW = 0.01, 100


def about_the_looks(design: Design, result: Calculation) -> Iterator[Finding]:
    if result.interim:
        yield from _about_rules_that_bar_the_target(design, result, result.interim)
        yield from _about_the_margin(design, result, result.interim)
        *looks, final = result.interim.looks
        yield from _about_deciding_levels(design, looks, final)
        yield from _about_futility(design, result, looks, final)
        yield from _about_early_harm(design, result, looks)
        yield from _about_thin_looks(design, looks)


def _about_rules_that_bar_the_target(design: Design, result: Calculation, interim: InterimResult) -> Iterator[Finding]:
    single = interim.single_analysis.n_treatment
    if result.headline.n_treatment is not None or not single:
        return
    *looks, final = interim.looks
    fact = f"so no size reaches the target power, although {single:,} treated patients would with one analysis."
    if interim.plan.futility:
        yield warning(
            "futility_stops_often",
            [("interim", "futility")],
            f"The futility bounds at {_named(design, looks, list(range(len(looks))))} stop this treatment too often, "
            f"{fact} Lower the bounds, or look later.",
        )
    else:
        opposed = [index for index, look in enumerate(looks) if _log_win_ratio(look) * _log_win_ratio(final) < 0]
        opposed = opposed or list(range(len(looks)))
        yield warning(
            "early_stop_for_harm",
            [_path(design, index) for index in opposed],
            f"At {_named(design, looks, opposed)} the effect points the other way than at the end, and a larger trial "
            f"stops there more often, {fact} Look later.",
        )


def _about_the_margin(design: Design, result: Calculation, interim: InterimResult) -> Iterator[Finding]:
    trial, level = result.trial, interim.type_1_error_on_margin
    if level is None or level <= _LENIENT * trial.alpha:
        return
    looks = interim.looks[:-1]
    deciding = [index for index, look in enumerate(looks) if look.critical_z is not None]
    yield warning(
        "margin_passed_early",
        [*(_path(design, index) for index in deciding), ("trial", "margin")],
        f"More pairs are tied at {_named(design, looks, deciding)} than at the end, which pulls the "
        f"{MEASURE_NAMES[trial.measure]} towards no difference. A treatment that ends exactly on the margin would be "
        f"declared non-inferior about {percent(level)} of the time, not {given_percent(trial.alpha)}. Look for "
        "futility only, or only at patients who have completed follow-up.",
    )


def _about_deciding_levels(design: Design, looks: list[Look], final: Look) -> Iterator[Finding]:
    at_the_end = _shares_of_decided(final.levels)
    shifts = {
        index: [late - early for early, late in zip(shares, at_the_end, strict=True)]
        for index, look in enumerate(looks)
        if look.critical_z is not None and any(shares := _shares_of_decided(look.levels))
    }
    if not (unlike := [index for index, shift in shifts.items() if sum(map(abs, shift)) / 2 > _OTHER_LEVELS]):
        return
    first = unlike[0]
    shift = shifts[first]
    changes = [
        f"{quoted(final.levels[level].name)} decides {at_the_end[level] - shift[level]:.0%} of the decided pairs, "
        f"against {at_the_end[level]:.0%} at the end"
        for level in (shift.index(min(shift)), shift.index(max(shift)))
    ]
    yield warning(
        "look_decided_by_other_levels",
        [_path(design, index) for index in unlike],
        f"Other levels decide the pairs at {_named(design, looks, unlike)} than at the final analysis, so stopping "
        f"there would claim something else. At look {first + 1}, {'; '.join(changes)}. Look later, or agree "
        "beforehand what an early stop must show.",
    )


def _shares_of_decided(levels: list[Level]) -> list[float]:
    decided = sum(level.win + level.loss for level in levels)
    return [(level.win + level.loss) / decided if decided else 0.0 for level in levels]


def _about_futility(design: Design, result: Calculation, looks: list[Look], final: Look) -> Iterator[Finding]:
    if not result.has_effect_to_show or (result.trial.margin is None and result.direction == "harm"):
        return
    if result.trial.power and result.headline.n_treatment is None:
        return
    stops = {index: look.stop_for_futility for index, look in enumerate(looks) if look.stop_for_futility}
    early = [
        index
        for index in stops
        if _log_win_ratio(looks[index]) < _DELAYED * _log_win_ratio(final) and _log_win_ratio(final) > 0
    ]
    paths: list[Path] = [("interim", "futility")]
    cost = _cost_of_the_looks(result)
    if (chance := sum(stops[index] for index in early)) >= _OFTEN_IF_DELAYED:
        look, measure = looks[early[0]], result.trial.measure
        seen = NO_EFFECT[measure] if look.value is None else look.value
        yield warning(
            "futility_stops_often",
            paths,
            f"The effect is delayed, and the futility bound would stop this treatment {chance:.0%} of the time at "
            f"{_named(design, looks, early)}. {'There' if len(early) == 1 else 'At the first of these'} the "
            f"{MEASURE_NAMES[measure]} is expected to be only {number(seen)}"
            f"{f', against {number(final.value)} at the end' if final.value else ''}.{cost} Lower the bound, or "
            "look for futility later.",
        )
    elif (chance := sum(stops.values())) > (_OFTEN_IF_DELAYED if cost else _OFTEN):
        yield warning(
            "futility_stops_often",
            paths,
            f"Even with the assumed effect, the trial would stop for futility {chance:.0%} of the time, most often at "
            f"{_named(design, looks, [max(stops, key=stops.__getitem__)])}.{cost} Lower the bound, or look for "
            "futility later.",
        )


def _cost_of_the_looks(result: Calculation) -> str:
    """A trial sized for its power grows until it seldom stops for futility, so its size shows what the chance hides."""
    needed, single = result.headline.n_treatment, result.interim and result.interim.single_analysis.n_treatment
    if needed and single and needed > _COSTLY * single:
        return f" The target power then needs {needed:,} treated patients, against {single:,} with one analysis."
    return ""


def _about_early_harm(design: Design, result: Calculation, looks: list[Look]) -> Iterator[Finding]:
    stops = {index: look.stop_for_harm or 0.0 for index, look in enumerate(looks)}
    if result.direction == "benefit" and (chance := sum(stops.values())) >= _OFTEN_FOR_HARM:
        likeliest = max(stops, key=stops.__getitem__)
        yield warning(
            "early_stop_for_harm",
            [_path(design, likeliest)],
            f"The treatment does harm before it does good, and would be stopped for harm {chance:.0%} of the time, "
            f"most often at {_named(design, looks, [likeliest])}. Look later, or tell the committee to expect it.",
        )


def _about_thin_looks(design: Design, looks: list[Look]) -> Iterator[Finding]:
    empty = [index for index, look in enumerate(looks) if look.information < _NO_INFORMATION]
    if empty:
        yield warning(
            "look_too_early",
            [_path(design, index) for index in empty],
            f"There is next to no information at {_named(design, looks, empty)}, as few pairs are decided by then. "
            "Look later.",
        )
    few = [index for index, look in enumerate(looks) if index not in empty and (look.patients or math.inf) < _FEW]
    if few:
        yield note(
            "look_too_early",
            [_path(design, index) for index in few],
            f"Fewer than {_FEW} patients are analysed at {_named(design, looks, few)}, so the boundaries there rest on "
            "a rough normal approximation. Simulation shows whether that matters.",
        )


def _path(design: Design, look: int) -> Path:
    return "interim", "at_times" if design.interim and design.interim.at_times else "at_patients", look


def _log_win_ratio(look: Look) -> float:
    """Not the net benefit, which grows as ties resolve, even if the effect was there from the start."""
    win, loss = sum(level.win for level in look.levels), sum(level.loss for level in look.levels)
    return math.log(win / loss) if win and loss else 0.0


def _named(design: Design, looks: list[Look], indexes: list[int]) -> str:
    def one(index: int) -> str:
        at = looks[index].time
        return f"{index + 1}" + ("" if at is None else f" (at {moment(design, at)})")

    return f"look{'s' * (len(indexes) > 1)} {listed(map(one, indexes))}"
