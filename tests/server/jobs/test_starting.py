"""What a pool does so that nobody waits, and nothing idles in memory."""

import os
import subprocess
import sys
from contextlib import closing
from functools import partial

import psutil
import pytest

from server.jobs.pool import WorkerPool, workers
from server.jobs.queueing import Terms
from tests.driver import ROOT, eventually
from tests.pool_jobs import act, nothing, rehearse


@pytest.fixture(autouse=True)
def no_quiet_time(monkeypatch):
    monkeypatch.setattr(workers, "_QUIET_S", 0)


def process_of_job(pool):
    job = pool.submit(act, {})
    assert job.done.wait(120)
    return job.result[1]


def test_jobs_run_while_another_process_compiles_once_for_all_but_the_first_rehearsal(tmp_path):
    rehearsals = [partial(rehearse, tmp_path, name) for name in ("first", "second", "third")]
    with closing(WorkerPool(1, nothing, rehearsals=rehearsals)) as pool:
        eventually(lambda: pool.is_compiling and (tmp_path / "first").exists())
        worker = process_of_job(pool)
        assert (pool.is_compiling, pool.is_warm) == (True, False)
        (tmp_path / "go").touch()
        eventually(lambda: pool.is_warm)
        assert not pool.is_compiling
    first, second, third = (int((tmp_path / name).read_text(encoding="utf-8")) for name in ("first", "second", "third"))
    assert first == worker != second == third

    with closing(WorkerPool(1, nothing, rehearsals=rehearsals)) as pool:
        eventually(lambda: pool.is_warm)
        assert pool._rehearsals._compiler is None


@pytest.mark.parametrize("rehearsal", [partial(os._exit, 1), partial(int, "no number")])
def test_a_rehearsal_that_fails_leaves_the_pool_at_work(rehearsal):
    with closing(WorkerPool(1, nothing, rehearsals=[rehearsal])) as pool:
        eventually(lambda: pool.is_warm)
        assert process_of_job(pool) == process_of_job(pool)


def test_a_second_worker_comes_when_a_job_waits_and_goes_again(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "_RESERVE_IDLE_S", 0.2)
    with closing(WorkerPool(2, nothing, resident=1)) as pool:
        resident = process_of_job(pool)
        assert (process_of_job(pool), pool.warm_workers, pool.is_warm) == (resident, 1, True)
        slow = pool.submit(act, {"until": str(tmp_path / "end")})
        eventually(lambda: slow.started)
        reserve = process_of_job(pool)
        assert reserve != resident
        (tmp_path / "end").touch()
        eventually(lambda: not psutil.pid_exists(reserve))
        assert process_of_job(pool) == resident


def test_a_long_job_has_the_second_worker_started_before_a_click_needs_it(tmp_path):
    with closing(WorkerPool(2, nothing, resident=1)) as pool:
        long = pool.submit(act, {"until": str(tmp_path / "never")}, terms=Terms(long=True))
        eventually(lambda: pool.warm_workers == 2)
        assert not long.done.is_set()


@pytest.mark.parametrize(
    ("imported", "absent"),
    [("app", "dash numpy"), ("server.jobs.answers", "dash"), ("pages.shell.assembly", "numba scipy mne pandas")],
)
def test_a_process_goes_without_the_libraries_that_it_does_not_need(imported, absent):
    script = f"import sys, {imported}; print(*set({absent.split()}) & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split() == []
