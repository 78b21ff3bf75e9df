"""Findings about the effect as a whole. Between them they explain every size and power that is missing."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, NO_EFFECT, Design, Trial
from forss.findings.kinds import note, warning
from forss.findings.level_directions import LevelDirection, effect_paths, named
from forss.findings.phrases import number, percent
from forss.limits import MAX_ARM_SIZE
from forss.problems import Path
from forss.result import Calculation, Finding

# No trial sets a margin at which one arm wins over twice as often as the other.
_USUAL_MARGINS = {"win_ratio": (0.5, 2), "win_odds": (0.5, 2), "net_benefit": (-1 / 3, 1 / 3), "door": (1 / 3, 2 / 3)}


def about_the_effect(design: Design, directions: list[LevelDirection], result: Calculation) -> Iterator[Finding]:
    if result.alternative.win + result.alternative.loss == 0:
        yield _all_ties(design, directions)
        return
    if result.trial.margin is not None:
        yield from _against_the_margin(result, result.trial.margin)
    elif result.direction == "harm":
        yield _harm(design, directions, result)
    elif design.arms_are_alike:
        yield from about_alike_arms(design, directions)
    elif result.direction == "none" and _needs_an_effect(design):
        yield _no_effect(design, directions)
    missing = [
        *_about_missing_measures(design, directions, result),
        *_about_the_null_variance(design, directions, result),
    ]
    yield from missing
    if not any(each.severity == "warning" for each in missing):
        yield from _about_unreachable_targets(design, directions, result)


def about_alike_arms(design: Design, directions: list[LevelDirection]) -> Iterator[Finding]:
    if design.arms_are_alike and _needs_an_effect(design):
        yield warning(
            "no_effect",
            effect_paths(design, directions),
            f"There is no effect: both arms have the same distribution of {named(design, directions)}, so no size "
            "gives power. Give the effect to be detected, or a margin for a non-inferiority trial.",
        )


def _needs_an_effect(design: Design) -> bool:
    trial = design.trial
    return trial.margin is None and (trial.power is not None or trial.interval_width is None)


def _all_ties(design: Design, directions: list[LevelDirection]) -> Finding:
    paths: list[Path] = [("endpoints", direction.level.endpoint) for direction in directions]
    why = "Check for thresholds that are too large and for outcomes that do not vary."
    if any(not direction.never_decides for direction in directions):
        why = "Pairs could differ, but too seldom for any to be drawn: check the event rates and the follow-up."
    return warning(
        "every_pair_ties",
        paths,
        f"Every pair ties on {named(design, directions)}, so there is no win ratio, no size and no power. {why}",
    )


def _harm(design: Design, directions: list[LevelDirection], result: Calculation) -> Finding:
    shares = zip(directions, result.alternative.levels, strict=True)
    worse = [direction for direction in directions if direction.favours == "control"] or [
        direction for direction, at in shares if at.loss > at.win
    ]
    consequence = "Size and power are for showing harm."
    if result.trial.sides == 1:
        consequence = "A one-sided test of benefit has no size."
    return warning(
        "favours_control",
        effect_paths(design, worse),
        f"These assumptions favour control: treatment wins {percent(result.alternative.win)} of pairs and loses "
        f"{percent(result.alternative.loss)}. {consequence} If that is not meant, check the effect on "
        f"{named(design, worse)}, and which direction is better.",
    )


def _no_effect(design: Design, directions: list[LevelDirection]) -> Finding:
    paths = effect_paths(design, directions)
    leaning = [direction for direction in directions if direction.favours != "neither arm"]
    if len({direction.favours for direction in leaning}) == 1:
        return warning(
            "effect_too_small",
            effect_paths(design, leaning),
            f"The effect on {named(design, leaning)} is too small, or decides too few pairs, to be told from Monte "
            "Carlo error, so there is no size. Check the effect; if it is right, allow more or larger super samples.",
        )
    return warning(
        "no_effect",
        paths,
        f"There is no effect that can be told from zero: wins and losses on {named(design, directions)} balance within "
        "Monte Carlo error, so there is no size. Check each effect, and which direction is better.",
    )


def _against_the_margin(result: Calculation, margin: float) -> Iterator[Finding]:
    if result.clears_margin or result.headline.value is None:
        return
    yield warning(
        "margin_not_cleared",
        [("trial", "margin")],
        f"The assumed {MEASURE_NAMES[result.trial.measure]}, {number(result.headline.value)}, is no better than the "
        f"margin of {number(margin)}, so no size can show that the treatment clears it. "
        + (_other_side(result.trial, margin) or "Check the margin and the effects."),
    )


def about_unusual_margins(trial: Trial) -> Iterator[Finding]:
    lowest, highest = _USUAL_MARGINS[trial.measure]
    if (margin := trial.margin) is None or lowest <= margin <= highest:
        return
    name, none = MEASURE_NAMES[trial.measure], NO_EFFECT[trial.measure]
    advice = _other_side(trial, margin) or "Check that it is meant."
    if trial.measure == "door" and margin < 0.25:
        advice = f"For {number(100 * margin)} points below that, write {number(none - margin)}."
    elif "win" in trial.measure and margin < 0.5:
        advice = f"For {number(100 * margin)}% below that, write {number(none - margin)}."
    yield warning(
        "unusual_margin",
        [("trial", "margin")],
        f"A margin of {number(margin)} is far {'looser' if margin < none else 'stricter'} than trials use. It is the "
        f"{name} to be ruled out, where {none:g} is no difference. {advice}",
    )


def _other_side(trial: Trial, margin: float) -> str | None:
    """For a margin that asks for a benefit, and may have been meant to allow a loss."""
    if margin <= (none := NO_EFFECT[trial.measure]):
        return None
    if none == 1:
        return (
            f"A non-inferiority margin is below 1: for a hazard ratio of {number(margin)}, a win ratio’s is its "
            f"inverse, {number(1 / margin)}."
        )
    return (
        f"A non-inferiority margin is below {none:g}: to allow a loss of that size, write {number(2 * none - margin)}."
    )


def _about_missing_measures(design: Design, directions: list[LevelDirection], result: Calculation) -> Iterator[Finding]:
    win, loss, measure = result.alternative.win, result.alternative.loss, result.trial.measure
    if win and loss:
        return
    lost = ["win_ratio", "win_odds"] if win + loss == 1 else ["win_ratio"]
    names = " or ".join(MEASURE_NAMES[each] for each in MEASURE_NAMES if each in lost)
    code, outcome, outcomes, does = (
        ("no_losses", "loss", "losses", "worse") if win else ("no_wins", "win", "wins", "better")
    )
    if any(direction.can_lose if win else direction.can_win for direction in directions):
        fact = f"A {outcome} on {named(design, directions)} is so rare that none was drawn"
    else:
        fact = f"There are no {outcomes}: treatment cannot do {does} on {named(design, directions)}"
    yield warning(
        code,
        [("trial", "measure"), *effect_paths(design, directions)],
        f"{fact}, so there is no size or power for the {names}. "
        + ("Plan for the net benefit, which has both." if measure in lost else "Check that the effect is meant."),
    )


def _about_the_null_variance(
    design: Design, directions: list[LevelDirection], result: Calculation
) -> Iterator[Finding]:
    if result.null.win and result.null.loss:
        return
    fact = (
        f"No two controls were seen to differ on {named(design, directions)}, so the null-variance test is meaningless."
    )
    if result.trial.test == "null_variance":
        advice = "Plan for the Wald or the Finkelstein-Schoenfeld test, and check it by simulation."
        yield warning("null_variance_zero", [("trial", "test")], f"{fact} {advice}")
    else:
        yield note("null_variance_zero", [("trial", "test")], fact)


def _about_unreachable_targets(
    design: Design, directions: list[LevelDirection], result: Calculation
) -> Iterator[Finding]:
    trial, limit = result.trial, f"no trial of up to {MAX_ARM_SIZE:,} patients an arm"
    one_sided_harm = trial.margin is None and trial.sides == 1 and result.direction == "harm"
    if trial.power and result.headline.n_treatment is None and result.has_effect_to_show and not one_sided_harm:
        paths: list[Path] = [] if trial.margin is None else [("trial", "margin")]
        fault = "too small" if trial.margin is None else "too close to the margin"
        # Where one analysis would do, the findings about the looks say what is in the way.
        if not (result.interim and result.interim.single_analysis.n_treatment):
            yield warning(
                "effect_too_small",
                [*paths, *effect_paths(design, directions)],
                f"The effect is {fault}: {limit} reaches the target power. "
                f"Check the effect on {named(design, directions)}.",
            )
    if trial.interval_width and result.precision and result.precision.n_treatment is None:
        yield warning(
            "width_not_reached",
            [("trial", "interval_width")],
            f"The interval cannot be made as narrow as {number(trial.interval_width)}: {limit} gives that. "
            "Allow a wider one.",
        )
    elif trial.interval_width and result.precision and result.planned:
        needed = result.precision.n_treatment or 0
        if needed > result.planned.n_treatment:
            yield warning(
                "width_not_reached",
                [("trial", "interval_width")],
                f"With the planned {result.planned.n_treatment:,} treated patients the interval will be wider than "
                f"{number(trial.interval_width)}. Plan for {needed:,} if that width is needed too.",
            )
