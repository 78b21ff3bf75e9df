import random

import pytest

from forss_app.forms.numbers import (
    NumberError,
    allocation_text,
    as_text,
    parse_allocation,
    parse_number,
    parse_numbers,
    parse_probabilities,
    parse_share,
    parse_whole,
    percent_text,
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10.3%", 0.103),
        ("10,3 %", 0.103),
        ("0,103", 0.103),
        (".5", 0.5),
        ("5.", 5),
        ("1e-4", 0.0001),
        ("1E−4", 0.0001),
        ("−24.02", -24.02),
        ("– 24,02", -24.02),
        ("+3", 3),
        ("  0.25\u00a0", 0.25),
        ("\u200b0.25", 0.25),
        ("0·83", 0.83),
        ("１２．５", 12.5),
        ("1 244", 1244),
        ("1\u202f244,5", 1244.5),
        ("1'244", 1244),
        ("1,244.5", 1244.5),
        ("1.244,5", 1244.5),
        ("1,244,000", 1_244_000),
        ("1.244", 1.244),
        ("1,2445", 1.2445),
    ],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "abc", "1 2", "0.2, 3", "1,2,3", "1.2.3", "nan", "inf", "10²", "½", "5%%", "1-2", "--1", "0x10", "1e"]
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(NumberError):
        parse_number(text)


def test_an_ambiguous_comma_is_refused_with_both_meanings():
    with pytest.raises(NumberError, match=r"ambiguous: 1,244 could mean 1244 or 1\.244"):
        parse_number("1,244")


def test_a_per_cent_sign_can_be_refused():
    with pytest.raises(NumberError, match="without a % sign"):
        parse_number("5%", percent=False)


def test_whole_numbers_are_exact():
    assert [parse_whole(text) for text in ("1,244", "1 244", "1e4", "12.0")] == [1244, 1244, 10_000, 12]
    assert parse_whole(str(2**64 - 1)) == 2**64 - 1
    for text in ("12.5", "many"):
        with pytest.raises(NumberError, match="must be a whole number"):
            parse_whole(text)
    with pytest.raises(NumberError, match="ambiguous"):
        parse_whole("2.000")


@pytest.mark.parametrize(
    "text",
    [
        "0.2; 0.3; 0.5",
        "0.2,0.3,0.5",
        "0.2, 0.3, 0.5",
        "0,2 0,3 0,5",
        "0,2, 0,3, 0,5",
        "20 %\t30 %\t50 %",
        "20%,30%,50%",
    ],
)
def test_lists(text):
    assert parse_numbers(text) == [0.2, 0.3, 0.5]


@pytest.mark.parametrize(("text", "message"), [("1; 1; 98%", "every number"), ("0.2; x", "separated"), (";", "separ")])
def test_a_doubtful_list_is_refused(text, message):
    with pytest.raises(NumberError, match=message):
        parse_numbers(text)


@pytest.mark.parametrize("text", ["0.103 0.297 0.6", "10.3; 29.7; 60", "10,3% 29,7% 60%", "10.3\t29.7\t60"])
def test_category_shares_may_be_percentages_with_no_sign(text):
    assert parse_probabilities(text) == [0.103, 0.297, 0.6]


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_probabilities, "30,70", "write 30.70 or 30; 70"),
        (parse_probabilities, "120 80 45", "between 0% and 100%"),
        (parse_probabilities, "-0.1 1", "between 0% and 100%"),
        (parse_share, "-10", "write -10% or -0.1"),
        (parse_share, "250%", "at most 100%"),
        (parse_share, "1e999", "at most 100%"),
    ],
)
def test_a_share_beyond_the_whole_is_refused(parse, text, message):
    with pytest.raises(NumberError, match=message):
        parse(text)


def test_allocation_is_treatment_to_control():
    assert [parse_allocation(text) for text in ("2:1", "1 : 2", "3 to 2", "1,5:1")] == [0.5, 2, 2 / 3, 2 / 3]
    for text in ("2", "2:0", "1:2:3", "-1:1", ":"):
        with pytest.raises(NumberError):
            parse_allocation(text)


def test_written_numbers_read_back_exactly():
    rng = random.Random(1)
    for _ in range(2000):
        value = rng.choice([-1, 1]) * round(rng.random(), rng.randint(1, 17)) * 10.0 ** rng.randint(-12, 12)
        assert parse_number(as_text(value)) == value
        share = round(rng.random(), rng.randint(1, 17)) * 10.0 ** rng.randint(-12, 0)
        assert parse_share(percent_text(share)) == share
        ratio = rng.choice([rng.randint(1, 9) / rng.randint(1, 9), rng.uniform(0.01, 100)])
        assert parse_allocation(allocation_text(ratio)) == ratio
    assert allocation_text(2 / 3) == "3:2"
    assert [percent_text(share) for share in (0.103, 0.3, 1, 0)] == ["10.3%", "30%", "100%", "0%"]
