"""What a posted form does to the draft that it was drawn from."""

import re
from collections.abc import Mapping
from urllib.parse import parse_qsl

from forss_app.forms.questions import Question
from forss_app.wizard.draft import STEPS, Draft, Step
from forss_app.wizard.editing.keeping import edited
from forss_app.wizard.steps import Steps


def submitted_draft(form: Mapping[str, str]) -> Draft:
    """The draft with this form's changes.

    A page that was reached by Back is behind its tab's latest form, which the script then sends along as `latest`.
    """
    drawn = Draft.from_token(form.get("draft", ""))
    base = drawn
    if latest := latest_form(form):
        latest_drawn = Draft.from_token(latest.get("draft", ""))
        base = _changed(latest_drawn, _changes(latest_drawn, latest))
    if form.get("do", "continue").startswith(("continue", "go:")) and base.edits == drawn.edits:
        base = base.with_edits_seen()
    return _changed(base, _changes(drawn, form))


def latest_form(form: Mapping[str, str]) -> dict[str, str]:
    return dict(parse_qsl(form.get("latest", ""), keep_blank_values=True))


def _changed(draft: Draft, changes: Mapping[str, str]) -> Draft:
    return edited(draft, draft.answered(changes), changes) if changes else draft


def _changes(drawn: Draft, form: Mapping[str, str]) -> dict[str, str]:
    """Only what was changed, so that text which a browser cannot show exactly is left exactly as it was."""
    step: Step = next((step for step in STEPS if step == form.get("step")), "review")
    changes: dict[str, str] = {}
    by_shortcut: dict[str, str] = {}
    for question in Steps(drawn).questions(step):
        # An unticked box sends nothing.
        posted = form.get(question.name, "" if question.kind.control == "checkbox" else question.answer)
        if _as_a_browser_sends(question, posted) == _as_a_browser_sends(question, question.answer):
            continue
        if question.sets:
            by_shortcut |= question.sets.get(posted, {})
        else:
            changes[question.name] = _as_a_browser_sends(question, posted)
    return by_shortcut | changes


def _as_a_browser_sends(question: Question, text: str) -> str:
    return re.sub(r"\r\n?|\n", "\n" if question.kind.control == "textarea" else "", text)
