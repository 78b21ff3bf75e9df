"""Files that could be read wrongly without any sign: repeated patients, and flags that leave No blank."""

import numpy as np
import pandas as pd
import pytest

from forss.pilot import ColumnMap, PilotError
from forss.pilot.errors import Remarks
from forss.pilot.patients import repeats
from forss.pilot.patients.gathering import gather
from forss.pilot.tables.reading import read_tables
from tests.pilot.layouts import ADAM_MAP, EVENTS_MAP, REDCAP_MAP, TIDY_MAP, TRIAL, adam, arms_in, events, redcap, table
from tests.pilot.samples import figures, reading_of, refusal_of, report_of

SCORE = {"name": "Score", "type": "continuous", "better": "higher", "column": "score"}


def one_row_each(rng, size):
    return pd.DataFrame(
        {
            "arm": rng.permutation(np.resize(["Drug", "Placebo"], size)),
            "score": rng.normal(50, 10, size).round(1),
            "age": rng.integers(40, 85, size),
            "class": rng.integers(1, 5, size),
            "days": rng.integers(1, 900, size),
            "status": rng.integers(0, 2, size),
        }
    )


def verdict(frame, **more):
    """The refusal, or else the first warning."""
    arm = {"arm": arms_in("arm")} if "arm" in frame else {}
    columns, remarks = ColumnMap.model_validate({"endpoints": [SCORE]} | arm | more), Remarks()
    try:
        gather(read_tables(frame.to_csv(index=False).encode(), columns), columns, remarks)
    except PilotError as refusal:
        return str(refusal)
    return next(iter(remarks.warnings), "")


def numbered_within(frame, column):
    return frame.assign(patient=frame.groupby(column).cumcount() + 1)


def in_clusters(frame, name):
    cluster = np.arange(len(frame)) // 6
    return frame.assign(**{"arm": np.where(cluster % 2, "Drug", "Placebo"), name: cluster})


