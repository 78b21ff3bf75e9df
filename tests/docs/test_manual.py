"""The manual's examples run, its tables match the code, and its links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import forss
import forss.handover
import forss.pilot
from forss import limits
from forss.design import Trial, Tuning
from forss.design.dependence import COPULAS
from forss.design.endpoints import ENDPOINT_TYPES
from forss.pilot.column_map import ColumnMap, EndpointColumns
from forss_app.cli import build_parser
from tests.support.designs import usual
from tests.support.manual import code_blocks, names, rows, section
from tests.support.needs import find_program, require
from tests.support.processes import FORSS
from tests.support.runs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fields_of(*models):
    return {field for model in models for field in model.model_fields}


def find_r_with(package):
    rscript = find_program("Rscript", package="r-base-core")
    has_it = subprocess.run([rscript, "-e", f"library({package})"], capture_output=True).returncode == 0
    require(has_it, f"R has no {package} (Debian's package is r-cran-{package})")
    return rscript


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "heading", "prints"),
    [
        ("../README.md", "Use it", r"1,2[34]\d patients per arm"),
        ("design.md", "Command line", r"1,2[34]\d patients per arm"),
        ("design.md", "Python", r"^12[34]\d 0\.\d+\n\d+$"),
        ("pilot.md", "From the command line", "patients per arm"),
        ("pilot.md", "Python", r"\]\] \d+$"),
        ("analysis.md", "From the command line", "(?s)Look 1 of 3.*Look 2 of 3"),
        ("hand-over.md", "From the command line", "Wrote report.docx"),
        ("hand-over.md", "From R", r"0\.7 +5\d\d +5\d\d .*\n.*0\.8 +66\d +66\d"),
    ],
)
def test_an_example_runs(page, heading, prints, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    [example] = code_blocks(page, heading)
    interpreter = [sys.executable] if heading == "Python" else ["sh", "-eu"]
    if heading == "From R":
        interpreter = [find_r_with("jsonlite")]
    (tmp_path / "example").write_text(example, encoding="utf-8")
    env = os.environ | {"PATH": f"{Path(FORSS).parent}{os.pathsep}{os.environ['PATH']}"}
    ran = subprocess.run([*interpreter, "example"], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert re.search(prints, ran.stdout), ran.stdout


def test_the_example_design_has_a_size():
    result = forss.calculate(forss.Design.model_validate(json.loads(code_blocks("design.md", "A design")[0])))
    assert result.scenarios[0].headline.n_treatment < result.headline.n_treatment


@pytest.mark.parametrize("page", ["design.md", "interim.md", "planning.md"])
def test_each_fragment_of_a_design_is_valid_in_one(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    fragments = re.findall(r'^```json\n(".*?)^```', text, re.MULTILINE | re.DOTALL)
    assert fragments
    for fragment in fragments:
        forss.Design.model_validate(usual({"endpoints/2/name": "KCCQ"}, follow_up=24) | json.loads(f"{{{fragment}}}"))


@pytest.mark.parametrize(
    ("page", "heading", "expected"),
    [
        ("design.md", "A design", fields_of(forss.Design)),
        ("design.md", "Endpoints", fields_of(*ENDPOINT_TYPES.values()) | ENDPOINT_TYPES.keys()),
        ("design.md", "Dependence", fields_of(*COPULAS.values())),
        ("design.md", "Trial", fields_of(Trial)),
        ("design.md", "Tuning", fields_of(Tuning)),
        ("design.md", "A result", fields_of(forss.Result)),
        ("design.md", "Python", set(forss.__all__)),
        ("pilot.md", "The column map", fields_of(ColumnMap, EndpointColumns)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_table_names_exactly_what_exists(page, heading, expected):
    assert names(page, heading) == expected


@pytest.mark.parametrize(("page", "package"), [("pilot.md", forss.pilot), ("hand-over.md", forss.handover)])
def test_a_packages_interface_is_documented(page, package):
    assert [name for name in package.__all__ if name not in section(page, "Python")] == []


def test_the_tuning_defaults():
    for key, _, *defaults in rows("design.md", "Tuning")[2:]:
        for sampler, shown in zip(("sobol", "random"), defaults, strict=True):
            assert str(getattr(Tuning(sampler=sampler).resolved(), key.strip("`"))) == shown.replace(",", "")


def test_the_limits():
    stated = [int(most.replace(",", "")) for _, most in rows("design.md", "Limits")[1:]]
    enforced = [value for name, value in vars(limits).items() if name.startswith("MAX_") and isinstance(value, int)]
    assert sorted([*stated, limits.MAX_SIMULATED_ARM_SIZE]) == sorted(enforced)


@pytest.mark.parametrize(
    ("page", "command"),
    [
        ("design.md", ["run", "x"]),
        ("pilot.md", ["pilot", "x", "--columns", "x"]),
        ("validation.md", ["validate"]),
        ("analysis.md", ["analyse"]),
        ("hand-over.md", ["simulate"]),
    ],
)
def test_every_flag_is_documented(page, command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([*command, "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]\b(?!-)", capsys.readouterr().out.partition("\n\n")[0]))
    assert flags
    assert [flag for flag in flags if flag not in (ROOT / "docs" / page).read_text(encoding="utf-8")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/([\w-]+\.md)\)", section("../README.md", "Manual"))
    assert sorted(listed) == [page.name for page in PAGES[1:]]
