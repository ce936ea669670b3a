"""SQLite's files, which are read only through SQLite, as a server may be in the middle of changing them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

# SQLite's own message can quote damaged bytes, and a damaged length can ask for any amount of memory.
ERRORS = (sqlite3.Error, UnicodeDecodeError, MemoryError)
_BUSY_TIMEOUT_S = 10


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    # With an empty host, as SQLite takes a Windows network path only in that form.
    place = quote(path.absolute().as_posix(), safe="/:")
    address = f"file://{place if place.startswith('/') else f'/{place}'}?mode=ro"
    with closing(sqlite3.connect(address, timeout=_BUSY_TIMEOUT_S, uri=True)) as database:
        yield database


def is_whole(database: sqlite3.Connection) -> bool:
    """Whether the file's structure and indexes are whole. SQLite can't tell a changed value."""
    return bool(database.execute("PRAGMA integrity_check").fetchone() == ("ok",))
