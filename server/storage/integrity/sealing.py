"""Gives seals and witnesses to the pins, studies, montages and shares that earlier releases wrote.

Each step replaces or adds one file as a whole, so it can be cut off anywhere and repeated. Nothing else may write
these files meanwhile, so the server does it before it answers.
"""

from contextlib import suppress
from pathlib import Path

from mutuo_base.files import read_file
from server.storage.disk import is_id
from server.storage.integrity.seals import SEAL_START, unsealed, write_sealed
from server.storage.integrity.witnesses import REPORT_FILE, Witnesses
from server.storage.shares import Shares, StudyShares, owner_named_in

_VERSION_WITHOUT_SEALS = 1


def seal_home(home: Path) -> None:
    witnesses = Witnesses(home)
    with_ids = [path for folder in ("pins", "studies") for path in home.glob(f"{folder}/*.json") if is_id(path.stem)]
    for path in [*with_ids, *home.glob("montages.json"), *home.glob(REPORT_FILE)]:
        witnesses.add(path)
        with suppress(OSError, ValueError):  # Whoever reads a damaged one is told, and a full disk only defers this.
            if not _begins_with_seal(path):
                content = unsealed(read_file(path))
                if content["format_version"] == _VERSION_WITHOUT_SEALS:
                    write_sealed(path, content)


def seal_shares(data_dir: Path) -> None:
    for shares in (Shares(data_dir), StudyShares(data_dir)):
        for path in (shares.path(share) for share in shares.find() if not share.ended):
            Witnesses(data_dir).add(path)
            with suppress(OSError):
                if not _begins_with_seal(path) and (owner := owner_named_in(path)):
                    write_sealed(path, {"owner": owner})


def _begins_with_seal(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SEAL_START)) == SEAL_START
