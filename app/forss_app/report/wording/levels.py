"""The levels of a hierarchy in words: who wins a pair on each."""

from collections.abc import Sequence

from forss.design import Design, Endpoint, Ordinal, ResolvedLevel, TimeToEvent, VisitEndpoint, compares_times
from forss_app.report.wording.numbers import duration, durations, moment, number
from forss_app.report.wording.phrases import in_prose, one_line, quoted
from forss_app.report.wording.units import Measured, in_units, is_any_death, is_death, rate_period


def level_rule(endpoint: Measured, level: ResolvedLevel, time_unit: str | None) -> str:
    """Who wins a pair: "the higher value wins, if by more than 5 points"."""
    window = f" within {duration(level.within, time_unit)}" if level.within else ""
    if endpoint.type == "binary":
        return f"the patient {'with' if endpoint.better == 'higher' else 'without'} the outcome wins"
    if level.cut is not None:
        rule = _responder(endpoint, level, level.cut, time_unit)
        is_moot = compares_times(level, endpoint) and level.cut <= (level.within or level.cut)
        return rule if is_moot or not window else f"{rule}, counting only what is seen{window}"
    rule = f"{_winner(endpoint, level)}{window} wins"
    if not level.threshold:
        return rule
    amount = _amount(endpoint, level, level.threshold, time_unit)
    return f"{rule}, if by {f'{amount} or more' if level.inclusive else f'more than {amount}'}"


def _later_is_better(endpoint: Measured) -> bool:
    """Where fewer events are better, so is a later one."""
    return (endpoint.better == "higher") != (endpoint.type == "count")


def _winner(endpoint: Measured, level: ResolvedLevel) -> str:
    if compares_times(level, endpoint):
        if is_death(endpoint) and _later_is_better(endpoint):
            return "longer survival"
        event = level.compare.replace("_", " ") if level.compare else "event"
        return f"the {'later' if _later_is_better(endpoint) else 'earlier'} {event}"
    noun = {"continuous": "value", "ordinal": "category", "count": "count"}[endpoint.type]
    return f"the {endpoint.better} {'rate of events' if level.compare == 'rate' else noun}"


def _amount(endpoint: Measured, level: ResolvedLevel, size: float, time_unit: str | None) -> str:
    if compares_times(level, endpoint):
        return duration(size, time_unit)
    if endpoint.type == "continuous":
        return in_units(size, endpoint)
    if endpoint.type == "ordinal":
        return f"{number(size)} {'category' if size == 1 else 'categories'}"
    if level.compare == "rate":
        period, length = rate_period(time_unit)
        return f"{number(size * length, 4)} events {period}"
    return f"{number(size)} event{'' if size == 1 else 's'}"


def _responder(endpoint: Measured, level: ResolvedLevel, cut: float, time_unit: str | None) -> str:
    amount = f"category {number(cut)}" if endpoint.type == "ordinal" else _amount(endpoint, level, cut, time_unit)
    if isinstance(endpoint, Ordinal) and endpoint.categories and cut in range(1, endpoint.category_count + 1):
        amount += f", {quoted(endpoint.categories[int(cut) - 1])},"
    higher = endpoint.better == "higher"
    if compares_times(level, endpoint):
        if not _later_is_better(endpoint):
            return f"a patient with an event before {amount} wins over one without"
        state = "alive" if is_any_death(endpoint) else "event-free"
        return f"a patient who is {state} at {amount} wins over one who is not"
    if endpoint.type == "count":
        return f"a patient with {'at least' if higher else 'fewer than'} {amount} wins over one with " + (
            "fewer" if higher else "that many or more"
        )
    return f"a patient {'at or above' if higher else 'below'} {amount} wins over one who is not"


def visit_times(endpoint: Endpoint, follow_up: float | None) -> list[float]:
    """In order; none for an endpoint that has no visits, or a design that has no times."""
    if not isinstance(endpoint, VisitEndpoint) or (last := endpoint.assessed_at or follow_up) is None:
        return []
    return [*(visit.at for visit in endpoint.earlier_visits), last]


