"""The planning studies, from their buttons to the page, the protocol text, Word, CSV, SVG and the command line."""

import csv
import io
import re

import docx
import lxml.etree
import numpy as np
import pytest

import forss
from forss.design.studies import STUDIES
from forss.result.studies import Cell, StudyResults
from forss.studies.planning import NO_TIME
from forss_app.explore.offers import offered
from forss_app.explore.questions import Asked
from forss_app.forms.studies import STUDY_FORMS
from forss_app.report.charts.contour import zero_contour
from forss_app.report.studies.registry import studies
from forss_app.report.terminal import summary
from forss_app.wizard.draft import Draft
from forss_app.wizard.studies import StudiesStep
from tests.explore.pages import DIFFERENCE, HAZARD_RATIO, SCORE, SD, USUAL, Started, submit, with_effect
from tests.results.reading import parsed, text_of

pytestmark = pytest.mark.slow

INDEPENDENT = {"copula": "independence"}
COARSE = {"tuning": {"super_sample_size": 256, "min_replicates": 4, "max_replicates": 4}}


@pytest.fixture(scope="module")
def asked(shared_client, score):
    """Each question is asked on the page that answered the last."""
    run = score
    for study, typed in [
        ("grid", {"1-values": "-1 2 3 4", "2-vary": SD, "2-values": "-5; 8; 10; 12"}),
        ("assurance", {f"low:{DIFFERENCE}": "-1", f"high:{DIFFERENCE}": "7", "target_assurance": "70%"}),
        ("influences", {}),
    ]:
        run = Started(shared_client, submit(shared_client, run.page, f"/studies/{study}", typed))
    return run


def studied(design, **questions):
    design = forss.Design.model_validate(design | questions)
    result = forss.calculate(design, threads=1)
    return result, {study.section.key: study for study in studies(design, result)}


def texts_in(svg):
    return [element.text for element in lxml.etree.fromstring(str(svg)).iter("{*}text")]


def test_a_result_without_studies_shows_none(score):
    assert not [key for key in STUDIES if score.page.xpath(f"//*[@id='{key}']")]
    assert not score.page.xpath("//*[@id='explore']//details[@open]")


def test_the_grid_is_a_map_and_a_table_with_no_figure_for_harm(client, asked):
    cells = {tuple(cell["values"]): cell for cell in asked.result["grid"]["cells"]}
    assert cells[-1, 10]["n_treatment"], "The library has a size for showing harm."
    heading, *rows = csv.reader(io.StringIO(client.get(f"{asked.path}/tables/grid.csv").content.decode("utf-8-sig")))
    assert heading == ["Score: mean difference / Score: standard deviation", "−5", "8", "10", "12"]
    assert rows[0][1:] == [""] * 4
    for row in rows[1:]:
        assert row[1:] == ["", *(str(cells[float(row[0]), sd]["n_treatment"]) for sd in (8, 10, 12))]
    assert "The assumptions favour control" in text_of(asked.page, "grid")
    assert "must be greater than 0" in text_of(asked.page, "grid")

    svg = lxml.etree.fromstring(client.get(f"{asked.path}/charts/grid.svg").content)
    [own] = [text for text in svg.iter("{*}text") if text.text == str(cells[3, 10]["n_treatment"])][:1]
    centre = np.array([float(own.get("x")), float(own.get("y"))])

    def points(width):
        lines = [line for line in svg.iter("{*}polyline") if line.get("stroke-width") == width]
        return np.array([point.split(",") for line in lines for point in line.get("points").split()], float)

    # The design has just the target power, so the contour passes through the cell that is framed.
    assert points("3.5")[:4].mean(axis=0) == pytest.approx(centre, abs=0.2)
    assert np.linalg.norm(points("2") - centre, axis=1).min() < 2


def test_the_contour_of_a_plane_is_its_line():
    surface = [[column + 2 * row - 3.5 for column in range(4)] for row in range(3)]
    inside = [(x, y) for segment in zero_contour(surface) for x, y in segment if 0 <= x <= 3 and 0 <= y <= 2]
    assert len(set(inside)) == 5
    assert [x + 2 * y for x, y in inside] == pytest.approx([3.5] * len(inside))
    assert not list(zero_contour([[1, None], [None, -1]]))


def test_every_rendering_has_every_study(client, asked):
    word = docx.Document(io.BytesIO(client.get(f"{asked.path}/report.docx").content))
    design, result = forss.Design.model_validate(asked.design), forss.Result.model_validate(asked.result)
    in_word = " ".join(paragraph.text for paragraph in word.paragraphs)
    captions = " ".join(cell.text for table in word.tables for row in table.rows for cell in row.cells)
    printed = " ".join(summary(design, result).split())
    found = studies(design, result)
    assert [study.section.key for study in found] == ["grid", "assurance", "influences"]
    for study in found:
        assert all(study.summary in text for text in (text_of(asked.page, "summary"), in_word, printed))
        assert " ".join(study.protocol) in text_of(asked.page, "protocol-text")
        for table in study.section.tables:
            assert table.title in in_word
            assert table.title in printed
        for chart in study.section.charts:
            assert chart.title in captions
            assert client.get(f"{asked.path}/charts/{chart.key}.svg").text == chart.svg
    assurance = result.assurance
    stated = [
        f"is {assurance.probability:.1%}",
        f"cannot pass {assurance.ceiling:.1%}",
        f"{assurance.size.n_treatment} ",
    ]
    assert all(figure in text_of(asked.page, "assurance") for figure in stated)
    assert "depends most on the mean difference for score" in text_of(asked.page, "influences")


