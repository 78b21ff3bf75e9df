"""CSV and TSV as people save them: the same figures, or a message that names the cause."""

import csv
import unicodedata

import pytest

from forss.pilot import limits
from forss.pilot.tables.cells import number_in
from tests.pilot.samples import (
    ARM,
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

ROWS = patients()
PLAIN = as_text(ROWS)
DECIMAL_COMMAS = changed(ROWS, "marker", lambda value: str(value).replace(".", ","))


def with_thousands(rows, mark):
    return changed(rows, "days", lambda days: f"{days:,}".replace(",", mark))


def with_gaps_as(code):
    return as_text([[code if cell is None else cell for cell in row] for row in ROWS])


RESAVINGS = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 with tabs": as_text(ROWS, delimiter="\t").encode("utf-16"),
    "UTF-16 with no mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "Windows line ends": as_text(ROWS, lineterminator="\r\n"),
    "old Mac line ends": as_text(ROWS, lineterminator="\r"),
    "bars": as_text(ROWS, delimiter="|"),
    "spaces": with_gaps_as("NA").replace(",", " "),
    "quotes": as_text(ROWS, quoting=csv.QUOTE_ALL),
    "padding": PLAIN.replace(",", " , "),
    "declared separator": "sep=;\n" + as_text(ROWS, delimiter=";"),
    "decimal commas": as_text(DECIMAL_COMMAS, delimiter=";"),
    "quoted decimal commas": as_text(DECIMAL_COMMAS),
    "thousands commas": as_text(with_thousands(ROWS, ",")),
    "thousands points": as_text(with_thousands(DECIMAL_COMMAS, "."), delimiter=";"),
    "thousands spaces": as_text(with_thousands(DECIMAL_COMMAS, "\xa0"), delimiter=";").encode("cp1252"),
    "title rows": "Pilot study, site A\n\n,,,,,\nDetails,,Values,,,\n" + PLAIN,
    "units row": as_text([["", "", "d", "-", "-", "mg/dl"], *ROWS]),
    "blank rows": PLAIN.replace("\n3,", "\n\n  \n,,,,,\n3,") + "\n\n",
    "totals and a remark": PLAIN + "Total,,9999,30,150,300.5\nSource: the trial office\n",
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "header in words": as_text(ROWS, [f"{name.upper()} " for name in HEADER]),
    "row names from R": as_text([[i, *row] for i, row in enumerate(ROWS)], ["", *HEADER]),
    "a comment of two lines": as_text([[*row, "well,\nso far"] for row in ROWS], [*HEADER, "comment"]),
    "Yes and No": as_text(changed(ROWS, "died", lambda died: "Yes" if died else "no")),
    "TRUE and FALSE": as_text(changed(ROWS, "died", lambda died: str(bool(died)).upper())),
    "1.0 for 1": as_text(changed(changed(ROWS, "died", float), "stage", float)),
    "exponents": as_text(changed(ROWS, "marker", "{:e}".format)),
    **{f"{code} for missing": with_gaps_as(code) for code in ("NA", ".", "n/a", "#N/A", "NaN", ".a")},
}


@pytest.fixture(scope="module")
def expected():
    return figures(reading_of(PLAIN))


@pytest.mark.parametrize("name", RESAVINGS)
def test_a_resaved_file_gives_the_same_figures(name, expected):
    assert figures(reading_of(RESAVINGS[name])) == expected


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Médicament", "cp1252"), ("Препарат", "cp1251"), ("治疗组", "gbk"), ("治療群", "cp932"), ("치료군", "cp949")],
)
def test_the_map_picks_out_the_code_page(label, encoding, expected):
    data = PLAIN.replace("Drug", label).encode(encoding)
    assert figures(reading_of(data, MAP | {"arm": ARM | {"treatment": label}})) == expected


def test_accents_match_in_either_unicode_form(expected):
    data = PLAIN.replace("Drug", unicodedata.normalize("NFD", "Médicament"))
    assert figures(reading_of(data, MAP | {"arm": ARM | {"treatment": "médicament"}})) == expected


def test_whatever_is_skipped_or_inferred_is_reported():
    assert "The header is row 5; the rows above it were skipped." in reading_of(RESAVINGS["title rows"]).notes
    assert (
        "Skipped as totals or remarks below the data: row 62, 63." in reading_of(RESAVINGS["totals and a remark"]).notes
    )
    assert any("other columns have a decimal comma" in note for note in reading_of(RESAVINGS["thousands points"]).notes)


