"""Files that R itself wrote, by r/write.R."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest

from forss.pilot.tables import reading
from tests.pilot.layouts import DATED_MAP
from tests.pilot.samples import figures, reading_of, refusal_of

# Each file is read by a process of its own.
pytestmark = pytest.mark.slow
FILES = {path.name: path.read_bytes() for path in (Path(__file__).parent / "r").iterdir()}


@pytest.fixture(scope="module")
def expected():
    return figures(reading_of(FILES["trial.csv"], DATED_MAP))


@pytest.mark.parametrize("name", ["trial.txt", "trial.rds", "tibble_xz.rds"])
def test_factors_dates_and_row_names_read_as_in_a_csv_file(name, expected):
    assert figures(reading_of(FILES[name], DATED_MAP)) == expected


def test_the_data_frames_of_a_workspace_are_joined(expected):
    report = reading_of(FILES["workspace.rda"], DATED_MAP | {"patient": "id"})
    assert figures(report) == expected
    assert [file.name for file in report.files] == ["subjects", "outcomes"]


def test_code_that_r_would_run_on_loading_is_not_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "save the data frames alone" in refusal_of(FILES["promise.rda"], DATED_MAP)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "cause"), [("vector.rds", "no data frame"), ("endless.rds", "than 200,000 rows")])
def test_an_r_file_that_is_no_use_says_why(name, cause):
    assert cause in refusal_of(FILES[name], DATED_MAP)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_the_limit_on_size_applies_after_unpacking(packer, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 10**6)
    assert "is larger than 1 MB when unpacked" in refusal_of(packer.compress(b"X\n" + bytes(10**6)))
    assert "with the other files" in refusal_of([packer.compress(b"a,b\n" + (b" " * 999 + b"\n") * 600)] * 2)
    assert "damaged or cut short" in refusal_of(packer.compress(FILES["trial.csv"])[:-40])