@pytest.mark.parametrize(
    ("study", "typed", "field", "message"),
    [
        ("detectable", {"total": "many"}, "total", "Patients in all must be a whole number"),
        ("detectable", {"vary": "/nowhere"}, "vary", "Choose an assumption"),
        ("grid", {"2-vary": DIFFERENCE}, "2-vary", "a second time"),
        ("grid", {"1-values": "1 two"}, "1-values", "“Score: mean difference” must be numbers"),
        ("grid", {"1-values": " ".join(map(str, range(401)))}, "1-values", "400"),
        ("assurance", {f"high:{DIFFERENCE}": "1"}, f"high:{DIFFERENCE}", "must be greater than"),
        ("assurance", {"target_assurance": "100%"}, "target_assurance", "Target assurance must be less than 1"),
    ],
)
def test_a_bad_answer_is_named_and_the_form_kept(client, score, study, typed, field, message):
    page = parsed(submit(client, score.page, f"/studies/{study}", typed), 422)
    [link] = page.xpath("//*[@id='error-summary']//a")
    assert message in link.text
    assert page.get_element_by_id(link.get("href")[1:]).name == field
    assert typed.items() - {("vary", "/nowhere")} <= set(page.forms[0].form_values())


@pytest.mark.parametrize(
    ("typed", "values"), [("8", None), ("80%", [0.8]), ("0.7 to 0.9", [0.7, 0.75, 0.8, 0.85, 0.9]), ("1; 2", [1, 2])]
)
def test_a_grid_of_effects_is_read_alike_in_the_wizard_and_on_a_result(score, typed, values):
    design, result = forss.Design.model_validate(SCORE), forss.Result.model_validate(score.result)
    on_result = Asked("grid", design, result, offered(design), {"1-vary": "effects", "2-vary": "", "1-values": typed})
    draft = Draft.blank().with_rows("grid", [1]).answered({"grid-1-vary": "effects", "grid-1-values": typed})
    for read in (on_result.read(lambda asked: asked), StudiesStep(draft, design, None, []).outcome[0]):
        assert (read and read.grid[0].values) == values


def test_every_study_has_a_result_and_a_form():
    assert STUDIES.keys() == STUDY_FORMS.keys() == StudyResults.model_fields.keys()


def test_what_cannot_be_detected_says_what_can_be_reached():
    trial = SCORE["trial"] | {"n_treatment": 20}
    result, found = studied(SCORE | COARSE, trial=trial, detectable={"vary": "/endpoints/0/threshold"})
    assert result.detectable.value is None
    assert f"{result.detectable.nearest.power:.1%}" in found["detectable"].summary


def test_a_detectable_share_is_spelled_out_for_each_stratum_that_differs():
    own = {"Score": {"effect": {"mean_difference": 6}}}
    strata = [{"label": "Mild", "share": 0.5}, {"label": "Severe", "share": 0.5, "endpoints": own}]
    trial = SCORE["trial"] | {"n_treatment": 60}
    result, found = studied(SCORE | COARSE, trial=trial, strata=strata, detectable={"vary": "effects"})
    stated = re.findall(r"mean difference of ([\d.]+)[a-z ]* for score in “(\w+)”", found["detectable"].summary)
    share = result.detectable.value
    assert {label: float(effect) for effect, label in stated} == pytest.approx(
        {"Mild": 3 * share, "Severe": 6 * share}, rel=0.005
    )


def test_where_the_arms_are_alike_the_forms_start_from_an_effect_that_can_move():
    trial = {"power": 0.9, "measure": "win_odds", "margin": 0.7, "sides": 1, "alpha": 0.025, "test": "wald"}
    alike = with_effect(USUAL | COARSE, 0, hazard_ratio=1) | {"trial": trial, "alternatives": True}
    design = forss.Design.model_validate(alike | {"endpoints": alike["endpoints"][:1], "dependence": INDEPENDENT})
    result = forss.calculate(design, threads=1)
    question = Asked("detectable", design, result, offered(design), {}).form["vary"]
    assert question.answer == HAZARD_RATIO
    assert "effects" not in [option.value for option in question.options]
    assert "the margin converts into no hazard ratio" in studies(design, result)[0].summary


