"""A wheel built from this tree runs and serves with nothing but its dependencies."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from numba.core.caching import InTreeCacheLocator

from forss._runtime.compiled import cache_folder
from tests.support.processes import Server
from tests.support.runs import HEART_FID, ROOT, Submitted, calculated_here, numbers_in

pytestmark = pytest.mark.slow


def output_of(*command, folder):
    ran = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def lend_kernels(packages):
    """Compiling them again would take most of a minute. `make test-lowest` does that, from a wheel too."""
    for folder in {path.parents[1] for path in (ROOT / "forss").glob("*/__pycache__/kernels-*")}:
        copy, cached = packages / folder.relative_to(ROOT), Path(cache_folder(folder))
        # Numba files a kernel under the path of its source, and checks when that was changed.
        own, new = (InTreeCacheLocator.get_suitable_cache_subpath(str(each / "x.py")) for each in (folder, copy))
        if (cached / own).is_dir():
            shutil.copytree(cached / own, copy / "__pycache__" / cached.name / new)
        for source in folder.glob("*.py"):
            shutil.copystat(source, copy / source.name)


@pytest.fixture(scope="module")
def away_from_this_tree():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("PYTHONPATH", raising=False)
        yield


@pytest.fixture(scope="module")
def installed(tmp_path_factory, away_from_this_tree):
    """The `forss` of a new environment, which borrows this one's dependencies but not its editable install."""
    home = tmp_path_factory.mktemp("wheel")
    output_of(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", home, folder=ROOT)
    venv.create(home / "venv")
    paths = sysconfig.get_paths("venv", vars={"base": home / "venv", "platbase": home / "venv"})
    python = Path(paths["scripts"]) / "python"
    [wheel] = home.glob("*.whl")
    output_of(sys.executable, "-m", "pip", "--python", python, "install", "--no-index", "--no-deps", wheel, folder=home)
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert output_of(python, "-c", "import forss; print(forss.__file__)", folder=home).startswith(paths["purelib"])
    lend_kernels(Path(paths["purelib"]))
    return Path(paths["scripts"]) / "forss"


def test_it_runs_and_validates(installed, tmp_path):
    (tmp_path / "design.json").write_text(json.dumps(HEART_FID))
    result = json.loads(output_of(installed, "run", "design.json", "--json", folder=tmp_path))
    assert numbers_in(result) == calculated_here(HEART_FID)
    assert "PASSED" in output_of(installed, "validate", "s1_rho_0.4", "--no-simulation", folder=tmp_path)


def test_it_serves_every_page_with_its_files(installed, tmp_path):
    server = Server(tmp_path, workers=1)
    server.command[0] = str(installed)
    with server:
        run = Submitted(server.http, HEART_FID)
        run.reaches("done")
        manual = [f"/help/{page.stem}" for page in (ROOT / "docs").glob("*.md")]
        pages = ["/", "/pilot/example", "/docs", "/help", *manual, f"/runs/{run.id}"]
        html = "".join(server.http.get(page).raise_for_status().text for page in pages)
        files = set(re.findall(r'"(/(?:static|vendor)/[^"]+)"', html))
        assert len(files) > 5
        assert {server.http.get(path).status_code for path in [*files, f"/runs/{run.id}/report.docx"]} == {200}
        assert "HEART-FID" in server.http.get("/").text
        assert "/help/clinicians" in server.http.get("/help").text


def test_it_holds_every_file_that_is_not_code(installed):
    [packages] = installed.parents[1].glob("**/site-packages")
    places = dict.fromkeys(("docs", "examples", "static", "templates"), packages / "forss_app")
    for folder, place in (places | {"forss/validation/cases": packages}).items():
        files = [path.relative_to(ROOT) for path in (ROOT / folder).rglob("*.*") if "__pycache__" not in path.parts]
        assert files
        assert [path for path in files if not (place / path).exists()] == []
