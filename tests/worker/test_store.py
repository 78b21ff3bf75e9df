"""The rules of the queue and the leases, on both databases."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from sqlalchemy import select, update

import forss
from forss_worker.leases import Leases
from forss_worker.records import NotOwner, Queue, QueueFull, RunNotFound
from forss_worker.store import RunStore
from forss_worker.tables import runs, workers
from tests.support.runs import QUICK

DESIGN = forss.Design.model_validate(
    {**QUICK, "title": "Größe ≥ 5 🫀", "tuning": QUICK["tuning"] | {"seed": 2**64 - 1}}
)
KEY = "the owner's key"


@pytest.fixture(scope="module")
def result():
    return forss.calculate(DESIGN)


@pytest.fixture
def store(database):
    return RunStore(database)


@pytest.fixture
def leases(database, settings):
    return Leases(database, settings.model_copy(update={"lease_seconds": 600}))


@pytest.fixture
def let_time_pass(database):
    def past_every_lease():
        with database.transaction() as connection:
            connection.execute(update(runs).values(lease_until=runs.c.lease_until - 601))
            connection.execute(update(workers).values(alive_until=workers.c.alive_until - 601))

    return past_every_lease


def add(store, count=1):
    return [store.add(DESIGN, KEY, max_queue=100) for _ in range(count)]


def test_a_run_comes_back_exactly_as_it_was_stored(store, leases, result):
    before = datetime.now(UTC)
    [run_id] = add(store)
    assert leases.finish(leases.claim("a"), result)
    run = store.get(run_id)
    assert (run.status, run.design, run.result, run.error) == ("done", DESIGN, result, None)
    assert before <= run.created_at <= datetime.now(UTC)
    assert store.progress(run_id).convergence == result.convergence


def test_the_row_holds_strict_versioned_json_and_not_the_owner_key(database, store, leases, result):
    add(store)
    leases.finish(leases.claim("a"), result)
    with database.transaction() as connection:
        row = connection.execute(select(runs)).one()
    assert not any(KEY in str(value) for value in row)
    for text in (row.design, row.result):
        assert json.loads(text, parse_constant=pytest.fail)["format_version"] == 1


def test_runs_start_in_order_and_know_their_place(store, leases):
    ids = add(store, 4)
    assert leases.claim("a").run_id == ids[0]
    store.cancel(ids[1], KEY)
    assert [store.progress(run_id).queue_position for run_id in ids] == [None, None, 1, 2]
    assert [leases.claim("b").run_id, leases.claim("c").run_id, leases.claim("d")] == [ids[2], ids[3], None]


def test_workers_that_claim_at_once_never_share_a_run(store, leases):
    ids = add(store, 40)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(leases.claim, map(str, range(60))))
    assert sorted(claim.run_id for claim in claims if claim) == sorted(ids)


def test_submissions_at_once_do_not_overfill_the_queue(store):
    def submit(_):
        with suppress(QueueFull):
            return store.add(DESIGN, KEY, max_queue=5)

    with ThreadPoolExecutor(8) as pool:
        assert len(list(filter(None, pool.map(submit, range(30))))) == store.queue().length == 5


def test_a_lost_run_keeps_its_place_and_its_old_worker_cannot_write(store, leases, let_time_pass, result):
    lost, _ = add(store, 2)
    old = leases.claim("old")
    assert leases.recover_expired() == []
    let_time_pass()
    assert leases.recover_expired() == [lost]
    new = leases.claim("new")
    assert new.run_id == lost
    assert [leases.renew(old, [], None), leases.finish(old, result), leases.fail(old, "late")] == [False] * 3
    assert leases.finish(new, result)


def test_renewing_keeps_the_lease_and_records_progress(store, leases, let_time_pass, result):
    [run_id] = add(store)
    claim = leases.claim("a")
    stage = forss.Stage(name="simulation", label="Simulating", done=1, total=4)
    let_time_pass()
    assert leases.renew(claim, result.convergence[:1], stage, 1.5)
    assert leases.recover_expired() == []
    progress = store.progress(run_id)
    assert (progress.status, progress.convergence, progress.stage) == ("running", result.convergence[:1], stage)
    assert progress.seconds == 1.5


def test_only_deaths_count_towards_the_cap_on_attempts(store, leases, settings, let_time_pass):
    [run_id] = add(store)
    for _ in range(settings.max_attempts + 1):
        leases.claim("orderly")
        leases.sign_off("orderly")
    for _ in range(settings.max_attempts):
        assert leases.claim("doomed").run_id == run_id
        let_time_pass()
        leases.recover_expired()
    run = store.get(run_id)
    assert run.status == "failed"
    assert "stopped unexpectedly" in run.error


def test_a_cancelled_run_stays_cancelled_and_a_finished_one_stays_done(store, leases, result):
    cancelled, finished = add(store, 2)
    claim = leases.claim("a")
    leases.finish(leases.claim("b"), result)
    store.cancel(cancelled, KEY)
    store.cancel(finished, KEY)
    assert not leases.finish(claim, result)
    assert [store.get(cancelled).status, store.get(finished).status] == ["cancelled", "done"]


@pytest.mark.parametrize("action", ["cancel", "delete"])
def test_changes_need_the_owner_key(store, action):
    [run_id] = add(store)
    for key in (None, "", "another", "\ud800"):
        with pytest.raises(NotOwner):
            getattr(store, action)(run_id, key)
    for unknown in ("0" * 32, "\0", run_id[:-1]):
        with pytest.raises(RunNotFound):
            getattr(store, action)(unknown, KEY)
    assert store.get(run_id).status == "queued"


def test_a_worker_is_alive_until_it_falls_silent_or_signs_off(store, leases, let_time_pass):
    for name in ("a", "a", "b"):
        leases.report_alive(name)
    assert store.live_workers() == 2
    leases.sign_off("a")
    assert store.live_workers() == 1
    let_time_pass()
    assert store.live_workers() == 0


def test_the_queue_knows_its_first_run_and_the_idle_workers(store, leases):
    add(store, 3)
    for name in ("busy", "idle"):
        leases.report_alive(name)
    leases.claim("busy")
    assert store.queue() == Queue(length=2, first=2, workers=2, idle_workers=1)


def test_a_copy_finds_its_original_without_holding_its_id(store):
    original = store.get(add(store)[0])
    copy = store.get(store.add(DESIGN, KEY, max_queue=100, copied_from=original.reference))
    assert store.original(copy.copied_from) == original
    assert store.get(copy.copied_from) is None
    assert [store.original(other) for other in (None, "\0", original.id)] == [None] * 3
    store.delete(original.id, KEY)
    assert store.original(copy.copied_from) is None
