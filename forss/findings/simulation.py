"""Findings about simulated trials."""

from collections.abc import Iterator

from forss.design import MEASURE_NAMES, TEST_NAMES, Design, Measure
from forss.findings.kinds import finding, warning
from forss.findings.phrases import given_percent
from forss.limits import MAX_SIMULATED_ARM_SIZE
from forss.problems import Path
from forss.result import Finding, Result, SimulationResult

_SIMULATION: Path = ("simulation",)
_MANY_WITHOUT_STATISTIC = 0.01


def about_the_simulation(design: Design, result: Result) -> Iterator[Finding]:
    if result.simulation:
        yield from _about_the_rates(result, result.simulation)
        yield from _about_what_is_missing(design, result, result.simulation)
    elif design.simulation:
        yield warning("not_simulated", [_SIMULATION], f"No trials were simulated: {_why_not_simulated(result)}.")


def _why_not_simulated(result: Result) -> str:
    if (planned := result.planned) is None:
        return "there is no size. Fix the number of patients to simulate that trial"
    if max(planned.n_treatment, planned.n_control) > MAX_SIMULATED_ARM_SIZE:
        return f"arms of over {MAX_SIMULATED_ARM_SIZE:,} patients are too large. Rely on the formula"
    if result.status == "time_budget":
        return "the time budget ended first. Ask for less in one run, or allow more time"
    return "trials of this size do not fit in the memory limit. Fix a smaller size, or use fewer visits or events"


def _about_the_rates(result: Result, simulation: SimulationResult) -> Iterator[Finding]:
    trial = result.trial
    measure: Measure = trial.measure if result.headline.power is not None else "net_benefit"
    if (rates := getattr(simulation, trial.test).get(measure)) is None:
        return
    analysis, paths = f"{TEST_NAMES[trial.test]} of the {MEASURE_NAMES[measure]}", [("trial", "test"), _SIMULATION]
    if rates.power_agrees is False:
        size = simulation.size
        needed = f", which needs {size.n_treatment:,} treated patients for the target power" if size else ""
        yield warning(
            "simulation_disagrees",
            paths,
            f"Simulation disagrees with the formula: with {simulation.n_treatment:,} treated patients, the {analysis} "
            f"has {rates.power:.1%} power in simulated trials, not {rates.formula_power:.1%}. "
            f"Trust the simulation{needed}.",
        )
    if rates.type_1_error_agrees is False and rates.undefined_null < simulation.trials:
        lenient = rates.type_1_error > trial.alpha
        yield finding(
            "simulated_type_1_error",
            "warning" if lenient else "note",
            paths,
            f"In simulated trials the {analysis} has a type I error of {rates.type_1_error:.2%}, not "
            f"{given_percent(trial.alpha)}. "
            + ("See whether another test keeps its level." if lenient else "The test is stricter than it need be."),
        )
    if rates.coverage and not rates.coverage.agrees:
        yield finding(
            "simulated_coverage",
            "warning" if rates.coverage.rate < rates.coverage.nominal else "note",
            [("trial", "margin"), _SIMULATION],
            f"In simulated trials the interval holds the true {MEASURE_NAMES[measure]} {rates.coverage.rate:.1%} of "
            f"the time, not {rates.coverage.nominal:.1%}, so the test against the margin may not keep its level. A "
            "larger trial would bring the two closer.",
        )
    if rates.undefined_alternative or rates.undefined_null:
        many = max(rates.undefined_alternative, rates.undefined_null) > _MANY_WITHOUT_STATISTIC * simulation.trials
        has_remedy = many and trial.margin is None and trial.test != "finkelstein_schoenfeld"
        counts = {"with": rates.undefined_alternative, "without": rates.undefined_null}
        where = " and ".join(
            f"in {count:,} of {simulation.trials:,} trials {how} the effect" for how, count in counts.items() if count
        )
        yield finding(
            "no_statistic",
            "warning" if many else "note",
            [("trial", "measure"), _SIMULATION],
            f"The {analysis} had no statistic {where}. These count as not significant."
            + (" The Finkelstein-Schoenfeld test lacks one only if every pair ties." if has_remedy else ""),
        )


def _about_what_is_missing(design: Design, result: Result, simulation: SimulationResult) -> Iterator[Finding]:
    fewer_than_asked = design.simulation is not None and simulation.trials < design.simulation.trials
    no_size = simulation.searched and simulation.size is None
    if result.status == "time_budget" and (fewer_than_asked or no_size):
        yield warning(
            "simulation_cut_short",
            [_SIMULATION if simulation.unasked else ("simulation", "trials")],
            f"The time budget ended during the simulation; the rates come from {simulation.trials:,} trials"
            f"{', and the search for the size was not finished' * no_size}. "
            + ("Allow more time." if simulation.unasked else "Ask for fewer trials, or allow more time."),
        )
    elif no_size and simulation.unasked:
        yield warning(
            "no_simulated_size",
            [_SIMULATION],
            "A quick search by simulation, among small trials only, found no size that reaches the target power. Ask "
            "for a simulation, which searches further, or try another test or measure.",
        )
    elif no_size:
        yield warning(
            "no_simulated_size",
            [("simulation", "find_size")],
            "The search by simulation found no size that reaches the target power. Try another test or measure.",
        )
