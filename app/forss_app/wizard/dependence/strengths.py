"""Dependence in words: how strongly doing well on one endpoint goes with doing well on another."""

from collections.abc import Sequence

from forss.design import Binary, Count, Design, Ordinal, TimeToEvent
from forss.result import DependenceResult
from forss_app.forms.numbers import NumberError, as_text, parse_number
from forss_app.forms.questions import INLINE, SELECT, Option, Section, options
from forss_app.report.wording.numbers import number, percent
from forss_app.report.wording.phrases import quoted
from forss_app.report.wording.units import is_any_death, rate_period
from forss_app.wizard.dependence.signs import SHARED, pair_name, sign_of_benefit
from forss_app.wizard.draft import Draft

_BASIS = "dependence-basis"
_STRENGTHS = {"none": 0.0, "weak": 0.2, "moderate": 0.4, "strong": 0.6, "reverse": -0.2}
_WORDS = {"none": "Not at all", "weak": "Weakly", "moderate": "Moderately", "strong": "Strongly"}
_UP_TO = {"none": 0.05, "weak": 0.3, "moderate": 0.5}
# Continuous margins show a concordance of about two thirds of the correlation.
_SURPRISINGLY_SMALL = 0.4


def offer_for_every_pair(
    section: Section, draft: Draft, pairs: Sequence[tuple[str, str]], *, is_pairwise: bool
) -> None:
    """The step's first question, which answers all the rest. `is_pairwise` is of the copula last chosen."""
    answers = draft.answers
    signs = {pair_name("correlation", *pair): sign_of_benefit(draft, *pair) or 0 for pair in pairs}
    if not all(signs.values()):
        return
    basis, now = answers.get(_BASIS) or "independence", set[float | None]()
    if basis == "independence":
        now = {0.0}
    elif basis == "correlation" and is_pairwise:
        shared = answers.get("dependence-correlation", "") if answers.get(SHARED) else None
        now = {_strength(answers.get(name, "") if shared is None else shared, sign) for name, sign in signs.items()}
    assumed = {_BASIS: "correlation", SHARED: ""} | ({} if is_pairwise else {"dependence-copula": "gaussian"})
    sets = {word: assumed | {name: _number(word, sign) for name, sign in signs.items()} for word in _WORDS}
    sets["none"] = {_BASIS: "independence"}
    label = "Patients who do well on one endpoint tend to do well on the others"
    choices = [Option(word, f"{words} ({as_text(_STRENGTHS[word])})") for word, words in _WORDS.items()]
    chosen = next((word for word in _WORDS if now == {_STRENGTHS[word]}), "")
    section.offer("strength", label, INLINE, chosen, options=choices, sets=sets)


def offer_for_pair(section: Section, draft: Draft, first: str, second: str) -> None:
    name = pair_name("correlation", first, second)
    if sign := sign_of_benefit(draft, first, second):
        word = _word(draft.answers.get(name, ""), sign)
        words = ({} if word else {"": "Choose"}) | _WORDS | {"reverse": "The reverse"}
        sets = {each: {name: _number(each, sign)} for each in _STRENGTHS}
        label = f"Patients who do well on {draft.endpoint_name(first)} tend to do well on {draft.endpoint_name(second)}"
        key = pair_name("strength", first, second).removeprefix(section.prefix)
        section.offer(key, label, SELECT, word, options=options(words), sets=sets)


def _strength(typed: str, sign: int) -> float | None:
    try:
        return parse_number(typed) * sign
    except NumberError:
        return None


def _word(typed: str, sign: int) -> str:
    if (strength := _strength(typed, sign)) is None:
        return ""
    if strength <= -_UP_TO["none"]:
        return "reverse"
    return next((word for word, limit in _UP_TO.items() if strength < limit), "strong")


def _number(word: str, sign: int) -> str:
    return as_text(sign * _STRENGTHS[word] or 0.0)


def survival_sentence(design: Design, pair: tuple[int, int], figures: DependenceResult) -> str | None:
    """For a terminal event and another endpoint: that endpoint in those who have the event, and in those who do not."""
    terminal = [each for each in design.endpoints if isinstance(each, TimeToEvent) and each.terminal]
    own = [place for place in pair if design.endpoints[place] not in terminal]
    found = next((each for each in figures.by_survival if [each.endpoint] == own), None)
    if found is None:
        return None
    endpoint, values = design.endpoints[found.endpoint], (found.died, found.lived)
    if found.figure == "rate":
        period, length = rate_period(design.time_unit, design.follow_up)
        died, lived = (number(value * length, 2) for value in values)
        has = f"have {died} events {period}"
    elif found.figure == "probability":
        died, lived = (percent(value, 0) for value in values)
        has = f"would have had the outcome in {died}"
    else:
        died, lived = (number(value, 3) for value in values)
        has = f"would have had a mean {'category ' * isinstance(endpoint, Ordinal)}of {died}"
    die, live = ("die", "live")
    if not any(map(is_any_death, terminal)) or len(terminal) > 1:
        die, live = f"have {' or '.join(quoted(each.name) for each in terminal)}", "do not"
    return f"Controls who {die} {has}, against {lived} in those who {live}."


def why_it_differs(design: Design, pair: tuple[int, int], correlation: float, implied: float | None) -> str | None:
    """Why the concordance that a trial would show is far from the correlation beside it."""
    endpoints = [design.endpoints[place] for place in pair]
    if implied is None:
        return "The trial could show no concordance, as no two patients differ on both. The correlation is still used."
    if abs(correlation) < _STRENGTHS["weak"] or implied / correlation > _SURPRISINGLY_SMALL:
        return None
    if design.observation_varies and any(isinstance(each, Count) for each in endpoints):
        reason = "patients who are followed for longer have more time to have events"
    elif any(isinstance(each, Count | Binary) for each in endpoints):
        reason = "many patients have the same value"
    else:
        reason = "a trial sees only part of each patient’s outcome"
    shown = "a concordance of the other sign" if implied * correlation < 0 else "a much smaller concordance"
    return f"The trial would show {shown}, because {reason}. The correlation is used in full."
