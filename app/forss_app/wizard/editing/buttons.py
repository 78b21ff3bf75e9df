"""What each button that changes a draft does."""

from forss_app.forms.questions import Table
from forss_app.wizard.draft import LEVELS, STRATA, Draft
from forss_app.wizard.margins.levels import with_levels_by_hand
from forss_app.wizard.steps import Steps
from forss_app.wizard.tuning.step import answers_for_one_side

Edited = tuple[Draft, str | None]


def after_edit(draft: Draft, action: str) -> Edited:
    """The draft after a button, and the id of the control that should then have the focus."""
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
        step = Steps(draft).dependence
        answers = step.answers_for_nearest() if verb == "nearest" else step.answers_for_zeros()
        return draft.answered(answers), next((name for name in answers if name != "dependence-shared"), None)
    if verb == "one-sided":
        return draft.answered(answers_for_one_side(draft)), "trial-alpha"
    if verb == "own-levels":
        return with_levels_by_hand(draft), f"{LEVELS}-1-endpoint"
    if verb == "plain-levels":
        return draft.with_rows(LEVELS, None), "own-levels"
    if verb == "tidy":
        margins = Steps(draft).margins
        tables = {each.table.name: each for each in (margins.strata, *margins.visits.values())}
        return (draft.answered(tables[key].answers_for_tidying()), f"{key}-add") if key in tables else (draft, None)
    if verb in ("add-row", "remove-row", "raise-row", "lower-row"):
        name, _, number = key.partition(":")
        if table := _tables(Steps(draft)).get(name):
            return _with_row_added(draft, table) if verb == "add-row" else _with_row_edited(draft, table, verb, number)
    return draft, None


def _tables(steps: Steps) -> dict[str, Table]:
    margins, studies = steps.margins, steps.studies
    tables = [margins.strata.table, studies.grid, studies.assurance, studies.influences]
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
    first_new = _tables(Steps(draft))[table.name].rows[len(table.rows) :][:1]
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
