"""Memory, time budgets and cancelling. The clock is the test's own, so that no test depends on the machine's speed."""

import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

import forss
from forss._runtime import budget
from forss.estimation.cost import Cost
from tests.support.costly import COSTLY
from tests.support.designs import QUICK, count, death, design, gaussian, normal, without_timings

MB = 2**20
RATIO = "/endpoints/0/effect/hazard_ratio"
DROPOUT = {"control": 0.1, "treatment": 0.1}
EVERY_PART = {
    "dependence": gaussian(correlation=0.2),
    "dropout": DROPOUT,
    "strata": [
        {"label": "Ill", "share": 0.5, "endpoints": {"Death": {"control": {"event_probability": 0.5}}}},
        {"label": "Well", "share": 0.5},
    ],
    "trial": {"power": 0.8, "n_treatment": 150},
    "tuning": {"super_sample_size": 256, "max_replicates": 2},
    "scenarios": [{"label": label, "follow_up": time} for label, time in (("Short", 0.5), ("Long", 2))],
    "simulation": {"trials": 2000, "find_size": False},
    "alternatives": True,
    "detectable": {"vary": RATIO},
    "influences": [{"vary": RATIO, "low": 0.6, "high": 0.8}, {"vary": "dropout", "low": 0, "high": 0.2}],
    "grid": [{"vary": RATIO, "values": [0.6, 0.7, 0.8]}],
    "assurance": [{"vary": RATIO, "low": 0.5, "high": 1}],
}
# In the order in which they run, each with what is unfinished if the budget ends after its first step.
STAGES = {
    "scenarios": "the scenario “Long”",
    "simulation": "part of the simulation",
    "alternatives": "1 of the 3 alternative analyses",
    "detectable": "the detectable value",
    "influences": "2 of the 4 ends of the assumptions’ ranges",
    "grid": "2 of the 3 cells of the grid",
    "assurance": "part of the assurance",
}


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


def large_counts(endpoints):
    return [count(100, 0.99, name=f"Count {number}") for number in range(endpoints)]


@pytest.fixture(scope="module")
def every_part():
    return design(death(0.7), normal(0.2), **EVERY_PART)


@pytest.mark.parametrize("name", STAGES)
@pytest.mark.slow
def test_a_budget_that_ends_at_any_stage_keeps_what_is_done_and_names_the_rest(clock, every_part, name):
    late = []

    def spend_the_budget(stage):
        if clock.seconds:
            late.append(stage.name)
        elif stage.name == name and stage.done:
            clock.seconds = 100

    result = forss.calculate(every_part, stages=spend_the_budget, time_budget=10, threads=1)
    names = list(STAGES)
    done, left = names[: names.index(name)], names[names.index(name) + 1 :]
    assert set(late) <= {name}
    assert all(getattr(result, part) for part in done) and not any(getattr(result, part) for part in left)
    assert (result.status, result.unfinished[0], len(result.unfinished)) == ("time_budget", STAGES[name], 1 + len(left))
    assert any(STAGES[name] in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["calibration", *STAGES])
def test_cancelling_at_any_stage_starts_no_further_step(every_part, name):
    cancel, seen, plain = threading.Event(), [], every_part.plain().model_dump(exclude_defaults=True)

    def cancel_there(stage):
        seen.append(stage.name)
        cancel.set()

    asked = {"dependence": gaussian(concordance=0.2)} if name == "calibration" else {name: EVERY_PART[name]}
    with pytest.raises(forss.Cancelled):
        forss.calculate(design(base=plain, **asked), stages=cancel_there, cancel=cancel)
    # A batch of trials that was already done is still reported.
    assert seen == [name] or seen == ["simulation"] * 2


def test_with_no_time_at_all_only_the_headline_is_worked_out(clock, every_part):
    looks = {"accrual": {"duration": 1, "minimum_follow_up": 1}, "interim": {"at_times": [1.2]}}
    asked = design(base=every_part.to_dict(), **looks, dependence=gaussian(concordance=0.2))
    result = forss.calculate(asked, stages=lambda stage: setattr(clock, "seconds", 100), time_budget=10)
    assert result.headline.n_treatment and result.measures["win_odds"].value
    assert result.measures["win_odds"].n_treatment is result.tests["wald"].n_treatment is None
    assert result.unfinished[0] == "the calibration of the dependence"
    assert (result.independence, result.complete_follow_up, result.reported, result.comparators) == (None, None, [], [])


@pytest.mark.slow
def test_a_cancelled_simulation_stops_computing_within_one_huge_trial():
    cancel = threading.Event()

    def cancel_soon(stage):
        threading.Timer(0.3, cancel.set).start()

    with pytest.raises(forss.Cancelled):
        forss.calculate(design(base=COSTLY["huge_simulation"]), stages=cancel_soon, cancel=cancel, threads=1)
    cancelled = time.process_time()
    for thread in threading.enumerate():
        if thread.name.startswith("forss_"):
            thread.join()
    assert time.process_time() - cancelled < 2


