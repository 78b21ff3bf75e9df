"""Findings about single levels of the hierarchy: one that favours control, and one that decides nothing."""

from collections.abc import Iterator

from forss.design import Continuous, Design, VisitEndpoint
from forss.design.hierarchy import ResolvedLevel, compares_times
from forss.findings.direction import favoured_arm
from forss.findings.follow_up import attendance, is_a_death
from forss.findings.kinds import finding, note, warning
from forss.findings.level_directions import (
    LevelDirection,
    effect_paths,
    harms_at_first,
    is_out_of_time,
    longest_observation,
)
from forss.findings.phrases import listed, percent, quoted, time
from forss.problems import Path
from forss.result import Calculation, Finding, Level

# Below these, a level that has no harmful effect of its own leans to control only by noise or slight selection.
_LEAST_NET_LOSS, _LEAST_LOSS_RATIO = 0.005, 1.1
_STRIKING_LOSS_RATIO = 1.25
_CHECK = "If that is not meant, check its effect and which direction is better."


def about_directions(
    design: Design, directions: list[LevelDirection], result: Calculation | None = None
) -> Iterator[Finding]:
    """One finding for each endpoint. A result adds the shares, and sees harm that comes from the levels above."""
    gains = (
        result.direction == "benefit" if result else any(direction.favours == "treatment" for direction in directions)
    )
    # A non-inferiority trial may well assume that the treatment is a little worse throughout.
    is_expected = design.trial.is_non_inferiority and not gains
    by_endpoint: dict[int, Finding] = {}
    for direction in directions:
        shares = result.alternative.levels[direction.place] if result else None
        found = _harm(design, direction, shares, gains)
        if found and is_expected and not _costs_lives(design, direction):
            found = found.model_copy(update={"severity": "note"})
        if found and (
            direction.level.endpoint not in by_endpoint or by_endpoint[direction.level.endpoint].severity == "note"
        ):
            by_endpoint[direction.level.endpoint] = found
    yield from by_endpoint.values()


def _costs_lives(design: Design, direction: LevelDirection) -> bool:
    """Ties on the other levels can carry a clear rise in deaths past any margin."""
    endpoint = design.endpoints[direction.level.endpoint]
    is_fatal = is_a_death(endpoint) or (endpoint.is_terminal and endpoint.better == "higher")
    return is_fatal and direction.chances.loss > direction.chances.win * _LEAST_LOSS_RATIO


def _harm(design: Design, direction: LevelDirection, shares: Level | None, gains: bool) -> Finding | None:
    code, name = "level_favours_control", quoted(direction.level.name)
    paths = [*effect_paths(design, [direction]), ("endpoints", direction.level.endpoint, "better")]
    fact = f"{name} favours control"
    if shares and shares.loss > shares.win:
        fact += f": there treatment loses {percent(shares.loss)} of pairs and wins {percent(shares.win)}"
    hidden = " The total favours treatment, so a successful trial could hide this harm." if shares and gains else ""
    if design.trial.is_non_inferiority and not gains and _costs_lives(design, direction):
        hidden = " The treatment could be shown non-inferior despite this harm."
    if direction.favours == "control":
        return warning(code, [*_stratum_paths(design, direction), *paths], f"{fact}.{hidden} {_CHECK}")
    if design.strata and direction.harmed_strata and direction.level.compare != "last_event":
        labels = listed(quoted(design.strata[index].label) for index in direction.harmed_strata)
        where = "stratum" if len(direction.harmed_strata) == 1 else "strata"
        return warning(
            code, _stratum_paths(design, direction) or paths, f"{name} favours control in {where} {labels}. {_CHECK}"
        )
    if not (shares and gains and shares.loss > max(shares.win + _LEAST_NET_LOSS, shares.win * _LEAST_LOSS_RATIO)):
        return None
    if harms_at_first(design, direction.level):
        why = "Many pairs are compared early, while the treatment still does harm."
        return warning(code, paths[:1], f"{fact}.{hidden} {why} Check its early effect, or follow for longer.")
    return finding(
        code,
        "warning" if shares.loss > shares.win * _STRIKING_LOSS_RATIO else "note",
        [paths[0], ("dependence",)],
        f"{fact}. No harm is assumed on it: this comes from which pairs the levels above leave tied. Expect the trial "
        "to show it, or check the dependence.",
    )


def about_endpoints_on_no_level(design: Design) -> Iterator[Finding]:
    compared = {level.endpoint for level in design.levels}
    for place, endpoint in enumerate(design.endpoints):
        if place in compared:
            continue
        name, strata = quoted(endpoint.name), design.by_stratum()
        if any(favoured_arm(stratum.endpoints[place], design.follow_up) == "control" for _, stratum in strata):
            yield warning(
                "harm_not_compared",
                [("endpoints", place, "effect" if endpoint.effect else "treatment"), ("hierarchy",)],
                f"{name} favours control but is on no level, so a successful trial could hide this harm. Give it a "
                "level, or check its effect and which direction is better.",
            )
        elif not endpoint.is_terminal:
            yield note(
                "endpoint_unused",
                [("endpoints", place), ("hierarchy",)],
                f"{name} is on no level and does not end follow-up, so it plays no part in the size or the power.",
            )


