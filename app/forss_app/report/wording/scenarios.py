"""How a scenario differs from the main design, since its label may not say."""

from collections.abc import Callable, Iterator

from forss.design import Design, Endpoint, Scenario, TimeToEvent, VisitEndpoint
from forss.result import Calculation
from forss_app.report.wording import endpoints, follow_up
from forss_app.report.wording.assumptions import assumed, model_sentences
from forss_app.report.wording.dependence import dependence_sentences
from forss_app.report.wording.levels import hierarchy_lines, levels_in_order
from forss_app.report.wording.phrases import in_prose, listed
from forss_app.report.wording.strata import strata_shares

_IF_REMOVED: dict[Callable[[Design], str | None], str] = {
    follow_up.dropout_sentence: "There is no dropout.",
    follow_up.accrual_sentence: "The end of the study cuts nobody’s follow-up short.",
    follow_up.crossover_sentence: "There is no crossover.",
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
    sentences += _margins(design, varied)
    sentences += _new(model_sentences, design, varied)
    if varied.dependence != design.dependence:
        # A one-parameter family has nothing of its own to list beside the main design's targets.
        is_new = bool(outcome.dependence.correlation) or varied.dependence.concordance != design.dependence.concordance
        sentences += dependence_sentences(varied, outcome.dependence, list_pairs=is_new)
    return sentences or ["Nothing changes, to the digits shown."]


def _new(describe: Callable[[Design], list[str]], design: Design, varied: Design) -> list[str]:
    known = describe(design)
    return [sentence for sentence in describe(varied) if sentence not in known]


def _observation(design: Design, varied: Design) -> Iterator[str]:
    for sentence in _new(follow_up.observation_sentences, design, varied):
        if varied.follow_up != design.follow_up or not sentence.startswith(follow_up.LENGTH):
            yield sentence
    yield from (removal for said, removal in _IF_REMOVED.items() if said(design) and not said(varied))
    for endpoint in varied.endpoints:
        main, name = _namesake(design, endpoint), in_prose(endpoint.name)
        if isinstance(main, TimeToEvent) and isinstance(endpoint, TimeToEvent) and main.terminal > endpoint.terminal:
            yield f"Observation goes on after {name}."
        if (
            isinstance(main, VisitEndpoint)
            and isinstance(endpoint, VisitEndpoint)
            and main.missing
            and not endpoint.missing
        ):
            yield f"No visit for {name} is missed."


def _namesake(design: Design, endpoint: Endpoint) -> Endpoint | None:
    return next((main for main in design.endpoints if main.name == endpoint.name), None)


def _margins(design: Design, varied: Design) -> Iterator[str]:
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
