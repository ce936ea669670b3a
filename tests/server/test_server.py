"""The running server's routes and guards."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil

from server.storage.library import Library
from tests.driver import ROOT, Server
from tests.helpers import write_edf


def call(server, method, path, body=None):
    return json.loads(server.request(method, f"api/uploads{path}", body)[1])


def begin(server, files):
    return (
        "/"
        + call(server, "POST", "", {"files": [{"name": name, "size": len(data)} for name, data in files.items()]})["id"]
    )


def send(server, files):
    """The upload's path, and its items by name."""
    upload = begin(server, files)
    for number, content in enumerate(files.values()):
        call(server, "PUT", f"{upload}/files/{number}?offset=0", content)
    return upload, {item["name"]: item["error"] for item in call(server, "POST", f"{upload}/items")["items"]}


def test_chunks_may_repeat_and_text_waits_for_its_rate_and_a_look_at_its_preview(server):
    content, library = b"5\n-3\n8\n13\n", Library(server.data_dir)
    upload = begin(server, {"../../outside.txt": content})
    for first, last in ((0, 4), (0, 4), (4, 10)):
        assert call(server, "PUT", f"{upload}/files/0?offset={first}", content[first:last]) == {"received": last}
    call(server, "POST", f"{upload}/items")
    question = call(server, "POST", f"{upload}/items/0", {})
    assert (question["ask"], question["preview"]["rows"]) == (["rate_hz", "kind"], [[5], [-3], [8], [13]])
    assert "at 2 Hz" in call(server, "POST", f"{upload}/items/0", {"rate_hz": 2})["preview"]["summary"]
    entry = call(server, "POST", f"{upload}/items/0", {"rate_hz": 2, "kind": "eeg", "confirmed": True})
    (channel,) = library.recording(entry["id"]).channels
    assert (channel.stored[:].tolist(), channel.kind) == ([5, -3, 8, 13], "eeg")
    assert list(library.scratch.iterdir()) == []
    assert list(server.data_dir.parent.rglob("outside*")) == []


def test_a_skipped_or_missing_chunk_is_never_imported(server):
    before = Library(server.data_dir).entries()
    upload = begin(server, {"a.txt": b"1\n2\n3\n4\n"})
    assert "out of order" in call(server, "PUT", f"{upload}/files/0?offset=4", b"3\n4\n")["error"]
    assert "out of order" in call(server, "PUT", f"{upload}/files/0?offset=0", b"1\n" * 9)["error"]
    call(server, "PUT", f"{upload}/files/0?offset=0", b"1\n2\n")
    assert "was interrupted" in call(server, "POST", f"{upload}/items")["error"]
    assert "expired" in call(server, "PUT", f"{upload}/files/0?offset=4", b"3\n4\n")["error"]
    assert Library(server.data_dir).entries() == before


def test_a_size_is_refused_before_a_byte_is_sent(server):
    answer = call(server, "POST", "", {"files": [{"name": "a.edf", "size": size} for size in (0, 9 << 30)]})
    assert ("empty" in answer["errors"][0], "over the limit of 8 GB" in answer["errors"][1]) == (True, True)
    call(server, "DELETE", f"/{answer['id']}")


def test_no_patient_field_and_no_copy_of_the_upload_is_left_after_an_import(server, data):
    files = {
        path.name: path.read_bytes()
        for folder in ("persyst", "nihon_kohden")
        for path in (data / "formats" / folder).iterdir()
    }
    secrets = b"No_Name", b"NOV-199"
    assert all(any(secret in content for content in files.values()) for secret in secrets)
    upload, items = send(server, files)
    assert list(items.values()) == [None] * 3
    for number in range(3):
        assert call(server, "POST", f"{upload}/items/{number}", {})["message"] == "Imported."
    assert list(Library(server.data_dir).scratch.iterdir()) == []
    for file in filter(Path.is_file, server.data_dir.rglob("*")):
        assert not any(secret in file.read_bytes() for secret in secrets)


def test_a_hypnogram_by_itself_asks_for_its_recording_and_its_codes(server, tmp_path, rng):
    upload, _ = send(
        server, {"night.edf": write_edf(tmp_path / "a.edf", {"Cz": rng.standard_normal(12_000)}).read_bytes()}
    )
    recording = call(server, "POST", f"{upload}/items/0", {})["id"]
    upload, _ = send(server, {"hypnogram.txt": b"0\n4\n4\n2\n"})
    answers = {}
    for asked, answer in (("recording", recording), ("stage_codes", "0=W, 2=N2, 4=R")):
        assert call(server, "POST", f"{upload}/items/0", answers)["ask"] == [asked]
        answers[asked] = answer
    assert call(server, "POST", f"{upload}/items/0", answers)["message"].endswith("W 0.5, N1 0, N2 0.5, N3 0, R 1.")
    assert [stage.text for stage in Library(server.data_dir).recording(recording).stages] == ["W", "R", "N2"]


def test_text_that_looks_like_a_hypnogram_can_be_declared_a_signal(server):
    upload, _ = send(server, {"steps.txt": "\n".join("012120123242").encode()})
    signal, _ = call(server, "POST", f"{upload}/items/0", {})["recordings"][-1]
    assert "rate_hz" in call(server, "POST", f"{upload}/items/0", {"recording": signal})["ask"]
    call(server, "DELETE", upload)


def test_other_sites_are_refused(server):
    assert server.request("GET", "", Host="other.example")[0] == 403
    assert server.request("POST", "api/uploads", {"size": 5}, Origin="http://other.example")[0] == 403
    assert server.request("POST", "api/leave", b"", Origin=server.url.rstrip("/"))[0] == 204


def test_a_taken_port_gets_a_sentence(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, "-m", "cli", "serve", "--port", str(taken.getsockname()[1]), "--data-dir", tmp_path]
        ended = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert ended.stderr.endswith("choose another --host or --port.\n")
    assert len(ended.stderr.splitlines()) == 1


def test_health_waits_for_the_workers_and_none_outlives_a_killed_server(tmp_path):
    with Server(tmp_path, wait=False, settings={"workers": 2}, env=os.environ | {"DASH_MCP_ENABLED": "true"}) as server:
        assert server.url.startswith("http://127.0.0.1:")
        assert server.request("GET", "health")[0] == 503
        server.wait_until_warm()
        assert server.request("POST", "_mcp", {"jsonrpc": "2.0", "id": 1, "method": "tools/list"})[0] == 405
        workers = server.workers()
        assert len(workers) >= 2
        server.process.kill()
        _, alive = psutil.wait_procs(workers, timeout=10)
        assert [worker for worker in alive if worker.status() != "zombie"] == []
