"""accounts.db as a file: making it, opening it, and telling its whole rows from damaged ones.

SQLite notices no changed byte within a row, and one bit makes a user an administrator. So the table `seals` holds a
checksum of each row. A file of version 0.1 gets that table with its first change.
"""

import hashlib
import re
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from mutuo_base.errors import InputError
from mutuo_base.files import move, remove_file
from server.storage.disk import is_id, new_id, private_folder

FORMAT_VERSION = 1
FILE_NAME = "accounts.db"
_NAME = re.compile(r"[a-z0-9][a-z0-9._@+'\\-]{0,63}")
WAY_BACK = "restore that file from a backup, or run `mutuo users recover` on the computer that runs Mutuo"
_PASSWORD_HASH = re.compile(r"scrypt:\d+:\d+:\d+\$[A-Za-z0-9]+\$[0-9a-f]{128}")
_BUSY_TIMEOUT_S = 10
_REMEMBERED_SEALS = 4096
_NO_DAMAGE = ("SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY")
_TABLES = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE accounts (
        id TEXT PRIMARY KEY, name TEXT UNIQUE NOT NULL, admin INTEGER NOT NULL, stamp TEXT NOT NULL, password_hash TEXT
    );
    CREATE TABLE links (account TEXT PRIMARY KEY, token_hash TEXT NOT NULL, until REAL NOT NULL);
    CREATE TABLE ended_sessions (id TEXT PRIMARY KEY, until REAL NOT NULL);
    PRAGMA user_version = {FORMAT_VERSION};
    COMMIT;
"""
_creating = threading.Lock()


class AccountsError(InputError):
    """accounts.db can't be read or written."""


class Row(NamedTuple):
    """An account as it is stored. In a damaged one, any field can hold anything."""

    id: Any
    name: Any
    admin: Any
    stamp: Any
    password_hash: Any


class Rows(NamedTuple):
    """The accounts that are whole, and how many more are damaged or have vanished."""

    whole: list[Row]
    damaged: int


def damage_error(state: str) -> AccountsError:
    return AccountsError(f"{FILE_NAME} in Mutuo's data folder is {state}, so nobody can be let in; {WAY_BACK}.")


def create(path: Path, rows: Iterable[Row] = (), replace: bool = False) -> None:
    """Make the file. It appears whole, so that an empty one can only mean damage."""
    draft = path.with_name(f"{path.name}.{new_id()}.draft")
    with _creating, _explained():
        try:
            private_folder(path.parent)
            draft.touch(0o600)
            with opened(draft) as database:
                database.executescript(_TABLES)
                with sealing(database):
                    database.executemany("INSERT INTO accounts VALUES (?, ?, ?, ?, ?)", rows)
            if replace:  # SQLite would apply the old file's journal to the new one.
                remove_file(path.with_name(f"{path.name}-journal"))
            if replace or not path.exists():
                move(draft, path)
        finally:
            remove_file(draft)


@contextmanager
def opened(path: Path, any_version: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection to the file, which is never made or repaired in passing."""
    address = f"file:{_as_uri_path(path)}?mode=rw"
    with (
        _explained(),
        closing(sqlite3.connect(address, timeout=_BUSY_TIMEOUT_S, isolation_level=None, uri=True)) as database,
    ):
        database.text_factory = lambda text: text.decode(errors="replace")
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > FORMAT_VERSION and not any_version:
            raise AccountsError(
                f"{FILE_NAME} was stored by a newer Mutuo, or is damaged; update Mutuo, or else {WAY_BACK}."
            )
        yield database


def _as_uri_path(path: Path) -> str:
    """The path with an empty host, as SQLite takes a Windows network path only in that form."""
    escaped = re.sub(r"[%?#]", lambda sign: f"%{ord(sign[0]):02x}", path.absolute().as_posix())
    return f"//{escaped}" if escaped.startswith("/") else f"///{escaped}"


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    # SQLite's own message can quote damaged bytes, and a damaged length can ask for any amount of memory.
    except (sqlite3.Error, OSError, UnicodeDecodeError, MemoryError) as error:
        if not isinstance(error, OSError) and not getattr(error, "sqlite_errorname", "").startswith(_NO_DAMAGE):
            raise damage_error("damaged") from error
        raise AccountsError(
            f"Mutuo can't use {FILE_NAME} in its data folder ({getattr(error, 'strerror', error)}); "
            "free some space, or restore that file from a backup."
        ) from error


def read_rows(database: sqlite3.Connection) -> Rows:
    """The accounts. Call it within a transaction, so that rows and seals are of the same moment."""
    rows = _all_rows(database)
    seals = _stored_seals(database)
    if seals is not None:
        whole = [row for row in rows if _seal(row) in seals]
        return Rows(whole, damaged=max(len(rows), len(seals)) - len(whole))
    # Without seals, SQLite's two indexes are the only second copy.
    ids = {each for (each,) in database.execute("SELECT id FROM accounts ORDER BY id")}
    names = {each for (each,) in database.execute("SELECT name FROM accounts ORDER BY name")}
    whole = [row for row in rows if row.id in ids and row.name in names and _is_well_formed(row)]
    return Rows(whole, damaged=max(len(rows), len(ids)) - len(whole))


@contextmanager
def sealing(database: sqlite3.Connection) -> Iterator[None]:
    """A transaction that may change accounts. What was damaged stays so."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        before = read_rows(database)
        damaged = set(_all_rows(database)) - set(before.whole)
        yield
        stored = _stored_seals(database)
        if stored is None and before.damaged:
            return
        old = set(map(_seal, before.whole)) & (stored or set())
        new = {_seal(row) for row in _all_rows(database) if row not in damaged}
        database.execute("CREATE TABLE IF NOT EXISTS seals (seal TEXT NOT NULL)")
        database.executemany("DELETE FROM seals WHERE seal = ?", [[seal] for seal in old - new])
        database.executemany("INSERT INTO seals VALUES (?)", [[seal] for seal in new - old])


def _all_rows(database: sqlite3.Connection) -> list[Row]:
    return list(map(Row._make, database.execute("SELECT id, name, admin, stamp, password_hash FROM accounts")))


def _stored_seals(database: sqlite3.Connection) -> set[str] | None:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'seals'").fetchone():
        return None
    return {seal for (seal,) in database.execute("SELECT seal FROM seals")}


@lru_cache(_REMEMBERED_SEALS)
def _seal(row: Row) -> str:
    return hashlib.sha256("\n".join(map(str, row)).encode()).hexdigest()


def _is_well_formed(row: Row) -> bool:
    return (
        is_id(row.id)
        and is_id(row.stamp)
        and row.admin in (0, 1)
        and is_name(row.name)
        and (row.password_hash is None or _PASSWORD_HASH.fullmatch(str(row.password_hash)) is not None)
    )


def is_name(text: object) -> bool:
    return isinstance(text, str) and _NAME.fullmatch(text) is not None
