"""The last look before a run. It describes the design as it was understood, not as it was typed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

from forss.design import (
    MEASURE_NAMES,
    TEST_NAMES,
    Archimedean,
    Design,
    Endpoint,
    Independence,
    Ordinal,
    StudentT,
    TimeToEvent,
    VisitEndpoint,
)
from forss.findings.direction import favoured_arm
from forss_app.wizard.dependence import COPULAS
from forss_app.wording.endpoints import arm_assumptions, comparison_rule, effect_sentence, kind
from forss_app.wording.numbers import allocation, duration, number, short_percent, whole
from forss_app.wording.phrases import capitalised, listed, quoted

Fact: TypeAlias = tuple[str, list[str]]


@dataclass(frozen=True)
class EndpointLine:
    name: str
    rule: str
    effect: str
    favours_control: bool
    arms: str | None
    """Both arms in full, where `effect` does not say all that is assumed."""
    source: str | None


@dataclass(frozen=True)
class Review:
    design: Design
    endpoints: list[EndpointLine]
    follow_up: list[Fact]
    dependence: list[Fact]
    tuning: list[Fact]


def review_of(design: Design) -> Review:
    endpoints = [
        EndpointLine(
            endpoint.name,
            f"{capitalised(kind(endpoint))}; {comparison_rule(endpoint, design.time_unit)}.",
            f"{effect_sentence(endpoint, design.follow_up, design.time_unit)}.",
            favoured_arm(endpoint, design.follow_up) == "control",
            _arms(endpoint, design),
            endpoint.source,
        )
        for endpoint in design.endpoints
    ]
    return Review(design, endpoints, list(_follow_up(design)), list(_dependence(design)), list(_tuning(design)))


def _arms(endpoint: Endpoint, design: Design) -> str | None:
    """The effect sentence has one figure for each arm. Others, such as an SD, stand in brackets here."""
    arms = arm_assumptions(endpoint, design.follow_up, design.time_unit)
    return (
        f"{capitalised(str(arms))}." if isinstance(endpoint, Ordinal) or "(" in arms.control + arms.treatment else None
    )


def _follow_up(design: Design) -> Iterator[Fact]:
    def time(length: float) -> str:
        return duration(length, design.time_unit)

    if design.follow_up:
        yield "Follow-up", [time(design.follow_up)]
    if dropout := design.dropout:
        yield (
            "Dropout",
            [f"{short_percent(dropout.treatment)} on treatment, {short_percent(dropout.control)} on control"],
        )
    if accrual := design.accrual:
        yield (
            "Accrual",
            [f"Over {time(accrual.duration)}, with at least {time(accrual.minimum_follow_up)} of follow-up"],
        )
    if terminal := [each.name for each in design.endpoints if isinstance(each, TimeToEvent) and each.terminal]:
        yield "Ends follow-up", terminal
    visits = [
        f"{each.name}: {f'at {time(each.assessed_at)}' if each.assessed_at else 'at the end of follow-up'}, "
        f"{short_percent(each.missing)} missing"
        for each in design.endpoints
        if isinstance(each, VisitEndpoint) and (each.assessed_at or each.missing)
    ]
    if visits:
        yield "Visits", visits
    if design.notes:
        yield "Notes", design.notes.splitlines()


def _dependence(design: Design) -> Iterator[Fact]:
    dependence = design.dependence
    if len(design.endpoints) == 1:
        yield "Dependence", ["There is only one endpoint"]
    elif isinstance(dependence, Independence):
        yield "Dependence", ["The endpoints are independent"]
    else:
        name = COPULAS[dependence.copula].label
        if isinstance(dependence, StudentT):
            name += f", {number(dependence.degrees_of_freedom)} degrees of freedom"
        yield "Copula", [f"{name}, rotated" if isinstance(dependence, Archimedean) and dependence.rotated else name]
        if dependence.concordance is not None:
            yield "Calibrated to concordances", _pairs(design, dependence.concordance)
        elif isinstance(dependence, Archimedean):
            yield "Kendall’s tau", [number(dependence.kendall_tau)]
        elif dependence.correlation is not None:
            yield "Latent correlations", _pairs(design, dependence.correlation)


def _pairs(design: Design, values: float | list[list[float]]) -> list[str]:
    if not isinstance(values, list):
        return [f"{number(values)} for every pair"]
    names = [quoted(endpoint.name) for endpoint in design.endpoints]
    return [f"{names[i]} with {names[j]}: {number(values[i][j])}" for i, j in combinations(range(len(names)), 2)]


def _tuning(design: Design) -> Iterator[Fact]:
    trial, tuning = design.trial, design.tuning.resolved()
    goals = [f"The sample size for {short_percent(trial.power)} power"] if trial.power else []
    if size := trial.n_treatment:
        goals.append(f"The power with {whole(size)} on treatment and {whole(trial.n_control_for(size))} on control")
    yield "Solve for", goals
    yield "Allocation", [f"{allocation(trial.control_ratio)}, treatment to control"]
    yield "Measure", [capitalised(MEASURE_NAMES[trial.measure])]
    level = f"{'two' if trial.sides == 2 else 'one'}-sided at {short_percent(trial.alpha)}"
    yield "Test", [f"{capitalised(TEST_NAMES[trial.test])}, {level}, {trial.variance.replace('_', '-')} variance"]
    if design.simulation:
        search = {True: ", and a search for the size", False: ", with no search for the size", None: ""}
        trials = f"{whole(design.simulation.trials)} trials under each hypothesis"
        yield "Simulation check", [trials + search[design.simulation.find_size]]
    if design.reestimation:
        yield (
            "Re-estimation",
            [f"Compared with the {whole(design.reestimation.planned_n_treatment)} planned on treatment"],
        )
    samples = (
        f"{'Sobol’' if tuning.sampler == 'sobol' else 'Random'} super samples of {whole(tuning.super_sample_size)}"
    )
    replicates = f"{whole(tuning.min_replicates)} to {whole(tuning.max_replicates)} replicates"
    tolerances = [f"{number(tuning.tau_tolerance)} for tau", f"{number(tuning.xi_tolerance)} for xi"]
    if tuning.size_tolerance:
        tolerances.append(f"{short_percent(tuning.size_tolerance)} for the size")
    yield "Monte Carlo", [f"{samples}; {replicates}; seed {tuning.seed}", f"Tolerances of {listed(tolerances)}"]
