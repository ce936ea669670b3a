"""MATLAB files of any version, read by pymatreader."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from mutuo_base.errors import InputError
from mutuo_base.optional import require_library
from recordings.formats.matlab_structure import check_structure


def load_matlab(path: Path, variables: Sequence[str] | None = None) -> dict[str, Any]:
    """The file's variables, by name. Structs become dictionaries, and cells lists."""
    require_library("pymatreader", needed_for="MATLAB and EEGLAB files", remedy="export the recording as EDF")
    from pymatreader import read_mat

    status = path.stat()
    _check(path, status.st_size, status.st_mtime_ns)
    try:
        content: dict[str, Any] = read_mat(path, variables)
    except MemoryError:
        raise InputError("The file is damaged, or too large for this computer's memory; export it as EDF.") from None
    return content


@lru_cache(maxsize=16)
def _check(path: Path, _size: int, _changed_ns: int) -> None:
    """Check a file once, though an import opens it several times. Its size and time tell whether it is the same."""
    _check_self_contained(path)
    check_structure(path)


def _check_self_contained(path: Path) -> None:
    """Refuse links to other files. MATLAB 7.3 files are HDF5, in which an array can stand for any file on the disk."""
    import h5py

    def points_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        node = file[name]
        if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
            return True
        return None  # Any other value, even False, would end h5py's visit.

    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            if file.visititems_links(points_outside):
                raise InputError("This file links to other files, which Mutuo doesn't follow; save it again in MATLAB.")
