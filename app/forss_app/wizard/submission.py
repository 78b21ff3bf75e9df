"""What a posted form does to the draft that it was drawn from."""

import re
from collections.abc import Mapping
from urllib.parse import parse_qsl

from forss_app.wizard.dependence import DependenceStep
from forss_app.wizard.draft import STEPS, Draft, Step
from forss_app.wizard.questions import Question
from forss_app.wizard.steps import Steps
from forss_app.wizard.tuning import PRESET, answers_for_preset


def submitted_draft(form: Mapping[str, str]) -> Draft:
    """The draft with this form's changes.

    A page that was reached by Back is behind its tab's latest form, which the script then sends along as `latest`.
    """
    drawn = Draft.from_token(form.get("draft", ""))
    base = drawn
    if latest := dict(parse_qsl(form.get("latest", ""), keep_blank_values=True)):
        latest_drawn = Draft.from_token(latest.get("draft", ""))
        base = latest_drawn.answered(_changes(latest_drawn, latest))
    return base.answered(_changes(drawn, form))


def _changes(drawn: Draft, form: Mapping[str, str]) -> dict[str, str]:
    """Only what was changed, so that text which a browser cannot show exactly is left exactly as it was."""
    step: Step = next((step for step in STEPS if step == form.get("step")), "review")
    changes = {}
    for question in Steps(drawn).questions(step):
        # An unticked box sends nothing.
        posted = form.get(question.name, "" if question.kind.control == "checkbox" else question.answer)
        if _as_a_browser_sends(question, posted) != _as_a_browser_sends(question, question.answer):
            changes[question.name] = _as_a_browser_sends(question, posted)
    return answers_for_preset(changes.pop(PRESET, "")) | changes


def _as_a_browser_sends(question: Question, text: str) -> str:
    return re.sub(r"\r\n?|\n", "\n" if question.kind.control == "textarea" else "", text)


def after_edit(draft: Draft, action: str) -> tuple[Draft, str | None]:
    """The draft after a button that changes it, and the id of the control that should then have the focus."""
    verb, _, key = action.partition(":")
    if verb == "add":
        draft = draft.with_new_endpoint()
        return draft, f"{draft.endpoints[-1]}-name"
    if verb in ("up", "down") and key in draft.endpoints:
        draft = draft.with_endpoint_moved(key, -1 if verb == "up" else 1)
        ends = {draft.endpoints[-1]: "up", draft.endpoints[0]: "down"}
        return draft, f"{key}-{ends.get(key, verb)}"
    if verb == "remove" and key in draft.endpoints:
        return draft.without_endpoint(key), "put-back"
    if verb == "put-back" and draft.removed:
        return draft.with_endpoint_put_back(), f"{draft.removed[0]}-name"
    if verb in ("nearest", "zeros"):
        step = DependenceStep(draft, None)
        answers = step.answers_for_nearest() if verb == "nearest" else step.answers_for_zeros()
        return draft.answered(answers), next((name for name in answers if name != "dependence-shared"), None)
    return draft, None
