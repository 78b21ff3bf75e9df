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
    StudentT,
    TimeToEvent,
    VisitEndpoint,
)
from forss.findings import favoured_arm
from forss_app.report.wording.assumptions import assumed, versions
from forss_app.report.wording.dependence import pair_sentence
from forss_app.report.wording.endpoints import kind
from forss_app.report.wording.follow_up import accrual_sentence, crossover_sentence
from forss_app.report.wording.hypotheses import margin_sentence, width_goal
from forss_app.report.wording.interim import plan_sentences
from forss_app.report.wording.levels import hierarchy_lines
from forss_app.report.wording.numbers import allocation, duration, number, short_percent, whole
from forss_app.report.wording.phrases import capitalised, listed, present, quoted
from forss_app.report.wording.strata import strata_sentences
from forss_app.wizard.dependence.covariates import effects_of
from forss_app.wizard.dependence.step import COPULAS
from forss_app.wizard.margins.levels import left_out_sentences
from forss_app.wizard.studies import facts_of

Fact: TypeAlias = tuple[str, list[str]]


@dataclass(frozen=True)
class EndpointLine:
    name: str
    arms: list[str]
    """Both arms and the effect, in each stratum and at each visit where they differ."""
    kind: str
    source: str | None


@dataclass(frozen=True)
class Review:
    design: Design
    endpoints: list[EndpointLine]
    hierarchy: list[str]
    left_out: list[str]
    follow_up: list[Fact]
    dependence: list[Fact]
    tuning: list[Fact]


def review_of(design: Design) -> Review:
    return Review(
        design,
        [_endpoint_line(design, endpoint) for endpoint in design.endpoints],
        hierarchy_lines(design),
        left_out_sentences(design),
        list(_follow_up(design)),
        [*_dependence(design), *_covariates(design)],
        [*_question(design), *facts_of(design), *_calculation(design)],
    )


def _endpoint_line(design: Design, endpoint: Endpoint) -> EndpointLine:
    arms = list(assumed(design, endpoint))
    lines = [f"For {subject}, {figures}." if len(arms) > 1 else f"{capitalised(figures)}." for subject, figures in arms]
    favoured = {favoured_arm(version.endpoint, design.follow_up) for version in versions(design, endpoint)}
    direction = f"Favours {favoured.pop()}" if len(favoured) == 1 else "The arm favoured differs between strata"
    reading = ""
    if any(isinstance(each, TimeToEvent) and each.terminal and each is not endpoint for each in design.endpoints):
        reading = " As a paper prints them, among the living." if endpoint.is_observed else " As if nobody died."
    return EndpointLine(endpoint.name, lines, f"{direction}. {capitalised(kind(endpoint))}.{reading}", endpoint.source)


def _follow_up(design: Design) -> Iterator[Fact]:
    def time(length: float) -> str:
        return duration(length, design.time_unit)

    if design.follow_up:
        yield "Follow-up", [time(design.follow_up)]
    if dropout := design.dropout:
        shares = _by_arm(dropout.control, dropout.treatment)
        yield "Dropout", [shares + (f", by {time(dropout.by)}" if dropout.by else "")]
    for label, sentence in (("Accrual", accrual_sentence(design)), ("Crossover", crossover_sentence(design))):
        if sentence:
            yield label, [sentence]
    if design.strata:
        yield "Strata", strata_sentences(design)
    if terminal := [each.name for each in design.endpoints if isinstance(each, TimeToEvent) and each.terminal]:
        yield "Ends follow-up", terminal
    visits = [
        f"{each.name}: {f'at {time(each.assessed_at)}' if each.assessed_at else 'at the end of follow-up'}, "
        f"{_by_arm(*each.missing_by_arm)} missing"
        + (f"; a correlation of {number(each.visit_correlation)} between visits" if each.earlier_visits else "")
        for each in design.endpoints
        if isinstance(each, VisitEndpoint) and (each.assessed_at or any(each.missing_by_arm) or each.earlier_visits)
    ]
    if visits:
        yield "Visits", visits
    if design.notes:
        yield "Notes", design.notes.splitlines()


def _by_arm(control: float, treatment: float) -> str:
    if control == treatment:
        return f"{short_percent(control)} of each arm"
    return f"{short_percent(treatment)} on treatment and {short_percent(control)} on control"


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


def _covariates(design: Design) -> Iterator[Fact]:
    for covariate in design.covariates or []:
        yield f"Adjusted for {covariate.name}", list(effects_of(covariate, design)) or ["It bears on no endpoint"]


def _pairs(design: Design, values: float | list[list[float]]) -> list[str]:
    if not isinstance(values, list):
        return [f"{number(values)} for every pair"]
    return [
        f"{quoted(first.name)} with {quoted(second.name)}: {number(values[i][j])}"
        + (f" ({pair_sentence(first, second, values[i][j] > 0)})" if values[i][j] else "")
        for (i, first), (j, second) in combinations(enumerate(design.endpoints), 2)
    ]


def _question(design: Design) -> Iterator[Fact]:
    trial = design.trial
    goals = [f"The sample size for {short_percent(trial.power)} power"] if trial.power else []
    if size := trial.n_treatment:
        goals.append(f"The power with {whole(size)} on treatment and {whole(trial.n_control_for(size))} on control")
    if precision := width_goal(trial):
        goals.append(f"The sample size for {precision}")
    yield "Solve for", goals
    blocks = ", in whole blocks" if trial.whole_blocks else ""
    yield "Allocation", [f"{allocation(trial.control_ratio)}, treatment to control{blocks}"]
    yield "Measure", [capitalised(MEASURE_NAMES[trial.measure])]
    level = f"{'two' if trial.sides == 2 else 'one'}-sided at {short_percent(trial.alpha)}"
    variance = (
        f"{trial.variance.replace('_', '-')} variance" + ", with the small-sample correction" * trial.small_sample
    )
    yield "Test", [f"{capitalised(TEST_NAMES[trial.test])}, {level}, {variance}"]
    if trial.margin is not None:
        margin = f"{capitalised(MEASURE_NAMES[trial.measure])} of {number(trial.margin)}"
        yield (
            "Non-inferiority margin" if trial.is_non_inferiority else "Margin",
            present([margin, margin_sentence(trial)]),
        )
    if design.interim:
        yield "Interim looks", plan_sentences(design)


def _calculation(design: Design) -> Iterator[Fact]:
    tuning = design.tuning.resolved()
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
