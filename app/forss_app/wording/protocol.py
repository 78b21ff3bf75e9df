"""The sample-size section of a protocol, with what ICH E9 (section 3.5) and SPIRIT ask for."""

from forss.design import MEASURE_NAMES, Design, Measure, Test, TimeToEvent
from forss.result import Result
from forss_app.wording import answer, endpoints
from forss_app.wording.dependence import dependence_sentences
from forss_app.wording.follow_up import follow_up_cost_sentence, follow_up_sentences
from forss_app.wording.numbers import allocation, percent, power, short_percent, whole
from forss_app.wording.phrases import listed, one_line, quoted
from forss_app.wording.sensitivity import reestimation_sentences, scenario_sentences
from forss_app.wording.simulation import simulation_sentences

CITATION = (
    "Zhang, Barnhart, Wu and Matsouaka, “The FORSS Framework for Sample Size and Power Calculations With Win "
    "Statistics for Hierarchical Endpoints”"
)
_DEFINITIONS: dict[Measure, str] = {
    "win_ratio": "wins divided by losses",
    "net_benefit": "the share of pairs won less the share lost",
    "win_odds": "wins divided by losses, with half of the ties added to each",
    "door": "desirability of outcome ranking: the share of pairs won plus half of the share tied",
}
_QUANTITIES = {
    "time_to_event": "an event probability of",
    "continuous": "a mean of",
    "binary": "a probability of",
    "ordinal": "shares of",
    "count": "a mean of",
}
_ANALYSES: dict[Test, str] = {
    "null_variance": "a test that uses the variance under the null hypothesis",
    "wald": "a Wald test, with the variance estimated from the trial",
    "finkelstein_schoenfeld": "the Finkelstein-Schoenfeld test",
}


def protocol_paragraphs(design: Design, result: Result) -> list[str]:
    paragraphs = [
        _hierarchy(design),
        _assumptions(design) + follow_up_sentences(design) + dependence_sentences(design, result.dependence),
        _size(result) + reestimation_sentences(design, result),
        _scenarios(result) + scenario_sentences(result),
        simulation_sentences(result),
        _method(result),
    ]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _hierarchy(design: Design) -> list[str]:
    rules = [f"{quoted(e.name)} ({endpoints.comparison_rule(e, design.time_unit)})" for e in design.endpoints]
    pairing = "Every treated patient will be compared with every control patient"
    if len(rules) == 1:
        sentences = [f"{pairing} on the primary endpoint, {rules[0]}."]
    else:
        order = "; ".join(f"({place}) {rule}" for place, rule in enumerate(rules, start=1))
        sentences = [
            f"The primary endpoint is hierarchical. {pairing}, in this order: {order}.",
            "A pair that ties on one endpoint passes to the next.",
        ]
    if any(isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints):
        sentences.append("A pair ties on a time to event if censoring leaves its order unknown.")
    return sentences


def _assumptions(design: Design) -> list[str]:
    sentences = []
    by_source: dict[str, list[str]] = {}
    for endpoint in design.endpoints:
        treatment, control = endpoints.arm_assumptions(endpoint, design.follow_up, design.time_unit)
        sentences.append(
            f"For {quoted(endpoint.name)} ({endpoints.kind(endpoint)}) we assume {_QUANTITIES[endpoint.type]} "
            f"{treatment.removeprefix('mean ')} on treatment and {control.removeprefix('mean ')} on control: "
            f"{endpoints.effect(endpoint, design.follow_up)}."
        )
        if source := one_line(endpoint.source or "").rstrip("."):
            by_source.setdefault(source, []).append(quoted(endpoint.name))
    for source, names in by_source.items():
        scope = "these figures" if len(names) == len(design.endpoints) else listed(names)
        sentences.append(f"Source for {scope}: {source}.")
    return sentences


def _size(result: Result) -> list[str]:
    trial, pairs = result.trial, result.alternative
    ratio = allocation(trial.control_ratio)
    target = f", and the target power is {short_percent(trial.power)}" if trial.power is not None else ""
    sentences = [
        f"Under these assumptions the treated patient wins {percent(pairs.win)} of pairs and loses "
        f"{percent(pairs.loss)}; {percent(pairs.tie) if pairs.tie else 'none'} tie.",
        f"The treatment effect will be measured by the {MEASURE_NAMES[trial.measure]} ({_DEFINITIONS[trial.measure]}), "
        f"and the null hypothesis of no difference between the arms assessed by {_ANALYSES[trial.test]}.",
        f"Allocation to treatment and control is {ratio}{target}.",
        *answer.size_sentences(result),
        follow_up_cost_sentence(result),
    ]
    if result.formula_in_doubt and result.simulation is None:
        sentences.append("With so few patients or events the formula is approximate, and needs checking by simulation.")
    return [sentence for sentence in sentences if sentence]


def _scenarios(result: Result) -> list[str]:
    outcomes = []
    for scenario in result.scenarios:
        figures = [f"power {power(scenario.headline.power)}"] if scenario.headline.power is not None else []
        if size := answer.required_size(scenario):
            figures.append(f"needs {whole(size.n_treatment + size.n_control)} patients in all")
        if scenario.direction == "harm":
            figures.append("favours control")
        outcomes.append(f"{quoted(scenario.label)} ({', '.join(figures) or 'no size or power'})")
    return [f"A sensitivity analysis covered {listed(outcomes)}."] if outcomes else []


def _method(result: Result) -> list[str]:
    tuning = result.tuning
    sampling = "randomised quasi-Monte Carlo" if tuning.sampler == "sobol" else "Monte Carlo"
    sentences = [
        f"The calculation follows the formula-based super-sample method of {CITATION}.",
        f"It used FORSS version {result.version}, the {result.trial.variance.replace('_', '-')} variance and "
        f"{sampling} super samples of {whole(tuning.super_sample_size)} patients (seed {tuning.seed}).",
        answer.stopping_sentence(result),
        answer.precision_sentence(result),
    ]
    return [sentence for sentence in sentences if sentence]
