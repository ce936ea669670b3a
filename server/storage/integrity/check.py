"""The check of a whole data folder. It writes nothing, and a server may be running meanwhile."""

import json
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from diskcache.core import DBNAME

from mutuo_base.errors import InputError
from mutuo_base.files import read_file, remove_file
from mutuo_base.wording import listed
from server.storage.cache.backends import is_passing
from server.storage.disk import is_id
from server.storage.homes import FIRST_USER, home, users_with_homes
from server.storage.integrity import databases
from server.storage.integrity.damage import Damage
from server.storage.integrity.seals import SEAL_START, is_whole
from server.storage.integrity.witnesses import REPORT_FILE, Witnesses
from server.storage.montages import SavedMontages
from server.storage.pins import read_pin
from server.storage.report_cover import SavedCover
from server.storage.shares import Shares, StudyShares
from server.storage.store import checking
from server.storage.study_file import is_expected, read_study

# The folder in which a backup is built.
UNFINISHED = "unfinished-backup"
ACCOUNTS = "accounts.db"
_ACCOUNT_NAMES = "account-names.json"
_SECRET = "secret.json"
_SECRET_TEXT = re.compile(rb'"[0-9a-f]{64,}"')
_WITH_OWN_CHECKS = (_SECRET, "montages.json", REPORT_FILE)
_FOLDERS = ("recordings", "pins", "studies", "users", "audit", "shares", "study-shares")
_EXPIRY_BYTES = 4  # before the value, in a cache on a shared volume
# A file that a server is just writing can look damaged, so whatever does is read again after this long.
_SECOND_LOOK_AFTER_S = 0.3
_RESTORE = "restore that file from a backup"

Look = Callable[[Path], Iterable[Damage]]


@dataclass(frozen=True)
class Checked:
    """How many recordings a data folder holds, and all damage in it."""

    recordings: int
    damage: list[Damage]


def require_data_folder(data_dir: Path) -> None:
    if (data_dir / UNFINISHED).exists() or data_dir.name == UNFINISHED:
        raise InputError(f"{data_dir} holds a backup that was never finished; delete it and back up again.")
    if not any((data_dir / name).exists() for name in ("recordings", "users", ACCOUNTS)):
        raise InputError(f"{data_dir} is not a data folder of Mutuo; give the dashboard's folder with --data-dir.")


def check_folder(data_dir: Path) -> Checked:
    require_data_folder(data_dir)
    homes = [home(data_dir, user) for user in sorted(users_with_homes(data_dir))]
    recordings = [folder for each in homes for folder in sorted(each.glob("recordings/*")) if is_id(folder.name)]
    in_a_home = (_in_folders, _in_pins, _in_cover, _in_studies, _in_montages, _in_others)
    looks: list[tuple[Path, Look]] = [
        *((data_dir, look) for look in (_in_accounts, _in_secret, _in_audit_log, _in_shares, _in_cache)),
        *((each, look) for each in homes for look in in_a_home),
        *((folder, checking.damage_in) for folder in recordings),
    ]
    suspects = [(place, look) for place, look in looks if _found(place, look)]
    if suspects:
        time.sleep(_SECOND_LOOK_AFTER_S)
    return Checked(len(recordings), [damage for place, look in suspects for damage in _found(place, look)])


def _found(place: Path, look: Look) -> list[Damage]:
    try:
        found = list(look(place))
    except OSError as error:
        found = [_unreadable(Path(error.filename or place), error)]
    return found if place.exists() else []  # It may have been deleted meanwhile.


def _in_folders(own: Path) -> Iterator[Damage]:
    """A folder that can't be listed would otherwise pass for an empty one."""
    for name in _FOLDERS:
        try:
            next((own / name).iterdir(), None)
        except FileNotFoundError:
            continue
        except OSError as error:
            yield _unreadable(own / name, error)


def _unreadable(path: Path, error: OSError) -> Damage:
    return Damage(path, f"This can't be read ({error.strerror}); check the disk and the permissions.")


def _in_accounts(data_dir: Path) -> Iterator[Damage]:
    path = data_dir / ACCOUNTS
    others = set(users_with_homes(data_dir)) - {FIRST_USER}
    owners = {user for user in others if any(home(data_dir, user).glob("recordings/*"))}
    if not path.exists():
        if owners or (data_dir / _ACCOUNT_NAMES).exists():
            yield Damage(path, f"The file of the accounts is missing; {_RESTORE}.")
        return
    try:
        with databases.read_only(path) as database:
            ids = {each for each, *_ in database.execute("SELECT id, name, admin, stamp, password_hash FROM accounts")}
            is_sound = databases.is_whole(database) and all(map(is_id, ids))
    except databases.ERRORS:
        is_sound = False
    if not is_sound:
        yield Damage(path, f"The file of the accounts is damaged; {_RESTORE}.")
    elif lost := sorted(owners - ids):
        yield Damage(path, f"The file of the accounts is damaged, as it lacks users/{listed(lost)}; {_RESTORE}.")


