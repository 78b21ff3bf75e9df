"""Each rule and assumption of a design in words. Nothing here needs a calculation."""

import pytest

from forss import Design
from forss_app.report.wording.assumptions import brief_lines, marginal_sentences, model_sentences
from forss_app.report.wording.follow_up import follow_up_sentences
from forss_app.report.wording.hypotheses import analysis_sentences, margin_sentence
from forss_app.report.wording.levels import hierarchy_lines, hierarchy_sentences
from forss_app.report.wording.phrases import in_prose
from forss_app.report.wording.scenarios import changes_sentences
from tests.results.designs import EVERY_TYPE, HEART_FAILURE, ONE_SIDED, STRATA
from tests.results.reading import figures_in
from tests.support.designs import endpoint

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
            "the lower rate of events wins, if by more than 1.2 events a year",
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
    assert figures_in(hierarchy_lines(design)[2]) == [6, 12, 24, 5]
    assert list(map(figures_in, marginal_sentences(design)[2:4])) == [[6, 7, 5, 20, 2], [12, 24, 9, 5, 20, 4]]


@pytest.mark.parametrize(
    ("name", "is_death"),
    [
        ("Cardiovascular death", True),
        ("CV mortality", True),
        ("Death or stroke", False),
        ("Relapse-free survival", False),
    ],
)
def test_a_death_of_any_cause_is_won_by_longer_survival(name, is_death):
    (line,) = hierarchy_lines(heart_failure(endpoints=[DEATH | {"name": name}]))
    assert line.endswith("longer survival wins") == is_death


def test_time_courses_are_stated_with_rates_by_the_year():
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
    death, admissions, transplant = map(figures_in, marginal_sentences(design)[:3])
    # The risk is 1 − exp(−(3 × 0.03 + 21 × 0.012)), and rates by the month are said by the year.
    assert death[-7:] == [29, 0.36, 3, 0.144, 1.8, 1, 0.55]
    assert (admissions, transplant) == ([0.336, 0.48, 0.7], [12, 8.08, 10, 0.8])
    assert figures_in(" ".join(follow_up_sentences(design))) == [24, 20, 25, 10, 12, 4, 12, 12]


def test_figures_that_every_stratum_replaces_are_not_called_assumptions():
    design = heart_failure(strata=STRATA)
    death, admissions, *_ = marginal_sentences(design)
    assert figures_in(death) == [0.8, 24, 9.72, 12, 52, 60] and "“Mild”" not in admissions
    assert figures_in(brief_lines(design)[0][1][0]) == [9.72, 52, 12, 60, 24, 0.8]
    weaker = STRATA[1] | {"endpoints": {"Death": {"effect": {"hazard_ratio": 0.95}}}}
    mild, severe, *_ = marginal_sentences(heart_failure(strata=[STRATA[0], weaker]))
    assert "“Mild”" in mild and mild.endswith("0.80.") and "“Severe”" in severe and severe.endswith("0.95.")


def test_with_no_time_unit_the_end_of_follow_up_is_named():
    data = {"endpoints": EVERY_TYPE[:1] + EVERY_TYPE[3:], "follow_up": 1, "trial": {"power": 0.9}}
    design = Design.model_validate(data)
    text = " ".join([*hierarchy_sentences(design), *marginal_sentences(design), str(brief_lines(design))])
    assert "a risk by the end of follow-up" in text and "time unit" not in text


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"strata": None}, "There are no strata."),
        ({"crossover": None}, "There is no crossover."),
        ({"hierarchy": [{"endpoint": "Death"}]}, "Pairs are compared on death (longer survival wins)."),
        ({"strata": [STRATA[0] | {"share": 0.5}, STRATA[1] | {"share": 0.5}]}, "“Mild” (50%) and “Severe” (50%)."),
        ({"endpoints": [DEATH | {"terminal": False}, ADMISSIONS, KCCQ]}, "No event ends observation."),
    ],
)
def test_a_scenario_says_what_it_replaces(change, said):
    design = heart_failure(strata=STRATA, crossover={"control": 0.1}, scenarios=[{"label": "Other", **change}])
    assert any(sentence.endswith(said) for sentence in changes_sentences(design, design.scenarios[0], None))


@pytest.mark.parametrize(
    ("measure", "margin", "meaning"),
    [
        ("win_odds", 0.8, [11.1, 100]),
        ("door", 0.55, [10, 100]),
        ("win_ratio", 0.8, [100, 44.4, 55.6]),
    ],
)
def test_a_margin_is_the_null_hypothesis_and_has_a_meaning_in_pairs(measure, margin, meaning):
    trial = heart_failure(trial=ONE_SIDED | {"measure": measure, "margin": margin}).trial
    text = " ".join(analysis_sentences(trial))
    assert figures_in(margin_sentence(trial)) == meaning
    assert "no difference" not in text and 95 in figures_in(text)
    assert ("log scale" in text) == (measure != "door")


def test_the_codings_of_pilot_columns_stay_out_of_the_protocol():
    source = "Pilot data, 1,619 patients: times in “fu”; an event where “status” is 2"
    design = heart_failure(endpoints=[DEATH | {"source": source}])
    assert marginal_sentences(design)[-1] == "Source for these figures: pilot data on 1,619 patients."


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
    assert "We take the time to death to be exponential on control." in model_sentences(
        heart_failure(endpoints=[delayed])
    )


@pytest.mark.parametrize(("dropout", "mentioned"), [(None, False), ({"control": 0.1, "treatment": 0.1}, True)])
def test_death_does_not_censor_itself(dropout, mentioned):
    design = heart_failure(endpoints=[DEATH], dropout=dropout)
    assert len(hierarchy_sentences(design)) == 1 + mentioned
    assert len(marginal_sentences(design)) == 1 + mentioned
