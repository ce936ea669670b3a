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
from mutuo_base.files import move, read_file, remove_file
from server.storage.disk import ID_LENGTH, is_id, private_folder
from server.storage.homes import home
from server.storage.integrity.seals import unsealed, write_sealed
from server.storage.integrity.witnesses import Witnesses
from server.storage.library import Loan
from server.storage.study_file import is_expected, read_study

_ENDED = "ended"
_LOST = "A share is damaged, as its file is missing; its owner can share the recording or study again."
_GARBLED = "A share is damaged, so it lacks its owner's name; its owner can take it back and share again."
_UNKNOWN_OWNER = "a colleague"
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
        self._witnesses = Witnesses(data_dir)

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
                # The file's name is the permission, so damage to its text costs only the owner's name.
                with suppress(FileNotFoundError):
                    loans[share.recording] = Loan(folder, owner_named_in(self.path(share)) or _UNKNOWN_OWNER)
        return loans

    def damaged(self, user: str | None = None) -> dict[Share, str]:
        """The sentence about each share whose file is damaged or missing, of this owner or reader or of all."""
        expected = filter(None, (_share_named(path.name) for path in self._witnesses.files_in(self._FOLDER)))
        sentences = {}
        for share in sorted({*self.find(), *expected}):
            if share.ended or user not in (None, share.owner, share.reader):
                continue
            try:
                if owner_named_in(self.path(share)) is None:
                    sentences[share] = _GARBLED
            except FileNotFoundError:
                still_matters = self._folder_of(share) and home(self._data_dir, share.reader).is_dir()
                if still_matters and self._witnesses.expect(self.path(share)):
                    sentences[share] = _LOST
        return sentences

    def write(self, share: Share, owner_name: str) -> None:
        """Store the share, in place of its ended or open counterpart."""
        private_folder(self._folder)
        write_sealed(self.path(share), {"owner": owner_name})
        if not share.ended:
            self._witnesses.add(self.path(share))
        self.erase(share._replace(ended=not share.ended))

    def end(self, share: Share) -> None:
        ended_path = self.path(share._replace(ended=True))
        self._witnesses.remove(self.path(share))
        with suppress(FileNotFoundError):
            move(self.path(share), ended_path)

    def erase(self, share: Share) -> None:
        self._witnesses.remove(self.path(share))
        remove_file(self.path(share))

    def _folder_of(self, share: Share) -> Path | None:
        """Where what is shared lies, if its owner still has it."""
        folder = home(self._data_dir, share.owner) / "recordings" / share.recording
        return folder if folder.is_dir() else None

    def path(self, share: Share) -> Path:
        name = f"{share.recording}.{share.owner}.{share.reader}"
        if share.ended:
            name += f".{_ENDED}"
        return self._folder / name


class StudyShares(Shares):
    """The shares of studies. Each also lends the recordings that the study has at the time."""

    _FOLDER = "study-shares"

    def _folder_of(self, share: Share) -> Path | None:
        folder = home(self._data_dir, share.owner) / "studies"
        return folder if is_expected(folder / f"{share.recording}.json") else None


def owner_named_in(path: Path) -> str | None:
    """The name that a share's file holds, or None if it is damaged. Raises FileNotFoundError if it is gone."""
    try:
        text = read_file(path)
        # Earlier releases wrote the bare name.
        return str(json.loads(text) if text.startswith(b'"') else unsealed(text, first_keys=())["owner"])
    except FileNotFoundError:
        raise
    except (OSError, ValueError):
        return None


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
