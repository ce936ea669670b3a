"""Mutuo without the libraries that have no wheels for the newest Python."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from analysis.signals.overview import thin
from mutuo_base.errors import InputError
from recordings.archives import unpack
from recordings.files import read_recording
from tests.driver import ROOT

OPTIONAL = ("h5py", "inflate64", "pymatreader", "tsdownsample", "xmltodict")


@pytest.fixture(autouse=True)
def without_them(monkeypatch):
    for name in OPTIONAL:
        monkeypatch.setitem(sys.modules, name, None)


def test_the_app_loads():
    script = f"import sys; sys.modules.update(dict.fromkeys({OPTIONAL})); import app, mutuo, cli.report, wfdb"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


@pytest.mark.parametrize("name", ["a.mat", "a.set"])
def test_a_matlab_file_gets_a_sentence(tmp_path, name):
    savemat(tmp_path / name, {"data": np.arange(900.0)}, appendmat=False)
    with pytest.raises(InputError, match="MATLAB and EEGLAB files need the library pymatreader"):
        read_recording(tmp_path / name, rate_hz=100)


def test_a_deflate64_zip_gets_a_sentence(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.txt", "1")
        archive.filelist[0].compress_type = 9
    with pytest.raises(InputError, match="unpack the zip and give its files"):
        unpack(tmp_path / "a.zip", tmp_path / "out")


@pytest.mark.parametrize("length", [2001, 2999, 100_003])
def test_a_thinned_trace_keeps_its_peaks_and_gaps(rng, length):
    values = rng.normal(size=length)
    values[[0, 700, 1500, length - 1]] = [-9, 9, np.nan, 9]
    kept = thin(values)
    assert {0, 700, 1500, length - 1} <= set(kept)
    assert (len(kept) <= 2000, kept.max(), np.diff(kept).min() >= 0) == (True, length - 1, True)
