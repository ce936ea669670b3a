"""The running server's routes and guards."""

import json
import os
import socket
import subprocess
import sys

import numpy as np
import psutil
import pytest

from server.library import Library
from tests.driver import ROOT, Server


def call(server, method, path, body=None):
    status, answer = server.request(method, f"api/uploads{path}", body)
    return status, json.loads(answer)


def begin(server, content, name="a.txt"):
    return "/" + call(server, "POST", "", {"name": name, "size": len(content)})[1]["id"]


def test_chunks_may_repeat_and_a_missing_rate_can_be_given_without_a_second_upload(server):
    content = b"5\n-3\n8\n13\n"
    upload = begin(server, content, "../../outside.txt")
    for first, last in ((0, 4), (0, 4), (4, 10)):
        assert call(server, "PUT", f"{upload}?offset={first}", content[first:last])[0] == 200
    status, refusal = call(server, "POST", f"{upload}/import", {})
    assert (status, refusal["needs_rate"]) == (202, True)
    status, entry = call(server, "POST", f"{upload}/import", {"rate_hz": 2})
    library = Library(server.data_dir)
    assert status == 201
    np.testing.assert_array_equal(library.recording(entry["id"]).channels[0].stored[:], [5, -3, 8, 13])
    assert list(library.scratch.iterdir()) == []
    assert list(server.data_dir.parent.rglob("outside*")) == []


def test_a_skipped_or_missing_chunk_is_never_imported(server):
    before = Library(server.data_dir).entries()
    upload = begin(server, b"1\n2\n3\n4\n")
    assert "out of order" in call(server, "PUT", f"{upload}?offset=4", b"3\n4\n")[1]["error"]
    assert "out of order" in call(server, "PUT", f"{upload}?offset=0", b"1\n" * 9)[1]["error"]
    call(server, "PUT", f"{upload}?offset=0", b"1\n2\n")
    assert "cut off" in call(server, "POST", f"{upload}/import", {"rate_hz": 2})[1]["error"]
    assert "expired" in call(server, "PUT", f"{upload}?offset=4", b"3\n4\n")[1]["error"]
    assert Library(server.data_dir).entries() == before


@pytest.mark.parametrize(("size", "message"), [(0, "empty"), (9 << 30, "over the limit of 8 GB"), ("big", "must be")])
def test_a_size_is_refused_before_a_byte_is_sent(server, size, message):
    assert message in call(server, "POST", "", {"name": "a.edf", "size": size})[1]["error"]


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
    with Server(tmp_path, wait=False, env=os.environ | {"DASH_MCP_ENABLED": "true"}) as server:
        assert server.url.startswith("http://127.0.0.1:")
        assert server.request("GET", "health")[0] == 503
        server.wait_until_warm()
        assert server.request("POST", "_mcp", {"jsonrpc": "2.0", "id": 1, "method": "tools/list"})[0] == 405
        workers = server.workers()
        assert len(workers) >= 2
        server.process.kill()
        _, alive = psutil.wait_procs(workers, timeout=10)
        assert [worker for worker in alive if worker.status() != "zombie"] == []
