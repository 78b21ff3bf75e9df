"""Long and joined files, saved again or damaged at random, give the clean result or a clear refusal."""

import csv
import gzip
import io
import json
import random
import re

import pandas as pd
import pyreadstat
import pytest

from forss.pilot import ColumnMap, PilotError
from forss.pilot.errors import Remarks
from forss.pilot.patients.gathering import gather
from forss.pilot.tables.reading import read_tables
from forss_app.pilot.answers import Answers
from forss_app.pilot.guessing.layout import guess_answers
from tests.pilot import layouts
from tests.pilot.samples import as_text, figures, reading_of, report_of
from tests.pilot.test_r_files import FILES

# Each file is read by a process of its own.
pytestmark = pytest.mark.slow
LAYOUTS = {
    "events": ([layouts.events()], layouts.EVENTS_MAP),
    "adam": (list(layouts.adam().values()), layouts.ADAM_MAP),
    "redcap": ([layouts.redcap()], layouts.REDCAP_MAP),
    "dates": ([layouts.dated("%d/%m/%Y")], layouts.DATED_MAP),
}


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode())))


def rewritten(data, change=str, **dialect):
    header, *rows = rows_of(data)
    return as_text([list(map(change, row)) for row in rows], header, **dialect)


def as_workbook(data, _):
    file = io.BytesIO()
    pd.read_csv(io.BytesIO(data)).to_excel(file, index=False, startrow=2, startcol=1)
    return file.getvalue()


def as_sas(data, folder):
    pyreadstat.write_xport(pd.read_csv(io.BytesIO(data)), folder / "x", file_format_version=8)
    return (folder / "x").read_bytes()


def with_decimal_commas(data, _):
    return rewritten(data, lambda cell: re.sub(r"^(\d+)\.(\d)$", r"\1,\2", cell), delimiter=";").encode("utf-8-sig")


def as_r_writes(data, _):
    header, *rows = rows_of(data)
    rows = [[number, *(cell or "NA" for cell in row)] for number, row in enumerate(rows, 1)]
    return as_text(rows, header, delimiter=" ", quoting=csv.QUOTE_ALL).encode()


RESAVINGS = {
    "decimal commas": with_decimal_commas,
    "tabs in UTF-16": lambda data, _: rewritten(data, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "padded, in lower case": lambda data, _: rewritten(data, " {} ".format).lower().encode(),
    "title and blank rows": lambda data, _: b"Locked in May\n\n" + data.replace(b"\n", b"\n\n"),
    "gzip": lambda data, _: gzip.compress(data),
    "write.table": as_r_writes,
}
CASES = [(layout, name) for layout in LAYOUTS for name in RESAVINGS] + [("events", "xlsx"), ("adam", "xpt")]


@pytest.mark.parametrize(("layout", "name"), CASES)
def test_a_resaved_layout_gives_the_clean_result(layout, name, tmp_path):
    files, columns = LAYOUTS[layout]
    resave = (RESAVINGS | {"xlsx": as_workbook, "xpt": as_sas})[name]
    resaved = reading_of([resave(data, tmp_path) for data in files], columns)
    assert figures(resaved) == figures(reading_of(files, columns))


ODD_CELLS = ["", "NA", "-1", "1e308", "0", "2", "Y", "#REF!", "31/02/2021", '"', "\0", "١٢", "x" * 300, "1,5", "OS"]


def with_odd_cells(data, rng):
    rows = rows_of(data)
    for _ in range(rng.randint(1, 4)):
        row, place = rng.choice(rows), rng.randrange(len(rows[0]))
        match rng.randrange(6):
            case 0:
                rows.insert(rng.randrange(len(rows)), list(row))
            case 1:
                rows = rows[: rng.randint(2, len(rows))] if len(rows) > 2 else rows
            case 2:
                cell = rng.choice(ODD_CELLS)
                rows[1:] = [[*each[:place], cell, *each[place + 1 :]] for each in rows[1:]]
            case _:
                row[place] = rng.choice([*ODD_CELLS, rng.choice(rows)[place]])
    return as_text(rows[1:], rows[0]).encode()


def with_odd_bytes(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data))
        data[at : at + rng.choice([1, 1, 1, 9])] = rng.randbytes(rng.choice([0, 1, 1, 1]))
    return bytes(data)


def assert_is_clear(refusal):
    [problem] = refusal.problems
    assert problem.path[0] in ("file", "columns")
    assert problem.message.replace("\u200c", "").replace("\u200d", "").isprintable()
    assert 7 < len(problem.message) < 3000


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_text_gives_a_result_or_a_clear_refusal(layout):
    (whole, columns), rng, results = LAYOUTS[layout], random.Random(layout), 0
    for _ in range(40):
        files, at = list(whole), rng.randrange(len(whole))
        files[at] = rng.choice([with_odd_cells, with_odd_bytes])(files[at], rng)
        try:
            guess_answers(read_tables(files, ColumnMap.model_validate(columns)), Answers(), None)
            json.dumps(report_of(files, columns).model_dump(mode="json"), allow_nan=False)
            results += 1
        except PilotError as refusal:
            assert_is_clear(refusal)
    assert 0 < results < 40


@pytest.mark.parametrize("kind", ["xlsx", "xpt", "rds"])
def test_a_damaged_binary_file_gives_patients_or_a_clear_refusal(kind, tmp_path):
    resave = {"xlsx": as_workbook, "xpt": as_sas, "rds": lambda *_: gzip.decompress(FILES["trial.rds"])}[kind]
    whole, rng, refusals = resave(layouts.dated(), tmp_path), random.Random(kind), 0
    columns = ColumnMap.model_validate(layouts.DATED_MAP)
    for _ in range(4):
        try:
            assert gather(read_tables(with_odd_bytes(whole, rng), columns), columns, Remarks()).size <= 60
        except PilotError as refusal:
            assert_is_clear(refusal)
            refusals += 1
    assert refusals