NOT_REPEATS = {
    "no identifier": lambda frame, rng: frame,
    "no arms": lambda frame, rng: frame.drop(columns="arm").sort_values("age"),
    "numbers restart in each arm": lambda frame, rng: numbered_within(frame, "arm"),
    "numbers restart in each site": lambda frame, rng: numbered_within(frame.assign(site=frame.age % 7), "site"),
    "randomised by site": lambda frame, rng: numbered_within(in_clusters(frame, "site"), "site"),
    "randomised by team": lambda frame, rng: in_clusters(frame, "team").assign(id=frame.index),
    "matched pairs": lambda frame, rng: frame.sort_values("arm").assign(pair=np.arange(len(frame)) % (len(frame) // 2)),
    "doses": lambda frame, rng: frame.assign(dose=(frame.arm == "Drug") * rng.choice([10, 20, 40, 80], len(frame))),
    "pooled studies": lambda frame, rng: frame.assign(study_id=rng.choice(["X1", "X2", "X3"], len(frame))),
    "many columns": lambda frame, rng: frame.join(pd.DataFrame(rng.integers(0, range(2, 42), (len(frame), 40)))),
}


@pytest.mark.parametrize("kind", NOT_REPEATS)
def test_groupings_are_not_taken_for_patients(kind):
    for size in (24, 60, 300):
        rng = np.random.default_rng(size)
        assert verdict(NOT_REPEATS[kind](one_row_each(rng, size), rng)) == ""


def three_rows_each(size, name):
    rng = np.random.default_rng(size)
    patients = one_row_each(rng, size).assign(**{name: [f"S{number}" for number in rng.permutation(size)]})
    return patients.loc[patients.index.repeat(3)].assign(score=rng.normal(50, 10, 3 * size).round(1))


@pytest.mark.parametrize("name", ["study_id", "PID", "Kennung"])
@pytest.mark.parametrize("size", [12, 200])
def test_visits_are_refused_whatever_the_columns_are_called(name, size):
    frame = three_rows_each(size, name).assign(Besuch=["a", "b", "c"] * size)
    assert f'by column "{name}", its {3 * size} rows hold {size} patients, told apart by "Besuch"' in verdict(frame)
    assert f'several rows for a patient: by column "{name}"' in verdict(frame.sample(frac=0.85, random_state=1))
    assert verdict(frame.drop(columns="arm")).startswith(f'Column "{name}" repeats an earlier patient')
    assert verdict(frame, row_per_patient=True) == ""


def test_events_and_redcap_exports_are_refused_without_their_identifier():
    death = {"patient": None, "endpoints": EVENTS_MAP["endpoints"][:1]}
    assert 'by column "x", its' in refusal_of(events().replace(b"patient", b"x"), EVENTS_MAP | death)
    assert 'column "patient" seems to name the patients' in refusal_of(events(), EVENTS_MAP | {"patient": None})
    assert 'by column "study_id"' in refusal_of(redcap(), TIDY_MAP)
    assert 'column "study_id" seems to name' in refusal_of(redcap(), REDCAP_MAP | {"patient": None})


def test_weak_evidence_is_the_first_warning():
    frame = three_rows_each(20, "code")
    crossover = frame.assign(arm=["Drug", "Placebo", ""] * 20).query("arm != ''")
    for each in (frame, frame[["code", "score"]], crossover):
        assert verdict(each).startswith('Column "code" repeats an earlier patient')
    frame.iloc[0, 0] = None
    report = reading_of(frame.to_csv(index=False), {"arm": arms_in("arm"), "endpoints": [SCORE]})
    assert ["repeats" in warning for warning in report.warnings] == [True, False]


def test_identifiers_that_restart_in_each_arm_of_a_long_file_are_given_with_the_arm():
    patients = numbered_within(one_row_each(np.random.default_rng(1), 30), "arm")
    frame = patients.loc[patients.index.repeat(2)].assign(visit=[1, 2] * 30, score=range(60))
    assert 'Set patient to "patient" together with the arm' in verdict(frame)
    last = {"endpoints": [SCORE | {"where": {"visit": 2}}]}
    assert "if identifiers restart in each arm or site" in verdict(frame, patient="patient", **last)
    columns = last | {"arm": arms_in("arm"), "patient": ["arm", "patient"]}
    assert reading_of(frame.to_csv(index=False), columns).patients == 30


@pytest.mark.parametrize(
    "endpoint",
    [
        {"type": "binary", "column": "flag"},
        {"type": "binary", "column": "flag", "levels": ["N", "Y"]},
        {"type": "time_to_event", "column": "days", "event_column": "flag"},
        {"type": "time_to_event", "column": "days", "event_column": "flag", "event_values": ["Y"]},
        {"type": "time_to_event", "column": "days", "censor_column": "flag"},
    ],
    ids=range(5),
)
def test_a_blank_in_a_flag_is_no_and_the_report_says_so(endpoint):
    columns = {"arm": arms_in("arm"), "endpoints": [{"name": "Death", "better": "higher"} | endpoint]}
    flagged, spelt_out = (
        reading_of(table("arm days flag", [[p.arm, p.days, "Y" if p.died else no] for p in TRIAL]), columns)
        for no in ("", "N")
    )
    assert figures(flagged) == figures(spelt_out)
    alive = sum(not patient.died for patient in TRIAL)
    assert f'Column "flag" holds only "Y" or nothing, so a blank was read as No ({alive} rows).' in flagged.notes


def test_beside_a_no_a_blank_is_missing():
    data = table("flag other", [["Y", 1], ["N", 2], ["", 3], ["Y", 4]])
    report = reading_of(data, {"endpoints": [{"name": "A", "type": "binary", "better": "lower", "column": "flag"}]})
    assert (report.endpoints[0].rows, report.endpoints[0].missing) == (3, 1)


@pytest.mark.parametrize(("patients", "rows_each"), [(6, 2), (10, 2), (30, 20)])
def test_a_few_patients_or_a_long_diary_with_no_telling_name_are_warned_of(patients, rows_each):
    frame = one_row_each(np.random.default_rng(1), patients * rows_each)[["score"]]
    frame["code"] = frame.index // rows_each
    frame["arm"] = np.where(frame.code % 2, "Drug", "Placebo")
    assert verdict(frame).startswith('Column "code" repeats an earlier patient')


def test_a_flag_that_nobody_has_is_no_but_another_empty_column_is_named():
    def read(name, reader):
        death = TIDY_MAP["endpoints"][0] | {"event_column": name}
        return reader(
            table(f"arm days {name}", [[p.arm, p.days, ""] for p in TRIAL]), TIDY_MAP | {"endpoints": [death]}
        )

    report = read("DTHFL", report_of)
    assert (report.endpoints[0].rows, report.analysis.wins, report.analysis.losses) == (len(TRIAL), 0, 0)
    assert 'Column "DTHFL" is a flag with no value' in report.warnings[0]
    assert '"died" has no value in the rows used' in read("died", refusal_of)


def test_a_stray_spelling_of_a_chosen_value_is_not_passed_over():
    def with_visit(spelling):
        files = adam()
        return files | {"adqs.csv": files["adqs.csv"].replace(b"Week 24", spelling, 1)}

    assert '"Week 24." looks like a slip for "Week 24"' in refusal_of(with_visit(b"Week 24."), ADAM_MAP)
    assert 'has "Wek 24" in row 4 of "adqs.csv"' in reading_of(with_visit(b"Wek 24"), ADAM_MAP).warnings[0]
    assert not reading_of(with_visit(b"Week 2"), ADAM_MAP).warnings
    death = EVENTS_MAP["endpoints"][0] | {"event_values": ["Death"]}
    for slip in (b"Deaht", b"Death (see note 1)"):
        named = events().replace(b",1,Drug", b",Death,Drug").replace(b"Death", slip, 1)
        assert "which is no event for Death" in reading_of(named, EVENTS_MAP | {"endpoints": [death]}).warnings[0]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([(40, 2), (90, 1)], None),
        ([(90, 2), (90, 1)], None),
        ([(90, 2), (40, 1)], 'some patients have later times in column "time": row 2.'),
        ([(40, 1), (90, 1)], 'some patients have later times in column "time": row 3.'),
        ([(40, 2), (40, 2), (90, 0)], "a second event at the same time for one patient in row 3."),
    ],
)
def test_a_history_that_no_patient_could_have_is_warned_of(rows, warning):
    header, others = events().split(b"\n", 1)
    added = b"".join(b"X,%d,%d,Drug,North\n" % row for row in rows)
    warnings = reading_of(header + b"\n" + added + others, EVENTS_MAP).warnings
    assert warning in warnings[0] if warning else not warnings


def test_the_search_for_repeats_looks_at_a_bounded_sample_of_a_long_questionnaire(monkeypatch):
    rng, looked_at, once_each = np.random.default_rng(1), [], repeats.once_each
    monkeypatch.setattr(repeats, "once_each", lambda *codes: looked_at.append(len(codes[0])) or once_each(*codes))
    answers = {"score": rng.normal(size=12_000), "q1": rng.integers(0, 5, 12_000), "q2": rng.integers(0, 5, 12_000)}
    assert (verdict(pd.DataFrame(answers)), looked_at) == ("", [])
    assert verdict(pd.DataFrame(answers | {"q3": rng.integers(0, 15, 12_000)})) == ""
    assert 0 < max(looked_at) <= 8_000