def _stratum_paths(design: Design, direction: LevelDirection) -> list[Path]:
    """A stratum's own control arm can cause harm only against a treatment arm that is given directly."""
    endpoint, strata = design.endpoints[direction.level.endpoint], design.strata or []
    name = endpoint.name
    given = [(index, strata[index].endpoints.get(name)) for index in direction.harmed_strata] if strata else []
    return [
        ("strata", index, "endpoints", name, "effect" if arms.effect else "treatment" if arms.treatment else "control")
        for index, arms in given
        if arms and (arms.effect or arms.treatment or endpoint.treatment)
    ]


def about_idle_levels(
    design: Design, directions: list[LevelDirection], result: Calculation | None = None
) -> Iterator[Finding]:
    for direction in directions:
        endpoint = design.endpoints[direction.level.endpoint]
        if isinstance(endpoint, VisitEndpoint) and attendance(design, endpoint).seen == 0:
            continue  # `visit_seldom_reached` says so.
        if reason := _why_idle(design, direction, directions[: direction.place]):
            level = f"Level {direction.place + 1}, {quoted(direction.level.name)},"
            yield warning("level_never_decides", reason[0], f"{level} can never decide a pair: {reason[1]}")
        elif result and not (shares := result.alternative.levels[direction.place]).win + shares.loss:
            yield warning(
                "level_never_decides",
                [_path(design, direction)],
                f"{quoted(direction.level.name)} decided none of the pairs that were drawn, so it plays no part. "
                "Check its rule and its figures, and whether any pair that reaches it can differ on it.",
            )
        later = directions[direction.place + 1 :]
        if later and (
            _leaves_no_ties(design, direction.level) or (result and result.alternative.levels[direction.place].tie == 0)
        ):
            names = listed(quoted(each.level.name) for each in later)
            yield warning(
                "level_never_decides",
                [_path(design, direction, "threshold" if endpoint.type != "binary" else None), _path(design, later[0])],
                f"No pair is still tied after {quoted(direction.level.name)}, so {names} can never decide one. "
                "Give the higher level a threshold, or remove what follows it.",
            )
            return


def _why_idle(design: Design, direction: LevelDirection, above: list[LevelDirection]) -> tuple[list[Path], str] | None:
    level = direction.level
    key = "cut" if level.cut is not None else "threshold"
    if is_out_of_time(design, level):
        longest = time(design, longest_observation(design, level))
        return [
            _path(design, direction, key)
        ], f"nobody is observed beyond {longest}, which its {key} would need. Lower it."
    if direction.never_decides and (level.threshold or level.cut is not None):
        fault = "every patient is on one side of its cut" if key == "cut" else "no two patients differ by its threshold"
        return [_path(design, direction, key)], f"{fault}. Check the {key}, and its units."
    if direction.never_decides:
        return [("endpoints", level.endpoint, "control")], "every patient has the same value. Check its figures."
    for other in above:
        if _covers(design, other.level, level):
            fact = f"level {other.place + 1}, {quoted(other.level.name)}, has decided every pair that it could."
            return [_path(design, direction, key)], f"{fact} Put the stricter level first, or remove one."
    return None


def _covers(design: Design, above: ResolvedLevel, level: ResolvedLevel) -> bool:
    """Whether a pair that ties on the level above must tie on this one."""
    if (above.endpoint, above.compare) != (level.endpoint, level.compare):
        return False
    windows = longest_observation(design, above), longest_observation(design, level)
    is_time = compares_times(level, design.endpoints[level.endpoint]) and level.compare != "last_event"
    # Counts that tie over a long window can differ over a shorter one.
    if windows[0] < windows[1] or (windows[0] > windows[1] and not is_time):
        return False
    if level.cut is not None or above.cut is not None:
        return above.cut == level.cut or (above.cut is None and above.threshold == 0)
    is_looser = above.inclusive or not level.inclusive or not (level.threshold or is_time)
    return above.threshold < level.threshold or (above.threshold == level.threshold and is_looser)


def _leaves_no_ties(design: Design, level: ResolvedLevel) -> bool:
    endpoint = design.endpoints[level.endpoint]
    if not isinstance(endpoint, Continuous) or endpoint.round_to or endpoint.limits:
        return False
    return not level.threshold and level.cut is None and attendance(design, endpoint).seen == 1


def _path(design: Design, direction: LevelDirection, key: str | None = None) -> Path:
    """Where the level, or one of its keys, is written."""
    written = design.hierarchy[direction.place] if design.hierarchy else None
    if written and (key is None or getattr(written, key) is not None or not direction.level.threshold):
        return ("hierarchy", direction.place, key) if key else ("hierarchy", direction.place)
    return ("endpoints", direction.level.endpoint, key) if key else ("endpoints", direction.level.endpoint)
