"""The numbers of a design, and what it means to change one."""

import json
import math

import pytest
from pydantic import ValidationError

import forss
from forss.design import Count, TimeToEvent
from forss.design.pointers import numbers_in, pointer_to
from forss.design.variables import variable
from forss.design.variation import plausible_range
from tests.support.designs import CASES, binary, count, death, design, gaussian, normal, ordinal


def timed(name, **arms):
    return {"name": name, "type": "time_to_event", "better": "higher", **arms}


PIECEWISE = {"distribution": "piecewise_exponential", "control": {"rates": [0.3, 0.2, 0.1], "changes_at": [0.5, 1.5]}}
EVERY_FORM = design(
    death(0.7, terminal=True),
    timed("By", control={"event_probability": 0.1, "by": 1}, treatment={"event_probability": 0.08}),
    timed("Mixed", control={"rate": 0.2}, treatment={"event_probability": 0.25}),
    timed("Weibull", distribution="weibull", control={"event_probability": 0.3, "shape": 1.5}, treatment={"median": 4}),
    timed("Pieces", **PIECEWISE, treatment={"rates": [0.3, 0.1, 0.05]}),
    timed("Delayed", **PIECEWISE, effect={"hazard_ratios": [1, 0.6], "changes_at": [1.2]}),
    count(0.8, 0.7),
    {"name": "Falls/slips", "type": "count", "better": "lower", "control": {"mean": 1}, "treatment": {"rate": 0.3}},
    normal(0.4, threshold=0.2, earlier_visits=[{"at": 0.2, "effect": {"mean_difference": 0.1}}]),
    binary(0.3, 0.4, earlier_visits=[{"at": 0.3, "control": {"probability": 0.2}}]),
    ordinal([0.2, 0.3, 0.5], 1.5),
    follow_up=2,
    strata=[
        {"label": "Low", "share": 0.5},
        {"label": "Middle", "share": 0.3, "endpoints": {"Death": {"treatment": {"event_probability": 0.2}}}},
        {
            "label": "High",
            "share": 0.2,
            "endpoints": {
                "By": {"control": {"rate": 0.3}},
                "Falls/slips": {"control": {"mean": 2}},
                "Admissions": {"effect": {"rate_ratio": 0.5}},
            },
        },
    ],
    dropout={"control": 0.1, "treatment": 0.15},
    accrual={"duration": 2, "minimum_follow_up": 1, "relative_rates": [1, 2], "changes_at": [1]},
    crossover={"control": 0.05},
)
DESIGNS = [EVERY_FORM, *(design(base=case.design) for name, case in CASES.items() if "_rho_" not in name)]


def by_endpoint(whole):
    return [endpoint for _, stratum in whole.by_stratum() for endpoint in stratum.endpoints]


def is_replaced_in_every_stratum(whole, path):
    if not (whole.strata and path[0] == "endpoints" and path[2] == "control"):
        return False
    own = [stratum.endpoints.get(whole.endpoints[path[1]].name) for stratum in whole.strata]
    return all(arms and arms.control for arms in own)


def test_every_number_of_a_design_has_a_name_and_can_be_set():
    for whole in DESIGNS:
        listed = {each.pointer: each for each in forss.variables(whole)}
        assert len({each.name for each in listed.values()}) == len(listed)
        for path, value in numbers_in(whole.plain().to_dict()):
            is_mirrored = path[0] == "dependence" and len(path) == 4 and path[2] >= path[3]
            if is_replaced_in_every_stratum(whole, path):
                assert pointer_to(path) not in listed
            elif not (
                is_mirrored
                or path[0] in ("format_version", "tuning")
                or {"sides", "limits", "round_to", "zone"} & set(path)
                or path[1:3] == ("efficacy", "z")
            ):
                assert listed[pointer_to(path)].value == value
        for each in listed.values():
            low, high = plausible_range(each)
            assert low < high and each.low < each.high, each
            assert each.value is None or (each.low <= each.value <= each.high and low <= each.value <= high), each


