import pytest

from forss_app.report.wording import numbers


@pytest.mark.parametrize(
    ("show", "arguments", "expected"),
    [
        (numbers.whole, (1239,), "1,239"),
        (numbers.whole, (None,), "–"),
        (numbers.fixed, (-0.0004, 3), "0.000"),
        (numbers.fixed, (-0.25, 2), "−0.25"),
        (numbers.number, (106.83,), "106.83"),
        (numbers.number, (1000,), "1,000"),
        (numbers.number, (0.1 + 0.2,), "0.3"),
        (numbers.number, (2.5e-9,), "2.5e−9"),
        (numbers.ratio, (0.8271,), "0.83"),
        (numbers.ratio, (1.0004,), "1.0004"),
        (numbers.ratio, (0.0012,), "0.0012"),
        (numbers.percent, (0.0001,), "<0.1%"),
        (numbers.percent, (0.9999,), ">99.9%"),
        (numbers.percent, (1,), "100.0%"),
        (numbers.power, (1,), ">99.9%"),
        (numbers.short_percent, (0.025,), "2.5%"),
        (numbers.short_percent, (0.99999, 3), ">99.9%"),
        (numbers.duration, (1, "Years"), "1 year"),
        (numbers.duration, (36, "month"), "36 months"),
        (numbers.duration, (2, "Jahre"), "2 Jahre"),
        (numbers.duration, (1, None), "1 time unit"),
        (numbers.allocation, (0.5,), "2:1"),
        (numbers.allocation, (1.5,), "2:3"),
        (numbers.allocation, (1.234,), "1:1.234"),
        (numbers.out_of_100, ([0.334, 0.333, 0.333],), [34, 33, 33]),
        (numbers.out_of_100, ([0.5347, 0.4653, 0],), [53, 47, 0]),
    ],
)
def test_a_number_reads_as_people_write_it(show, arguments, expected):
    assert show(*arguments) == expected


@pytest.mark.parametrize(
    ("time", "unit", "said"),
    [
        (2 / 3, "years", "8 months"),
        (0.666667, "Years", "8 months"),
        (547.875, "days", "18 months"),
        (33.3443, "months", "33.3 months"),
        (0.25, "years", "3 months"),
        (1.5, "years", "1.5 years"),
        (30 / 30.4375, "months", "30 days"),
        (1, "days", "1 day"),
        (1234.567, "cycles", "1,235 cycles"),
    ],
)
def test_a_time_is_said_in_the_unit_in_which_it_is_round(time, unit, said):
    assert numbers.duration(time, unit) == said


def test_times_share_a_unit_only_where_they_have_one():
    assert numbers.durations([0.25, 0.5], "years") == "3 and 6 months"
    assert numbers.durations([0.5, 1], "years") == "6 months and 1 year"
