"""The rule that every edit passes through: a figure stays with its endpoint and its unit, or is listed, with an undo.

It knows no question by name. A question says what its figure is `about`, and its kind says what a bare number implies.
"""

from collections.abc import Collection, Mapping
from itertools import groupby
from typing import NamedTuple

from forss_app.forms.questions import Question
from forss_app.wizard.dependence.signs import with_meanings_kept
from forss_app.wizard.draft import MOST_EDITS, MOST_LISTED, Draft, Edit, Lost
from forss_app.wizard.steps import questions_of

_ASIDE = "aside-"
_LONGEST_SHOWN = 40


class Change(NamedTuple):
    """What edits did beyond what was asked, as the page says it."""

    lost: list[tuple[str, list[str]]]
    """The figures that are no longer used, by what they belonged to."""
    unlisted: int
    turned: list[str]
    kept_unit: str | None
    """The unit in which bare times and rates had been typed, if the design's is now another."""


def edited(before: Draft, after: Draft, typed: Collection[str] = ()) -> Draft:
    """`after`, with its figures kept. `typed` are the answers that were changed on purpose."""
    if after == before:
        return after
    asked = {question.name: question for question in questions_of(before)}
    now = questions_of(after)
    pinned = _pinned(asked, now, typed)
    moved = _moved(asked, now, after, typed)
    if kept := pinned | moved:
        after = after.answered(kept)
        now = questions_of(after)
    present = _present(now)
    gone = [each for each in asked.values() if _is_figure(each) and each.name not in typed]
    lost = [_as_lost(each) for each in gone if not _identities(each) & present]
    signed = with_meanings_kept(after)
    has_turned = any(signed.answers.get(each.name) != after.answers.get(each.name) for each in now)
    turned = [key for key, was in after.scales.items() if has_turned and was.better != signed.scales[key].better]
    bare = {each.name: asked[each.name].answer for each in now if each.name in pinned}
    edit = Edit(
        lost=lost[:MOST_LISTED],
        unlisted=max(len(lost) - MOST_LISTED, 0),
        turned=list(map(after.endpoint_name, turned)),
        bare=bare,
        unit=before.time_unit if bare else None,
        answers={name: before.answers.get(name) for name in _differing(before, after)},
        layout=(before.endpoints, before.rows)
        if (before.endpoints, before.rows) != (after.endpoints, after.rows)
        else None,
    )
    return signed.model_copy(update={"edits": _with_edit(before, after, edit, has_moved=bool(moved))})


def _differing(one: Draft, other: Draft) -> list[str]:
    return [name for name in one.answers | other.answers if one.answers.get(name) != other.answers.get(name)]


def _pinned(asked: Mapping[str, Question], now: list[Question], typed: Collection[str]) -> dict[str, str]:
    """A bare number has its unit written in when that unit changes, or might while the question is out of sight."""
    implied = {question.name: question.kind.implied for question in now}
    return {
        name: question.with_unit
        for name, question in asked.items()
        if name not in typed and question.with_unit != question.answer and implied.get(name) != question.kind.implied
    }


def _moved(asked: Mapping[str, Question], now: list[Question], draft: Draft, typed: Collection[str]) -> dict[str, str]:
    """A figure goes to whichever question is now about the same thing, and until there is one it waits aside."""
    abouts = {question.name: question.about for question in now}
    answered = [each for each in asked.values() if each.about and each.answer.strip() and each.name not in typed]
    left = [each for each in answered if abouts.get(each.name) != each.about]
    moved = {each.name: "" for each in left} | {_ASIDE + each.about: each.with_unit for each in left}
    arrived = [
        each
        for each in now
        if each.about and each.name not in typed and (each.name not in asked or asked[each.name].about != each.about)
    ]
    for question in sorted(arrived, key=lambda each: each.name not in asked):
        aside = _ASIDE + question.about
        if moved.get(question.name, question.answer).strip():
            continue
        if text := moved.get(aside, draft.answers.get(aside)):
            moved |= {question.name: text, aside: ""}
        elif question.name in asked and asked[question.name].about:
            # Halfway through a swap of two rows, both are about the same thing.
            twins = (each for each in answered if each.about == question.about and each.group == question.group)
            moved[question.name] = next((twin.answer for twin in twins), "")
    return moved


def _is_figure(question: Question) -> bool:
    is_given = question.is_set and question.answer.strip() and (question.path or question.about)
    return bool(is_given) and not question.label.endswith("?")


def _identities(question: Question) -> set[tuple[str, str]]:
    return {(question.about or question.name, text) for text in (question.answer, question.with_unit)}


def _present(questions: list[Question]) -> set[tuple[str, str]]:
    return {identity for question in questions for identity in _identities(question)}


def _as_lost(question: Question) -> Lost:
    text = question.chosen.label if question.options else " ".join(question.answer.split())
    text = text[:_LONGEST_SHOWN] + "…" * (len(text) > _LONGEST_SHOWN)
    words = question.label if question.kind.control == "checkbox" else f"{question.label}: {text}"
    return Lost(question.about or question.name, question.with_unit, question.owner, words)


def _with_edit(before: Draft, after: Draft, edit: Edit, *, has_moved: bool) -> list[Edit]:
    """The edits that can be undone after this one."""
    edits = before.edits
    if edit.lost or edit.bare or edit.turned:
        return [*edits, edit][-MOST_EDITS:]
    if edit.layout and any(each.layout for each in edits):
        # To undo one of those now would take this with it.
        return []
    if before.time_unit != after.time_unit and not (edits and edits[-1].unit):
        # They would bring back bare numbers, to be read in the new unit.
        return []
    if has_moved and edits:
        return [*edits[:-1], edits[-1].model_copy(update={"answers": edit.answers | edits[-1].answers})]
    return edits


def undone(draft: Draft) -> Draft:
    """Without its last listed edit. What has been typed since stays."""
    if not draft.edits:
        return draft
    *earlier, edit = draft.edits
    answers = {name: text for name, text in (draft.answers | edit.answers).items() if text is not None}
    endpoints, rows = edit.layout or (draft.endpoints, draft.rows)
    restored = {"answers": answers, "endpoints": endpoints, "rows": rows, "edits": earlier}
    return with_meanings_kept(draft.model_copy(update=restored))


def relabelled(draft: Draft) -> Draft:
    """For someone whose numbers were right, and whose unit was not."""
    bare = draft.edits[-1].bare if draft.edits else {}
    untouched = {
        name: text for name, text in bare.items() if draft.answers.get(name, "").startswith(f"{text.strip()} ")
    }
    return draft.answered(untouched).with_edits_seen()


def changes_in(draft: Draft) -> Change | None:
    """Of the edits that can still be undone, the latest first. A figure that has come back is left out."""
    edits = draft.edits[::-1]
    present = _present(questions_of(draft)) if edits else set()
    lost = [each for edit in edits for each in edit.lost if (each.about, each.text) not in present]
    by_owner = [(owner, [each.words for each in own]) for owner, own in groupby(lost, lambda each: each.owner)]
    unit = next((edit.unit for edit in edits[:1] if edit.unit != draft.time_unit), None)
    turned = list(dict.fromkeys(name for edit in edits for name in edit.turned))
    return Change(by_owner, sum(edit.unlisted for edit in edits), turned, unit) if lost or unit or turned else None
