"""What a release stored opens, whole."""

import base64
import shutil

import pytest

from recordings.model import Annotation, Span
from server.auth.accounts import Accounts
from server.storage.audit import Audit
from server.storage.cache import ResultCache
from server.storage.workspace import Workspace
from tests.client import Client
from tests.driver import ROOT, eventually
from tests.helpers import contents_of, mutuo
from tests.stored.write import RATE_HZ, waves


@pytest.fixture(params=["format-1", "format-2", "format-3"])
def released(request, serve, tmp_path):
    shutil.copytree(ROOT / "tests/stored" / request.param, tmp_path, dirs_exist_ok=True)
    return serve()


def test_a_format_keeps_its_accounts_shares_pins_and_log(released):
    events = Audit(released.data_dir).latest(4)
    assert [each["event"] for each in events if "study" not in each][:3] == ["unshare", "share", "share"]
    clients = {name: Client(released, name) for name in ("chief", "owner", "reader")}
    assert {name: list(client.recordings().values()) for name, client in clients.items()} == {
        "chief": ["first.edf"],
        "owner": ["second.edf"],
        "reader": ["second.edf (from owner)"],
    }
    assert [client.request("GET", "administration").status for client in clients.values()] == [200, 403, 403]
    file = clients["owner"].call("report-request", action="download", appendix=True, notes={})["report-file"]["data"]
    assert all(text in base64.b64decode(file["content"]).decode() for text in ("second.edf", "A note", "--bins 8"))
    first_page = base64.b64decode(file["content"]).decode().partition("<h2>Details")[0]
    (finding,) = Workspace(released.data_dir, released.accounts.named("owner").id).pins.all().values()
    assert (finding.outcome, finding.sentence in first_page, "<dt>Results</dt>" in first_page) == (None, True, True)


def test_a_format_keeps_every_sample_and_edit(released):
    for name, first_hz in (("chief", 1.13), ("owner", 2.71)):
        library = Workspace(released.data_dir, released.accounts.named(name).id).library
        (entry,) = library.entries()
        recording = library.recording(entry.id)
        stored = {each.label: (each.rate_hz, each.calibrate(each.stored[:]).tolist()) for each in recording.channels}
        assert stored == {label: (RATE_HZ, wave.tolist()) for label, wave in waves(first_hz).items()}
        assert Annotation(5, 2, "Eyes closed") in recording.annotations
    assert recording.stages == (Annotation(0, 30, "W"), Annotation(30, 30, "N2"))
    assert (recording.channels[1].kind, recording.channels[1].position) == ("eeg", "Pz")
    edits = library.edits(entry.id)
    assert (edits.labels, edits.excluded) == ((Annotation(10, 2, "Spindle"),), (Span(50, 52),))


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-3"])
def test_a_format_passes_the_check_as_it_is_and_once_a_server_has_sealed_it(name, serve, tmp_path):
    shutil.copytree(ROOT / "tests/stored" / name, tmp_path, dirs_exist_ok=True)
    before = contents_of(tmp_path)
    assert (mutuo("check", "--data-dir", tmp_path)[0], contents_of(tmp_path)) == (0, before)
    serve()
    eventually(lambda: len(list(tmp_path.rglob("*.spare.json"))) == 3)
    assert mutuo("check", "--data-dir", tmp_path)[0] == 0


def test_the_third_format_keeps_its_study_and_montage(tmp_path):
    shutil.copytree(ROOT / "tests/stored/format-3", tmp_path, dirs_exist_ok=True)
    owner, reader = (Workspace(tmp_path, Accounts(tmp_path).named(name).id) for name in ("owner", "reader"))
    (study,) = reader.studies.all()
    assert (study.name, study.shared_by, study.table.rows[0].cells) == ("Trial", "owner", ("control",))
    assert owner.montages.all() == {"Mine": "Cz-X"}


def test_the_results_that_the_first_release_cached_are_cleared_and_other_files_are_left(tmp_path):
    released, foreign = tmp_path / ("a" * 16) / "content" / "key", tmp_path / "not/ours/file"
    for path in (released, foreign):
        path.parent.mkdir(parents=True)
        path.write_bytes(b"x")
    ResultCache(tmp_path).trim()
    assert (released.exists(), foreign.exists()) == (False, True)
