import builtins
import errno
import io
import json
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mutuo_base import files
from mutuo_base.errors import InputError
from recordings.archives import safe_name, unpack
from recordings.files import read_recording
from server.storage.disk import write_json


@pytest.fixture
def held(tmp_path, locked_files):
    """A file in a folder, open for reading."""
    path = tmp_path / "folder/a.json"
    path.parent.mkdir()
    path.write_bytes(b"1")
    with path.open("rb") as file:
        yield path, file


def test_a_file_is_replaced_once_its_reader_lets_go(held):
    path, reader = held
    with pytest.raises(PermissionError):
        path.unlink()
    threading.Timer(0.1, reader.close).start()
    write_json(path, {"a": 2})
    assert (path.read_bytes(), list(path.parent.iterdir())) == (b'{\n "a": 2\n}', [path])


def test_a_folder_is_moved_once_its_reader_lets_go(held):
    path, reader = held
    threading.Timer(0.1, reader.close).start()
    assert (files.move(path.parent, path.parent.with_name("moved")) / path.name).exists()


def test_a_file_that_stays_open_keeps_its_content_and_the_sentence_says_why(held, monkeypatch):
    path, _ = held
    monkeypatch.setattr(files, "PATIENCE_S", 0.05)
    with pytest.raises(PermissionError) as refusal:
        write_json(path, 2)
    assert "no other program has its files open" in files.write_failure(refusal.value)
    assert not files.remove_folder(path.parent)
    assert (json.loads(path.read_bytes()), list(path.parent.iterdir())) == (1, [path])


def test_a_temporary_folder_goes_although_garbage_maps_a_file_in_it(locked_files):
    with files.temporary_folder() as folder:
        np.save(folder / "a.npy", np.arange(9))
        cycle = [np.load(folder / "a.npy", mmap_mode="r")]
        cycle.append(cycle)
        with pytest.raises(PermissionError):
            (folder / "a.npy").unlink()
        del cycle
    assert not folder.exists()


@pytest.mark.parametrize("name", ["CON", "nul.edf", "aux .txt", "COM¹.edf", "CONIN$", "lpt1.a.b"])
def test_a_devices_name_is_changed(name):
    assert safe_name(name) == f"_{name}"


def zipped(folder, *names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in names:
            archive.writestr(name, name)
    (folder / "a.zip").write_bytes(content.getvalue())
    return folder / "a.zip"


def test_names_that_windows_forbids_are_unpacked_under_others(tmp_path):
    found = unpack(zipped(tmp_path, "C:/10:30.txt", "a. /b?.txt.", "prn/c.txt"), tmp_path / "out")
    names = [path.relative_to(tmp_path / "out").as_posix() for path in found]
    assert names == ["C_/10_30.txt", "a/b_.txt", "_prn/c.txt"]


@pytest.mark.parametrize("names", [("a.txt", "A.TXT"), ("a.txt", "a.txt."), ("a", "a./b.txt")])
def test_names_that_windows_takes_for_one_never_overwrite_each_other(tmp_path, monkeypatch, names):
    def exists_in_any_case(path):
        return path.name.lower() in [each.name.lower() for each in path.parent.iterdir()]

    archive = zipped(tmp_path, *names)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="twice, perhaps with other capitals"):
        patch.setattr(Path, "exists", exists_in_any_case)
        unpack(archive, tmp_path / "out")


def test_a_path_over_the_limit_of_windows_is_named_as_the_cause(tmp_path, monkeypatch):
    real_open = Path.open

    def open_short(path, *arguments, **keywords):
        if len(str(path)) >= 260:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))
        return real_open(path, *arguments, **keywords)

    monkeypatch.setattr(files, "_LONGEST_PATH", 247)
    monkeypatch.setattr(Path, "open", open_short)
    with pytest.raises(InputError, match="too long for this computer"):
        unpack(zipped(tmp_path, f"{'a' * 150}/{'b' * 150}.txt"), tmp_path / "out")


def test_a_layout_in_another_alphabet_is_read_under_a_western_code_page(tmp_path, monkeypatch):
    real_open = builtins.open

    def open_as_cp1252(file, mode="r", *arguments, **keywords):
        default = {} if "b" in mode or arguments else {"encoding": "cp1252"}
        return real_open(file, mode, *arguments, **(default | keywords))

    about = "File=a.dat\nSamplingRate=100\nCalibration=1\nWaveformCount=1\nDataType=0\nMontage=сон"
    (tmp_path / "a.lay").write_text(f"[FileInfo]\n{about}\n[ChannelMap]\nCz=1\n", encoding="utf-8")
    np.arange(500, dtype="<i2").tofile(tmp_path / "a.dat")
    monkeypatch.setattr(builtins, "open", open_as_cp1252)
    assert read_recording(tmp_path / "a.lay").duration_s == 5
