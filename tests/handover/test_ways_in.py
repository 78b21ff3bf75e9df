"""The command, the API and the result page hand over the same things."""

import io
import json
import re
import zipfile

import docx
import pytest

from forss_app.cli import main
from tests.support.designs import QUICK, count, death, trial_of

pytestmark = pytest.mark.slow
DESIGN = trial_of(
    death(0.6, terminal=True),
    count(1, 0.6),
    title="<b>Trial</b>",
    trial={"n_treatment": 80, "sides": 1, "alpha": 0.025},
    accrual={"duration": 1, "minimum_follow_up": 1},
    interim={"at_times": [1.2]},
    strata=[{"label": "Mild", "share": 0.5}, {"label": "Severe", "share": 0.5}],
    tuning=QUICK,
)


def words_of(word_file):
    return "\n".join(paragraph.text for paragraph in docx.Document(io.BytesIO(word_file)).paragraphs)


@pytest.fixture
def forss(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.json").write_text(json.dumps(DESIGN))

    def command(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return command


def test_simulated_patients_go_through_a_look_and_the_final_analysis(forss, tmp_path):
    forss("simulate design.json --patients trial.csv --columns trial.json")
    analyse = "analyse trial.csv --columns trial.json --design"
    assert "efficacy.z" in forss(f"{analyse} design.json", 2)
    look = json.loads(forss(f"{analyse} design.json --at 1.25 --save-design next.json --word look.docx --json"))
    final = json.loads(forss(f"{analyse} next.json --json"))
    assert (look["look"]["number"], final["look"]["number"], final["patients"]) == (1, 2, 160)
    assert final["look"]["path"][0]["z"] == pytest.approx(look["test"]["z"])
    assert look["provenance"]["data_sha256"][0] in words_of((tmp_path / "look.docx").read_bytes())
    assert f"{final['wins']:,}" in forss(f"{analyse} next.json")

    forss("simulate design.json --adam adam --columns adam/map.json")
    tables = " ".join(f"adam/{path.name}" for path in (tmp_path / "adam").glob("*.csv"))
    assert (
        json.loads(forss(f"analyse {tables} --columns adam/map.json --design next.json --json"))["test"]
        == final["test"]
    )


def test_nothing_is_overwritten(forss, tmp_path):
    assert "design.json" in forss("simulate design.json --patients trial.csv --columns design.json", 2)
    assert [path.name for path in tmp_path.iterdir()] == ["design.json"]


def test_the_page_links_to_what_the_command_writes(forss, tmp_path, client):
    run = client.post("/api/v1/runs", json=DESIGN, params={"wait": 600}).json()
    page = client.get(f"/runs/{run['id']}").text
    links = re.findall(r'href="(/api/v1/runs/\w+/([^"]+))"', page)
    files = {name: client.get(address).raise_for_status().content for address, name in links}
    assert files["check.R"].decode() == forss("run design.json --r-script")
    assert files["analysis-plan.txt"].decode() == forss("run design.json --analysis-plan")
    assert "<b>Trial</b>" in words_of(files["analysis-plan.docx"])
    forss("simulate design.json --patients null.csv --null")
    assert (
        zipfile.ZipFile(io.BytesIO(files["patients.zip?null=true"])).read("trial.csv")
        == (tmp_path / "null.csv").read_bytes()
    )
    assert "adsl.csv" in zipfile.ZipFile(io.BytesIO(files["patients.zip?layout=adam"])).namelist()
    assert client.get(f"/api/v1/runs/{run['id']}/simulation-report.docx").status_code == 422
    assert f'action="/runs/{run["id"]}/studies/simulation_report"' in page


def test_a_simulation_report_is_one_run_and_a_word_file(forss, tmp_path, client):
    run = client.post("/api/v1/runs", json=DESIGN | {"simulation_report": {"trials": 50}}, params={"wait": 600}).json()
    address = f"/api/v1/runs/{run['id']}/simulation-report.docx"
    assert address in client.get(f"/runs/{run['id']}").text
    forss("simulate design.json --report report.docx --trials 50")
    tables = [
        [[cell.text for cell in row.cells] for table in docx.Document(io.BytesIO(file)).tables for row in table.rows]
        for file in (client.get(address).content, (tmp_path / "report.docx").read_bytes())
    ]
    assert tables[0] == tables[1]
    assert "Slower recruitment" in {row[0] for row in tables[0]}
