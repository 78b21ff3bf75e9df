"""The calls in docs/api.md, each run by its own program against a real server."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.manual import aimed_at, code_blocks
from tests.support.needs import find_program, require
from tests.support.processes import PATIENCE
from tests.support.runs import HEART_FID, ROOT, calculated_here, events_in


@pytest.fixture
def output_of(live_server, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def run(heading, *interpreter):
        [example] = code_blocks("api.md", heading)
        (tmp_path / "example").write_text(aimed_at(live_server, example))
        env = {**os.environ, "no_proxy": "127.0.0.1"}
        ran = subprocess.run(
            [*interpreter, "example"], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=PATIENCE
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    return run


@pytest.fixture(scope="module")
def size_and_link(live_server):
    size = calculated_here(HEART_FID)["measures"]["win_ratio"]["n_treatment"]
    return re.compile(rf'{size}\s"?{live_server}/runs/[0-9a-f]{{32}}')


def test_curl(output_of, size_and_link):
    find_program("jq", package="jq")
    options = subprocess.run([find_program("curl", package="curl"), "--help", "all"], capture_output=True, text=True)
    require("--json" in options.stdout, "curl is older than 7.82")
    output = output_of("curl", find_program("sh", package="dash"), "-eu")
    assert size_and_link.match(output)
    name, _, run = list(events_in(output.splitlines()))[-1]
    assert (name, run["status"]) == ("end", "done")
    assert int(output.split()[-1]) > 100


def test_python(output_of, size_and_link):
    assert size_and_link.match(output_of("Python", sys.executable))


def test_r(output_of, size_and_link):
    rscript = find_program("Rscript", package="r-base-core")
    loaded = subprocess.run([rscript, "-e", "library(httr2); library(jsonlite)"], capture_output=True)
    require(loaded.returncode == 0, "R lacks httr2 or jsonlite (Debian's packages are r-cran-httr2, r-cran-jsonlite)")
    assert size_and_link.match(output_of("R", rscript))
