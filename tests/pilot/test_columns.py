"""What the column map can say, and what is made of each kind of column."""

from fractions import Fraction
from itertools import product

import pytest
from pydantic import ValidationError
from scipy import stats

from forss import problems_in
from forss.pilot import ColumnMap
from tests.pilot.samples import (
    ARM,
    DEATH,
    HEADER,
    MAP,
    MARKER,
    STAGE,
    as_text,
    changed,
    figures,
    patients,
    reading_of,
    refusal_of,
    report_of,
    with_cell,
)

ROWS = patients()
NO_EVENT_COLUMN = {key: value for key, value in DEATH.items() if key != "event_column"}
SEVERITIES = ["None", "Mild", "Moderate", "Severe"]


@pytest.fixture(scope="module")
def report():
    return reading_of(as_text(ROWS))


def compare(treated, control):
    """The paper's rule for one pair, in exact arithmetic."""
    if control[3] and treated[2] > control[2]:
        return 1
    if treated[3] and control[2] > treated[2]:
        return -1
    for column, threshold in ((4, 0), (5, Fraction("0.7"))):
        if None not in (treated[column], control[column]):
            lead = Fraction(str(control[column])) - Fraction(str(treated[column]))
            if abs(lead) > threshold:
                return 1 if lead > 0 else -1
    return 0


def test_wins_losses_and_rows_used_agree_with_a_plain_count(report):
    outcomes = [compare(*pair) for pair in product(ROWS[0::2], ROWS[1::2])]
    assert (report.analysis.wins, report.analysis.losses) == (outcomes.count(1), outcomes.count(-1))
    both = [row[4:] for row in ROWS if None not in row]
    assert report.concordance_rows[1][2] == len(both)
    assert report.concordance[1][2] == pytest.approx(stats.kendalltau(*zip(*both, strict=True)).statistic)
    assert [each.rows for each in report.endpoints] == [sum(row[i] is not None for row in ROWS) for i in (2, 4, 5)]


def test_cnsr_marks_censoring_with_any_positive_number(report):
    rows = [[*row[:3], 0 if row[3] else 1 + row[0] % 3, *row[4:]] for row in ROWS]
    text = as_text(rows, [name.replace("died", "CNSR") for name in HEADER])
    as_censoring = MAP | {"endpoints": [NO_EVENT_COLUMN | {"censor_column": "CNSR"}, STAGE, MARKER]}
    assert figures(reading_of(text, as_censoring)) == figures(report)
    assert "give it as censor_column" in refusal_of(text, {"endpoints": [DEATH | {"event_column": "CNSR"}]})


def test_events_and_categories_as_labels(report):
    rows = changed(changed(ROWS, "died", ["Alive", "Dead"].__getitem__), "stage", lambda stage: SEVERITIES[stage - 1])
    endpoints = [DEATH | {"event_values": ["dead"]}, STAGE | {"levels": SEVERITIES}, MARKER]
    labelled = reading_of(as_text(rows), MAP | {"endpoints": endpoints})
    assert figures(labelled) == figures(report)
    assert 'event where "died" is "Dead", censored where it is "Alive"' in labelled.endpoints[0].reading
    assert "give the levels, lowest first" in refusal_of(as_text(rows), {"endpoints": [STAGE]})
    assert '"Severe" is not one of' in refusal_of(as_text(rows), {"endpoints": [STAGE | {"levels": SEVERITIES[:3]}]})
    assert "match nothing" in refusal_of(as_text(rows), {"endpoints": [DEATH | {"event_values": ["Died"]}]})


def test_an_ordinal_threshold_keeps_the_categories_that_nobody_was_in():
    text = as_text(changed(ROWS, "stage", lambda stage: 5 if stage == 4 else stage))
    probabilities = report_of(text, {"endpoints": [STAGE | {"threshold": 1}]}).design.endpoints[0].control.probabilities
    assert [share > 0 for share in probabilities] == [True, True, True, False, True]


def test_rows_that_are_left_out_are_named():
    rows = with_cell(with_cell(with_cell(ROWS, 3, "arm", None), 4, "arm", "Low dose"), 6, "died", None)
    report = reading_of(as_text(rows), MAP | {"arm": ARM | {"exclude": ["Low dose"]}})
    assert (report.patients, report.endpoints[0].rows) == (58, 57)
    assert 'Left out, with no arm in column "arm": row 3.' in report.warnings
    assert 'Counted as missing, with only one of columns "days" and "died": row 6.' in report.warnings


