"""An edit never loses or re-reads anything unseen."""

import random

import pytest

from forss import preview
from forss.design import DAYS, quantity_at
from forss_app.wizard.draft import STEPS, Draft
from forss_app.wizard.editing.buttons import after_edit
from forss_app.wizard.editing.keeping import changes_in, edited
from forss_app.wizard.filling import draft_of
from forss_app.wizard.home import STARTING_POINTS, starting_points
from forss_app.wizard.steps import Steps
from tests.wizard.designs import random_designs
from tests.wizard.forms import Form

DEATH = "e1-time_to_event-"
KCCQ = {"endpoint": "KCCQ change", "threshold": 5, "inclusive": True}


@pytest.fixture
def acute(opened):
    return opened("acute_heart_failure", "margins")


def typed(draft, answers):
    return edited(draft, draft.answered(answers), answers)


def test_a_rate_keeps_its_unit_while_the_follow_up_is_retyped_key_by_key(client):
    form = Form.blank(client).update({"follow_up": "2 years", "e1-name": "Death", "e1-type": "time_to_event"})
    form = form.update({f"{DEATH}better": "higher", f"{DEATH}terminal": "yes", f"{DEATH}control": "control.rate"})
    form = form.update({f"{DEATH}control-rate": "0.1", f"{DEATH}effect-hazard_ratio": "0.75"})
    for text in ("", "24", "24 m", "24 mo", "24 mon", "24 months"):
        form = form.update({"follow_up": text})
    assert (form.values[f"{DEATH}control-rate"], "years" in form.text("change")) == ("0.1 per year", True)
    for slip in ("18m", "2 yeras", "1½"):
        assert form.press("continue", {"follow_up": slip}).only_error_at("follow_up")
    design = form.design()
    assert design["follow_up"] * design["endpoints"][0]["control"]["rate"] == pytest.approx(0.2)
    assert form.press("undo").values["follow_up"] == "2 years"
    assert form.press("relabel").design()["endpoints"][0]["control"] == {"rate": 0.1}


def test_a_time_out_of_sight_keeps_its_unit_too(acute):
    form = acute.update({f"{DEATH}control": "control.median"}).update({f"{DEATH}control-median": "700"})
    form = form.update({f"{DEATH}control": "control.event_probability"}).update({"time_unit": "weeks"})
    assert form.design({f"{DEATH}control": "control.median"})["endpoints"][0]["control"] == {"median": 100}


def test_a_change_of_type_lists_what_cannot_stay_and_can_be_undone(acute):
    form = acute.update({"e2-type": "binary"})
    for words in ("New heart failure", "0.15", "The later first event wins"):
        assert words in form.text("change")
    assert form.press("undo").design() == acute.design()


def test_points_do_not_become_categories_and_the_missing_share_stays(acute):
    form = acute.update({"e3-type": "ordinal"})
    assert (form.values["levels-3-threshold"], form.values["e3-ordinal-missing"]) == ("", "8%")
    assert "Threshold: 5" in form.text("change")
    form = form.update({"e3-type": "continuous"})
    assert (form.design(), form.text("change")) == (acute.design(), "")


def test_one_level_for_each_endpoint_keeps_the_threshold_and_lists_the_rest(acute):
    form = acute.press("plain-levels")
    assert form.design()["endpoints"][2]["threshold"] == 5
    assert ("Inclusive" in form.text("change"), "Threshold" in form.text("change")) == (True, False)
    assert "Death" not in form.text("change")
    assert form.press("undo").design() == acute.design()
    assert "Death" in acute.press("lower-row:levels:1").press("plain-levels").text("change")


@pytest.mark.parametrize("order", [[(1, 3)], [(1,), (3,)], [(3,), (1,)]])
def test_a_levels_figures_go_with_its_endpoint_through_a_swap(acute, order):
    form, swapped = acute, {1: "e3", 3: "e1"}
    for rows in order:
        form = form.update({f"levels-{row}-endpoint": swapped[row] for row in rows})
    first, *_, last = form.design()["hierarchy"]
    assert (first, last, form.text("change")) == (KCCQ, {"endpoint": "Death"}, "")


def test_removals_are_undone_in_turn_and_later_typing_stays(acute):
    form = acute.press("remove-row:strata:1").press("remove:e2").update({"title": "Mine"})
    assert form.press("undo").press("undo").design() == acute.design() | {"title": "Mine"}


def test_a_margin_is_not_read_on_another_measures_scale(opened):
    form = opened("antibiotic_door", "tuning")
    margin, form = form.values["trial-margin"], form.update({"trial-measure": "net_benefit"})
    assert (form.values["trial-margin"], f"Margin: {margin}" in form.text("change")) == ("", True)


def test_a_loss_in_the_press_that_leaves_the_page_is_listed_on_the_next(opened):
    form = opened("chronic_heart_failure", "dependence").press("continue", {"dependence-basis": "independence"})
    assert (form.step, "-0.4" in form.text("change")) == ("tuning", True)
    assert form.press("continue").text("change") == ""