def test_a_number_that_is_set_reads_back_and_no_other_moves():
    before = {each.pointer: each.value for each in forss.variables(EVERY_FORM)}
    for each in forss.variables(EVERY_FORM):
        if not each.pointer.startswith("/") or each.path == ("follow_up",):
            continue
        wanted = plausible_range(each)[0 if each.value else 1]
        after = {
            other.pointer: other.value for other in forss.variables(forss.vary(EVERY_FORM, {each.pointer: wanted}))
        }
        moved = {pointer for pointer in before if pointer.startswith("/") and after[pointer] != before[pointer]}
        assert after[each.pointer] == wanted
        if not (each.kind in ("stratum", "dropout") or "probabilities" in each.path or "shape" in each.path):
            assert moved == {each.pointer}


@pytest.mark.parametrize("horizon", [0.4, 1.3, 6])
def test_a_new_follow_up_keeps_every_hazard_and_rate(horizon):
    moved = forss.vary(EVERY_FORM, {"/follow_up": horizon})
    assert moved.dropout.hazards(horizon) == pytest.approx(EVERY_FORM.dropout.hazards(2))
    for old, new in zip(by_endpoint(EVERY_FORM), by_endpoint(moved), strict=True):
        for was, now in zip(old.marginals(2), new.marginals(horizon), strict=True):
            if isinstance(old, TimeToEvent):
                for time in (horizon / 3, horizon):
                    assert now.event_probability(time) == pytest.approx(was.event_probability(time)), old.name
            elif isinstance(old, Count):
                assert now.mean / horizon == pytest.approx(was.mean / 2), old.name


def test_a_share_of_the_effects_scales_ratios_by_their_logs_and_differences_in_a_line():
    halved = forss.vary(EVERY_FORM, {"effects": 0.5})
    for old, new in zip(by_endpoint(EVERY_FORM), by_endpoint(halved), strict=True):
        (control, treatment), (same, between) = old.marginals(2), new.marginals(2)
        assert same == control
        if isinstance(old, TimeToEvent):
            # Within the first piece of time.
            hazards = [-math.log1p(-arm.event_probability(0.4)) for arm in (control, between, treatment)]
            assert hazards[1] ** 2 == pytest.approx(hazards[0] * hazards[2]), old.name
        elif old.name == "Admissions":
            assert between.mean**2 == pytest.approx(control.mean * treatment.mean)
        elif old.name != "Scale":
            assert 2 * between.mean == pytest.approx(control.mean + treatment.mean), old.name
    assert halved.endpoints[5].effect.hazard_ratios == pytest.approx([1, math.sqrt(0.6)])
    assert halved.endpoints[10].effect.odds_ratio == pytest.approx(math.sqrt(1.5))
    visits = [endpoint.visits()[0].marginals().treatment.mean for endpoint in halved.endpoints[8:10]]
    assert visits == pytest.approx([0.05, 0.3])


def test_shares_keep_their_sum_and_a_matrix_its_symmetry():
    changed = forss.vary(EVERY_FORM, {"/strata/0/share": 0.75, "/endpoints/10/control/probabilities/2": 0})
    assert [stratum.share for stratum in changed.strata] == pytest.approx([0.75, 0.15, 0.1])
    assert changed.endpoints[10].control.probabilities == pytest.approx([0.4, 0.6, 0])
    pair = design(death(0.8), normal(0.2), dependence=gaussian(correlation=[[1, 0.2], [0.2, 1]]))
    assert forss.vary(pair, {"/dependence/correlation/1/0": 0.5}).dependence.correlation == [[1, 0.5], [0.5, 1]]


def test_a_variation_is_the_plain_design_as_someone_would_type_it():
    asking = design(death(0.8), simulation={}, alternatives=True, scenarios=[{"label": "Longer", "follow_up": 2}])
    changed = forss.vary(asking, {"/endpoints/0/effect/hazard_ratio": 0.7, "dropout": 0.1, "/trial/n_treatment": 90.0})
    typed = design(death(0.7), dropout={"control": 0.1, "treatment": 0.1}, trial={"power": 0.8, "n_treatment": 90})
    assert json.dumps(changed.to_dict(), sort_keys=True) == json.dumps(typed.to_dict(), sort_keys=True)