def test_the_size_for_an_intervals_width_stands_whichever_arm_is_better():
    _, found = studied(
        SCORE | COARSE,
        trial={"interval_width": 0.2, "measure": "net_benefit"},
        grid=[{"vary": DIFFERENCE, "values": [-3, 3]}],
    )
    worse, better = (row[2].value for row in found["grid"].section.tables[0].rows)
    assert worse == pytest.approx(better, rel=0.02)


def test_the_hierarchy_is_set_against_simpler_analyses():
    result, found = studied(USUAL | COARSE, alternatives=True)
    first, second, _ = (2 * cut.n_treatment for cut in result.alternatives.first_levels)
    sentences = found["alternatives"].summary
    assert f"Without its last level, KCCQ change, the hierarchy would need {second:,} patients" in sentences
    assert f"The first level alone, death, would need {first:,} patients" in sentences
    assert f"log-rank test of the first event would need {2 * result.alternatives.log_rank.n_treatment:,}" in sentences


def test_against_a_margin_a_slightly_worse_treatment_keeps_its_size():
    trial = {"power": 0.9, "measure": "win_odds", "margin": 0.7, "sides": 1, "alpha": 0.025, "test": "wald"}
    result, found = studied(SCORE | COARSE, trial=trial, grid=[{"vary": DIFFERENCE, "values": [0, -1, -6]}])
    sizes = [row[2].value for row in found["grid"].section.tables[0].rows]
    assert sizes == [cell.n_treatment for cell in result.grid.cells]
    assert sizes[0] < sizes[1]
    assert sizes[2] is None


FIXED, PRECISION, UNEQUAL = (
    {"n_treatment": 100},
    {"interval_width": 0.5},
    {"power": 0.8, "control_ratio": 0.5, "sides": 1},
)


@pytest.mark.parametrize(
    ("trial", "axes"),
    [
        (FIXED, {"/trial/power": [0.8, 0.9]}),
        (PRECISION, {DIFFERENCE: [3]}),
        (UNEQUAL, {DIFFERENCE: [0, -2], SD: [-1]}),
        (FIXED, {"/trial/n_treatment": [50, 100], DIFFERENCE: [4, 2, 2]}),
        (UNEQUAL, {"/trial/n_treatment": [50, 100], DIFFERENCE: [4, 2, 2]}),
        (PRECISION, {"/trial/power": [0.8], "/trial/n_treatment": list(range(10, 150, 10))}),
    ],
)
def test_any_grid_is_told_in_whole_sentences_and_users_text_stays_text(trial, axes):
    named = SCORE | {"endpoints": [SCORE["endpoints"][0] | {"name": "<b>&"}]}
    grid = [{"vary": pointer, "values": values} for pointer, values in axes.items()]
    _, found = studied(named | COARSE, trial=trial, grid=grid, influences=True, alternatives=True)
    for study in found.values():
        charts, tables = study.section.charts, study.section.tables
        texts = [study.summary, *study.protocol, *study.section.paragraphs, *(part.note for part in (*charts, *tables))]
        texts += [text for chart in charts for text in texts_in(chart.svg)]
        assert not [text for text in texts if re.search(r"\b(None|nan|inf)\b|\.\.| ,|  ", text or "")]
        assert all(len(row) == len(table.columns) for table in tables for row in table.rows)
    assert "<b>&: mean difference" in texts_in(found["influences"].section.charts[0].svg)


def test_studies_that_the_budget_cut_short_claim_nothing():
    ranges = [{"vary": DIFFERENCE, "low": 2, "high": 4}, {"vary": SD, "low": 5, "high": 20}]
    design = forss.Design.model_validate(SCORE | COARSE | {"influences": ranges})
    result, late = forss.calculate(design), Cell(values=[1], reason=NO_TIME)
    result.influences[0].low = result.influences[0].high = late
    [study] = studies(design, result)
    assert "depends most on the mean difference for score" in study.summary
    assert "There are no figures for the standard deviation for score. The time budget" in study.section.paragraphs[0]
    result.influences[1].low = result.influences[1].high = late
    assert studies(design, result)[0].summary == f"No assumption could be varied. {NO_TIME}"


def test_a_grid_owns_up_to_cells_that_are_not_good_to_one_percent():
    grid = [{"vary": DIFFERENCE, "values": [2, 3]}]
    _, rough = studied(SCORE, grid=grid, tuning={"super_sample_size": 16, "max_replicates": 4})
    assert "In 2 cells the size is not good to 1%" in rough["grid"].section.paragraphs[-1]
    assert len(studied(SCORE, grid=grid)[1]["grid"].section.paragraphs) == 1


def test_a_page_offers_the_main_numbers_of_a_design_with_countless_others():
    scale = {"type": "ordinal", "better": "higher", "control": {"probabilities": [0.005] * 200}}
    endpoints = [scale | {"name": str(number), "effect": {"odds_ratio": 1.2}} for number in range(20)]
    pointers = [each.pointer for each in offered(forss.Design.model_validate(SCORE | {"endpoints": endpoints}))]
    assert len(pointers) < 400
    assert {"/endpoints/19/effect/odds_ratio", "/trial/n_treatment"} <= set(pointers)
