"""Each rule and assumption of a design in words. Nothing here needs a calculation."""

import pytest

from forss import Design
from forss_app.report.wording.assumptions import brief_lines, margin_sentences
from forss_app.report.wording.follow_up import follow_up_sentences
from forss_app.report.wording.hypotheses import analysis_sentences, margin_sentence
from forss_app.report.wording.levels import hierarchy_lines, hierarchy_sentences
from forss_app.report.wording.phrases import in_prose
from forss_app.report.wording.scenarios import changes_sentences
from tests.results.designs import EVERY_TYPE, HEART_FAILURE, ONE_SIDED, STRATA, endpoint

DEATH, ADMISSIONS, KCCQ = HEART_FAILURE["endpoints"]
GOOD_DAYS = endpoint("Good days", "count", "higher", {"mean": 5}, {"rate_ratio": 1.2})


def heart_failure(**changes):
    return Design.model_validate(HEART_FAILURE | changes)


@pytest.mark.parametrize(
    ("name", "level", "rule"),
    [
        ("Death", {"within": 12}, "longer survival within 12 months wins"),
        ("Death", {"threshold": 3, "inclusive": True}, "longer survival wins, if by 3 months or more"),
        ("Death", {"cut": 12}, "a patient who is alive at 12 months wins over one who is not"),
        ("Recovery", {"cut": 1}, "a patient with an event before 1 month wins over one without"),
        ("Admissions", {"threshold": 1}, "the lower count wins, if by more than 1 event"),
        ("Admissions", {"cut": 2}, "a patient with fewer than 2 events wins over one with that many or more"),
        (
            "Admissions",
            {"compare": "rate", "threshold": 0.1},
            "the lower rate of events wins, if by more than 0.1 events per month",
        ),
        ("Admissions", {"compare": "first_event"}, "the later first event wins"),
        ("Good days", {"compare": "first_event"}, "the earlier first event wins"),
        ("KCCQ", {}, "the higher value wins, if by more than 5 points"),
        ("KCCQ", {"cut": 15}, "a patient at or above 15 points wins over one who is not"),
        ("Disability", {"cut": 3}, "a patient below category 3 wins over one who is not"),
    ],
)
def test_a_level_says_who_wins(name, level, rule):
    endpoints = [DEATH, ADMISSIONS, KCCQ, GOOD_DAYS, EVERY_TYPE[1], EVERY_TYPE[3]]
    (line,) = hierarchy_lines(heart_failure(endpoints=endpoints, hierarchy=[{"endpoint": name, **level}]))
    assert line.startswith(name) and line.endswith(f": {rule}")


def test_a_tie_break_visits_and_an_endpoint_on_no_level():
    visited = KCCQ | {"earlier_visits": [{"at": 6, "effect": {"mean_difference": 2}}, {"at": 12}], "unit": "units"}
    levels = [{"endpoint": "Admissions"}, {"endpoint": "Admissions", "compare": "last_event"}, {"endpoint": "KCCQ"}]
    design = heart_failure(endpoints=[DEATH, ADMISSIONS, visited], hierarchy=levels)
    assert hierarchy_lines(design)[1] == "Admissions: if the counts tie, the later last event wins"
    assert "visit that both patients attended, of those at 6, 12 and 24 months (" in hierarchy_sentences(design)[0]
    assert [sentence.partition(" on treatment")[0] for sentence in margin_sentences(design)[2:4]] == [
        "For KCCQ at 6 months, we assume a mean of 7 units",
        "For KCCQ at 12 and 24 months, we assume a mean of 9 units",
    ]
    assert "Observation of a patient ends at death, which is not itself compared." in follow_up_sentences(design)


def test_time_courses_are_stated_as_they_were_given():
    early_harm = DEATH | {
        "distribution": "piecewise_exponential",
        "control": {"rates": [0.03, 0.012], "changes_at": [3]},
        "effect": {"hazard_ratios": [1.8, 0.55], "changes_at": [1]},
    }
    design = heart_failure(
        endpoints=[early_harm, ADMISSIONS, DEATH | {"name": "Transplant"}],
        dropout={"control": 0.04, "treatment": 0.04, "by": 12},
        accrual={"duration": 20, "minimum_follow_up": 12, "relative_rates": [1, 3], "changes_at": [10]},
        crossover={"control": 0.12},
    )
    text = " ".join(margin_sentences(design) + follow_up_sentences(design))
    for phrase in (
        # 1 − exp(−(3 × 0.03 + 21 × 0.012))
        "29% (hazard per month 0.03 until 3 months, then 0.012) on control",
        "a hazard ratio of 1.80 until 1 month, then 0.55",
        "a mean count per patient per month of 0.028 on treatment and 0.04 on control",
        "For transplant, we assume a risk by 12 months of 8.08% on treatment and 10% on control",
        "4% in each arm by 12 months",
        "at a changing pace (25% of the patients by 10 months)",
        "12% of control patients crossing over",
    ):
        assert phrase in text


