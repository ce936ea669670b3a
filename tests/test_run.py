"""What run.py says where Mutuo can't be installed."""

import ast
import http.server
import os
import re
import sys
import threading
from pathlib import Path

import pytest

import run
from run import Computer

LINUX = Computer(system="Linux", processor="x86-64", python=(3, 13), release=(2, 36))


@pytest.mark.parametrize("platform", run.PLATFORMS)
def test_a_listed_platform_is_accepted_within_its_versions_and_stands_in_the_readme(platform):
    oldest = Computer(platform.system, platform.processor, python=(3, 11), release=platform.oldest_release)
    assert run.obstacle(oldest) is None
    assert run.obstacle(oldest._replace(python=platform.newest_python)) is None
    too_new = (3, platform.newest_python[1] + 1)
    assert f"made for Python {run.dotted(too_new)}" in run.obstacle(oldest._replace(python=too_new))

    readme = (run.ROOT / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\w+)[^|\d]*([\d.]*)[^|]*\| (\S+) \| 3\.11 to (\S+) \|$", readme, re.MULTILINE)
    row = platform.system, run.dotted(platform.oldest_release), platform.processor, run.dotted(platform.newest_python)
    assert (row in rows, len(rows)) == (True, len(run.PLATFORMS))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"is_64_bit": False}, "32-bit"),
        ({"is_free_threaded": True}, "free-threaded"),
        ({"implementation": "PyPy"}, "PyPy"),
        ({"release": (2, 17)}, "glibc 2.28 or newer, and this one has 2.17"),
        ({"release": ()}, "has none"),
        ({"processor": "riscv64"}, "Linux on riscv64"),
        ({"system": "Windows", "processor": "ARM"}, r"Windows installer \(64-bit\)"),
        ({"system": "macOS", "processor": "ARM", "release": (11, 7)}, "macOS 12.0 or newer, and this is 11.7"),
    ],
)
def test_any_other_gets_the_cause_before_anything_is_installed(changes, cause, monkeypatch, tmp_path):
    monkeypatch.setattr(run, "this_computer", lambda: LINUX._replace(**changes))
    monkeypatch.setattr(run, "VENV", tmp_path / "venv")
    with pytest.raises(SystemExit, match=cause):
        run.install("requirements.txt")
    assert not run.VENV.exists()


def test_an_emulated_python_counts_by_its_own_processor_and_a_hidden_macos_version_passes(monkeypatch):
    monkeypatch.setattr(run.platform, "machine", lambda: "ARM64")
    monkeypatch.setattr(run.platform, "system", lambda: "Windows")
    monkeypatch.setattr(run.sysconfig, "get_platform", lambda: "win-amd64")
    assert run.this_computer().processor == "x86-64"
    monkeypatch.setattr(run.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(run.platform, "mac_ver", lambda: ("10.16", (), ""))
    assert run.obstacle(run.this_computer()) is None


def test_this_computer_is_accepted_and_an_old_python_can_read_the_file():
    assert run.obstacle(run.this_computer()) is None
    ast.parse(Path(run.__file__).read_bytes(), feature_version=(3, 6))


def test_an_environment_of_another_python_is_made_anew(monkeypatch):
    calls = []
    monkeypatch.setattr(run.subprocess, "call", lambda command: calls.append(command) or 0)
    monkeypatch.setattr(run, "output_of", lambda *_: b"the same")
    run.make_environment()
    assert calls == []
    monkeypatch.setattr(run, "output_of", lambda python, *_: os.fsencode(python) + type(python).__name__.encode())
    run.make_environment()
    assert [command[1:4] for command in calls] == [["-m", "venv", "--clear"]]


class Index(http.server.BaseHTTPRequestHandler):
    """A package index that has pip, and a wheel of `sample` for another platform."""

    def do_GET(self):
        self.send_response(self.server.status)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        wheel = "pip-1.0-py3-none-any.whl" if "/pip/" in self.path else "sample-1.0-cp27-none-win32.whl"
        self.wfile.write(f'<!DOCTYPE html><a href="{wheel}">{wheel}</a>'.encode())

    def log_message(self, *_):
        pass


@pytest.mark.parametrize(("status", "cause"), [(200, "has no sample==1.0 for"), (403, "couldn't be downloaded")])
def test_a_missing_wheel_is_told_from_a_failed_download(status, cause, monkeypatch):
    with http.server.HTTPServer(("127.0.0.1", 0), Index) as index:
        index.status = status
        threading.Thread(target=index.serve_forever, daemon=True).start()
        for name in [name for name in os.environ if name.startswith("PIP_") or name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
        monkeypatch.setenv("PIP_INDEX_URL", f"http://127.0.0.1:{index.server_port}/")
        monkeypatch.setattr(run, "PYTHON", sys.executable)
        with pytest.raises(SystemExit, match=cause):
            run.pip_install(*run.WHEELS_ONLY, "sample==1.0")
        index.shutdown()


def test_the_pinned_files_name_no_index_and_no_path():
    for path in run.ROOT.glob("requirements*.txt"):
        for line in path.read_text(encoding="utf-8").splitlines():
            assert re.fullmatch(r"[\w-]+==[\w.]+( ; [^/\\]+)?", line)


@pytest.mark.parametrize("uv_works", [True, False])
def test_uv_installs_from_the_index_that_pip_is_set_to_and_pip_takes_over_if_it_fails(uv_works, monkeypatch, tmp_path):
    def output_of(*command, env=None, **_):
        if "config" in command:
            return b"global.index-url='https://wrong.test'\r\n:env:.index-url='https://right.test/simple'\r\n"
        if "uv" in command:
            indexes.append(env["UV_DEFAULT_INDEX"])
            return b"" if uv_works else None
        return b""

    indexes, by_pip = [], []
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "output_of", output_of)
    monkeypatch.setattr(run, "pip_install", lambda *arguments: by_pip.append(arguments[-1]))
    run.install("requirements.txt")
    assert indexes == ["https://right.test/simple"]
    assert by_pip == ([] if uv_works else [run.ROOT / "requirements.txt", run.ROOT])
    assert len(list(tmp_path.glob("*.installed"))) == 1


def test_uv_is_not_tried_where_pip_may_use_no_index(monkeypatch):
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    assert run.pip_settings(sys.executable)["no-index"] == "1"
    assert not run.uv_install("requirements.txt")


@pytest.mark.parametrize("code", run._FIRST_LOADS)
def test_what_is_compiled_ahead_exists(code):
    exec(code, {})
