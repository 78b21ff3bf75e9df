"""A unit typed after a number is converted, or kept as the design's own, or refused. It is never just dropped."""

import pytest

from forss.design.pointers import part_at, path_in
from forss_app.wizard.draft import STEPS
from forss_app.wizard.filling import draft_of
from forss_app.wizard.steps import Steps

DEATH, COUNT, SCORE = "e1-time_to_event-", "e2-count-", "e3-continuous-"
BY_RATE = {f"{COUNT}control": "control.rate"}
LOOKS = {"accrual-duration": "2", "accrual-minimum_follow_up": "2", "interim-timing": "at_times"}
FIXED = {"trial-goal": "power", "trial-control_ratio": "3:2"}


@pytest.mark.parametrize(
    ("answers", "pointer", "value"),
    [
        ({"follow_up": "18 months"}, "/follow_up", 1.5),
        ({"follow_up": "90 Days", "time_unit": ""}, "/time_unit", "days"),
        ({"follow_up": "1-year", "time_unit": ""}, "/time_unit", "years"),
        ({"follow_up": "2y", "time_unit": "months"}, "/follow_up", 24),
        ({f"{DEATH}threshold": "4 weeks"}, "/endpoints/0/threshold", 28 / 365.25),
        ({f"{DEATH}control-event_probability": "25 percent"}, "/endpoints/0/control/event_probability", 0.25),
        ({f"{DEATH}control-event_probability": "1/4"}, "/endpoints/0/control/event_probability", 0.25),
        ({f"{COUNT}control-mean": "0.9 admissions"}, "/endpoints/1/control/mean", 0.9),
        (BY_RATE | {f"{COUNT}control-rate": "30 per 100 patient-years"}, "/endpoints/1/control/rate", 0.3),
        (BY_RATE | {f"{COUNT}control-rate": "0.05 a month"}, "/endpoints/1/control/rate", 0.6),
        ({f"{SCORE}threshold": "4-point", f"{SCORE}control-sd": "20 pts"}, "/endpoints/2/unit", "points"),
        ({f"{SCORE}threshold": "30 metres", f"{SCORE}control-sd": "90 m"}, "/endpoints/2/threshold", 30),
        ({"dropout-control": "12 per cent"}, "/dropout/treatment", 0.12),
        (LOOKS | {"interim-at_times": "18 and 30 months"}, "/interim/at_times", [1.5, 2.5]),
        (LOOKS | {"interim-at_times": "18 months, 3 years"}, "/interim/at_times", [1.5, 3]),
        ({"interim-timing": "at_patients", "interim-at_patients": "1/3, 2/3"}, "/interim/at_patients", [1 / 3, 2 / 3]),
        ({"follow_up": "52w", "time_unit": ""}, "/time_unit", "weeks"),
        ({"follow_up": "6 cycles", "time_unit": ""}, "/time_unit", "cycles"),
        (LOOKS | {"interim-at_times": "1,5; 2,5"}, "/interim/at_times", [1.5, 2.5]),
        (FIXED | {"trial-n_treatment": "800 in all"}, "/trial/n_treatment", 480),
        (FIXED | {"trial-n_treatment": "400 per arm"}, "/trial/n_treatment", 400),
        (FIXED | {"trial-n_treatment": "1,000 patients in all"}, "/trial/n_treatment", 600),
    ],
)
def test_a_unit_is_converted_or_kept(usual, answers, pointer, value):
    data = Steps(draft_of(usual).answered(answers)).design.to_dict()
    assert part_at(data, path_in(data, pointer)) == pytest.approx(value)


@pytest.mark.parametrize(
    ("answers", "code"),
    [
        ({"follow_up": "6 cycles"}, "unreadable"),
        ({"follow_up": "24 m"}, "ambiguous"),
        ({"follow_up": "2 to 3 years"}, "unreadable"),
        ({"time_unit": "", f"{DEATH}threshold": "1", "follow_up": "18m"}, "ambiguous"),
        ({"time_unit": "", "follow_up": "2 yeras"}, "ambiguous"),
        ({"time_unit": "", "follow_up": "1½"}, "unreadable"),
        ({f"{SCORE}threshold": "1½ points"}, "unreadable"),
        (LOOKS | {"interim-at_times": "18,24"}, "ambiguous"),
        (LOOKS | {"interim-at_times": "50%"}, "unreadable"),
        ({"follow_up": "2-3"}, "unreadable"),
        ({"time_unit": "", f"{DEATH}threshold": "30 days"}, "no_unit"),
        ({f"{COUNT}control-mean": "0.6 per year"}, "unreadable"),
        ({f"{SCORE}control-mean": "3 points", f"{SCORE}control-sd": "18 m"}, "unreadable"),
        ({f"{SCORE}control-mean": "3 thousand"}, "unreadable"),
        ({"dropout-control": "5% a year"}, "unreadable"),
        (FIXED | {"trial-n_treatment": "400 events"}, "unreadable"),
    ],
)
def test_a_unit_that_would_change_the_meaning_is_refused(usual, answers, code):
    steps = Steps(draft_of(usual).answered(answers))
    (error,) = (error for step in STEPS for error in steps.errors(step))
    assert (error.name, error.code) == (list(answers)[-1], code), error.message


def test_a_time_or_rate_comes_back_in_the_unit_in_which_it_is_round(usual):
    answers = {f"{SCORE}assessed_at": "8 months", f"{COUNT}control-rate": "0.1 per week"}
    again = draft_of(Steps(draft_of(usual).answered(BY_RATE | answers)).design.to_dict())
    assert answers.items() <= again.answers.items()
