"""From a design, whole or partial, to the answers that would make it."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from forss.problems import Path
from forss_app.wizard.dependence import pair_key
from forss_app.wizard.draft import STEPS, Draft, Kept
from forss_app.wizard.numbers import as_text
from forss_app.wizard.questions import TICKED, Question
from forss_app.wizard.sensitivity import answers_suggested_by
from forss_app.wizard.steps import Steps


def draft_of(data: Mapping[str, Any]) -> Draft:
    """Whatever `data` leaves out, such as a direction or an effect, stays unanswered."""
    endpoints = data.get("endpoints") or [{}]
    keys = [f"e{place + 1}" for place in range(len(endpoints))]
    draft = Draft(id=Draft.blank().id, endpoints=keys, answers=_choices(data, keys), kept=_kept(data, keys))
    # An answer can bring on further questions: a type its distribution, a distribution its shape.
    while (filled := draft.answered(_answers(draft, data))) != draft:
        draft = filled
    return _with_scenarios_as_answers(draft)


def _kept(data: Mapping[str, Any], keys: list[str]) -> Kept:
    kept = {key: data[key] for key in ("scenarios", "reestimation") if data.get(key)}
    if len(keys) == 1 and data.get("dependence"):
        kept["lone_dependence"] = data["dependence"]
    names = {key: _at(data, ("endpoints", place, "name")) or "" for place, key in enumerate(keys)}
    return Kept.model_validate(kept | {"endpoint_names": names})


def _choices(data: Mapping[str, Any], keys: list[str]) -> dict[str, str]:
    """The answers that have no key of their own in a design."""
    choices = {}
    if _at(data, ("trial", "n_treatment")) is not None:
        choices["trial-goal"] = "power" if _at(data, ("trial", "power")) is None else "both"
    if data.get("simulation") is not None:
        choices["simulation-wanted"] = TICKED
    if len(keys) > 1 and _at(data, ("dependence", "copula")) not in (None, "independence"):
        basis = "correlation" if _at(data, ("dependence", "concordance")) is None else "concordance"
        choices["dependence-basis"] = basis
        if isinstance(_at(data, ("dependence", basis)), int | float):
            choices["dependence-shared"] = TICKED
            # So that unticking starts every pair from the shared value.
            value = as_text(data["dependence"][basis])
            choices |= {f"dependence-{pair_key(basis, *pair)}": value for pair in combinations(keys, 2)}
    return choices


def _answers(draft: Draft, data: Mapping[str, Any]) -> dict[str, str]:
    steps = Steps(draft)
    asked = [question for step in STEPS for question in steps.questions(step)]
    return {
        question.name: answer
        for question in asked
        if not question.name.startswith("sensitivity-") and (answer := _answer(question, data)) is not None
    }


def _answer(question: Question, data: Mapping[str, Any]) -> str | None:
    if question.picks:
        return next((form for form, path in question.picks.items() if _at(data, path) is not None), None)
    value = _at(data, question.path) if question.path else None
    return None if value is None else question.kind.write(value)


def _at(data: Any, path: Path) -> Any:
    try:
        for step in path:
            data = data[step]
    except (LookupError, TypeError):
        return None
    return data


def _with_scenarios_as_answers(draft: Draft) -> Draft:
    """Scenarios that the sensitivity questions would rebuild exactly become answers, and so follow later edits."""
    scenarios = draft.kept.scenarios
    answers, count = answers_suggested_by([scenario.label for scenario in scenarios])
    if not count:
        return draft
    kept = draft.kept.model_copy(update={"scenarios": scenarios[:-count]})
    candidate = draft.answered(answers).model_copy(update={"kept": kept})
    rebuilt, _ = Steps(candidate).sensitivity.outcome
    same = rebuilt and [each.model_dump() for each in rebuilt.scenarios] == [each.model_dump() for each in scenarios]
    return candidate if same else draft
