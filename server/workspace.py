"""The data folder, as the server process and each worker see it."""

from pathlib import Path

from server.cache import ResultCache
from server.disk import private_folder
from server.library import Library
from server.pins import Pins


class Workspace:
    def __init__(self, data_dir: Path) -> None:
        self.data_dir = private_folder(data_dir.expanduser().resolve())
        self.library = Library(self.data_dir)
        self.results = ResultCache(self.data_dir / "cache")
        self.pins = Pins(self.data_dir)

    def rename_recording(self, recording_id: object, name: str) -> None:
        self.library.rename(recording_id, name)
        entry = self.library.entry(recording_id)
        self.pins.rename(entry.id, entry.name)

    def delete_recording(self, recording_id: object) -> None:
        entry = self.library.entry(recording_id)
        self.library.delete(entry.id)
        self.results.forget(entry.content_hash)
        self.pins.forget(entry.id)


_open: list[Workspace] = []


def open_workspace(data_dir: Path) -> Workspace:
    """Make this folder the one that `workspace()` gives, in this process."""
    _open[:] = [Workspace(data_dir)]
    return _open[0]


def workspace() -> Workspace:
    return _open[0]
