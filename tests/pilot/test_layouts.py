"""Joined files, rows for visits and events, and dates give what the same patients give in a tidy file."""

import json

import pytest

from tests.pilot import layouts
from tests.pilot.layouts import (
    ADAM_MAP,
    ADMISSIONS,
    DATED_MAP,
    DEATH,
    EVENTS_MAP,
    TIDY_MAP,
    TRIAL,
    adam,
    arms_in,
    counts,
    dated,
    events,
    on_admissions,
    on_death,
    on_last_admission,
    on_score,
    table,
    wins_and_losses,
)
from tests.pilot.samples import figures, reading_of, refusal_of, report_of, shared


@pytest.fixture(scope="module")
def expected():
    report = reading_of(layouts.tidy(), TIDY_MAP)
    assert counts(report) == wins_and_losses(on_death, on_score)
    return figures(report)


def with_endpoint(columns, index, **changes):
    endpoints = [each | changes if place == index else each for place, each in enumerate(columns["endpoints"])]
    return columns | {"endpoints": endpoints}


def test_adam_is_joined_in_any_order_and_every_row_is_accounted_for(expected):
    report = reading_of(adam(), ADAM_MAP)
    assert figures(report) == expected
    assert counts(reading_of(list(adam().values())[::-1], ADAM_MAP)) == counts(report)
    used = {"adsl.csv": 60, "adtte.csv": 60, "adqs.csv": sum(24 in patient.scores for patient in TRIAL)}
    assert {file.name: file.used for file in report.files} == used
    assert report.files[0].left_out == {'outside the choice that "ITTFL" is "Y"': 1}
    assert all(file.used + sum(file.left_out.values()) == file.rows for file in report.files)


def test_redcap_gives_the_arm_in_a_patients_first_row_only(expected):
    assert figures(reading_of(layouts.redcap(), layouts.REDCAP_MAP)) == expected


def test_a_spreadsheet_that_dropped_leading_zeros_still_joins(expected):
    files = {name: data.replace(b"01-", b"") for name, data in adam().items()}
    files["adtte.csv"] = files["adtte.csv"].replace(b"S1,00", b"S1,").replace(b"S1,0", b"S1,")
    assert figures(reading_of(files, ADAM_MAP)) == expected


def test_files_that_disagree_are_refused_until_one_is_chosen(expected):
    actual = table("USUBJID TRT01P", [[p.id, "Other" if p is TRIAL[0] else p.arm] for p in TRIAL][::-1])
    files = adam() | {"actual.csv": actual}
    refusal = refusal_of(files, ADAM_MAP)
    assert 'row 2 of "adsl.csv"' in refusal
    assert 'row 61 of "actual.csv"' in refusal
    for file in ("adsl.csv", "ADSL", 1):
        assert figures(reading_of(files, ADAM_MAP | {"arm": arms_in("TRT01P") | {"file": file}})) == expected


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (ADAM_MAP | {"patient": None}, "columns.patient: is required, to join several files"),
        (ADAM_MAP | {"patient": "SUBJID"}, 'no column "SUBJID"; did you mean "USUBJID"?'),
        (with_endpoint(ADAM_MAP, 0, where={"PARAMCD": "PFS"}), 'column "PARAMCD" has "HOSP", "OS"'),
        (with_endpoint(ADAM_MAP, 0, where={}), 'Choose one row for each patient with where: column "PARAMCD"'),
        (with_endpoint(ADAM_MAP, 1, where={"PARAMCD": "KCCQ"}), 'with where: column "AVISIT" has "Baseline"'),
        (with_endpoint(ADAM_MAP, 1, file="adlb"), "columns.endpoints[1].file: must be the name or the number"),
    ],
    ids=range(6),
)
def test_a_map_that_does_not_settle_the_rows_says_what_is_missing(columns, cause):
    assert cause in refusal_of(adam(), columns)


def test_identifiers_written_another_way_in_one_file_are_not_taken_for_missing_values():
    files = adam()
    assert "matches no patient" in refusal_of(files | {"adqs.csv": files["adqs.csv"].replace(b"01-", b"S")}, ADAM_MAP)
    files["adtte.csv"] = files["adtte.csv"].replace(b"01-00", b"1-00")
    assert "Death is missing for 9 of 60 patients" in str(reading_of(files, ADAM_MAP).warnings)
    assert "No file has all 69 patients" in str(reading_of(files, ADAM_MAP | {"arm": None, "where": {}}).warnings)


def test_a_row_for_each_event_in_any_order():
    header, *rows = events().splitlines()
    for data in (events(), b"\n".join([header, *sorted(rows, key=lambda row: row[::-1])])):
        report = reading_of(data, EVENTS_MAP)
        assert (report.patients, counts(report)) == (60, wins_and_losses(on_death, on_admissions))
    assert report.endpoints[1].events == sum(len(patient.admissions) for patient in TRIAL)


def test_a_time_to_event_is_the_first_of_a_patients_events():
    columns = with_endpoint(EVENTS_MAP, 1, type="time_to_event", better="higher")
    first = {p.id: p._replace(days=[*p.admissions, p.days][0], died=bool(p.admissions)) for p in TRIAL}
    by_hand = wins_and_losses(on_death, lambda a, b: on_death(first[a.id], first[b.id]))
    assert counts(reading_of(events(), columns)) == by_hand


