"""What each button that changes a draft does."""

from forss_app.forms.questions import Question, Table
from forss_app.wizard.draft import LEVELS, STRATA, Draft, Edit
from forss_app.wizard.editing.keeping import edited, relabelled, undone
from forss_app.wizard.margins.levels import plain_choices, with_levels_by_hand
from forss_app.wizard.steps import Steps, questions_of
from forss_app.wizard.tuning.step import answers_for_one_side

Edited = tuple[Draft, str | None]


def after_edit(draft: Draft, action: str) -> Edited:
    """The draft after a button, and the id of the control that should then have the focus."""
    if action == "undo":
        restored = undone(draft)
        back = (each.name for each in questions_of(restored) if draft.edits and _is_back(each, draft.edits[-1]))
        return restored, next(back, None)
    if action in ("relabel", "seen"):
        return relabelled(draft) if action == "relabel" else draft.with_edits_seen(), None
    after, focus, typed = _pressed(draft, action)
    after = edited(draft, after, typed)
    return after, "undo" if after.edits[-1:] not in ([], draft.edits[-1:]) else focus


def _is_back(question: Question, edit: Edit) -> bool:
    return question.name in edit.answers or any(question.name == each.about for each in edit.lost)


def _pressed(draft: Draft, action: str) -> tuple[Draft, str | None, dict[str, str]]:
    """With the answers that the button gives, if that is what it is for."""
    verb, _, key = action.partition(":")
    answers, focus = {}, None
    if verb in ("nearest", "zeros"):
        step = Steps(draft).dependence
        answers = step.answers_for_nearest() if verb == "nearest" else step.answers_for_zeros()
        focus = next((name for name in answers if name != "dependence-shared"), None)
    elif verb == "one-sided":
        answers, focus = answers_for_one_side(draft), "trial-alpha"
    elif verb == "plain-levels":
        answers, draft, focus = plain_choices(draft), draft.with_rows(LEVELS, None), "own-levels"
    elif verb == "tidy":
        margins = Steps(draft).margins
        if table := {each.table.name: each for each in (margins.strata, *margins.visits.values())}.get(key):
            answers, focus = table.answers_for_tidying(), f"{key}-add"
    else:
        draft, focus = _rearranged(draft, verb, key)
    return draft.answered(answers) if answers else draft, focus, answers


def _rearranged(draft: Draft, verb: str, key: str) -> Edited:
    if verb == "add":
        draft = draft.with_new_endpoint()
        return draft, f"{draft.endpoints[-1]}-name"
    if verb in ("up", "down") and key in draft.endpoints:
        draft = draft.with_endpoint_moved(key, -1 if verb == "up" else 1)
        ends = {draft.endpoints[-1]: "up", draft.endpoints[0]: "down"}
        return draft, f"{key}-{ends.get(key, verb)}"
    if verb == "remove" and key in draft.endpoints:
        return draft.without_endpoint(key), "add-endpoint"
    if verb == "own-levels":
        return with_levels_by_hand(draft), f"{LEVELS}-1-endpoint"
    if verb in ("add-row", "remove-row", "raise-row", "lower-row"):
        name, _, number = key.partition(":")
        if table := _tables(Steps(draft, judged=False)).get(name):
            return _with_row_added(draft, table) if verb == "add-row" else _with_row_edited(draft, table, verb, number)
    return draft, None


def _tables(steps: Steps) -> dict[str, Table]:
    margins, studies = steps.margins, steps.studies
    tables = [margins.strata.table, steps.covariates.table, *studies.tables]
    tables += [visits.table for visits in margins.visits.values()]
    if margins.levels.are_set_by_hand:
        tables.append(margins.levels.table)
    return {table.name: table for table in tables}


def _with_row_added(draft: Draft, table: Table) -> Edited:
    if len(table.rows) >= table.most_rows:
        return draft, None
    draft = draft.with_new_row(table.name)
    # One stratum would be no strata.
    if table.name == STRATA and not table.rows:
        draft = draft.with_new_row(table.name)
    first_new = _tables(Steps(draft, judged=False))[table.name].rows[len(table.rows) :][:1]
    return draft, next((cell.name for row in first_new for cell in row.cells if cell), None)


def _with_row_edited(draft: Draft, table: Table, verb: str, number: str) -> Edited:
    shown = [row.number for row in table.rows]
    if number not in map(str, shown):
        return draft, None
    rows, row = list(draft.rows[table.name]), int(number)
    if verb == "remove-row":
        rows.remove(row)
        if table.name == LEVELS and len(shown) == 1:
            return draft.with_rows(LEVELS, None), "own-levels"
        return draft.with_rows(table.name, rows or None), f"{table.name}-add"
    place = min(max(shown.index(row) + (-1 if verb == "raise-row" else 1), 0), len(shown) - 1)
    one, other = rows.index(row), rows.index(shown[place])
    rows[one], rows[other] = rows[other], rows[one]
    ends = {len(shown) - 1: "raise-row", 0: "lower-row"}
    return draft.with_rows(table.name, rows), f"{table.name}-{row}-{ends.get(place, verb)}"
