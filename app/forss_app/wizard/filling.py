"""From a design, whole or partial, to the answers that would make it."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from forss.problems import Path
from forss_app.forms.numbers import as_text, percent_text
from forss_app.forms.questions import TICKED, Question
from forss_app.wizard.dependence.sensitivity import answers_suggested_by
from forss_app.wizard.dependence.signs import SHARED, pair_name
from forss_app.wizard.draft import COVARIATES, STEPS, STRATA, Draft, Kept
from forss_app.wizard.margins.differences import answers_for_arms, visits_table
from forss_app.wizard.margins.endpoints import endpoint_section
from forss_app.wizard.margins.levels import with_levels_of
from forss_app.wizard.steps import Steps
from forss_app.wizard.studies import rows_in


def draft_of(data: Mapping[str, Any], *, is_new: bool = False) -> Draft:
    """Whatever `data` leaves out, such as a direction or an effect, stays unanswered.

    A key that has a default keeps the meaning that it has in a file, unless the design `is_new`.
    """
    endpoints = {f"e{place + 1}": endpoint for place, endpoint in enumerate(data.get("endpoints") or [{}])}
    keys = list(endpoints)
    answers = _choices(data, endpoints) | ({} if is_new else _unstated(data, endpoints))
    draft = Draft.blank().model_copy(update={"endpoints": keys, "answers": answers})
    draft = _with_rows(draft, data, endpoints)
    kept = _kept(data, keys)
    # Scenarios join at the end: they bring on no questions, and reading them again and again would be slow.
    draft = draft.model_copy(update={"kept": kept.model_copy(update={"scenarios": []})})
    # An answer can bring on further questions: a type its distribution, a distribution its shape.
    while (filled := draft.answered(_answers(draft, data))) != draft:
        draft = filled
    if _at(data, ("dropout", "treatment")) == _at(data, ("dropout", "control")):
        # So that it follows a change to the control arm's, as it does in a new design.
        draft = draft.answered({"dropout-treatment": ""})
    draft, scales = draft.with_margin_meant(), draft.present_scales
    kept = kept.model_copy(update={"scales": scales}) if kept.scenarios else kept
    return _with_scenarios_as_answers(draft.model_copy(update={"scales": scales, "kept": kept}))


def _kept(data: Mapping[str, Any], keys: list[str]) -> Kept:
    kept = {key: data[key] for key in ("scenarios", "time_unit", "reestimation", "cautions") if data.get(key)}
    if len(keys) == 1 and data.get("dependence"):
        kept["lone_dependence"] = data["dependence"]
    names = {key: _at(data, ("endpoints", place, "name")) or "" for place, key in enumerate(keys)}
    return Kept.model_validate(kept | {"endpoint_names": names})


def _choices(data: Mapping[str, Any], endpoints: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """The answers that have no key of their own in a design, and those that a design gives by leaving a key out."""
    choices, keys = _trial_choices(data), list(endpoints)
    for key, endpoint in endpoints.items():
        # Levels and strata can be matched to their endpoints only by name.
        choices[f"{key}-name"] = endpoint.get("name") or ""
        choices[f"{key}-type"] = type_ = endpoint.get("type") or ""
        if (threshold := endpoint.get("threshold")) is not None:
            # Where every level has its own, it is asked only once it has an answer.
            choices[f"{key}-{type_}-threshold"] = as_text(threshold)
        if isinstance(missing := endpoint.get("missing"), Mapping):
            choices[f"{key}-{type_}-missing-treatment"] = percent_text(missing["treatment"])
        if type_ == "continuous":
            choices[f"{key}-continuous-distribution"] = "normal"
        if type_ == "time_to_event":
            choices[f"{key}-time_to_event-terminal"] = "no"
        if (correlation := endpoint.get("visit_correlation")) is not None:
            choices[f"{visits_table(key, type_)}-correlation"] = as_text(correlation)
    if len(keys) > 1 and _at(data, ("dependence", "copula")) not in (None, "independence"):
        basis = "correlation" if _at(data, ("dependence", "concordance")) is None else "concordance"
        choices["dependence-basis"] = basis
        if isinstance(_at(data, ("dependence", basis)), int | float):
            choices[SHARED] = TICKED
            # So that unticking starts every pair from the shared value.
            value = as_text(data["dependence"][basis])
            choices |= {pair_name(basis, *pair): value for pair in combinations(keys, 2)}
    return choices


def _unstated(data: Mapping[str, Any], endpoints: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """The choices that a new design makes, and a file makes only by saying so."""
    unstated = {f"{key}-figures": "" for key, endpoint in endpoints.items() if endpoint.get("type")}
    if trial := data.get("trial"):
        unstated["trial-small_sample"] = ""
        if trial.get("test") == "finkelstein_schoenfeld" and data.get("strata") and not trial.get("stratification"):
            unstated["strata-stratification"] = ""
    return unstated


def _trial_choices(data: Mapping[str, Any]) -> dict[str, str]:
    choices, trial = {}, data.get("trial") or {}
    if trial:
        choices["trial-test"] = "null_variance"
    if trial.get("n_treatment") is not None:
        choices["trial-goal"] = "power" if trial.get("power") is None else "both"
    elif trial.get("interval_width") is not None and trial.get("power") is None:
        choices["trial-power"] = ""
    if data.get("detectable"):
        choices["trial-goal"] = "detectable"
    if trial.get("stratification"):
        choices["strata-stratification"] = trial["stratification"]
    if _at(data, ("interim", "increase")):
        choices["interim-increases"] = TICKED
    if data.get("simulation") is not None:
        choices["simulation-wanted"] = TICKED
    if (crossover := data.get("crossover")) is not None and not crossover.keys() - {"by"}:
        choices["crossover-control"] = "0%"
    return choices


def _with_rows(draft: Draft, data: Mapping[str, Any], endpoints: Mapping[str, Mapping[str, Any]]) -> Draft:
    """A row for each level, stratum, earlier visit, axis and prior, with the columns that they need."""
    if hierarchy := data.get("hierarchy"):
        draft = with_levels_of(draft, hierarchy, {endpoint.get("name", ""): key for key, endpoint in endpoints.items()})
    for table, count in ({key: len(data.get(key) or []) for key in (STRATA, COVARIATES)} | rows_in(data)).items():
        if count:
            draft = draft.with_rows(table, list(range(1, count + 1)))
    for key, endpoint in endpoints.items():
        section = endpoint_section(draft, key)
        strata = [_at(stratum, ("endpoints", endpoint.get("name", ""))) or {} for stratum in data.get("strata") or []]
        visits = endpoint.get("earlier_visits") or []
        if visits:
            draft = draft.with_rows(visits_table(key, section.type), list(range(1, len(visits) + 1)))
        for table, rows in ((STRATA, strata), (visits_table(key, section.type), visits)):
            for row, arms in enumerate(rows, 1):
                draft = draft.answered(dict(answers_for_arms(table, row, section, endpoint, arms)))
    return draft


def _answers(draft: Draft, data: Mapping[str, Any]) -> dict[str, str]:
    steps = Steps(draft)
    return {
        question.name: answer
        for question in steps.questions(*STEPS)
        if not question.name.startswith("sensitivity-") and (answer := _answer(question, data)) is not None
    }


def _answer(question: Question, data: Mapping[str, Any]) -> str | None:
    if question.picks:
        forms = list(question.picks.items())[::-1]
        return next((form for form, paths in forms if all(_at(data, path) is not None for path in paths)), None)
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
    design = Steps(draft).covariates.outcome[0] if scenarios else None
    answers, count = answers_suggested_by(design, scenarios) if design else ({}, 0)
    if not count:
        return draft
    kept = draft.kept.model_copy(update={"scenarios": scenarios[:-count]})
    candidate = draft.answered(answers).model_copy(update={"kept": kept})
    rebuilt, _ = Steps(candidate).sensitivity.outcome
    same = rebuilt and [each.model_dump() for each in rebuilt.scenarios] == [each.model_dump() for each in scenarios]
    return candidate if same else draft
