"""The first guess at a column map."""

import json

import pytest

from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import read_tables
from forss_app.pilot.answers import Answers
from forss_app.pilot.guessing.layout import guess_answers
from tests.pilot.samples import EXAMPLE, EXAMPLE_MAP, real_trial


def guessed(data):
    answers = Answers()
    guess_answers(read_tables(data, FileOptions()), answers, None)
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
