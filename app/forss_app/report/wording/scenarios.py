"""How a scenario differs from the main design, since its label may not say."""

from collections.abc import Iterator

from forss.design import Design, Endpoint, Scenario
from forss.result import Calculation
from forss_app.report.wording import endpoints, follow_up
from forss_app.report.wording.adjustment import correlation_sentences
from forss_app.report.wording.assumptions import assumed, model_sentences, reading_sentences
from forss_app.report.wording.dependence import dependence_sentences
from forss_app.report.wording.levels import hierarchy_lines, levels_in_order
from forss_app.report.wording.phrases import in_prose, listed
from forss_app.report.wording.strata import strata_shares

_IF_REMOVED = {
    "dropout": "There is no dropout.",
    "accrual": "The end of the study cuts nobody’s follow-up short.",
    "crossover": "There is no crossover.",
    "terminal": "No event ends observation.",
    "missing": "No visit is missed.",
}


def changes_sentences(design: Design, scenario: Scenario, outcome: Calculation) -> list[str]:
    """Each begins with a word that can lose its capital."""
    varied = design.under(scenario)
    sentences = list(_observation(design, varied))
    if hierarchy_lines(varied.model_copy(update={"follow_up": design.follow_up})) != hierarchy_lines(design):
        sentences.append(f"Pairs are compared on {levels_in_order(varied)}.")
    if not varied.strata and design.strata:
        sentences.append("There are no strata.")
    elif varied.strata and (not design.strata or strata_shares(varied) != strata_shares(design)):
        sentences.append(f"The strata are {strata_shares(varied)}.")
    sentences += _marginals(design, varied)
    sentences += [sentence for sentence in model_sentences(varied) if sentence not in model_sentences(design)]
    if varied.covariates != design.covariates:
        sentences += correlation_sentences(varied) or ["There is no adjustment."]
    if varied.has_observed_figures != design.has_observed_figures:
        sentences += reading_sentences(varied)
    if varied.dependence != design.dependence:
        # A one-parameter family has nothing of its own to list beside the main design's targets.
        is_new = bool(outcome.dependence.correlation) or varied.dependence.concordance != design.dependence.concordance
        sentences += dependence_sentences(varied, outcome.dependence, list_pairs=is_new)
    return sentences or ["Nothing changes, to the digits shown."]


def _observation(design: Design, varied: Design) -> Iterator[str]:
    known, own = follow_up.observation_sentences(design), follow_up.observation_sentences(varied)
    for subject, sentence in own.items():
        if varied.follow_up != design.follow_up if subject == "length" else sentence != known.get(subject):
            yield sentence
    yield from (removal for subject, removal in _IF_REMOVED.items() if subject in known.keys() - own.keys())


def _namesake(design: Design, endpoint: Endpoint) -> Endpoint | None:
    return next((main for main in design.endpoints if main.name == endpoint.name), None)


def _marginals(design: Design, varied: Design) -> Iterator[str]:
    """Where only an effect differs, it alone is given."""
    known = {each for endpoint in design.endpoints for each in assumed(design, endpoint)}
    effects = []
    for endpoint in varied.endpoints:
        new = [each for each in assumed(varied, endpoint) if each not in known]
        if new and _differs_only_in_effect(design, varied, endpoint):
            effect = endpoints.effect_of(endpoint, varied.follow_up, varied.time_unit)
            effects.append(f"{effect.phrase} for {in_prose(endpoint.name)}")
        else:
            yield from (f"We assume for {subject} {figures}." for subject, figures in new)
    if effects:
        yield f"We assume {listed(effects)}."


def _differs_only_in_effect(design: Design, varied: Design, endpoint: Endpoint) -> bool:
    main = _namesake(design, endpoint)
    if main is None or not (main.effect and endpoint.effect) or varied.follow_up != design.follow_up:
        return False
    has_versions = len(list(assumed(varied, endpoint))) > 1 or bool(design.strata or varied.strata)
    return not has_versions and dict(main) | {"effect": None} == dict(endpoint) | {"effect": None}
