"""The comparison of a pair, in steps exact enough to program from, and worked on a few made-up pairs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forss._numerics.arrays import Floats
from forss.comparison.columns import cohort_of
from forss.comparison.outcomes import Events, Outcome, Reading
from forss.design import Binary, Count, Design, Endpoint, Ordinal, ResolvedLevel, TimeToEvent, VisitEndpoint
from forss.findings.phrases import quoted
from forss.handover.drawn import has_event_times
from forss.handover.text import Chapter, listed, time
from forss.handover.trial import Recorded, recorded
from forss.pairwise.tally import tally
from forss.sampling.calendar import observe
from forss.sampling.population import Population

_PAIRS_DRAWN, _MOST_WORKED, _FIGURES = 2000, 6, 3


def data_chapter(design: Design) -> Chapter:
    """What each patient brings to the comparison."""
    opening = []
    if design.follow_up:
        terminal = [quoted(each.name) for each in design.endpoints if isinstance(each, TimeToEvent) and each.terminal]
        ends = [f"{time(design, design.follow_up)}", "loss to follow-up", "the data cut-off", *terminal]
        opening = [
            f"Times count from the patient’s randomisation. A patient’s observed time ends at the first of "
            f"{listed(ends)}. An event at that very time counts; later events and visits do not."
        ]
    rows = [
        [quoted(each.name), f"{_recorded_as(design, place)} {_better(each)} is better."]
        for place, each in enumerate(design.endpoints)
    ]
    return Chapter("Data for each patient", opening, table=[["Endpoint", "Recorded as"], *rows])


def _better(endpoint: Endpoint) -> str:
    return (("Sooner", "Later") if isinstance(endpoint, TimeToEvent) else ("Lower", "Higher"))[
        endpoint.better == "higher"
    ]


def _recorded_as(design: Design, place: int) -> str:
    endpoint = design.endpoints[place]
    if isinstance(endpoint, TimeToEvent):
        return "The time of the first event; or, with no event, the observed time, which is then censored."
    if isinstance(endpoint, Count):
        return (
            "The time of each event in the observed time, and their number."
            if has_event_times(design, place)
            else "A number of events."
        )
    what = "A number"
    if isinstance(endpoint, Binary):
        what = "1 for yes and 0 for no"
    elif isinstance(endpoint, Ordinal):
        what = f"A category from 1 (the lowest) to {endpoint.category_count}"
    times = [time(design, at) for at in _visit_times(design, endpoint)]
    return f"{what}{f', at {listed(times)}' if times else ''}. A missing value is not imputed."


def _visit_times(design: Design, endpoint: VisitEndpoint) -> list[float]:
    last = endpoint.assessed_at or design.follow_up
    return [*(visit.at for visit in endpoint.earlier_visits), *([last] if last else [])]


def steps_chapter(design: Design) -> Chapter:
    within = " of the same stratum" if design.is_stratified else ""
    opening = (
        f"Pair every treated patient with every control patient{within}, by the arm to which each was randomised. Take "
        "the levels below in order. The first level that has a winner decides the pair: a win if that is the treated "
        "patient, and a loss if it is the control. A pair with no winner on any level is a tie. A patient who lacks "
        "the data for a level ties there with everyone. Take differences as exact decimals: 0.8 − 0.1 equals 0.7."
    )
    steps = [f"{quoted(level.name)}. {' '.join(_rule(design, level))}" for level in design.levels]
    return Chapter("Comparing a pair", [opening], steps)


def _rule(design: Design, level: ResolvedLevel) -> Iterator[str]:
    endpoint = design.endpoints[level.endpoint]
    is_higher, name = endpoint.better == "higher", quoted(endpoint.name)
    if level.within:
        yield (
            f"For this level, cap each patient’s observed time at {time(design, level.within)}, and ignore later "
            "events."
        )
    if isinstance(endpoint, VisitEndpoint):
        yield (
            f"Take {name} at the latest visit at which both patients have a value, and at that visit only."
            if endpoint.earlier_visits
            else f"Take both patients’ values of {name}."
        )
        yield _by_value(level, "value", is_higher)
    elif level.compare in (None, "first_event"):
        if level.compare:
            yield f"Take the time of each patient’s first event of {name}; with none, their observed time, censored."
        yield _by_time(design, level, is_higher != bool(level.compare), "" if level.compare else f" of {name}")
    elif level.compare == "rate":
        yield f"Divide each patient’s number of events of {name} by their own observed time, if that is above 0."
        yield _by_value(level, "rate", is_higher)
    elif level.compare == "last_event":
        yield "A pair that reaches this level has equal counts in its shared time. If they are 0, there is no winner."
        yield "Otherwise take the time of each patient’s last event in the shared time."
        yield _by_value(level, "time", not is_higher)
    else:
        yield (
            f"The pair’s shared time is the shorter of its two observed times. Count each patient’s events of {name} "
            "up to and including that time."
            if has_event_times(design, level.endpoint)
            else f"Take each patient’s number of events of {name}."
        )
        yield _by_value(level, "count", is_higher)


def _margin(level: ResolvedLevel, amount: str) -> str:
    if not level.threshold:
        return ""
    return f" by {amount} or more" if level.inclusive else f" by more than {amount}"


def _by_value(level: ResolvedLevel, what: str, is_higher: bool) -> str:
    if level.cut is not None:
        winner = "the first" if is_higher else "the second"
        return f"If one patient’s {what} is {level.cut:.10g} or more and the other’s is less, {winner} of these wins."
    margin = _margin(level, f"{level.threshold:.10g}")
    comparison = (("earlier", "later") if what == "time" else ("lower", "higher"))[is_higher]
    return f"A patient wins whose {what} is {comparison} than the other’s{margin}."


def _by_time(design: Design, level: ResolvedLevel, later_is_better: bool, of: str) -> str:
    winner = "A" if later_is_better else "B"
    if level.cut is not None:
        cut = time(design, level.cut)
        return (
            f"If patient B had the event{of} before {cut}, and patient A’s time, censored or not, is {cut} or more, "
            f"then {winner} wins. An event at exactly {cut} is not before it. Either patient may be A."
        )
    margin = _margin(level, time(design, level.threshold))
    equal = "" if level.threshold else " Equal times have no winner."
    if level.inclusive and not level.threshold:
        equal = " So it is if the times are equal and A’s is censored; two events at one time have no winner."
    return (
        f"If patient B had the event{of}, and patient A’s time, censored or not, is later than B’s{margin}, then "
        f"{winner} wins.{equal} Either patient may be A."
    )


def worked_pairs_chapter(population: Population, seed: int) -> Chapter:
    """A pair for each level, and a tie, as judged by the very code that sizes the trial."""
    design, levels = population.design, population.levels
    drawn = population.trials(seed, range(_PAIRS_DRAWN), 1, 1, null=False)
    outcomes = [_rounded(outcome, design, place) for place, outcome in enumerate(observe(design, drawn))]
    decided = tally(cohort_of(levels, outcomes, drawn.bounds), scored_hypotheses=0).by_level[:, 0]
    # Wins and losses take turns, and a single level has one of each.
    turns = [(turn % len(levels), turn % 2) for turn in range(min(max(len(levels), 2), _MOST_WORKED))]
    wanted = [(decided[:, at, side] > 0, f"A {('win', 'loss')[side]} on level {at + 1}") for at, side in turns]
    rows = [["Outcome", "Treated patient", "Control patient"]]
    for fits, verdict in [*wanted, (~decided.any(axis=(1, 2)), "A tie")]:
        if fits.any():
            pair = int(fits.argmax())
            rows.append([verdict, *(_patient(design, outcomes, pair, side) for side in (0, 1))])
    return Chapter("Worked pairs", ["These patients are made up."], table=rows)


def _rounded(outcome: Outcome, design: Design, place: int) -> Outcome:
    """To the figures that are shown, so that the verdict is that of the numbers on the page."""

    def to_figures_of(size: float, values: Floats) -> Floats:
        return np.round(values, _FIGURES - 1 - int(np.floor(np.log10(size or 1))))

    horizon, endpoint, events = design.follow_up or 1.0, design.endpoints[place], outcome.events
    if events:
        events = Events(
            events.starts, events.totals, *(to_figures_of(horizon, t) for t in (events.times, events.until))
        )
        readings = [Reading(events.seen.astype(np.float64), outcome.readings[0].status)]
        return replace(outcome, readings=readings, events=events, exposure=events.until)
    if endpoint.type not in ("time_to_event", "continuous"):
        return outcome
    size = horizon if isinstance(endpoint, TimeToEvent) else float(np.abs(outcome.readings[-1].values).mean())
    readings = [Reading(to_figures_of(size, values), status) for values, status in outcome.readings]
    return replace(outcome, readings=readings, resolution=size * 1e-12)


def _patient(design: Design, outcomes: list[Outcome], pair: int, side: int) -> str:
    said = []
    for place in dict.fromkeys(level.endpoint for level in design.levels):
        endpoint, outcome = design.endpoints[place], outcomes[place]
        until = float(outcome.events.until[pair, side]) if outcome.events else None
        said.append(f"{' '.join(endpoint.name.split())}: {_shown(endpoint, recorded(outcome, pair, side), until)}")
    return "; ".join(said)


def _shown(endpoint: Endpoint, own: Recorded, until: float | None) -> str:
    if isinstance(endpoint, TimeToEvent):
        return f"{'event' if own.is_event else 'censored'} at {own.values[0]:g}"
    if own.event_times is not None:
        events = f"at {listed([f'{each:g}' for each in own.event_times])}" if own.event_times else "none"
        return f"{events}, observed to {until:g}"
    return ", then ".join("missing" if value is None else f"{value + 0.0:g}" for value in own.values)