def _in_secret(data_dir: Path) -> Iterator[Damage]:
    path = data_dir / _SECRET
    if path.exists() and not _SECRET_TEXT.fullmatch(read_file(path).strip()):
        yield Damage(path, "The key that signs cookies is damaged; delete it and restart, which signs everybody out.")


def _in_audit_log(data_dir: Path) -> Iterator[Damage]:
    for path in sorted(data_dir.glob("audit/*.jsonl")):
        with path.open("rb") as file:
            lines = [f"{number:,}" for number, line in enumerate(file, start=1) if not _is_event(line)]
        if lines:
            where = f"line {lines[0]}" if len(lines) == 1 else f"lines {listed(lines)}"
            yield Damage(path, f"The audit log is damaged in {where}; restore that from a backup, or take it out.")


def _is_event(line: bytes) -> bool:
    try:
        event = json.loads(line)
    except ValueError:
        return False
    return isinstance(event, dict) and event.keys() >= {"time", "user", "address", "event"}


def _in_shares(data_dir: Path) -> Iterator[Damage]:
    for shares in (Shares(data_dir), StudyShares(data_dir)):
        for share, sentence in shares.damaged().items():
            yield Damage(shares.path(share), sentence)


def _in_pins(own: Path) -> Iterator[Damage]:
    witnesses = Witnesses(own)
    for path in sorted({*own.glob("pins/*.json"), *witnesses.files_in("pins")}):
        if read_pin(path) is None and (path.exists() or witnesses.expect(path)):
            remedy = f"{_RESTORE}, or remove the pin on the Report page"
            yield Damage(path, f"A pinned result is damaged, missing or from a newer Mutuo; {remedy}.")


def _in_cover(own: Path) -> Iterator[Damage]:
    if problem := SavedCover(own).problem():
        yield Damage(own / REPORT_FILE, problem)


def _in_studies(own: Path) -> Iterator[Damage]:
    for path in sorted({*own.glob("studies/*.json"), *Witnesses(own).files_in("studies")}):
        try:
            read_study(path)
        except InputError as error:
            if is_expected(path):
                yield Damage(path, str(error))


def _in_montages(own: Path) -> Iterator[Damage]:
    if problem := SavedMontages(own).problem():
        yield Damage(own / "montages.json", problem)


def _in_others(own: Path) -> Iterator[Damage]:
    """The lists that no result depends on, such as those of jobs, must at least be JSON."""
    for path in sorted([*own.glob("*.json"), *own.glob("jobs/*.json")]):
        if path.name not in _WITH_OWN_CHECKS and ".damaged." not in path.name:
            with suppress(FileNotFoundError):
                if not _is_json(read_file(path)):
                    yield Damage(path, f"This file is damaged; {_RESTORE}, or delete it.")


def _is_json(text: bytes) -> bool:
    """Whether the text is JSON, and fits its seal if it seems to have one."""
    if is_whole(text):
        return True
    try:
        content = json.loads(text)
    except (ValueError, RecursionError):
        return False
    has_cached_value = isinstance(content, dict) and content.keys() >= {"key", "value"}
    return not (text.startswith(SEAL_START) or has_cached_value)


def _in_cache(data_dir: Path) -> Iterator[Damage]:
    for path in sorted(data_dir.glob("cache/*/*/*")):
        with suppress(FileNotFoundError, IsADirectoryError):
            text = read_file(path)
            # On a shared volume a value follows its expiry time. Version 0.1 wrote neither that nor a suffix.
            if not _is_json(text) and (path.suffix or not _is_json(text[_EXPIRY_BYTES:])):
                repair = partial(path.unlink, missing_ok=True)
                yield Damage(path, "A cached result is damaged; Mutuo computes it again when it is needed.", repair)
    index = data_dir / "cache" / DBNAME
    if index.exists() and not _is_sound_index(index):
        yield Damage(index, "The cache's index is damaged; Mutuo starts a new one.", partial(_empty_cache, index))


def _is_sound_index(path: Path) -> bool:
    try:
        with databases.read_only(path) as database:
            return databases.is_whole(database)
    except databases.ERRORS as error:
        return is_passing(error)


def _empty_cache(index: Path) -> None:
    for path in [*index.parent.glob("*/*/*"), *index.parent.glob(f"{DBNAME}*")]:
        remove_file(path)
