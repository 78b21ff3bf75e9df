"""Columns that contradict each other, that show the arms, or that only mark a yes."""

import re
from pathlib import Path

import pytest

from forss.pilot import ColumnMap, PilotError
from forss.pilot.errors import Remarks
from forss.pilot.patients.blinding import arm_column, require_blinded
from forss.pilot.patients.gathering import gather
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import read_tables
from tests.pilot.layouts import ADMISSIONS, DEATH, SCORE, TRIAL, table

CONTRADICTIONS = (Path(__file__).parent / "files" / "contradictions.csv").read_bytes()
BY_DATE = DEATH | {"column": "Date of death", "follow_up_column": "Last seen", "start_column": "Randomised"}


def read(data, *endpoints, **keys):
    columns, remarks = ColumnMap.model_validate({"endpoints": endpoints, **keys}), Remarks()
    return gather(read_tables(data, columns, columns.expected), columns, remarks), remarks.warnings


def rows_in(warnings):
    return [list(map(int, re.search(r"rows? ([0-9, ]*[0-9])", each)[1].split(", "))) for each in warnings]


def test_deaths_with_no_date_and_one_after_the_last_contact_are_named_by_row():
    patients, warnings = read(CONTRADICTIONS, BY_DATE)
    assert rows_in(warnings) == [[15], [3, 7, 11]]
    assert patients.endpoints[0].summary().events == 11
    patients, warnings = read(CONTRADICTIONS, BY_DATE | {"event_column": "Died"})
    assert rows_in(warnings) == [[3, 7, 11], [15]]
    assert patients.endpoints[0].summary().missing == 3


def test_a_date_beside_a_no_is_named_by_row():
    data = CONTRADICTIONS.replace(b"P01,Active,2023-02-08,Yes", b"P01,Active,2023-02-08,No")
    for death in (BY_DATE, BY_DATE | {"event_column": "Died"}):
        assert [2] in rows_in(read(data, death)[1])


def test_events_and_visits_after_death_are_named_by_row():
    data = (
        b"days,died,n,first,seen,score,admitted\n9,1,1,12,20,,Y\n300,0,0,,300,4,Y\n20,1,0,,20,5,N\n200,1,1,3,200,6,Y\n"
    )
    count = ADMISSIONS | {
        "name": "Admitted",
        "column": "n",
        "follow_up_column": "seen",
        "event_time_columns": ["first"],
    }
    _, warnings = read(data, DEATH | {"column": "days", "event_column": "died"}, count, SCORE | {"column": "score"})
    assert rows_in(warnings) == [[3], [2], [4]]


@pytest.mark.parametrize(("mark", "levels"), [("x", []), ("✓", []), ("Stroke", ["", "Stroke"])])
def test_a_mark_or_a_blank_is_yes_or_no(mark, levels):
    stroke = {"name": "Stroke", "type": "binary", "better": "lower", "column": "Stroke", "levels": levels}
    patients, _ = read(CONTRADICTIONS.replace(b",x,", f",{mark},".encode()), stroke)
    assert list(patients.endpoints[0].summary().categories.values()) == [31, 9]


@pytest.mark.parametrize(
    ("event", "arms", "last"),
    [("week_{}_arm_{}", ("Arm 1", "Arm 2"), "week_24"), ("Week {} (Arm {}: X)", ("Arm 1: X", "Arm 2: X"), "Week 24")],
)
def test_an_arm_that_is_only_in_redcaps_event(event, arms, last):
    rows = [[p.id, event.format(week, 1 + (p.arm != "Drug")), s] for p in TRIAL for week, s in p.scores.items()]
    data = table("record_id redcap_event_name score", rows)
    arm = {"column": "redcap_arm", "treatment": arms[0], "control": arms[1]}
    score = SCORE | {"column": "score", "where": {"redcap_event": last}}
    patients, _ = read(data, score, patient="record_id", arm=arm)
    assert patients.treated.tolist() == [p.arm == "Drug" for p in TRIAL]
    assert patients.endpoints[0].known.tolist() == [24 in p.scores for p in TRIAL]
    with pytest.raises(PilotError, match="redcap_event_name"):
        require_blinded(read_tables(data, FileOptions())[0])


@pytest.mark.parametrize("name", [lambda p: p.id, lambda p: int(p.id[3:]) * 3], ids=["code", "number"])
def test_an_identifier_in_only_each_patients_first_row_is_warned_of(name):
    rows = [[week, "" if week else name(p), score] for p in TRIAL for week, score in p.scores.items()]
    [warning] = read(table("w kennung score", rows), SCORE | {"column": "score"})[1]
    assert '"kennung"' in warning
    assert rows_in([warning])[0][0] == 3


def looks_like_the_arm(name, values):
    data = "\n".join([f'y,"{name}"', *(f"{row},{values[row % len(values)]}" for row in range(12))])
    return arm_column(read_tables(data.encode(), FileOptions())[0]) is not None


@pytest.mark.parametrize(
    "name",
    [
        "trt_ab",
        "randomized_to",
        "Study arm (A/B)",
        "TRT01PN",
        "ACTARMCD",
        "Allocated group",
        "treatmentGroup",
        "rx",
        "Study drug",
    ],
)
def test_headings_of_the_allocation(name):
    assert looks_like_the_arm(name, "AB")
    assert looks_like_the_arm(name, "01")
    assert not looks_like_the_arm(name, "A")


@pytest.mark.parametrize("values", [("Placebo tablet", "X"), ("Control", "Active"), ("Usual care", "Exercise")])
def test_labels_of_the_allocation(values):
    assert looks_like_the_arm("v7", values)


@pytest.mark.parametrize(
    "name",
    [
        "age_group",
        "prior_treatment",
        "statin_treatment",
        "Treatment stopped",
        "rand_stratum",
        "arm_pain",
        "warm",
        "Randomised",
    ],
)
def test_headings_of_other_things(name):
    assert not looks_like_the_arm(name, ("Yes", "No"))
