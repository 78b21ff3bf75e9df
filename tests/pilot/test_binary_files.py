"""Excel, SAS, Stata and SPSS files give the figures of the same data as CSV."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from forss.pilot.tables import binary
from tests.pilot.samples import (
    HEADER,
    MAP,
    as_text,
    changed,
    figures,
    patients,
    reading_of,
    refusal_of,
    with_cell,
)

# Each file is read by a process of its own.
pytestmark = pytest.mark.slow
ROWS = patients()


@pytest.fixture(scope="module")
def expected():
    return figures(reading_of(as_text(ROWS)))


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def frame(rows=ROWS):
    return pd.DataFrame(rows, columns=HEADER)


def test_a_workbook_with_a_cover_sheet_a_title_and_numbers_as_text(expected):
    rows = changed(with_cell(ROWS, 2, "marker", str(ROWS[0][5])), "died", bool)
    book = workbook(Cover=[["Pilot study"], ["Locked in May"]], Data=[[], ["Outcomes"], [], HEADER, *rows])
    report = reading_of(saved(book))
    assert figures(report) == expected
    assert 'The sheet "Data" was read, of 2.' in report.notes


def test_sheets_that_both_fit_must_be_told_apart(expected):
    data = saved(workbook(May=[HEADER, *ROWS[:20]], June=[HEADER, *ROWS]))
    assert refusal_of(data) == 'columns.sheet: must name the sheet to read, one of "May", "June"'
    assert figures(reading_of(data, MAP | {"sheet": "june"})) == expected


def test_a_date_in_a_workbook_is_refused_by_its_own_row_number():
    rows = with_cell(ROWS, 4, "days", datetime.date(2024, 3, 1))
    assert 'row 6, column "days": "2024-03-01' in refusal_of(saved(workbook(Data=[[], [], HEADER, *rows])))


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_in_capitals(version, tmp_path, expected):
    pyreadstat.write_xport(frame().rename(columns=str.upper), tmp_path / "x", file_format_version=version)
    assert figures(reading_of((tmp_path / "x").read_bytes())) == expected


@pytest.mark.parametrize("version", [114, 118])
def test_stata_with_labelled_arms_and_single_precision(version, expected):
    file = io.BytesIO()
    frame().astype({"arm": "category", "marker": "float32"}).to_stata(file, write_index=False, version=version)
    assert figures(reading_of(file.getvalue())) == expected


@pytest.mark.parametrize("compress", [False, True])
def test_spss_with_yes_as_1_no_as_2_and_a_declared_missing_code(compress, tmp_path, expected):
    coded = changed(changed(ROWS, "died", lambda died: 2 - died), "arm", ["Drug", "Placebo"].index)
    pyreadstat.write_sav(
        frame(coded).fillna({"marker": -1}),
        tmp_path / "x",
        compress=compress,
        variable_value_labels={"died": {1: "Yes", 2: "No"}, "arm": {0: "Drug", 1: "Placebo"}},
        missing_ranges={"marker": [-1]},
    )
    data = (tmp_path / "x").read_bytes()
    assert figures(reading_of(data)) == expected
    assert figures(reading_of(data, MAP | {"arm": {"column": "arm", "treatment": 0, "control": 1}})) == expected


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04 cut short", "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "looks like a workbook but is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"), "is protected by a password"),
        (bytes(12) + b"\xc2\xea\x81\x60" + bytes(2000), "looks like a SAS data set but is damaged"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
    ],
    ids=["xlsx", "xls", "password", "sas7bdat", "cport"],
)
def test_a_damaged_file_says_what_it_seemed_to_be(data, cause):
    assert cause in refusal_of(data)


def test_an_archive_is_refused_before_it_is_unpacked(monkeypatch):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pilot.csv", bytes(3_000_000))
    assert "is a zip archive or a document, not a workbook" in refusal_of(file.getvalue())
    monkeypatch.setattr(binary, "MAX_UNPACKED_BYTES", 2_000_000)
    assert "unpacks to more than 2 MB" in refusal_of(file.getvalue())


def test_a_stray_cell_in_the_far_corner_changes_nothing(expected):
    book = workbook(Data=[HEADER, *ROWS])
    book["Data"]["XFD1048576"] = " "
    assert figures(reading_of(saved(book))) == expected


def test_a_stray_cell_with_text_is_skipped_and_rows_keep_their_numbers(expected):
    book = workbook(Data=[HEADER, *ROWS])
    book["Data"]["XFD1048576"] = "x"
    report = reading_of(saved(book))
    assert figures(report) == expected
    assert "Skipped, with nothing in any named column: row 1048576." in report.notes


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("marker", "#DIV/0!", "a spreadsheet's error"),
        ("arm", "#VALUE!", "a spreadsheet's error"),
        ("died", "=1-1", "a formula with no stored value"),
    ],
)
def test_a_cell_that_excel_could_not_calculate_is_refused_by_row_and_column(column, value, cause):
    refusal = refusal_of(saved(workbook(Data=[HEADER, *with_cell(ROWS, 5, column, value)])))
    assert f'row 5, column "{column}"' in refusal
    assert cause in refusal


def test_errors_and_impossible_dates_matter_only_in_columns_that_are_used(tmp_path, expected):
    rows = with_cell(with_cell(ROWS, 5, "id", "#REF!"), 6, "id", "=A5+1")
    assert figures(reading_of(saved(workbook(Data=[HEADER, *rows])))) == expected
    dated = frame().assign(born=[9e9] + [0.0] * 59, seen=20_000.0)
    pyreadstat.write_xport(dated, tmp_path / "x", variable_format={"born": "DATE9.", "seen": "DATE9."})
    data = (tmp_path / "x").read_bytes()
    assert figures(reading_of(data)) == expected
    by_dates = MAP["endpoints"][0] | {"column": "seen", "start_column": "born"}
    assert 'row 1, column "born": "impossible date' in refusal_of(data, MAP | {"endpoints": [by_dates]})


def test_a_wide_sas_file_is_read_in_little_memory_even_if_names_repeat(tmp_path, expected, monkeypatch):
    pyreadstat.write_xport(frame().join(pd.DataFrame(1.5, range(60), [f"V{n}" for n in range(1000)])), tmp_path / "x")
    capped = "import isolated.main; isolated.main._MAX_MEMORY_BYTES = 400 * 2**20; from"
    monkeypatch.setattr(binary, "_START", binary._START.replace("from", capped))
    assert figures(reading_of((tmp_path / "x").read_bytes().replace(b"V900    ", b"V1      "))) == expected