def at_visits(times: Sequence[float], design: Design) -> str:
    """What follows an endpoint's name: " at 6 and 12 months"."""
    if len(times) == 1:
        return f" at {moment(times[0], design.follow_up, design.time_unit)}"
    return f" at {durations(times, design.time_unit)}" if times else ""


def _when(endpoint: Endpoint, design: Design) -> str:
    times = visit_times(endpoint, design.follow_up)
    if len(times) > 1:
        return f" at the latest visit that both patients attended, of those{at_visits(times, design)}"
    return at_visits(times, design)


def _rules(design: Design) -> list[tuple[str | None, Endpoint, str]]:
    """Each level's own name, if it has one, its endpoint and its rule."""
    levels, found = design.levels, []
    for place, level in enumerate(levels):
        endpoint, above = design.endpoints[level.endpoint], levels[place - 1] if place else None
        rule = level_rule(endpoint, level, design.time_unit)
        if above and (above.endpoint, above.compare) == (level.endpoint, "count") and level.compare != "count":
            rule = f"if the counts tie, {rule}"
        found.append((design.hierarchy[place].name if design.hierarchy else None, endpoint, rule))
    return found


def hierarchy_lines(design: Design) -> list[str]:
    """A line for each level: "Admissions: if the counts tie, the later first event wins"."""
    lines = []
    for name, endpoint, rule in _rules(design):
        measured = one_line(endpoint.name) + _when(endpoint, design)
        lines.append(f"{one_line(name)} ({measured}): {rule}" if name else f"{measured}: {rule}")
    return lines


def levels_in_order(design: Design) -> str:
    """(1) death (longer survival wins); (2) …"""
    rules = [
        f"{f'{quoted(name)}, based on ' if name else ''}{in_prose(endpoint.name)}{_when(endpoint, design)} ({rule})"
        for name, endpoint, rule in _rules(design)
    ]
    return "; ".join(f"({place}) {rule}" for place, rule in enumerate(rules, start=1)) if len(rules) > 1 else rules[0]


def hierarchy_sentences(design: Design) -> list[str]:
    """The comparison of a pair, as a protocol defines it."""
    within = " in the same stratum" if design.is_stratified else ""
    pairing, levels = f"Every treated patient will be compared with every control patient{within}", design.levels
    if len(levels) == 1:
        return [f"{pairing} on the primary endpoint, {levels_in_order(design)}.", *_fine_print(design, levels)]
    return [
        f"The primary endpoint is hierarchical. {pairing}, in this order: {levels_in_order(design)}.",
        "A tie passes to the next level.",
        *_fine_print(design, levels),
    ]


def is_censored(design: Design, endpoint: Endpoint) -> bool:
    """Whether anything but its own event can end its observation early."""
    others = (other for other in design.endpoints if other is not endpoint)
    is_ended = any(isinstance(other, TimeToEvent) and other.terminal for other in others)
    return is_ended or design.loses_patients or bool(design.interim and design.interim.at_times)


def _fine_print(design: Design, levels: Sequence[ResolvedLevel]) -> list[str]:
    measured = [(level, design.endpoints[level.endpoint]) for level in levels]
    timed = {place: pair for place, pair in enumerate(measured, 1) if compares_times(*pair)}
    compared = {level.compare for level in levels}
    varies = design.observation_varies or bool(design.interim and design.interim.at_times)
    sentences = []
    censored = any(is_censored(design, endpoint) for _, endpoint in timed.values())
    if censored or (varies and compared & {"count", "last_event"}):
        sentences.append("Events are compared over the time for which both patients were observed.")
    if inclusive := [str(place) for place, (level, _) in timed.items() if level.inclusive]:
        where = f"On level{'s' if len(inclusive) > 1 else ''} {', '.join(inclusive)}, a" if len(levels) > 1 else "A"
        sentences.append(
            f"{where} patient censored at the very time of the other’s event counts as having outlasted it."
        )
    if "rate" in compared:
        sentences.append("A rate is a patient’s events divided by the time for which that patient was observed.")
    visited = [endpoint for _, endpoint in measured if isinstance(endpoint, VisitEndpoint)]
    if visited and (varies or design.misses_visits):
        repeated = any(endpoint.earlier_visits for endpoint in visited)
        sentences.append("A pair with no visit in common ties." if repeated else "A missing value gives a tie.")
    return sentences
