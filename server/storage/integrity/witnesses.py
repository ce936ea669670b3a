"""Empty files that say which of a user's files and shares exist, so that a lost one can't pass for deleted.

The witness of pins/ID.json is expected/pins.ID. It is made after its file and removed before it, so a crash can't
leave one that stands alone.
"""

from contextlib import suppress
from pathlib import Path

from mutuo_base.files import move, remove_file
from server.storage.disk import is_id

FOLDER = "expected"
_FOLDERS_WITH_IDS = ("pins", "studies")
_FOLDERS_OF_SHARES = ("shares", "study-shares")
REPORT_FILE = "report.json"
_SINGLE_FILES = ("montages.json", REPORT_FILE)


class Witnesses:
    """The witnesses in one user's home. The methods take the path of the file that a witness stands for."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._folder = home / FOLDER

    def add(self, path: Path) -> None:
        if not self.expect(path):
            with suppress(OSError):  # The file itself is safe, and the next start makes up for this.
                self._folder.mkdir(mode=0o700, exist_ok=True)
                self._witness_of(path).touch(0o600)

    def remove(self, path: Path) -> None:
        remove_file(self._witness_of(path))

    def expect(self, path: Path) -> bool:
        return self._witness_of(path).exists()

    def hand_over(self, path: Path, heir: "Witnesses", new_path: Path) -> None:
        """Move the file, even a lost one, into another user's home."""
        self.remove(path)
        with suppress(FileNotFoundError):
            move(path, new_path)
        heir.add(new_path)

    def ids_in(self, folder: str) -> set[str]:
        """The ids of the files that are expected in `pins` or `studies`."""
        return set(filter(is_id, self._names_in(folder)))

    def files_in(self, folder: str) -> list[Path]:
        if folder in _FOLDERS_OF_SHARES:
            return [self._home / folder / name for name in self._names_in(folder)]
        return [self._home / folder / f"{each}.json" for each in self.ids_in(folder)]

    def files(self) -> list[Path]:
        """All files that are expected."""
        files = [path for folder in (*_FOLDERS_WITH_IDS, *_FOLDERS_OF_SHARES) for path in self.files_in(folder)]
        return [*files, *(self._home / name for name in _SINGLE_FILES if self.expect(self._home / name))]

    def _names_in(self, folder: str) -> list[str]:
        return [witness.name.partition(".")[2] for witness in self._folder.glob(f"{folder}.*")]

    def _witness_of(self, path: Path) -> Path:
        return self._folder / ".".join(path.relative_to(self._home).parts).removesuffix(".json")