@pytest.mark.parametrize(("mark", "separator", "decimal"), [(".", ";", ","), (".", "\t", ","), (",", ",", ".")])
def test_a_mark_that_could_be_either_is_asked_about(mark, separator, decimal):
    whole = changed(ROWS, "marker", round)
    data = as_text(with_thousands(whole, mark), delimiter=separator)
    message = refusal_of(data)
    assert 'column "days"' in message
    assert "set decimal" in message
    assert figures(reading_of(data, MAP | {"decimal": decimal})) == figures(reading_of(as_text(whole)))


@pytest.mark.parametrize(
    ("column", "value", "complaint"),
    [
        ("marker", "about 5", "is not a number"),
        ("marker", "<0.1", "is not a number"),
        ("marker", "#DIV/0!", "is not a number"),
        ("marker", "inf", "is not a number"),
        ("marker", "1e999", "is not a number"),
        ("marker", "1e30", "is too large"),
        ("marker", "5,5", "does not have the decimal point"),
        ("days", "2024-03-01", "not a date"),
        ("days", "-3", "must be a time"),
        ("died", "2", "is not 0, 1, Yes or No"),
        ("stage", "II", "labels need their order"),
        ("arm", "Placbo", "looks like a slip for"),
    ],
)
def test_a_bad_cell_is_named_by_row_and_column(column, value, complaint):
    message = refusal_of("Title\n\n" + as_text(with_cell(ROWS, 10, column, value)))
    assert f'row 12, column "{column}": "{value}"' in message
    assert complaint in message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "is empty"),
        (as_text([]), "no rows of data"),
        ("1,2\n3,4\n5,6\n", "has no header"),
        (as_text(DECIMAL_COMMAS).replace('"', ""), "row 2 has 7 cells, but the header names 6"),
        (PLAIN + "61,Drug,12", "row 62 has 3 cells"),
        (as_text([[*row, "x"] for row in ROWS], [*HEADER, "note"]).replace(",x\n5,", ',"x\n5,'), "row 5 opens a quot"),
        (PLAIN.replace("marker", "markers"), 'no column "marker"; did you mean "markers"?'),
        (PLAIN.replace("id,", "days,"), '"days" names columns 1, 3'),
        (as_text([[*row[:5], None] for row in ROWS]), 'fewer than 2 rows have a value in column "marker"'),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table in a known format"),
        ("<html><table></table></html>", "looks like HTML"),
        (b"\x1f\x8b\x08", "gzip"),
        (PLAIN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_file_that_cannot_be_read_says_why(data, cause):
    assert cause in refusal_of(data)


def test_a_message_cannot_drive_a_terminal():
    assert "\x1b" not in refusal_of(as_text(with_cell(ROWS, 2, "arm", "\x1b[31mDrug")))


@pytest.mark.slow
def test_100_000_rows_are_read_and_the_limit_is_named():
    rows = [row[:2] + row[4:] for row in patients(1000)] * 100
    text = as_text(rows, HEADER[:2] + HEADER[4:])
    columns = {"arm": ARM, "endpoints": MAP["endpoints"][1:]}
    large, small = reading_of(text, columns), reading_of(as_text(rows[:1000], HEADER[:2] + HEADER[4:]), columns)
    assert large.patients == 100_000
    assert large.analysis.wins == small.analysis.wins * 100**2
    assert large.concordance[0][1] == pytest.approx(small.concordance[0][1])
    assert "more than 200,000 rows" in refusal_of("a,b\n" + "1,2\n" * (limits.MAX_ROWS + 1))
    assert "larger than 40 MB" in refusal_of(bytes(limits.MAX_FILE_BYTES + 1))


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,234", 1234, 1.234),
        ("0,123", None, 0.123),
        ("1.234,5", None, 1234.5),
        ("1'234.5", 1234.5, None),
        ("−.5", -0.5, None),
        ("１２", 12, 12),
        ("12 34", None, None),
        ("10²", None, None),
        ("1_000", None, None),
        ("e5", None, None),
    ],
)
def test_numbers_under_each_decimal_mark(text, with_point, with_comma):
    assert (number_in(text, "."), number_in(text, ",")) == (with_point, with_comma)


@pytest.mark.parametrize("name", ["mar\u200dker", "\u200fmarker\u200e", "mar\u00adker", "marker of " * 30 + "risk"])
def test_a_name_with_invisible_marks_or_of_great_length_is_found(name, expected):
    text = as_text(ROWS).replace("marker", name)
    for asked in (name, "".join(filter(str.isascii, name))):
        *others, marker = MAP["endpoints"]
        assert figures(reading_of(text, MAP | {"endpoints": [*others, marker | {"column": asked}]})) == expected
