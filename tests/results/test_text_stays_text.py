"""A name, title, note, source, unit or label is data in every form that a result takes."""

import ast
import csv
import io
import json
import os
import re
import shutil
import subprocess
import zipfile

import httpx
import pytest
from lxml import etree

from forss import Design
from forss_app.report.blocks import Table, decimal
from forss_app.report.spreadsheet import table_csv
from forss_app.results.commands import curl_command
from tests.results.designs import DESIGNS, HOSTILE, design
from tests.results.reading import Finished
from tests.support.designs import normal
from tests.support.processes import PATIENCE

pytestmark = pytest.mark.slow

ON_ONE_LINE = " ".join(HOSTILE.split())
SHAPES = {"svg", "title", "text", "rect", "polyline", "polygon", "circle"}


@pytest.fixture
def run(finished):
    return finished("hostile")


def test_in_html(run):
    assert run.page.xpath("//script[not(@src)]") == []
    assert run.page.findtext(".//h1").startswith(ON_ONE_LINE)
    for part in (
        "assumed",
        "pairs",
        "protocol-text",
        "scenarios",
        "assumptions",
        "dependence",
        "follow-up",
        "quantities",
    ):
        assert ON_ONE_LINE in run.text(part), part


def test_in_svg(run):
    drawings = {link: etree.fromstring(run.get(link).content) for link in run.downloads(".svg")}
    for drawing in drawings.values():
        assert {etree.QName(element).localname for element in drawing.iter()} <= SHAPES
    assert HOSTILE in drawings["/charts/levels.svg"].findtext("{*}title")


def test_in_csv(run):
    for link in run.downloads(".csv"):
        text = run.get(link).content.decode("utf-8-sig")
        # A spreadsheet in much of Europe splits at semicolons.
        for separator in ",;":
            cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
            assert [cell for cell in cells if re.match(r"\s*([=+@]|-\D)", cell)] == [], link
    assert run.table("scenarios")[1]["Scenario"].replace("'", "") == HOSTILE.replace("'", "")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1+1"])
def test_a_formula_is_defused_and_a_negative_number_is_not(text):
    written = table_csv(Table("t", "T", ["Name", text], [[text, decimal(-0.5, 1)]])).decode("utf-8-sig")
    (_, heading), (name, value) = csv.reader(io.StringIO(written, newline=""))
    assert heading == name
    assert name.startswith("'") and name.replace("'", "") == text
    assert value == "-0.5"


def test_in_word(run):
    assert HOSTILE in run.word_paragraphs
    assert any(cell.text == HOSTILE for table in run.word.tables for cell in table.columns[0].cells)
    with zipfile.ZipFile(io.BytesIO(run.get("/report.docx").content)) as package:
        body = etree.fromstring(package.read("word/document.xml"))
    assert not {etree.QName(part).localname for part in body.iter()} & {"script", "instrText", "fldSimple", "hyperlink"}


def test_in_headers(client, run):
    for link in ("/report.docx", "/design.json", "/tables/measures.csv", "/charts/levels.svg"):
        assert re.fullmatch(r'attachment; filename="[a-z0-9.-]{1,90}"', run.get(link).headers["content-disposition"])
    unspellable = Finished(client, design(normal(0.3), title="死亡"))
    assert 'filename="forss-design.json"' in unspellable.get("/design.json").headers["content-disposition"]


def test_in_the_design_file(run):
    assert Design.model_validate(run.get("/design.json").json()) == Design.model_validate(DESIGNS["hostile"])


def test_the_shown_python_reproduces_the_result(run, capsys):
    script, names = run.page.get_element_by_id("python-command").text, {}
    assert sum(isinstance(node, ast.Call) for node in ast.walk(ast.parse(script))) == 3
    exec(script, names)
    assert names["design"].notes == HOSTILE
    assert capsys.readouterr().out.split()[0] == str(run.result["planned"]["n_treatment"])


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("sh")), reason="curl or sh is not installed")
def test_the_shown_curl_reproduces_the_result(live_server, tmp_path):
    with httpx.Client(base_url=live_server, timeout=PATIENCE, trust_env=False) as http:
        run = Finished(http, DESIGNS["hostile"])
        command = run.page.get_element_by_id("curl-command").text
    assert f"'{live_server}/api/v1/runs?wait=" in command
    done = subprocess.run(
        ["sh"],
        input=command,
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        check=True,
    )
    again = json.loads(done.stdout)
    assert again["design"]["notes"] == HOSTILE
    assert again["result"]["measures"] == run.result["measures"]
    assert list(tmp_path.iterdir()) == []


def test_curl_asks_for_the_token_by_name_where_one_is_needed():
    command = curl_command(Design.model_validate(DESIGNS["harm"]), "/api/v1/runs", needs_token=True)
    assert '--header "Authorization: Bearer $FORSS_ACCESS_TOKEN"' in command