def test_a_repeated_patient_and_a_likely_missing_code_are_pointed_out():
    text = as_text(with_cell(with_cell(ROWS, 9, "id", 1), 5, "marker", -99))
    warnings = " ".join(reading_of(text).warnings)
    assert 'Column "id" repeats an earlier patient in row 9' in warnings
    assert 'Column "marker" has -99, far from its other values, in row 5' in warnings
    as_missing = reading_of(text, MAP | {"missing_values": [-99]})
    assert figures(as_missing) == figures(reading_of(as_text(with_cell(ROWS, 5, "marker", None))))


COUNTS = "arm,n,until,t1,t2\nDrug,2,10,8,1\nDrug,0,2,,\nPlacebo,1,4,3,\nPlacebo,1,9,9,\n"
TOTAL = {"name": "Admissions", "type": "count", "better": "lower", "column": "n"}
TIMED = TOTAL | {"follow_up_column": "until", "event_time_columns": ["t1", "t2"]}


def test_a_count_is_a_total_unless_event_times_are_given():
    total, timed = (reading_of(COUNTS, {"arm": ARM, "endpoints": [count]}) for count in (TOTAL, TIMED))
    assert (total.analysis.wins, total.analysis.losses) == (2, 2)
    # Over shared time the four pairs have 1 v 1, 2 v 1, 0 v 0 and 0 v 0 events.
    assert (timed.analysis.wins, timed.analysis.losses) == (0, 1)
    assert ["only as a total" in " ".join(report.notes) for report in (total, timed)] == [True, False]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Placebo,2,4,3,", 'row 4, column "n": "2" is not the number of event times'),
        ("Placebo,1,4,5,", 'row 4, column "t1": "5" is after the end'),
        ("Placebo,1.5,4,3,", 'row 4, column "n": "1.5" is not a count'),
    ],
)
def test_event_times_must_agree_with_the_count(row, message):
    assert message in refusal_of(COUNTS.replace("Placebo,1,4,3,", row), {"endpoints": [TIMED]})


@pytest.mark.parametrize(
    ("endpoint", "problem"),
    [
        (NO_EVENT_COLUMN, "event_column: is required, or else censor_column"),
        (DEATH | {"censor_column": "c"}, "event_column: cannot be given together with censor_column"),
        (MARKER | {"treshold": 1}, "treshold: is not a known key here; did you mean threshold?"),
        (MARKER | {"levels": ["a", "b"]}, "levels: applies only when type is binary or ordinal"),
        (MARKER | {"distribution": "weibull"}, "distribution: must be normal or lognormal"),
        (STAGE | {"levels": ["a", "A"]}, "levels: must name each category once"),
        (TOTAL | {"event_time_columns": ["t1"]}, "follow_up_column: is required with event times"),
        ({"name": "Stage", "type": "ordinal", "column": "stage"}, "better: is required"),
    ],
)
def test_a_bad_map_names_its_field(endpoint, problem):
    with pytest.raises(ValidationError) as refusal:
        ColumnMap.model_validate({"endpoints": [endpoint]})
    assert str(problems_in(refusal.value)[0]).startswith(f"endpoints[0].{problem}")


def test_a_third_arm_is_left_out_with_a_warning_even_if_its_name_is_like_another():
    rows = changed(ROWS, "arm", lambda arm: arm.replace("Drug", "Drug 10"))
    third = changed(patients(20, seed=2), "arm", lambda _: "Drug 20")
    columns = MAP | {"arm": ARM | {"treatment": "Drug 10"}}
    report = reading_of(as_text(third + rows), columns)
    assert figures(report) == figures(reading_of(as_text(rows), columns))
    assert 'neither "Drug 10" nor "Placebo" in column "arm": "Drug 20" (20 rows).' in report.warnings[0]


@pytest.mark.parametrize("slip", ["Drgu", "<b>Drug</b> (late)", "Placebo?"])
def test_a_rare_misspelling_is_not_taken_for_a_third_arm(slip):
    text = as_text(with_cell(ROWS, 4, "arm", slip))
    assert f'row 4, column "arm": "{slip}" looks like a slip' in refusal_of(text)
    assert reading_of(text, MAP | {"arm": ARM | {"exclude": [slip]}}).patients == 59


def test_an_arm_that_is_not_in_the_file_is_refused_with_those_that_are():
    message = refusal_of(as_text(ROWS), MAP | {"arm": ARM | {"treatment": "Active"}})
    assert message.startswith('columns.arm.treatment: "Active" is in 0 rows')
    assert message.endswith('has "Drug", "Placebo"')
