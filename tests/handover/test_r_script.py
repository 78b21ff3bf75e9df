"""The scripts, run by real R. They share no code with FORSS, so each is a test of the other."""

import re
import subprocess

import pytest

import forss
from forss.handover import r_script
from tests.handover.designs import VARIED
from tests.support.designs import EXAMPLES, QUICK, ROUGH, binary, design, example, trial_of, usual
from tests.support.needs import find_program

_LINE = re.compile(r"^(.+): (\S+) \(Monte Carlo error (\S+)\); FORSS: (\S+)$", re.MULTILINE)


def printed(script, trials, folder):
    (folder / "check.R").write_text(script, encoding="ascii")
    command = [find_program("Rscript", package="r-base-core"), "--vanilla", "check.R", str(trials)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return {name: tuple(map(float, figures)) for name, *figures in _LINE.findall(done.stdout)}


def assert_level_shares_agree(found, result):
    shares = [figures for name, figures in found.items() if name.startswith("level")]
    expected = [share for level in result.alternative.levels for share in (level.win, level.loss)]
    assert [beside for *_, beside in shares] == pytest.approx(expected, abs=1e-4)
    for (share, error, _), own in zip(shares, expected, strict=True):
        assert share == pytest.approx(own, abs=4 * error + 0.002)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.json")))
def test_every_example_has_its_level_shares_in_r(name, tmp_path):
    plan = design(base=example(name, tuning=ROUGH)).plain()
    # Many small trials tell the shares far better than a few of the planned size.
    plan = plan.model_copy(update={"trial": plan.trial.model_copy(update={"n_treatment": 150})})
    result = forss.calculate(plan, threads=1)
    assert_level_shares_agree(printed(r_script(plan, result), 40, tmp_path), result)


@pytest.mark.slow
def test_every_part_of_a_script_has_the_shares_the_power_and_the_level(varied, tmp_path):
    plan, result = varied
    found, trials = printed(r_script(plan, result), 150, tmp_path), 150
    assert_level_shares_agree(found, result)
    for name in ("power", "type I error"):
        share, _, expected = found[name]
        assert share == pytest.approx(expected, abs=3.5 * (expected * (1 - expected) / trials) ** 0.5 + 0.02)


@pytest.mark.slow
def test_users_text_stays_text(tmp_path):
    name = '"); file.create("ran") # \\ `é`\n#if x\n%s'
    plan = design(base=trial_of(binary(0.2, 0.5, name=name), title=name, time_unit=name[:20].strip(), tuning=QUICK))
    found = printed(r_script(plan, forss.calculate(plan)), 2, tmp_path)
    assert [each for each in found if "file.create" in each]
    assert [path.name for path in tmp_path.iterdir()] == ["check.R"]


def test_a_script_holds_only_what_its_design_needs():
    plan = design(base=usual(tuning=QUICK))
    script = r_script(plan, forss.calculate(plan))
    code = [line for line in script.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    assert len(code) <= 160
    assert not re.search("strat|look|covariate|library|require|#if|#end|#\\?", script)


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({"crossover": {"control": 0.1, "by": 1}}, "crossover.by"),
        ({"interim": {"at_patients": [0.5], "increase": {"zone": [0.3, 0.8], "at_most": 2}}}, "interim.increase"),
        ({"endpoints": [binary(0.3, 0.3)], "trial": {"power": 0.8}}, "trial.n_treatment"),
    ],
)
def test_what_a_script_cannot_do_is_refused_by_name(keys, field):
    plan = design(base=VARIED["a margin"] | {"trial": {"n_treatment": 200, "test": "wald", "sides": 1}} | keys)
    with pytest.raises(forss.DesignError) as refusal:
        r_script(plan, forss.calculate(plan))
    assert [problem.field for problem in refusal.value.problems] == [field]
