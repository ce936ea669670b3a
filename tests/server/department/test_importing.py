"""Imports run in workers' processes, under the limits, on the built-in pool and on Celery."""

import shutil
import subprocess
import sys
from contextlib import ExitStack, closing
from types import SimpleNamespace

import psutil
import pytest

from server.auth.accounts import Accounts
from server.jobs import pool
from server.jobs.queueing import FairQueue, Job, Terms
from server.limits import Limits
from server.storage.audit import Audit
from tests.client import PASSWORD, Client, long_request
from tests.conftest import unavailable
from tests.driver import ROOT, Redis, Server, Service, environment, eventually
from tests.helpers import contents_of, edf_bytes
from tests.pool_jobs import act, nothing

FAULTY = sys.executable, "-m", "tests.faulty_readers"


@pytest.fixture(scope="module", params=["built-in", "celery"])
def faulty(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("faulty")
    Accounts(folder).add("chief", PASSWORD, admin=True)
    settings = {"workers": 1, "job_minutes": 0.25, "job_memory_gb": 0.6}
    with ExitStack() as stack:
        if request.param == "celery":
            if not shutil.which("redis-server"):
                unavailable("redis-server isn't on PATH")
            settings["broker_url"] = stack.enter_context(Redis()).url
            stack.enter_context(Service(*FAULTY, "worker", "--data-dir", folder, cwd=ROOT, env=environment(settings)))
        server = stack.enter_context(Server(folder, command=(*FAULTY, "serve"), settings=settings, cwd=ROOT))
        yield SimpleNamespace(folder=folder, client=Client(server, "chief"))


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("crash.edf", "Reading stopped unexpectedly"),
        ("fault.edf", "hit a fault in Mutuo"),
        ("hog.edf", "Reading needed more than this server's limit of 614.4 MB"),
        ("hang.edf", "Reading was stopped, as it ran over this server's limit of 15 seconds"),
    ],
)
def test_an_import_that_misbehaves_gives_a_sentence_and_leaves_nothing(faulty, name, sentence):
    before = faulty.client.recordings()
    (refused, imported), _ = faulty.client.drop({name: edf_bytes(), "good.edf": edf_bytes()})
    assert sentence in refused["error"]
    assert faulty.client.recordings().keys() - before.keys() == {imported["id"]}
    assert list((faulty.folder / "scratch").iterdir()) == []


def test_so_does_a_crash_while_sorting(faulty):
    route = faulty.client.send("early-crash.edf", edf_bytes())
    assert "Reading stopped unexpectedly" in faulty.client.request("POST", f"{route}/items").json["error"]
    assert contents_of(faulty.folder / "scratch") == {}


def test_a_crash_just_after_the_recording_is_stored_counts_as_an_import_and_is_audited_with_its_user(faulty):
    before = faulty.client.recordings()
    ids = [faulty.client.upload(name, edf_bytes(seed=5))["id"] for name in ("plain.edf", "late-crash.edf")]
    assert faulty.client.recordings().keys() - before.keys() == set(ids)
    events = [(each["user"], each["address"], each["recordings"]) for each in Audit(faulty.folder).latest(2)]
    assert events == [("chief", "127.0.0.1", [each]) for each in reversed(ids)]


def test_discarding_an_upload_stops_its_import(faulty):
    client = faulty.client
    before = client.recordings()
    route = client.send("hang.edf", edf_bytes())
    client.request("POST", f"{route}/items")
    assert "pending" in client.request("POST", f"{route}/items/0", {"request_id": "a"}).json
    eventually(lambda: list(faulty.folder.glob("scratch/upload-*/work/*/recording.json")))
    client.request("DELETE", route)
    added = client.upload("next.edf", edf_bytes())["id"]
    assert client.recordings().keys() - before.keys() == {added}
    assert list((faulty.folder / "scratch").iterdir()) == []


def test_on_a_laptop_an_import_passes_a_long_job_that_has_the_only_worker(tmp_path):
    with Server(tmp_path, command=(*FAULTY, "serve"), settings={"workers": 1}, cwd=ROOT) as server:
        client = Client(server)
        handles = client.start(long_request(client.library("example", key="eeg")["open"]))
        client.wait_until_running(handles)
        assert client.upload("a.edf", edf_bytes())["message"] == "Imported."
        assert client.poll(handles)["state"] == "busy"


def test_the_spare_process_comes_for_an_import_and_goes_again(tmp_path, monkeypatch):
    def process_of_import():
        job = workers.submit(act, {}, terms=Terms(user="a", is_import=True))
        assert job.done.wait(120)
        return job.result[1]

    monkeypatch.setattr(pool.workers, "_SPARE_IDLE_S", 0.2)
    with closing(pool.WorkerPool(1, nothing, prepare_spare=nothing)) as workers:
        eventually(lambda: workers.is_warm)
        resident = process_of_import()
        long = workers.submit(act, {"until": str(tmp_path / "never")}, terms=Terms(long=True))
        eventually(lambda: long.started)
        spare = process_of_import()
        assert spare != resident
        eventually(lambda: not psutil.pid_exists(spare))
        assert (workers.is_warm, long.done.is_set()) == (True, False)


def test_imports_leave_a_worker_for_clicks_and_are_not_refused_by_a_full_queue():
    def put(user, **terms):
        return queue.put(Job(print, (), terms=Terms(user, **terms)))

    queue = FairQueue(most=2, most_per_user=1)
    long = put("a", long=True)
    assert queue.take(3) is long
    first, same_user, second = (put(user, is_import=True) for user in "bba")
    assert queue.take_for_spare(3) is None
    assert (queue.take(3), queue.take(3)) == (first, None)
    assert (queue.take_for_spare(3), queue.take_for_spare(3)) == (second, None)
    click = put("c")
    assert queue.take(3) is click
    first.done.set()
    assert queue.take(3) is same_user


def test_an_import_has_a_time_limit_where_other_jobs_have_none():
    assert [limits.for_import(100 << 20).job_s for limits in (Limits(), Limits(job_s=60))] == [800, 60]


def test_the_server_s_own_process_loads_no_reader():
    readers = {"edfio", "wfdb", "sleepecg", "h5py", "pandas", "recordings.files", "recordings.participants.reading"}
    script = "import sys, app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert readers & set(loaded.stdout.split()) == set()
