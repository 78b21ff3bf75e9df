"""Keeping what a correlation means when one of its endpoints changes its type or direction.

Correlations are between the values as measured, so "doing well goes with doing well" has the other sign once an
endpoint's better values change from the higher to the lower.
"""

from contextlib import suppress
from itertools import combinations

from forss_app.forms.numbers import NumberError, as_text, parse_number, parse_numbers
from forss_app.wizard.draft import COVARIATES, Draft, Scale

SHARED = "dependence-shared"


def pair_name(basis: str, *endpoint_keys: str) -> str:
    """Of the question about a pair. The same whichever endpoint comes first."""
    return "-".join(["dependence", basis, *sorted(endpoint_keys)])


def sign_of_benefit(draft: Draft, first: str, second: str) -> int | None:
    """That of a correlation which says that doing well on one goes with doing well on the other."""
    scales = draft.present_scales
    if first not in scales or second not in scales:
        return None
    return 1 if scales[first].better == scales[second].better else -1


def reverses(basis: str, before: Scale, now: Scale) -> bool:
    """A concordance was observed, so it stays true of the same measurement whichever way is called better."""
    return before.better != now.better and (basis == "correlation" or before.type != now.type)


def with_meanings_kept(draft: Draft) -> Draft:
    for key, now in draft.present_scales.items():
        before = draft.scales.get(key, now)
        if before.better != now.better:
            draft = _turned(draft, key, [b for b in ("correlation", "concordance") if reverses(b, before, now)])
    return draft.model_copy(update={"scales": draft.scales | draft.present_scales})


def _turned(draft: Draft, key: str, bases: list[str]) -> Draft:
    basis = draft.answers.get("dependence-basis", "")
    keys = list(dict.fromkeys([*draft.endpoints, *draft.scales]))
    if draft.answers.get(SHARED) and basis in bases:
        shared = draft.answers.get(f"dependence-{basis}", "")
        draft = draft.answered({SHARED: ""} | {pair_name(basis, *pair): shared for pair in combinations(keys, 2)})
    pairs = [pair_name(each, key, other) for each in bases for other in keys if other != key]
    if "correlation" in bases:
        pairs += [f"{COVARIATES}-{row}-{key}" for row in draft.rows.get(COVARIATES, [])]
    negated = {name: _negated(draft.answers[name]) for name in pairs if name in draft.answers}
    # A grid or a range over one of these pairs turns with it.
    for row in (name.removesuffix("-vary") for name, answer in draft.answers.items() if answer in pairs):
        for name, opposite in (("values", "values"), ("low", "high"), ("high", "low")):
            if f"{row}-{name}" in draft.answers:
                negated[f"{row}-{opposite}"] = _negated(draft.answers[f"{row}-{name}"])
    return draft.answered(negated)


def _negated(typed: str) -> str:
    # "− 0.4" is one number, but no list.
    with suppress(NumberError):
        return as_text(-parse_number(typed) or 0.0)
    try:
        return "; ".join(as_text(-value or 0.0) for value in parse_numbers(typed))
    except NumberError:
        return typed
