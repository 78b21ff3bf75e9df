"""The sample-size section of a protocol, with what ICH E9 (section 3.5) and SPIRIT ask for."""

from collections.abc import Iterator, Sequence

from forss.design import Design
from forss.result import Result, Size
from forss_app.report.wording import adjustment, answer, hypotheses, interim, precision
from forss_app.report.wording.assumptions import marginal_sentences
from forss_app.report.wording.dependence import dependence_sentences
from forss_app.report.wording.follow_up import cost_sentence, follow_up_sentences, missing_bracket_sentence
from forss_app.report.wording.levels import hierarchy_sentences
from forss_app.report.wording.numbers import allocation, counted, power_in_words, short_percent, whole
from forss_app.report.wording.pairs import shares_sentence
from forss_app.report.wording.phrases import present, quoted
from forss_app.report.wording.reestimation import reestimation_sentences
from forss_app.report.wording.scenarios import changes_sentences
from forss_app.report.wording.sensitivity import (
    conservative_sentence,
    outcome_sentence,
    range_sentence,
    with_outcomes,
)
from forss_app.report.wording.simulation import simulation_sentences
from forss_app.report.wording.strata import strata_sentences

_CITATION = "Zhang, Barnhart, Wu and Matsouaka (2026; arXiv:2605.17240)"
_SCENARIOS_IN_A_PARAGRAPH = 4
# A size is rounded up, so its power passes the target. Beyond this, the target would understate it.
_ROUNDING_IN_POWER = 0.01


def protocol_paragraphs(design: Design, result: Result, studies: Sequence[list[str]] = ()) -> list[str]:
    """`studies` has the sentences of each planning study."""
    by_formula = _corrected_size(result) is None
    names_test = not (result.planned and answer.aim(result) and result.measures[result.shown_measure].power is not None)
    paragraphs = [
        _size(design, result),
        hierarchy_sentences(design)
        + hypotheses.analysis_sentences(design.trial, has_looks=design.interim is not None, names_test=names_test)
        + strata_sentences(design)
        + adjustment.method_sentences(design),
        marginal_sentences(design),
        follow_up_sentences(design) + dependence_sentences(design, result.dependence),
        adjustment.correlation_sentences(design)
        + present([adjustment.unadjusted_sentence(result), adjustment.half_as_strong_sentence(result)]),
        present([shares_sentence(result), *(_by_formula(result) if by_formula else ())]),
        *_interim(design, result),
        *_scenarios(design, result),
        *studies,
        [] if _is_refuted(result) else simulation_sentences(result),
        _method(result),
    ]
    texts: list[str] = []
    for sentences in filter(None, paragraphs):
        # A lone sentence joins the paragraph before it.
        if len(sentences) == 1 and len(texts) > 1:
            texts[-1] += f" {sentences[0]}"
        else:
            texts.append(" ".join(sentences))
    return texts


def _by_formula(result: Result) -> list[str | None]:
    return [precision.interval_sentence(result), cost_sentence(result), missing_bracket_sentence(result)]


def _is_refuted(result: Result) -> bool:
    return result.simulation is not None and answer.formula_is_contested(result)


def _corrected_size(result: Result) -> Size | None:
    """The size by simulation, where the formula's would leave the trial short of power.

    With looks the formula's size stays, since the committee's figures are all taken at it.
    """
    found = result.simulation.size if result.simulation and _is_refuted(result) else None
    is_free = result.trial.n_treatment is None and result.interim is None
    return found if found and is_free and result.planned and found.n_treatment > result.planned.n_treatment else None


def _randomised(size: Size) -> str:
    arms = f"{whole(size.n_treatment)} on treatment and {whole(size.n_control)} on control"
    if size.n_treatment == size.n_control:
        arms = f"{whole(size.n_treatment)} an arm"
    return f"{whole(size.n_treatment + size.n_control)} patients ({arms}) will be randomised"


def _opening(result: Result) -> list[str]:
    trial, found = result.trial, result.measures[result.shown_measure].power
    if result.planned is None:
        return []
    randomised, purpose = _randomised(result.planned), answer.aim(result)
    outcome = [] if found is None or answer.only_estimates(result) else [f"With this size, {answer.outcome(result)}."]
    if answer.is_sized_for_precision(trial):
        return [f"{randomised}, to give {hypotheses.width_goal(trial, result.precision)}.", *outcome]
    if found is None or purpose is None:
        return [f"{randomised}.", *outcome]
    if (corrected := _corrected_size(result)) and trial.power:
        return [
            f"{_randomised(corrected)}, to give {short_percent(trial.power)} power, by simulation, {purpose}.",
            f"The formula alone would give {answer.patients(result.planned)}, which is too few.",
        ]
    target = trial.power if trial.n_treatment is None else None
    shown = short_percent(target) if target and abs(found - target) < _ROUNDING_IN_POWER else power_in_words(found)
    basis = ", by the formula," if answer.formula_is_contested(result) else ""
    return [f"{randomised}, to give {shown} power{basis} {purpose}."]


def _size(design: Design, result: Result) -> list[str]:
    trial = result.trial
    sentences = _opening(result)
    if result.interim and result.interim.increase and result.planned:
        sentences.insert(1, "The size may be raised at the interim analysis, and the power allows for that.")
    elif result.interim and result.planned:
        sentences.insert(1, "This is the maximum size, as the trial may stop at an interim analysis.")
    sentences += present(
        [answer.other_measure_sentence(result), *answer.shortfall_sentences(result), answer.bias_sentence(result)]
    )
    if _is_refuted(result):
        sentences += simulation_sentences(result)
    elif result.formula_in_doubt and result.simulation is None:
        sentences.append("With so few patients or events the formula is approximate, and needs checking by simulation.")
    towards = "" if trial.control_ratio == 1 else " (treatment to control)"
    blocks = ", and the size is rounded up to whole blocks" if trial.whole_blocks and result.planned else ""
    sentences.append(f"Allocation will be {allocation(trial.control_ratio)}{towards}{blocks}.")
    if not (answer.is_sized_for_precision(trial) and result.planned):
        sentences += present([precision.width_sentence(result)])
    return sentences + reestimation_sentences(design, result)


def _interim(design: Design, result: Result) -> Iterator[list[str]]:
    if result.interim:
        yield present([*interim.plan_sentences(design), interim.information_sentence(design)])
        yield present([*interim.boundary_sentences(result), interim.futility_power_sentence(result.interim)])
        yield interim.increase_sentences(result)


def _scenarios(design: Design, result: Result) -> Iterator[list[str]]:
    if not result.scenarios:
        return
    covered = counted(len(result.scenarios), "scenario") if len(result.scenarios) > 1 else "one scenario"
    sentences = [f"A sensitivity analysis covered {covered}."]
    for place, (scenario, outcome) in enumerate(with_outcomes(design, result)):
        if place and place % _SCENARIOS_IN_A_PARAGRAPH == 0:
            yield sentences
            sentences = []
        first, *rest = changes_sentences(design, scenario, outcome)
        sentences += [f"In the scenario {quoted(scenario.label)}, {first[0].lower()}{first[1:]}", *rest]
        sentences.append(outcome_sentence(result, outcome))
    yield sentences + present([range_sentence(result), conservative_sentence(result)])


def _method(result: Result) -> list[str]:
    method = f"We used FORSS {result.version} (seed {result.tuning.seed}), which follows {_CITATION}."
    unfinished = result.status != "converged" or result.unfinished
    return present(
        [method, precision.stopping_sentence(result) if unfinished else None, precision.precision_sentence(result)]
    )
