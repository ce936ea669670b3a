import errno
import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stdout

import pytest

import cli
from cli import batch
from mutuo_base.process import prepare_process
from tests.driver import ROOT
from tests.helpers import edf_bytes


def printed(encoding, action):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    with redirect_stdout(stream):
        action()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "−19.2 µV, O1 → O2, ρ ≤ 0.5, Ф"),
        ("cp1252", r"-19.2 µV, O1 -> O2, rho <= 0.5, \u0424"),
        ("cp1251", "-19.2 µV, O1 -> O2, rho <= 0.5, Ф"),
        ("cp437", r"-19.2 µV, O1 -> O2, rho ≤ 0.5, \u0424"),
        ("ascii", r"-19.2 uV, O1 -> O2, rho <= 0.5, \u0424"),
    ],
)
def test_signs_that_a_code_page_lacks_are_spelled_out(encoding, expected):
    def write():
        prepare_process()
        print("−19.2 µV, O1 → O2, ρ ≤ 0.5, Ф", end="")

    assert printed(encoding, write) == expected


def test_a_commands_text_keeps_its_minus_and_its_json_is_the_same_as_in_utf_8(tmp_path):
    (path := tmp_path / "Пётр.edf").write_bytes(edf_bytes())

    def amif(encoding, *options):
        return printed(encoding, lambda: cli.main(["amif", str(path), "--surrogates", "3", *options]))

    assert "−" in amif("utf-8")
    assert "?" not in amif("cp1252")
    assert json.loads(amif("cp1252", "--json")) == json.loads(amif("utf-8", "--json"))


def test_a_closed_pipe_is_recognised_by_the_error_that_windows_gives():
    class Closed(io.StringIO):
        def write(self, _text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with redirect_stdout(Closed()), pytest.raises(BrokenPipeError):
        batch._print("a")


def test_mne_keeps_no_compiled_cache_that_could_be_damaged(tmp_path):
    script = (
        "from mutuo_base.process import prepare_process; prepare_process();"
        "import mne, numpy; mne.transforms.rot_to_quat(numpy.eye(3))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "MNE_USE_NUMBA": "true"}
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment, check=True)
    assert list(tmp_path.iterdir()) == []
