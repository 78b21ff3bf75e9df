"""What does not fit the design is refused by name, and awkward data get an honest answer."""

import json

import pytest

import forss
from forss.pilot import ColumnMap
from forss_app.report.text import as_text
from forss_app.report.trial_analysis import analysis_document
from tests.support.designs import QUICK, design, normal, trial_of
from tests.trial_analysis.cases import CASES, analysed, data_of

BY_DATE, STRATA, ADJUSTED = "second_look_by_date", "finkelstein_schoenfeld_in_strata", "adjusted_for_risk"
_ENDPOINTS = CASES[BY_DATE]["columns"]["endpoints"]
_TOTALS = {key: value for key, value in _ENDPOINTS[1].items() if key != "event_time_columns"}


@pytest.mark.parametrize(
    ("name", "changes", "options", "field"),
    [
        (BY_DATE, {"columns/endpoints": _ENDPOINTS[:2]}, {}, "columns.endpoints"),
        (BY_DATE, {"columns/endpoints/1": _TOTALS}, {}, "columns.endpoints"),
        (BY_DATE, {"columns/arm": None}, {}, "columns.arm"),
        (BY_DATE, {"columns/entry_column": None}, {}, "columns.entry_column"),
        (BY_DATE, {}, {"at": 0}, "at"),
        (BY_DATE, {}, {"at": "nan"}, "at"),
        (BY_DATE, {}, {"at": "next spring"}, "at"),
        (BY_DATE, {}, {"at": "2025-01-01"}, "at"),
        (BY_DATE, {}, {"look": 4}, "look"),
        (BY_DATE, {}, {"look": 0}, "look"),
        (BY_DATE, {}, {"look": 2, "at": 1.2}, "look"),
        (BY_DATE, {}, {"look": 1, "at": 2.3}, "look"),
        (BY_DATE, {"design/interim/efficacy": {"spending": "pocock"}}, {}, "design.interim.efficacy.z"),
        (STRATA, {}, {"look": 2}, "look"),
        (STRATA, {}, {"at": 1}, "columns.entry_column"),
        (STRATA, {"design/strata/1/label": "IV"}, {}, "columns.stratum"),
        (STRATA, {"columns/stratum": None}, {}, "columns.stratum"),
        (ADJUSTED, {"columns/covariates": []}, {}, "columns.covariates"),
    ],
)
def test_what_does_not_fit_is_refused_by_its_field(name, changes, options, field):
    with pytest.raises(forss.DesignError) as refusal:
        analysed(name, changes, **options)
    assert refusal.value.problems[0].field.startswith(field)


def test_an_arm_that_the_map_does_not_name_is_refused_unless_it_is_excluded():
    lines = data_of(STRATA).decode().splitlines()
    third_arm = [f"{line.split(',')[0]},Low dose,{line.split(',', 2)[2]}" for line in lines[1:31]]
    data = "\n".join([lines[0], *third_arm, *lines[31:]]).encode()
    with pytest.raises(forss.DesignError, match="Low dose"):
        analysed(STRATA, data=data)
    found = analysed(STRATA, {"columns/arm/exclude": ["Low dose"]}, data=data)
    assert (found.patients, sum(found.left_out.values())) == (570, 30)


def test_a_visit_may_have_no_values_only_while_the_trial_is_under_way():
    def without_scores(name, column):
        header, *rows = [line.split(",") for line in data_of(name).decode().splitlines()]
        return "\n".join(map(",".join, [header, *([*row[:column], "", *row[column + 1 :]] for row in rows)])).encode()

    found, whole = analysed(BY_DATE, data=without_scores(BY_DATE, 5), at=0.9), analysed(BY_DATE, at=0.9)
    assert (found.levels, found.test) == (whole.levels, whole.test)
    assert len(found.warnings) == len(whole.warnings) + 1
    for name, field in ((STRATA, "columns.endpoints[2].column"), (BY_DATE, "columns.endpoints")):
        with pytest.raises(forss.DesignError) as refusal:
            analysed(name, data=without_scores(name, 5))
        assert refusal.value.problems[0].field == field


def test_a_missing_covariate_is_counted_and_takes_the_mean():
    header, *rows = [line.split(",") for line in data_of(ADJUSTED).decode().splitlines()]
    mean = sum(float(row[2]) for row in rows[7:]) / len(rows[7:])

    def with_first_risks(value):
        lines = [header, *([*row[:2], value, *row[3:]] for row in rows[:7]), *rows[7:]]
        return analysed(ADJUSTED, data="\n".join(map(",".join, lines)).encode())

    blank, filled = with_first_risks(""), with_first_risks(repr(mean))
    assert (blank.covariates[0].missing, filled.covariates[0].missing) == (7, 0)
    assert blank.test.z == pytest.approx(filled.test.z)


@pytest.mark.parametrize("test", ["wald", "null_variance", "finkelstein_schoenfeld"])
@pytest.mark.parametrize(
    ("treated", "controls", "win_ratio"),
    [((5, 6, 7), (1, 2, 3), None), ((1, 2, 3), (5, 6, 7), 0), ((1, 1, 1), (1, 1, 1), None)],
)
def test_no_wins_or_no_losses_give_no_interval_and_no_infinity(test, treated, controls, win_ratio):
    rows = ["arm,score", *(f"T,{value}" for value in treated), *(f"C,{value}" for value in controls)]
    score = {"name": "Score", "type": "continuous", "better": "higher", "column": "score"}
    columns = ColumnMap(arm={"column": "arm", "treatment": "T", "control": "C"}, endpoints=[score])
    plan = design(base=trial_of(normal(0.2), trial={"test": test}, tuning=QUICK))
    found = forss.analyse("\n".join(rows).encode(), columns, plan, threads=1)
    assert (found.measures["win_ratio"].value, found.measures["win_ratio"].lower) == (win_ratio, None)
    assert found.warnings
    json.dumps(found.model_dump(mode="json"), allow_nan=False)
    assert "inf" not in as_text(analysis_document(found)).lower().split()