def test_a_scenarios_own_times_are_not_read_in_another_unit(opened):
    form = opened("chronic_heart_failure", "margins", scenarios=[{"label": "Longer", "follow_up": 3}])
    assert form.press("go:review", {"time_unit": "months"}).only_error_at("sensitivity-keep-0")


def test_the_calculators_link_keeps_what_was_typed_there(client):
    query = {"power": "80%", "alpha": "2.5%", "sides": "1", "allocation": "2:1"}
    token = Form(client, client.get("/design/new", params=query)).values["draft"]
    values = Form(client, client.get("/design/tuning", params={"draft": token})).values
    assert [values[f"trial-{name}"] for name in ("power", "alpha", "sides", "control_ratio")] == list(query.values())


def leaves(data, path=()):
    if isinstance(data, dict | list):
        for step, part in data.items() if isinstance(data, dict) else enumerate(data):
            yield from leaves(part, (*path, step))
    elif isinstance(data, float):
        yield path, data


def in_days(design):
    """Every number of the trial, by the library's own declaration of its unit. Thresholds go by their levels."""
    data, days = design.to_dict(), float(DAYS[design.time_unit])
    powers = {}
    for path, _ in leaves(data):
        quantity = quantity_at(path, data) or quantity_at(path[:-1], data)
        powers[path] = {"time": 1, "rate": -1}.get(quantity and quantity.unit, 0)
        if path[0] == "hierarchy" and path[-1] in ("threshold", "cut"):
            level = design.levels[path[1]]
            is_time = design.endpoints[level.endpoint].type == "time_to_event" or "event" in (level.compare or "")
            powers[path] = 1 if is_time else -(level.compare == "rate")
    return {path: value * days ** powers[path] for path, value in leaves(data)}


@pytest.mark.slow
def test_a_change_of_time_unit_changes_no_figure_and_no_size():
    rng = random.Random(1)
    plain = [each.plain().model_copy(update={"time_unit": "months"}) for each in random_designs(30, seed=5)]
    for design in [*starting_points().values(), *plain]:
        data = design.to_dict()
        # A stratum's own visits stay as a file wrote them, and are refused once their times differ.
        if not design.time_unit or "earlier_visits" in str(data.get("strata")):
            continue
        draft = draft_of(data)
        before, unit = Steps(draft).design, rng.choice([each for each in ("days", "weeks") if each != design.time_unit])
        for end in range(len(unit) + 1):
            draft = typed(draft, {"time_unit": unit[:end]})
        after = Steps(draft).design
        assert after.time_unit == unit
        assert in_days(after) == pytest.approx(in_days(before), rel=1e-12)
        if design not in plain:
            assert preview(after).n_treatment == pytest.approx(preview(before).n_treatment, abs=1)


def test_a_grids_times_follow_a_change_of_unit(usual):
    draft = draft_of(usual | {"grid": [{"vary": "/follow_up", "values": [1, 3]}]})
    assert Steps(typed(draft, {"time_unit": "months"})).design.grid[0].values == [12, 36]


def every_edit(draft):
    """Each other option of each choice, and each button that takes something away."""
    for question in Steps(draft).questions(*STEPS):
        if not question.sets and not question.name.startswith(("grid", "assurance", "influences", "detectable")):
            yield from ({question.name: each.value} for each in question.options if each.value != question.answer)
    yield from (f"remove:{key}" for key in draft.endpoints)
    yield from (f"remove-row:{table}:{row}" for table, rows in draft.rows.items() for row in rows)
    yield from ("plain-levels", "own-levels")[: 1 if "levels" in draft.rows else 2]


def figures_in(draft):
    """Each number that was typed, with the endpoint that it belongs to, and the unit that it is read in."""
    found = set()
    for question in Steps(draft).questions(*STEPS):
        if question.kind.control == "number" and question.is_set and question.answer:
            row, _, cell = question.name.rpartition("-")
            key = draft.answers.get(f"{row}-endpoint") or question.name.split("-")[0]
            scale = draft.answers.get(f"{key}-type") if cell not in ("missing", "assessed_at", "within") else ""
            # One correlation for every pair may become one for each.
            found.add((key, scale, cell if key != "dependence" else "", question.with_unit.lstrip("-")))
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", STARTING_POINTS)
def test_any_edit_of_a_starting_point_keeps_or_lists_every_figure_and_can_be_undone(name):
    start = draft_of(starting_points()[name].to_dict())
    design, figures = Steps(start).design, figures_in(start)
    for edit in every_edit(start):
        draft = typed(start, edit) if isinstance(edit, dict) else after_edit(start, edit)[0]
        draft = Draft.from_token(draft.token())
        listed = [each.text.lstrip("-") for each in draft.edits[-1].lost] if changes_in(draft) else []
        now = figures_in(draft)
        assert now <= figures, edit
        assert all(text in listed for *_, text in figures - now), edit
        if listed and not draft.edits[-1].turned:
            assert Steps(after_edit(draft, "undo")[0]).design == design, edit