def test_a_log_of_dated_events_in_which_some_patients_have_no_row():
    log = table("id admitted", [[p.id, f"{p.on(day):%d%b%Y}"] for p in TRIAL for day in p.admissions])
    count = {"column": "admitted", "row_per_event": True, "start_column": "randomised", "follow_up_column": "last_seen"}
    columns = DATED_MAP | {"patient": "id", "endpoints": [DATED_MAP["endpoints"][0], ADMISSIONS | count]}
    assert counts(reading_of([dated(), log], columns)) == wins_and_losses(on_death, on_admissions)


@pytest.mark.parametrize("stratification", ["mantel_haenszel", "pairs"])
def test_a_hierarchy_within_strata_is_analysed_and_drafted(stratification):
    hierarchy = [{"endpoint": "Death"}, {"endpoint": "Admissions"}, {"endpoint": "Admissions", "compare": "last_event"}]
    stratified = {"hierarchy": hierarchy, "stratum": {"column": "region"}, "stratification": stratification}
    report = report_of(events(), EVENTS_MAP | stratified)
    strata = [[patient for patient in TRIAL if patient.region == region] for region in ("North", "South")]
    wins, losses = zip(
        *(wins_and_losses(on_death, on_admissions, on_last_admission, patients=each) for each in strata), strict=True
    )
    assert counts(report) == (sum(wins), sum(losses))
    sizes = [len(each) if stratification == "mantel_haenszel" else 1 for each in strata]
    won, lost = (sum(pairs / size for pairs, size in zip(each, sizes, strict=True)) for each in (wins, losses))
    assert report.analysis.measures["win_ratio"].value == pytest.approx(won / lost)
    draft = report.design.to_dict()
    assert draft["hierarchy"] == hierarchy
    assert {each["label"]: each["share"] for each in draft["strata"]} == {"North": 0.666667, "South": 0.333333}
    assert report.design.trial.stratification == stratification


@pytest.mark.parametrize("written", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d%b%Y", "%d.%m.%Y", "%Y-%m-%dT08:30:00"])
def test_dates_in_place_of_durations(written, expected):
    assert figures(reading_of(dated(written), DATED_MAP)) == expected


def test_dates_are_converted_to_the_time_unit():
    in_days, in_years = (report_of(dated(), DATED_MAP | {"time_unit": unit}) for unit in ("days", "years"))
    rates = [report.design.endpoints[0].control.rate for report in (in_days, in_years)]
    assert rates[1] == pytest.approx(365.25 * rates[0], rel=1e-4)
    with pytest.raises(ValueError, match="for dates to be converted to it"):
        report_of(dated(), DATED_MAP | {"time_unit": "cycles"})


def test_an_order_of_day_and_month_that_the_dates_leave_open_is_asked_about():
    patients = layouts.with_ambiguous_dates()
    data = dated("%d/%m/%Y", patients)
    assert '"01/02/2021" could be 2 January 2021 or 1 February 2021: set date_order' in refusal_of(data, DATED_MAP)
    by_hand = wins_and_losses(on_death, on_score, patients=patients)
    assert counts(reading_of(data, DATED_MAP | {"date_order": "dmy"})) == by_hand


@pytest.mark.parametrize(
    ("written", "cause"),
    [("2021-02-30", "is not a whole date"), ("2021-05", "whole date"), ("2020-01-01", "is before")],
)
def test_a_bad_date_is_named_by_row_and_column(written, cause):
    data = dated().replace(f",{TRIAL[1].on(TRIAL[1].days)},".encode(), f",{written},".encode(), 1)
    refusal = refusal_of(data, DATED_MAP)
    assert f'row 3, column "last_seen": "{written}"' in refusal
    assert cause in refusal


def test_a_date_of_death_that_is_blank_for_the_living(expected):
    rows = [[p.arm, p.start, p.on(p.days) if p.died else "", p.on(p.days), p.scores.get(24)] for p in TRIAL]
    death = DEATH | {"column": "death", "start_column": "start", "follow_up_column": "seen"}
    columns = DATED_MAP | {"endpoints": [death, DATED_MAP["endpoints"][1]]}
    assert figures(reading_of(table("arm start death seen score", rows), columns)) == expected


@pytest.mark.parametrize("name", ["adtte", "hf_action_events", "hf_action_last_event"])
def test_a_real_trial_gives_its_reference_values(name):
    folder = shared("additions/pilot")
    case = json.loads((folder / f"{name}.json").read_text())
    report = report_of([(folder / file).read_bytes() for file in case["files"]], case["columns"])
    expected = case["expected"]["analysis"]
    ratio = expected.pop("measures")["win_ratio"]
    assert report.analysis.model_dump(include=set(expected)) == expected
    assert report.patients == expected["n_treatment"] + expected["n_control"]
    for key, value in ratio.items():
        found = getattr(report.analysis.measures["win_ratio"], key)
        assert found == pytest.approx(value, abs=0.001 if key == "value" else 0.01)


def test_a_row_of_units_may_have_only_one():
    header, rows = layouts.tidy().split(b"\n", 1)
    columns = TIDY_MAP | {"patient": "id"}
    assert counts(reading_of(header + b"\n,,,,,points\n" + rows, columns)) == wins_and_losses(on_death, on_score)
    assert "row 2" in refusal_of(header + b"\n,,,,,<5\n" + rows, columns)
