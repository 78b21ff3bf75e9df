"""Trials of the planned size, simulated under the design, its scenarios, smaller effects and other nuisance values."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from forss._runtime.budget import OutOfTime
from forss.design import Design, Independence
from forss.design.dependence import INDEPENDENCE
from forss.design.trial import Simulation
from forss.design.variables import DROPOUT, EFFECTS, Variable, variables
from forss.design.variation import changed
from forss.estimation.cost import Cost
from forss.problems import DesignError
from forss.result import Stage
from forss.result.simulation_report import SimulatedScenario
from forss.simulation.check import simulate
from forss.studies.planning import CELL_TOLERANCE, NO_TIME, Planning

# On the scale of a rate or of the odds; and of an SD, of dropout and of the length of recruitment.
_EVENTS, _SPREAD, _DROPOUT, _RECRUITMENT = 1.5, 1.3, 2.0, 1.25
_SHARES_OF_THE_EFFECT = (0.75, 0.5)


class _Case(NamedTuple):
    label: str
    changes: list[str]
    design: Design


def simulation_report(planning: Planning) -> list[SimulatedScenario]:
    if planning.planned is None:
        return []
    cases = list(_cases(planning.design))
    found = [_simulated(planning, case, place, len(cases)) for place, case in enumerate(cases)]
    assert planning.design.simulation_report
    wanted = planning.design.simulation_report.trials
    if short := sum(each.reason == NO_TIME or 0 < each.trials < wanted for each in found):
        planning.unfinished.append(f"{short} of the {len(found)} scenarios of the simulation report")
    return found


def _cases(design: Design) -> Iterator[_Case]:
    plain, numbers = design.plain(), variables(design)
    yield _Case("As planned", [], plain)
    for label, values in _nuisance_values(design, numbers):
        # A value may be impossible in this design, and the other scenarios still stand.
        with contextlib.suppress(DesignError):
            if values:
                yield _Case(label, [_change(*each) for each in values.items()], changed(design, values))
    if len(design.endpoints) > 1 and not isinstance(design.dependence, Independence) and not design.covariates:
        yield _Case(
            "Independent endpoints", ["Dependence: none"], plain.model_copy(update={"dependence": INDEPENDENCE})
        )
    for scenario in design.scenarios:
        changes = [f"Its own {', '.join(sorted(scenario.changes()))}, as in the design at the end of this report"]
        yield _Case(scenario.label, changes, design.under(scenario))


def _change(variable: Variable, value: float) -> str:
    return f"{variable.name} {value:.4g} in place of {variable.value or 0:.4g}"


def _nuisance_values(design: Design, numbers: list[Variable]) -> Iterator[tuple[str, Mapping[Variable, float]]]:
    def scaled(variable: Variable, factor: float) -> float:
        assert variable.value is not None
        return variable.from_scale(variable.on_scale(variable.value) + math.log(factor))

    # Both arms move together, so that an effect which is given by the treatment arm stays about the same.
    of_arms = [each for each in numbers if {"control", "treatment"} & set(each.path[2:]) and each.scale != "linear"]
    of_arms = [each for each in of_arms if each.value and (each.scale == "log" or each.value < 1)]
    events = {each: power for each in of_arms if (power := _more_events(design, each))}
    for label, factor in (("Fewer events", 1 / _EVENTS), ("More events", _EVENTS)):
        yield label, {each: scaled(each, factor**power) for each, power in events.items()}
    yield "A wider spread", {each: scaled(each, _SPREAD) for each in of_arms if each.path[-1] in ("sd", "dispersion")}
    by_pointer = {each.pointer: each for each in numbers}
    lost = [each for pointer, each in by_pointer.items() if pointer in ("/dropout/control", "/dropout/treatment")]
    lost = [by_pointer[DROPOUT]] if DROPOUT in by_pointer and not any(each.value for each in lost) else lost
    yield "More dropout", {each: 1 - (1 - (each.value or 0)) ** _DROPOUT or 0.1 for each in lost}
    if design.interim and design.interim.at_times and (duration := by_pointer.get("/accrual/duration")):
        yield "Slower recruitment", {duration: (duration.value or 0) * _RECRUITMENT}
    for share in _SHARES_OF_THE_EFFECT if EFFECTS in by_pointer and not design.arms_are_alike else ():
        yield f"{share:.0%} of the effect", {by_pointer[EFFECTS]: share}


def _more_events(design: Design, variable: Variable) -> int:
    """1 if a higher value means more events, −1 if fewer, and 0 if it is no figure of events."""
    path = variable.path
    if path[0] == "endpoints":
        kind = design.endpoints[int(path[1])].type
    else:
        kind = next(each.type for each in design.endpoints if each.name == path[3])
    if kind == "time_to_event" and path[-1] == "median":
        return -1
    keys = {"event_probability", "rate", "rates", "probability", "mean", "any_event"}
    return int(kind != "continuous" and bool(keys.intersection(path[-2:])))


def _simulated(planning: Planning, case: _Case, place: int, cases: int) -> SimulatedScenario:
    found, budget, size = (
        SimulatedScenario(label=case.label, changes=case.changes),
        planning.variations.budget,
        planning.planned,
    )
    assert planning.design.simulation_report and size
    trials = planning.design.simulation_report.trials

    def report(stage: Stage) -> None:
        planning.report(
            "simulation_report", f"Simulating trials: {case.label}", place * trials + stage.done, cases * trials
        )

    try:
        estimate = (
            planning.estimate_power(case.design, size, planning.tuning(CELL_TOLERANCE)) if place else planning.main
        )
    except DesignError as error:
        return found.model_copy(update={"reason": planning.no_design(error)})
    except OutOfTime:
        return found.model_copy(update={"reason": NO_TIME})
    cost, known = Cost(estimate.population), estimate.characteristics
    largest = cost.largest_trial(trials, budget.memory_limit)
    work = budget.for_work(cost.memory_of_trials(min(size, largest), trials))
    request = Simulation(trials=trials, find_size=False)
    simulation, cut_short = simulate(estimate.population, known, request, size, False, work, report, affordable=largest)
    if simulation is None:
        return found.model_copy(update={"reason": NO_TIME if cut_short else "The trial is too large to simulate."})
    figures = {
        "trials": simulation.trials,
        "value": known.value(known.trial.measure)[0],
        "rates": getattr(simulation, known.trial.test).get(known.guiding_measure),
        "looks": simulation.looks,
        "expected_patients": simulation.expected_patients,
    }
    return found.model_copy(update=figures)
