"""`forss run` and `forss validate`, as a user calls them."""

import json
import os
import subprocess
from dataclasses import replace

import pytest

import forss
from forss.validation import references
from forss_app.cli import main
from tests.support.processes import FORSS
from tests.support.runs import HEART_FID, QUICK, ROOT, calculated_here, numbers_in

REFUSED = json.loads((ROOT / "tests" / "library" / "refused.json").read_text())


@pytest.fixture
def run(tmp_path, capsys):
    def call(content, *options):
        file = tmp_path / "design.json"
        file.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return main(["run", str(file), *options]), *capsys.readouterr()

    return call


def test_the_summary_gives_the_size_of_the_json(run):
    status, printed, _ = run(HEART_FID, "--json")
    result = json.loads(printed)
    assert (status, numbers_in(result)) == (0, calculated_here(HEART_FID))
    assert forss.Design.model_validate(result["design"]) == forss.Design.model_validate(HEART_FID)
    status, summary, errors = run(HEART_FID)
    assert (status, errors) == (0, "")
    assert f"{result['measures']['win_ratio']['n_treatment']:,} patients per arm" in summary
    assert all(endpoint["name"] in summary for endpoint in HEART_FID["endpoints"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_on_windows(run, encoding):
    text = json.dumps(QUICK | {"title": "Größe"}, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    status, summary, _ = run(text.encode(encoding))
    assert (status, summary.splitlines()[0]) == (0, "Größe")


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case["why"])
def test_a_bad_design_exits_with_2_and_names_the_field(run, case):
    status, printed, errors = run(case["design"])
    assert (status, printed) == (2, "")
    assert case["message_names"] in errors


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b'{"title": "a",\n}', "line 2"),
        (b'{"title": "a", "title": "b"}', '"title" twice'),
        ('{"title": "Größe"}'.encode("cp1252"), "not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[]", "object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_design(run, content, cause):
    status, _, errors = run(content)
    assert status == 2
    assert cause in errors


def test_a_file_that_is_not_there(tmp_path, capsys):
    assert main(["run", str(tmp_path / "absent.json")]) == 2
    assert "absent.json: No such file" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "design", "status", "loads_numba"),
    [(["--help"], None, 0, False), (["run", "-"], REFUSED[0]["design"], 2, False), (["run", "-"], QUICK, 0, True)],
)
def test_only_a_calculation_waits_for_numba(arguments, design, status, loads_numba):
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    ran = subprocess.run([FORSS, *arguments], input=json.dumps(design), env=env, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert (ran.returncode, "numba" in imported) == (status, loads_numba)
    assert not imported & {"sqlalchemy", "celery", "fastapi"}


def test_validate_prints_a_verdict_for_each_check(capsys):
    assert main(["validate", "s1_rho_0.4", "--no-simulation"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[-1] for line in lines if line.startswith("paper/")][:3] == ["pass"] * 3
    assert lines[-1].startswith("PASSED")


def test_validate_fails_if_a_figure_disagrees(monkeypatch, capsys):
    case = references.reference_cases()["paper/s1_rho_0.4"]
    wrong = case.expected | {"alternative": case.expected["alternative"] | {"win": 0.5}}
    monkeypatch.setattr(references, "reference_cases", lambda: {case.name: replace(case, expected=wrong)})
    assert main(["validate", "--no-simulation"]) == 1
    [failure] = [line for line in capsys.readouterr().out.splitlines() if line.endswith("FAIL")]
    assert "HA win" in failure


def test_validate_lists_the_cases_if_none_matches(capsys):
    assert main(["validate", "nothing"]) == 2
    assert "paper/s1_rho_0.4" in capsys.readouterr().err
