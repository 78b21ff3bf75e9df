"""From an upload to a result, on made-up workbooks and REDCap exports, against a plain comparison of all pairs."""

import io

import pandas as pd
import pytest

from tests.pilot import layouts
from tests.pilot.layouts import TRIAL, on_death, on_score, wins_and_losses
from tests.web.visitor import Visitor

pytestmark = pytest.mark.slow


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    return file.getvalue()


def kept_by_hand(**changes):
    """As a trial's nurse keeps it: dates, marks and blanks."""
    columns = {
        "Patient": lambda p: p.id,
        "Group": lambda p: p.arm,
        "Randomised": lambda p: p.start,
        "Died": lambda p: "Yes" if p.died else "No",
        "Date of death": lambda p: p.on(p.days) if p.died else None,
        "Last seen": lambda p: p.on(p.days),
        "Hospitalised": lambda p: "Y" if p.admissions else None,
        "Stroke": lambda p: "x" if p.admissions else None,
        "Ward": lambda p: "ICU" if p.admissions else None,
        "KCCQ month 6": lambda p: p.scores.get(24),
    }
    return {name: [changes.get(name, each)(p) for p in TRIAL] for name, each in columns.items()}


def on_any_admission(a, b):
    return bool(b.admissions) - bool(a.admissions)


def assert_counts(visitor, *levels):
    assert "wins {:,} and loses {:,};".format(*wins_and_losses(*levels)) in visitor.text("observed")


BETTER = {"e0-better": "higher", "e1-better": "lower", "e2-better": "higher", "e2-threshold": "5"}


@pytest.mark.parametrize("flag", ["Hospitalised", "Stroke", "Ward"])
def test_a_workbook_of_dates_and_flags(flag, client):
    visitor = Visitor(client, workbook(Trial=kept_by_hand()), name="trial.xlsx")
    guessed = [(visitor.answers[f"e{i}-type"], visitor.answers[f"e{i}-column"]) for i in range(3)]
    assert guessed == [("time_to_event", "Date of death"), ("binary", "Hospitalised"), ("continuous", "KCCQ month 6")]
    assert "e3-column" not in visitor.answers
    visitor.press("update", BETTER | {"e1-column": flag}).confirm({"e1-one": "ICU"} if flag == "Ward" else {})
    assert_counts(visitor, on_death, on_any_admission, on_score)


def test_no_result_comes_before_its_reading_has_been_shown(client):
    visitor = Visitor(client, layouts.tidy())
    scores = pd.Series([p.scores.get(24) for p in TRIAL])
    read = visitor.table("readings")
    assert read["Death"]["Events"] == str(sum(p.died for p in TRIAL))
    assert float(read["Score"]["Median"]) == pytest.approx(scores.median())
    assert read["Score"]["Range"] == f"{scores.min():g} to {scores.max():g}"
    visitor.press("analyse", {"e0-better": "higher", "e1-better": "higher", "e0-marks": "censoring"})
    assert visitor.table("readings")["Death"]["Events"] == str(sum(not p.died for p in TRIAL))
    assert visitor.page.xpath("//*[@id='confirm']") and not visitor.table("measures")
    # A threshold changes no reading, so it needs no second look.
    assert visitor.press("analyse", {"e1-threshold": "5"}).table("measures")


def test_columns_that_contradict_each_other_are_named_with_their_rows_before_the_result(client):
    first, second = [p for p in TRIAL if p.died][:2]
    wrong = {first.id: None, second.id: second.on(second.days + 3000)}
    dates = {"Date of death": lambda p: wrong.get(p.id, p.on(p.days) if p.died else None)}
    visitor = Visitor(client, workbook(Trial=kept_by_hand(**dates)), name="trial.xlsx")
    warnings = [each.text_content() for each in visitor.page.xpath("//*[@id='understood']/*[@class='notice warning']")]
    for patient, other in ((first, "Died"), (second, "Last seen")):
        assert any(f"row {TRIAL.index(patient) + 2}" in text and other in text for text in warnings), warnings


def test_sheets_about_the_same_patients_are_joined(client):
    whole = kept_by_hand()
    sheets = {"Enrolment": ["Group", "Randomised"], "Survival": ["Died", "Date of death", "Last seen"]}
    sheets["Scores"] = ["KCCQ month 6"]
    data = workbook(**{name: {key: whole[key] for key in ["Patient", *keys]} for name, keys in sheets.items()})
    visitor = Visitor(client, data, name="trial.xlsx")
    visitor.confirm({"e0-better": "higher", "e1-better": "higher", "e1-threshold": "5"})
    assert_counts(visitor, on_death, on_score)


def test_a_redcap_export_whose_arm_is_only_in_the_names_of_its_events(client):
    rows = [
        [p.id, f"week_{week}_arm_{1 if p.arm == 'Drug' else 2}"]
        + (["", "", "", ""] if week else [60 + p.days % 30, p.days, int(p.died), 2])
        + [score, p.days % 3]
        for p in TRIAL
        for week, score in p.scores.items()
    ]
    header = "record_id redcap_event_name age os_days died outcomes_complete kccq hospitalization_complete"
    visitor = Visitor(client, layouts.table(header, rows))
    assert [value for name, value in visitor.answers.items() if name.endswith("-column")] == ["os_days", "kccq"]
    arms = {"treatment": "Arm 1", "control": "Arm 2"}
    visitor.confirm(arms | {"e0-better": "higher", "e1-better": "higher", "e1-threshold": "5"})
    assert_counts(visitor, on_death, on_score)


def test_a_file_chosen_again_gets_its_mapping_back(client):
    first = Visitor(client, layouts.tidy()).press("update", {"e1-threshold": "5", "e1-better": "lower"})
    kept = {name: value for name, value in first.answers.items() if name not in ("data", "file_name")}
    assert Visitor(client, layouts.tidy(), **kept).answers == first.answers


def test_an_answer_that_makes_the_file_unreadable_loses_no_other(client):
    visitor = Visitor(client, layouts.tidy()).press("reread", {"e1-threshold": "5", "header_row": "many"})
    assert len(visitor.errors) == 1
    assert visitor.press("reread", {"header_row": ""}).answers["e1-threshold"] == "5"


def test_a_mapped_covariate_reaches_the_draft(client):
    rows = [[p.arm, p.scores[0], p.days, int(p.died)] for p in TRIAL]
    visitor = Visitor(client, layouts.table("arm kccq_baseline days died", rows))
    [covariate] = visitor.confirm({"e0-better": "higher", "covariates": "kccq_baseline"}).download("design.json")[
        "covariates"
    ]
    assert (covariate["name"], covariate["correlation"]["Death"] > 0) == ("kccq_baseline", True)