def test_figures_that_every_stratum_replaces_are_not_called_assumptions():
    design = heart_failure(strata=STRATA)
    death, admissions, *_ = margin_sentences(design)
    assert death == (
        "For death, we assume a hazard ratio of 0.80 in every stratum, and a risk by 24 months of 9.72% on treatment "
        "and 12% on control in the stratum “Mild”; and 52% on treatment and 60% on control in the stratum “Severe”."
    )
    assert "strat" not in admissions and brief_lines(design)[0][1] == [
        "9.72% to 52% on treatment and 12% to 60% on control die by 24 months, by stratum: hazard ratio 0.80."
    ]
    weaker = STRATA[1] | {"endpoints": {"Death": {"effect": {"hazard_ratio": 0.95}}}}
    mild, severe, *_ = margin_sentences(heart_failure(strata=[STRATA[0], weaker]))
    assert "“Mild”" in mild and mild.endswith("0.80.") and "“Severe”" in severe and severe.endswith("0.95.")


def test_with_no_time_unit_the_end_of_follow_up_is_named():
    data = {"endpoints": EVERY_TYPE[:1] + EVERY_TYPE[3:], "follow_up": 1, "trial": {"power": 0.9}}
    design = Design.model_validate(data)
    text = " ".join([*hierarchy_sentences(design), *margin_sentences(design), str(brief_lines(design))])
    assert "a risk by the end of follow-up" in text and "time unit" not in text


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"strata": None}, "There are no strata."),
        ({"crossover": None}, "There is no crossover."),
        ({"hierarchy": [{"endpoint": "Death"}]}, "Pairs are compared on death (longer survival wins)."),
        ({"strata": [STRATA[0] | {"share": 0.5}, STRATA[1] | {"share": 0.5}]}, "“Mild” (50%) and “Severe” (50%)."),
        ({"endpoints": [DEATH | {"terminal": False}, ADMISSIONS, KCCQ]}, "Observation goes on after death."),
    ],
)
def test_a_scenario_says_what_it_replaces(change, said):
    design = heart_failure(strata=STRATA, crossover={"control": 0.1}, scenarios=[{"label": "Other", **change}])
    assert any(sentence.endswith(said) for sentence in changes_sentences(design, design.scenarios[0], None))


@pytest.mark.parametrize(
    ("measure", "margin", "meaning"),
    [
        ("win_odds", 0.8, "the control patient would do better in 11.1 more of every 100 pairs"),
        ("door", 0.55, "the treated patient would do better in 10 more of every 100 pairs"),
        ("win_ratio", 0.8, "would do better in 44.4 and the control patient in 55.6"),
    ],
)
def test_a_margin_is_the_null_hypothesis_and_has_a_meaning_in_pairs(measure, margin, meaning):
    trial = heart_failure(trial=ONE_SIDED | {"measure": measure, "margin": margin}).trial
    text = " ".join(analysis_sentences(trial))
    assert meaning in margin_sentence(trial)
    assert "no difference" not in text and "two-sided 95% confidence interval is above" in text
    assert ("log scale" in text) == (measure != "door")


def test_the_codings_of_pilot_columns_stay_out_of_the_protocol():
    source = "Pilot data, 1,619 patients: times in “fu”; an event where “status” is 2"
    design = heart_failure(endpoints=[DEATH | {"source": source}])
    assert margin_sentences(design)[-1] == "Source for these figures: pilot data on 1,619 patients."


def test_a_name_loses_its_capital_only_where_that_is_safe():
    names = {
        "All-cause death": "all-cause death",
        "KCCQ change": "KCCQ change",
        "Rankin scale": "Rankin scale",
        "Quality of Life Index": "Quality of Life Index",
        "Death; or not.": "“Death; or not.”",
    }
    assert {name: in_prose(name) for name in names} == names


def test_a_hazard_ratio_that_changes_leaves_only_the_control_arm_exponential():
    delayed = DEATH | {"effect": {"hazard_ratios": [1, 0.6], "changes_at": [4]}}
    assert "We take the time to death to be exponential on control." in margin_sentences(
        heart_failure(endpoints=[delayed])
    )


@pytest.mark.parametrize(("dropout", "mentioned"), [(None, False), ({"control": 0.1, "treatment": 0.1}, True)])
def test_death_does_not_censor_itself(dropout, mentioned):
    design = heart_failure(endpoints=[DEATH], dropout=dropout)
    assert ("censoring" in " ".join(hierarchy_sentences(design))) == mentioned
    assert ("observed throughout" in " ".join(margin_sentences(design))) == mentioned
