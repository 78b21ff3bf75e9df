"""`forss pilot`, and the two real trials against R's survival package and BuyseTest."""

import json
import subprocess

import numpy as np
import pytest

import forss
from forss_app.cli import main
from tests.pilot.samples import (
    BLINDED_MAP,
    EXAMPLE,
    EXAMPLE_MAP,
    MAP,
    as_text,
    blinded_text,
    patients,
    planned_design,
    real_trial,
    with_cell,
)
from tests.support.processes import FORSS

pytestmark = pytest.mark.slow

ROWS = patients(200)


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs in a folder that holds a pilot, an interim file, their maps and a plan."""
    monkeypatch.chdir(tmp_path)
    files = {"pilot.csv": as_text(ROWS), "interim.csv": blinded_text(ROWS)}
    files |= {"map.json": json.dumps(MAP), "blind.json": json.dumps(BLINDED_MAP)}
    files |= {"plan.json": json.dumps(planned_design()), "bad.csv": as_text(with_cell(ROWS, 5, "marker", "high"))}
    for name, text in (files | {"broken.json": "{", "empty.json": "{}"}).items():
        (tmp_path / name).write_text(text)

    def run(*arguments):
        return main(["pilot", *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", ["colon", "pbc"])
def test_a_real_trial_gives_its_reference_values(name, command):
    data, columns, expected = real_trial(name)
    report = json.loads(command(data, "--columns", columns, "--json")[1])
    assert report["patients"] == expected["patients"]
    win_ratio = expected["analysis"].pop("measures")["win_ratio"]
    assert {key: report["analysis"][key] for key in expected["analysis"]} == expected["analysis"]
    found = report["analysis"]["measures"]["win_ratio"]
    assert found["value"] == pytest.approx(win_ratio["value"], abs=1e-5)
    # The sum of the squared influences is a little larger than the reference's variance.
    widths = [np.log(each["upper"] / each["lower"]) for each in (found, win_ratio)]
    assert 1 < widths[0] / widths[1] < 1 + 2 / report["analysis"]["n_control"]
    if name == "pbc":
        assert np.array(report["concordance"]) == pytest.approx(np.array(expected["concordance"]), abs=1e-5)
    forss.check(forss.Design.model_validate(report["design"]))


def test_the_installed_command_reads_standard_input_and_writes_no_file(tmp_path):
    done = subprocess.run(
        [FORSS, "pilot", "-", "--columns", EXAMPLE_MAP, "--json"],
        input=EXAMPLE.read_bytes(),
        capture_output=True,
        cwd=tmp_path,
        check=True,
    )
    report = json.loads(done.stdout)
    assert list(report)[:4] == ["patients", "concordance", "analysis", "design"]
    assert report["patients"] == EXAMPLE.read_text().count("\nSYN-")
    assert set(report["analysis"]["measures"]) == {"win_ratio", "net_benefit", "win_odds", "door"}
    assert not list(tmp_path.iterdir())


def test_the_summary_has_the_figures_of_the_json(command):
    report = json.loads(command("pilot.csv", "--columns", "map.json", "--json")[1])
    status, summary, _ = command("pilot.csv", "--columns", "map.json")
    assert status == 0
    assert "200 patients: 100 on treatment and 100 on control." in summary
    assert "{lower:.3f} to {upper:.3f}".format(**report["analysis"]["measures"]["win_ratio"]) in summary
    [line] = [line for line in summary.replace("−", "-").splitlines() if line.startswith("Stage and Marker")]
    assert line.split()[-2:] == [f"{report['concordance'][1][2]:.3f}", str(sum(None not in row for row in ROWS))]


def test_with_a_design_only_its_dependence_changes(command):
    report = json.loads(command("interim.csv", "--columns", "blind.json", "--design", "plan.json", "--json")[1])
    assert "analysis" not in report
    assert report["design"].pop("dependence")["copula"] == "gaussian"
    # The data have far more deaths than the plan.
    assert report["design"].pop("cautions")
    assert report["design"] == planned_design(format_version=1)


def test_a_reestimation_is_saved_and_run(command, capsys):
    arguments = ["interim.csv", "--columns", "blind.json", "--design", "plan.json", "--planned-n-treatment", 321]
    assert command(*arguments, "--save-design", "new.json")[0] == 0
    assert main(["run", "new.json", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["reestimation"]["n_treatment"] == 321
    assert result["dependence"]["copula"] == "gaussian"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv --columns map.json", "cannot read absent.csv"),
        ("bad.csv --columns map.json", 'row 5, column "marker": "high" is not a number'),
        ("pilot.csv --columns broken.json", "columns: is not valid JSON"),
        ("pilot.csv --columns empty.json", "columns.endpoints: is required"),
        ("pilot.csv --columns map.json --design empty.json", "design.endpoints: is required"),
        ("interim.csv --columns map.json", 'columns.arm.column: the file has no column "arm"'),
        ("interim.csv --columns blind.json --planned-n-treatment 9", "design: is required"),
        ("pilot.csv --columns blind.json --design plan.json --planned-n-treatment 9", "looks like the arm"),
        ("pilot.csv --columns map.json --save-design plan.json", "never overwrites"),
        ("pilot.csv --columns map.json --save-design absent/new.json", "cannot write"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(arguments, message, command):
    status, printed, complaint = command(*arguments.split())
    assert (status, printed) == (2, "")
    assert message in complaint
