"""What must hold of every result, whatever the design."""

import re
from datetime import UTC, datetime
from uuid import uuid4

import pytest
from lxml import etree

import forss
from forss_app.report.blocks import Table, decimal
from forss_app.report.spreadsheet import table_csv
from forss_app.report.word.styles import blank_document
from forss_app.report.word.tables import add_table
from forss_app.results.reports import report_of
from forss_worker.records import Run
from tests.results.designs import DESIGNS, QUICK, design
from tests.results.random_designs import random_design
from tests.results.reading import parsed
from tests.support.designs import EXAMPLES, example, normal

pytestmark = pytest.mark.slow

LEAK = re.compile(r"\b(nan|inf|None)\b|\.\.|\(\)| –[ .,)]")


@pytest.fixture
def check_report(client, monkeypatch):
    """It also opens the page, on a run that is calculated here to spare the wait for a worker."""

    def check(given):
        stored = forss.Result.model_validate_json(forss.calculate(given, threads=1).model_dump_json())
        run = Run(uuid4().hex, "done", given, stored, None, datetime.now(UTC))
        monkeypatch.setattr(client.app.state.runs, "get", lambda _: run)
        assert parsed(client.get(f"/runs/{run.id}")).xpath("//*[@id='size']")
        return whole_report(run)

    return check


def whole_report(run):
    result, report = run.result, report_of(run)
    sentences = [text for each in report.sections for text in (*each.paragraphs, *(fact.text for fact in each.facts))]
    for text in filter(None, sentences):
        assert not text[0].islower() and text.endswith(".") and not LEAK.search(text), text
    for table in report.tables.values():
        assert {len(row) for row in table.rows} == {len(table.columns)}, table.key
        assert not re.search(rb"\b(nan|inf|None)\b", table_csv(table)), table.key
    for chart in report.charts.values():
        drawing = etree.fromstring(str(chart.svg))
        assert not [value for value in drawing.xpath("//@*") if LEAK.search(value)], chart.key
    if result.planned:
        total = f"{result.planned.n_treatment + result.planned.n_control:,}"
        assert report["protocol"].paragraphs[0].startswith(f"{total} patients (")
        assert f"({total} in all)" in report["summary"].paragraphs[1]
    return report


@pytest.mark.parametrize("seed", range(24))
def test_a_random_design_has_a_whole_report(seed, check_report):
    check_report(random_design(seed))


@pytest.mark.parametrize("name", sorted(file.stem for file in EXAMPLES.glob("*.json")))
def test_an_example_has_a_whole_report_in_plain_english(name, check_report):
    protocol = " ".join(check_report(forss.Design.model_validate(example(name, tuning=QUICK)))["protocol"].paragraphs)
    assert not re.search(r"under independence|Stratifying|per (month|week)|\.\d{5,} (year|month|day)", protocol)
    assert not re.search(r"death \(the later event", protocol)
    assert len(protocol.split()) <= 400 or name != "chronic_heart_failure"
    assert not re.search(r"time unit|the event in|\) \(|\(\d, \d\)|[<>_]", protocol)


def test_a_name_that_heads_a_study_s_column_is_no_formula(check_report):
    grid = [{"vary": "/endpoints/0/effect/mean_difference", "values": [0.2, 0.3]}]
    report = check_report(forss.Design.model_validate(design(normal(0.3, name="=1+1"), grid=grid)))
    assert table_csv(report.tables["grid"]).decode("utf-8-sig").lstrip('"').startswith("'=1+1")


@pytest.mark.parametrize("name", DESIGNS)
def test_the_page_links_only_to_what_exists(finished, name):
    run = finished(name)
    ids = run.page.xpath("//@id")
    assert len(ids) == len(set(ids))
    assert {link[1:] for link in run.page.xpath("//a/@href[starts-with(., '#')]")} <= set(ids)
    assert etree.fromstring(run.get(run.downloads(".svg")[-1]).content).tag.endswith("svg")
    assert run.get(run.downloads(".csv")[-1]).headers["content-type"].startswith("text/csv")


@pytest.mark.parametrize("name", ["adapting", "as_printed", "reestimated", "small", "all_ties", "hostile"])
def test_the_word_report_holds_the_text_the_tables_and_the_charts_of_the_page(finished, name):
    run = finished(name)
    paragraphs = run.word_paragraphs
    assert {text.text for text in run.page.get_element_by_id("protocol-text")} <= set(paragraphs)
    assert sum(text.startswith("Warning. ") for text in paragraphs) == len(run.result["warnings"])
    assert sum(bool(re.match(r"Table \d+\. ", text)) for text in paragraphs) == len(run.downloads(".csv"))
    assert len(run.word.inline_shapes) == len(run.page.xpath("//figure"))


@pytest.mark.parametrize("name", ["heart_fid", "scenarios", "follow_up", "harm", "odd_scenarios", "unconverged"])
def test_the_size_is_the_same_everywhere(finished, name):
    run = finished(name)
    found = run.result["measures"][run.result["trial"]["measure"]]
    treated, total = found["n_treatment"], found["n_treatment"] + found["n_control"]
    headline = f"{treated:,} patients per arm" if total == 2 * treated else f"{total:,} patients in all"
    assert run.text("size") == headline and headline in run.word_paragraphs
    assert re.match(
        rf"{total:,} patients \({treated:,} [^.]*\) will be randomised, to give \d\d% power", run.text("protocol-text")
    )
    assert run.get("/result.json").json() == run.result | {"design": run.get("/design.json").json()}
    for key in ("measures", "tests", "targets", "approximations"):
        (marked,) = run.page.xpath(f"//*[@id='table-{key}']//tr[@class='marked']")
        assert marked.xpath("td[@data-label='In all']/text()") == [f"{total:,}"]
        assert run.table(key)[marked.getparent().index(marked)]["In all"] == str(total)
    assert f"with {treated:,}" in run.text("chart-power")
    assert f"by replicate: {treated:,} after" in run.text("chart-convergence-estimate")


def test_a_table_too_wide_for_the_page_is_cut_and_loses_nothing():
    headings = [f"Look {place}" for place in range(1, 11)]
    document = blank_document("")
    add_table(document, Table("t", "T", ["At each look", *headings], [["p", *[decimal(1e-7, 7)] * 10]]), 1)
    parts = [[cell.text for cell in table.rows[0].cells] for table in document.tables]
    assert len(parts) == 2 and {part[0] for part in parts} == {"At each look"}
    assert [heading for part in parts for heading in part[1:]] == headings


def test_word_gives_room_to_pictures_and_to_prose(finished):
    word = finished("every_type").word
    assert {(shape._inline.get("distL"), shape._inline.get("distR")) for shape in word.inline_shapes} == {("0", "0")}
    introduction = next(each for each in word.paragraphs if each.text.startswith("Older formulas simplify"))
    assert introduction.paragraph_format.keep_with_next
    changes = next(
        table for table in finished("every_type").word.tables if "Change from" in table.rows[0].cells[-1].text
    )
    assert changes.columns[1].width > 4 * changes.columns[0].width
