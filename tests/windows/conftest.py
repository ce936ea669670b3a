import os
import sys

import pytest

from tests.driver import ROOT, Server
from tests.windows.emulation import lock_open_files


def _needs_emulation():
    if sys.platform == "darwin":
        pytest.skip("The emulation reads Linux's /proc")
    return sys.platform == "linux"


@pytest.fixture
def locked_files(monkeypatch):
    if _needs_emulation():
        lock_open_files(monkeypatch.setattr)


@pytest.fixture(scope="module")
def windows_server(tmp_path_factory):
    """A server whose processes all behave as on Windows, with a default encoding that isn't UTF-8."""
    site = tmp_path_factory.mktemp("site")
    if _needs_emulation():
        (site / "sitecustomize.py").write_bytes(b"from tests.windows.emulation import emulate\nemulate()\n")
    variables = {"PYTHONPATH": os.pathsep.join([str(site), str(ROOT)]), "PYTHONIOENCODING": "cp1252"}
    variables |= {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    with Server(tmp_path_factory.mktemp("data"), settings={"workers": 1}, env=os.environ | variables) as running:
        yield running
