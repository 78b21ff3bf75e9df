"""The sample-size section of a protocol, with what ICH E9 (section 3.5) and SPIRIT ask for."""

from forss.design import MEASURE_NAMES, Count, Design, Measure, Test, TimeToEvent
from forss.result import Result
from forss_app.wording import answer, endpoints
from forss_app.wording.dependence import dependence_sentences
from forss_app.wording.follow_up import follow_up_cost_sentence, follow_up_sentences
from forss_app.wording.numbers import allocation, percent, short_percent, whole
from forss_app.wording.phrases import present, quoted
from forss_app.wording.sensitivity import outcomes_sentence, reestimation_sentences, scenario_sentences
from forss_app.wording.simulation import simulation_sentences

_CITATION = (
    "Zhang, Barnhart, Wu and Matsouaka, “The FORSS Framework for Sample Size and Power Calculations With Win "
    "Statistics for Hierarchical Endpoints”"
)
_DEFINITIONS: dict[Measure, str] = {
    "win_ratio": "the treated patients’ wins divided by their losses",
    "net_benefit": "the share of pairs that the treated patient wins, less the share lost",
    "win_odds": "the treated patients’ wins divided by their losses, with half of the ties added to each",
    "door": "desirability of outcome ranking: the share of pairs that the treated patient wins, plus half of the ties",
}
_ANALYSES: dict[Test, str] = {
    "null_variance": "the null-variance test, which divides the estimate by its standard error under that hypothesis,",
    "wald": "the Wald test, with the variance estimated from the trial,",
    "finkelstein_schoenfeld": "the Finkelstein-Schoenfeld test",
}


def protocol_paragraphs(design: Design, result: Result) -> list[str]:
    paragraphs = [
        _hierarchy(design) + _analysis(design),
        _margins(design),
        follow_up_sentences(design),
        dependence_sentences(design, result.dependence),
        _size(result) + reestimation_sentences(design, result),
        present([outcomes_sentence(result)]) + scenario_sentences(design, result),
        simulation_sentences(result),
        _method(result),
    ]
    texts: list[str] = []
    for sentences in filter(None, paragraphs):
        # A lone sentence joins the paragraph before it.
        if len(sentences) == 1:
            texts[-1] += f" {sentences[0]}"
        else:
            texts.append(" ".join(sentences))
    return texts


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
        sentences.append("On a time to event, a pair ties if censoring leaves the winner unknown.")
    return sentences


def _analysis(design: Design) -> list[str]:
    trial = design.trial
    towards = ", in favour of treatment" if trial.sides == 1 else ""
    return [
        f"The treatment effect will be measured by the {MEASURE_NAMES[trial.measure]} ({_DEFINITIONS[trial.measure]}).",
        f"The null hypothesis of no difference between the arms will be assessed by {_ANALYSES[trial.test]} at the "
        f"{answer.level(trial)}{towards}.",
    ]


def _margins(design: Design) -> list[str]:
    times = design.follow_up, design.time_unit
    sentences = [
        f"For {quoted(endpoint.name)} ({endpoints.kind(endpoint)}) we assume "
        f"{endpoints.arm_assumptions(endpoint, *times)}: {endpoints.effect(endpoint, design.follow_up)}."
        for endpoint in design.endpoints
    ]
    if any(isinstance(e, Count) and e.distribution == "negative_binomial" for e in design.endpoints):
        sentences.append("A count with dispersion k has variance mean + k × mean².")
    if design.observation_varies:
        sentences.append("These figures are what would be seen if every patient could be observed throughout.")
    return sentences + endpoints.source_sentences(design.endpoints)


def _size(result: Result) -> list[str]:
    trial, pairs = result.trial, result.alternative
    target = f", and the target power is {short_percent(trial.power)}" if trial.power is not None else ""
    sentences = [
        f"Under these assumptions the treated patient wins {percent(pairs.win)} of pairs and loses "
        f"{percent(pairs.loss)}; {percent(pairs.tie) if pairs.tie else 'none'} tie.",
        f"Allocation to treatment and control is {allocation(trial.control_ratio)}{target}.",
        *answer.size_sentences(result, name_test=False),
        *present([follow_up_cost_sentence(result)]),
    ]
    if result.formula_in_doubt and result.simulation is None:
        sentences.append("With so few patients or events the formula is approximate, and needs checking by simulation.")
    return sentences


def _method(result: Result) -> list[str]:
    tuning = result.tuning
    sampling = "randomised quasi-Monte Carlo" if tuning.sampler == "sobol" else "Monte Carlo"
    return [
        f"The calculation follows the formula-based super-sample method of {_CITATION}.",
        f"It used FORSS version {result.version}, the {result.trial.variance.replace('_', '-')} variance and "
        f"{sampling} super samples of {whole(tuning.super_sample_size)} patients (seed {tuning.seed}).",
        answer.stopping_sentence(result),
        *present([answer.precision_sentence(result)]),
    ]
