"""Whatever an R, SAS, SPSS or Stata file declares about a column is honoured, or refused by name."""

import datetime
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from forss.pilot import ColumnMap, PilotError
from forss.pilot.errors import Remarks
from forss.pilot.patients.gathering import gather
from forss.pilot.tables import binary
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import read_tables
from tests.pilot.samples import DEATH, MARKER, reading_of

HERE = Path(__file__).parent
DAYS = [30, 400, 90, 365, 200, 365]


def table_in(path, **options):
    [table] = read_tables(path.read_bytes(), FileOptions(**options))
    return table


def cells(table, name):
    column = table.column(name)
    return [column.cell(row) for row in range(len(column))]


@pytest.fixture(scope="module")
def declared():
    return table_in(HERE / "r" / "declared.rds")


def values(table, endpoint, **keys):
    return gather([table], ColumnMap.model_validate({"endpoints": [endpoint], **keys}), Remarks()).endpoints[0].values


@pytest.mark.parametrize("column", ["days", "weeks", "secs", "hmisc", "symbolic", "duration", "period", "surv.time"])
def test_times_are_converted_from_the_unit_that_r_declares(declared, column):
    assert values(declared, DEATH | {"column": column}, time_unit="days").tolist() == DAYS


def test_without_a_unit_in_the_map_only_one_declared_unit_will_do(declared):
    assert values(declared, DEATH | {"column": "weeks"}) == pytest.approx(np.array(DAYS) / 7)
    for follow_up in ("secs", "days"):
        with pytest.raises(PilotError) as refusal:
            values(declared, DEATH | {"column": "weeks", "follow_up_column": follow_up})
        assert refusal.value.problems[0].path == ("columns", "time_unit")
    with pytest.raises(PilotError, match='"metres" to be in "m"'):
        values(declared, DEATH | {"column": "metres"}, time_unit="days")


@pytest.mark.parametrize("column", ["spss", "marked", "memisc"])
def test_values_that_r_declares_missing_are_missing(declared, column):
    assert cells(declared, column) == [5, "", 7, 9, "", 3]


def test_raw_bytes_and_a_descending_sequence_do_not_spoil_an_r_file(declared):
    assert cells(declared, "rank") == [6, 5, 4, 3, 2, 1]
    with pytest.raises(PilotError, match=r'"bytes".*raw bytes'):
        values(declared, MARKER | {"column": "bytes"})


@pytest.mark.slow
def test_deaths_in_days_and_follow_up_in_seconds():
    death = {
        "name": "Death",
        "type": "time_to_event",
        "better": "higher",
        "column": "death",
        "follow_up_column": "seen",
    }
    columns = {"time_unit": "days", "arm": {"column": "arm", "treatment": "A", "control": "P"}, "endpoints": [death]}
    analysis = reading_of((HERE / "files" / "difftime_units.rds").read_bytes(), columns).analysis
    assert (analysis.wins, analysis.losses) == (37, 10)


@pytest.mark.slow
def test_every_form_of_missing_value_in_spss(tmp_path):
    data = {"some": [1, 8, 9], "span": [1, 95, -1], "low": [1, -5, -1e9], "text": ["a", "DK", "RF"]}
    data["long"] = ["a", "unknown", "unknown"]
    missing = {"some": [8, 9], "span": [{"lo": 90, "hi": 99}, -1], "low": [{"lo": -np.inf, "hi": 0}]}
    missing |= {"text": ["DK", "RF"], "long": ["unknown"]}
    frame = pd.DataFrame(data | {"id": [1, 2, 3]})
    frame.loc[0, "long"] = "a" * 20
    pyreadstat.write_sav(frame, tmp_path / "x", missing_ranges=missing)
    table = table_in(tmp_path / "x")
    assert {name: cells(table, name)[1:] for name in data} == {name: ["", ""] for name in data}


@pytest.mark.slow
def test_dates_in_the_less_usual_formats(tmp_path):
    day = (datetime.date(2024, 3, 1) - datetime.date(1960, 1, 1)).days
    formats = {"a": "DTDATE9.", "b": "MDYAMPM20.", "c": "YYQ6.", "d": "EURDFDE9."}
    frame = pd.DataFrame({name: [day * (86_400.0 if name in "ab" else 1.0)] * 2 for name in formats})
    pyreadstat.write_xport(frame, tmp_path / "x", variable_format=formats)
    assert list(table_in(tmp_path / "x").rows[0].cells) == ["2024-03-01"] * 4
    pyreadstat.write_dta(pd.DataFrame({"month": [770, 771]}), tmp_path / "y", variable_format={"month": "%tm"})
    assert cells(table_in(tmp_path / "y"), "month") == ["2024m3", "2024m4"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "encoding", "column", "first"),
    [
        ("cut_label", None, "SEV", "légère"),
        ("cut_label", "latin-1", "SEV", "légère"),
        ("shift_jis", "shift_jis", "NOTE", "重症、中"),
        ("shift_jis", None, "Y", 0),
    ],
)
def test_a_transport_file_in_any_encoding(name, encoding, column, first):
    assert cells(table_in(HERE / "files" / f"{name}.xpt", encoding=encoding), column)[0] == first


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_a_reader_that_is_killed_does_not_blame_the_file(monkeypatch):
    monkeypatch.setattr(binary, "_START", "import os; os.kill(os.getpid(), 9)")
    with pytest.raises(InterruptedError):
        table_in(HERE / "r" / "trial.rds")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_a_reader_ends_with_the_process_that_asked():
    reader = (
        f"import os, sys, time; sys.path.append({str(Path(binary.__file__).parent)!r}); "
        "from isolated.main import _confine; _confine(60); print(os.getpid(), flush=True); time.sleep(60)"
    )
    asker = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {reader!r}])"
    with subprocess.Popen([sys.executable, "-c", asker], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        os.kill(process.pid, signal.SIGKILL)
        started = time.monotonic()
        # The pipe closes once the reader has gone too.
        process.stdout.read()
    assert time.monotonic() - started < 50