def test_names_are_in_words():
    names = {each.pointer: each.name for each in forss.variables(EVERY_FORM)}
    assert names["/endpoints/0/effect/hazard_ratio"] == "Death in Low and High: hazard ratio"
    assert names["/endpoints/5/effect/hazard_ratios/1"] == "Delayed: hazard ratio after 1.2"
    assert names["/strata/2/endpoints/Falls~1slips/control/mean"] == "Falls/slips in High: mean count on control"


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"/endpoints/0/control/event_probability": 1.0}, r"endpoints\[0\]\.control\.event_probability: must be less"),
        ({"/follow_up": -1}, "follow_up: must be greater than 0"),
        ({"/follow_up": 0.1}, r"earlier_visits\[0\]\.at: must be before the last visit"),
        ({"effects": math.nan}, "must be a finite number"),
        ({"effects": -1e9}, "too extreme"),
        ({"/trial/n_treatment": 10.5}, "must be a whole number"),
    ],
)
def test_values_that_make_no_design_are_refused_by_field(values, complaint):
    with pytest.raises(forss.DesignError, match=complaint):
        forss.vary(EVERY_FORM, values)


@pytest.mark.parametrize(
    ("pointer", "nearest"),
    [
        ("/endpoints/0/effect/hazard_ration", "/endpoints/0/effect/hazard_ratio"),
        ("/endpoints/0/effect", "/endpoints/0/effect/hazard_ratio"),
        ("endpoints[0].effect.hazard_ratio", "/endpoints/0/effect/hazard_ratio"),
        ("/endpoints/7/effect/mean_difference", "/endpoints/1/effect/mean_difference"),
        ("/followup", "/follow_up"),
        ("/effects", "effects"),
    ],
)
def test_a_pointer_to_no_number_is_refused_with_the_nearest(pointer, nearest):
    with pytest.raises(forss.DesignError, match=f"did you mean {nearest} "):
        variable(design(death(0.8), normal(0.2)), pointer)


RATIO = "/endpoints/0/effect/hazard_ratio"


@pytest.mark.parametrize(
    ("asked", "field", "complaint"),
    [
        ({"grid": [{"vary": "/endpoints/0/name", "values": [1]}]}, "grid[0].vary", "leads to no number"),
        ({"grid": [{"vary": "/tuning/seed", "values": [1]}]}, "grid[0].vary", "leads to no number"),
        ({"grid": [{"vary": RATIO, "values": [1]}] * 2}, "grid[1].vary", "a second time"),
        ({"grid": [{"vary": each, "values": [1] * 21} for each in (RATIO, "effects")]}, "grid", "has 441 cells"),
        ({"detectable": {"vary": RATIO}}, "trial.n_treatment", "is required"),
        ({"detectable": {"vary": "/trial/n_treatment"}}, "detectable.vary", "holds fixed"),
        ({"assurance": [{"vary": RATIO, "low": 1, "high": 0.5}]}, "assurance[0].high", "greater than low"),
        ({"assurance": [{"vary": RATIO, "low": 0, "high": 1}]}, "assurance[0].low", "log scale"),
        ({"assurance": [{"vary": "dropout", "low": 0.1, "high": 20}]}, "assurance[0].high", "logit scale"),
        ({"target_assurance": 0.8}, "target_assurance", "only with assurance"),
        ({"influences": "yes"}, "influences", "true, false, or a list"),
        ({"influences": [{"vary": "hazard", "low": 1, "high": 2}]}, "influences[0].vary", "did you mean"),
    ],
)
def test_a_study_that_cannot_be_done_names_its_field(asked, field, complaint):
    with pytest.raises(ValidationError) as refusal:
        design(death(0.8), **asked)
    problem = forss.problems_in(refusal.value)[0]
    assert problem.field == field
    assert complaint in problem.message


def test_a_number_that_every_stratum_replaces_is_not_offered():
    def listed(*replaced):
        strata = [{"label": str(n), "share": 0.5, "endpoints": {"Score": arms}} for n, arms in enumerate(replaced)]
        return {each.pointer for each in forss.variables(design(normal(0.3), strata=strata))}

    effect, own = "/endpoints/0/effect/mean_difference", {"effect": {"mean_difference": 0.5}}
    assert effect in listed(own, {})
    assert listed(own, {"treatment": {"mean": 1}}) & {effect, "/endpoints/0/control/sd"} == {"/endpoints/0/control/sd"}
