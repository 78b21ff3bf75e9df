"""The first guess at a column map."""

import json
from pathlib import Path

import pytest

from forss import Design
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import read_tables
from forss_app.pilot.answers import Answers
from forss_app.pilot.guessing.layout import guess_answers
from tests.pilot.samples import EXAMPLE, EXAMPLE_MAP, as_text, planned_design, real_trial


def guessed(data, design=None):
    answers = Answers()
    guess_answers(read_tables(data, FileOptions()), answers, design)
    return answers


@pytest.mark.parametrize("name", ["synthetic", "colon", "pbc"])
def test_the_columns_and_types_are_guessed_but_never_the_direction(name):
    data, map_file = (EXAMPLE, EXAMPLE_MAP) if name == "synthetic" else real_trial(name)[:2]
    document = json.loads(map_file.read_text())
    columns, answers = document.get("columns", document), guessed(data.read_bytes())
    assert (answers.arm_column, answers.control) == (columns["arm"]["column"], columns["arm"]["control"])
    for guess, right in zip(answers.endpoints, columns["endpoints"], strict=True):
        assert (guess.type, guess.column, guess.better) == (right["type"], right["column"], "")
        assert guess.status_column == right.get("event_column", right.get("censor_column", ""))
        assert guess.event_time_columns == right.get("event_time_columns", [])


@pytest.mark.parametrize(
    ("name", "values", "marks"),
    [
        ("died", "010", "events"),
        ("CNSR", "012", "censoring"),
        ("cens", "010", ""),
        ("status", "121", "values"),
    ],
)
def test_a_coding_that_could_go_either_way_is_left_to_the_user(name, values, marks):
    text = f"time,{name}\n" + "".join(f"{10 + row},{value}\n" for row, value in enumerate(values))
    [guess] = guessed(text.encode()).endpoints
    assert (guess.status_column, guess.marks, guess.event_values) == (name, marks, [])


def test_a_column_of_dates_with_an_impossible_one_is_no_endpoint():
    text = "score,visit\n" + "".join(f"{row}.5,{'2021-03-01' if row else 'never'}\n" for row in range(12))
    assert [guess.column for guess in guessed(text.encode()).endpoints] == ["score"]


def test_an_event_that_is_called_death_ends_follow_up():
    [guess] = guessed(b"time,status\n10,death\n11,censored\n12,death\n").endpoints
    assert (guess.name, guess.terminal, guess.event_values) == ("Death", "yes", ["death"])


VALUES = {
    "time": lambda row: 30 + 17 * row,
    "flag": lambda row: row % 3 // 2,
    "score": lambda row: round(50 + row * 1.7, 1),
    "count": lambda row: row * 7 % 4,
    "date": lambda row: f"2021-03-{row + 1:02}",
    "later": lambda row: f"2022-05-{row + 1:02}",
    "gappy": lambda row: f"2021-09-{row + 1:02}" if row % 3 == 2 else "",
}
COVARIATES = dict.fromkeys(["lvef", "egfr", "sbp", "pulse", "sodium", "potassium"], "score")


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (COVARIATES | {"days": "time", "died": "flag"}, [("Death", "days", "died")]),
        ({"kccq": "score"} | COVARIATES | {"died": "flag"}, [("Died", "died", ""), ("Kccq", "kccq", "")]),
        ({"dfs_time": "time", "died": "flag"}, [("Died", "died", "")]),
        (
            {"dfs_time": "time", "dfs_event": "flag", "os_time": "time", "death": "flag"},
            [("Death", "os_time", "death"), ("Dfs", "dfs_time", "dfs_event")],
        ),
        ({"died": "flag", "KCCQ month 6": "score"}, [("Died", "died", ""), ("KCCQ month 6", "KCCQ month 6", "")]),
        ({"follow_up_days": "time", "hospitalised": "flag"}, [("Hospitalised", "hospitalised", "")]),
        ({"randomised": "date", "last_seen": "later", "stroke": "flag"}, [("Stroke", "stroke", "")]),
        ({"randomised": "date", "visit_date": "gappy", "last_seen": "later"}, [("", "", "")]),
        ({"randomised": "date", "stroke_date": "gappy", "last_seen": "later"}, [("Stroke", "stroke_date", "")]),
        ({"hospitalization_complete": "count", "admissions": "count"}, [("Admissions", "admissions", "")]),
        ({"admissions": "score", "death": "time", "date_of_visit": "time"}, [("", "", "")]),
        ({"ventilator_free_days": "time", "age": "time"}, [("Ventilator free days", "ventilator_free_days", "")]),
    ],
)
def test_a_guess_needs_a_heading_and_values_that_agree(columns, expected):
    text = as_text([[VALUES[kind](row) for kind in columns.values()] for row in range(24)], list(columns))
    guesses = [(each.name, each.column, each.status_column) for each in guessed(text.encode()).endpoints]
    assert guesses[: max(len(expected), 2)] == expected
    assert all(each.terminal == ("yes" if each.name == "Death" else "") for each in guessed(text.encode()).endpoints)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("id days died marker stage", ["days", "stage", "marker"]),
        ("id days died walk nyha", ["days", "", ""]),
        ("id days relapsed marker_1 marker_2", ["", "", ""]),
    ],
)
def test_a_planned_endpoint_takes_only_a_column_that_is_clearly_its_own(header, expected):
    rows = [[row, *(VALUES[kind](row) for kind in ("time", "flag", "score", "count"))] for row in range(24)]
    answers = guessed(as_text(rows, header.split()).encode(), Design.model_validate(planned_design()))
    assert [each.column for each in answers.endpoints] == expected


def test_a_score_at_a_visit_and_the_date_last_seen_are_no_times_to_event():
    guesses = guessed((Path(__file__).parent / "files" / "contradictions.csv").read_bytes()).endpoints
    expected = [("time_to_event", "Date of death"), ("binary", "Hospitalised"), ("continuous", "KCCQ month 6")]
    assert [(each.type, each.column) for each in guesses] == expected
