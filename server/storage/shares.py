"""Who may read whose recording or study.

A share is the file shares/RECORDING.OWNER.READER, which holds the owner's name. Files, unlike SQLite, are safe on
the network volume from which workers read. Taking a share back renames it, which works on a full disk too. What
remains tells whose pins to clear when the recording is deleted. The shares of studies lie in study-shares/.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mutuo_base.errors import InputError
from server.storage.disk import ID_LENGTH, is_id, private_folder, write_json
from server.storage.homes import home
from server.storage.library import Loan
from server.storage.study_file import read_study

_ENDED = "ended"
_ANY = "?" * ID_LENGTH


class Share(NamedTuple):
    """An owner's permission for a reader to read a recording, all three by id. `ended` if it was taken back.

    Among StudyShares, the id in `recording` is a study's.
    """

    recording: str
    owner: str
    reader: str
    ended: bool = False


class Shares:
    """The shares of all users of a data folder."""

    _FOLDER = "shares"

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._folder = data_dir / self._FOLDER

    def find(self, recording: str = _ANY, owner: str = _ANY, reader: str = _ANY) -> list[Share]:
        """The shares that match, ended ones included."""
        paths = self._folder.glob(f"{recording}.{owner}.{reader}*")
        shares = [_share_named(path.name) for path in paths]
        return [share for share in shares if share is not None]

    def lent_to(self, reader: str) -> dict[str, Loan]:
        """What other users let the reader read, by id."""
        loans = {}
        for share in self.find(reader=reader):
            if not share.ended and (folder := self._folder_of(share)):
                with suppress(OSError, ValueError):
                    owner_name = json.loads(self._path(share).read_bytes())
                    loans[share.recording] = Loan(folder, str(owner_name))
        return loans

    def write(self, share: Share, owner_name: str) -> None:
        """Store the share, in place of its ended or open counterpart."""
        private_folder(self._folder)
        write_json(self._path(share), owner_name)
        self.erase(share._replace(ended=not share.ended))

    def end(self, share: Share) -> None:
        ended_path = self._path(share._replace(ended=True))
        with suppress(FileNotFoundError):
            self._path(share).replace(ended_path)

    def erase(self, share: Share) -> None:
        self._path(share).unlink(missing_ok=True)

    def _folder_of(self, share: Share) -> Path | None:
        """Where what is shared lies, if its owner still has it."""
        folder = home(self._data_dir, share.owner) / "recordings" / share.recording
        return folder if folder.is_dir() else None

    def _path(self, share: Share) -> Path:
        name = f"{share.recording}.{share.owner}.{share.reader}"
        if share.ended:
            name += f".{_ENDED}"
        return self._folder / name


class StudyShares(Shares):
    """The shares of studies. Each also lends the recordings that the study has at the time."""

    _FOLDER = "study-shares"

    def _folder_of(self, share: Share) -> Path | None:
        folder = home(self._data_dir, share.owner) / "studies"
        return folder if (folder / f"{share.recording}.json").is_file() else None


def recordings_lent_with(study_id: str, loan: Loan) -> dict[str, Loan]:
    """The recordings of a shared study, by id. Those that are only lent to its owner are not passed on."""
    recordings = loan.folder.with_name("recordings")
    try:
        named = read_study(loan.folder / f"{study_id}.json").recordings
        owned = set(os.listdir(recordings))  # noqa: PTH208 (names are quicker than paths)
    except (InputError, OSError):
        return {}
    return {each: Loan(recordings / each, loan.owner) for each in named if each in owned}


def _share_named(file_name: str) -> Share | None:
    """The share that a file stands for, or None for any other file, such as a draft."""
    recording, owner, reader, *suffixes = file_name.split(".")
    if not (is_id(recording) and is_id(owner) and is_id(reader)):
        return None
    if suffixes not in ([], [_ENDED]):
        return None
    return Share(recording=recording, owner=owner, reader=reader, ended=bool(suffixes))