@pytest.mark.parametrize(
    ("name", "field", "remedy"),
    [
        ("many_large_counts", "tuning.super_sample_size", "reduce it to "),
        ("large_counts_in_a_scenario", "scenarios[0]", "reduce it to "),
        ("large_counts_simulated", "simulation", "leave it out, or reduce trial.n_treatment to "),
        ("strata_and_looks", "strata", "use fewer strata, looks or endpoints"),
    ],
)
def test_what_cannot_be_bounded_is_refused_with_what_to_reduce(name, field, remedy):
    for entry_point in (forss.check, forss.calculate):
        with pytest.raises(forss.DesignError) as refusal:
            entry_point(design(base=COSTLY[name]))
        [problem] = refusal.value.problems
        assert problem.field == field and remedy in problem.message


def test_the_size_that_a_refusal_suggests_is_the_largest_that_fits():
    def check(size):
        tuning = {"sampler": "random", "super_sample_size": size}
        forss.check(design(*large_counts(2), dropout=DROPOUT, tuning=tuning), memory_limit=300 * MB)

    with pytest.raises(forss.DesignError, match="the limit is 300 MB; reduce it to 8,192"):
        check(100_000)
    check(8192)
    with pytest.raises(forss.DesignError):
        check(16_384)


def test_a_product_of_strata_and_scenarios_is_refused_before_it_is_validated():
    visits = normal(0.1, earlier_visits=[{"at": (visit + 1) / 24} for visit in range(23)])
    strata = [{"label": str(n), "share": 0.02, "endpoints": {"Score": {"control": {"sd": -1}}}} for n in range(50)]
    with pytest.raises(ValidationError) as refusal:
        design(visits, strata=strata, scenarios=[{"label": str(number)} for number in range(9)])
    [problem] = forss.problems_in(refusal.value)
    assert problem.field == "scenarios" and 12_000 in problem.parameters.values()


def test_observed_figures_that_would_take_too_long_to_solve_for_are_refused():
    visits = normal(0.1, earlier_visits=[{"at": (visit + 1) / 24} for visit in range(23)], figures="observed")
    gamma = visits | {"distribution": "gamma", "control": {"mean": 2, "sd": 1}}
    strata = [{"label": str(number), "share": 0.05} for number in range(20)]
    with pytest.raises(forss.DesignError) as refusal:
        forss.preview(design(death(0.7, terminal=True), gamma, strata=strata))
    assert [(each.field, each.code) for each in refusal.value.problems] == [("strata", "too_much_to_solve")]


def test_a_budget_in_force_ends_work_however_deep_and_only_within_it(clock):
    with budget.Budget(time_budget=10).in_force():
        budget.require_time()
        clock.seconds = 11
        with pytest.raises(budget.OutOfTime):
            budget.require_time()
    budget.require_time()


def test_memory_limits_the_threads_and_refuses_a_cell_alone_whatever_their_number():
    axis = {"vary": "/endpoints/0/control/mean", "values": [2, 100]}
    asked = design(count(1, 0.7), dropout=DROPOUT, grid=[axis], tuning=QUICK)
    one, many = (forss.calculate(asked, threads=threads, memory_limit=38 * MB) for threads in (1, 8))
    assert without_timings(one) == without_timings(many)
    fits, too_large = one.grid.cells
    assert fits.n_treatment and "MB of memory" in too_large.reason


def test_trials_that_turn_out_too_large_for_the_memory_are_left_out():
    asked = design(count(50, 0.999), dropout=DROPOUT, simulation={"trials": 10}, trial={"power": 0.1}, tuning=QUICK)
    result = forss.calculate(asked, memory_limit=50 * MB)
    assert 2000 < result.planned.n_treatment < 100_000
    assert (result.simulation, result.unfinished) == (None, [])
    assert any("memory" in warning for warning in result.warnings)


PEAK = """
import re, sys, forss
def resident(key): return int(re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024
forss.warm_up()
before = resident("VmRSS")
forss.calculate(forss.Design.model_validate_json(sys.stdin.read()), threads=1)
print(resident("VmHWM") - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.slow
def test_the_estimate_of_memory_is_above_the_peak_and_near_it():
    tuning = {"sampler": "random", "super_sample_size": 2048, "max_replicates": 2}
    asked = design(death(0.7, terminal=True), *large_counts(8), tuning=tuning)
    ran = subprocess.run([sys.executable, "-c", PEAK], input=asked.model_dump_json(), capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert 1 <= Cost.of(asked).memory(asked.tuning.resolved()) / int(ran.stdout) <= 3


def test_a_check_that_runs_out_of_time_leaves_the_refusal_to_the_run():
    asked = design(count(0.1, 0.7), normal(0.1), dependence=gaussian(concordance=0.9))
    forss.check(asked, time_budget=0)
    for entry_point in (forss.check, forss.calculate):
        with pytest.raises(forss.DesignError, match="concordance"):
            entry_point(asked, time_budget=None)
