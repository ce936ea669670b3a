"""The accounts, in accounts.db. Only the server and `mutuo users` open it, never a worker."""

import hashlib
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server.auth import account_file, passwords
from server.auth.account_file import FILE_NAME, FORMAT_VERSION, WAY_BACK, AccountsError, Row, Rows, damage_error
from server.auth.roster import Roster, shows_accounts
from server.storage.disk import new_id
from server.storage.homes import FIRST_USER

__all__ = [
    "FORMAT_VERSION",
    "LINK_DAYS",
    "LINK_GONE",
    "LONGEST_NAME",
    "Account",
    "Accounts",
    "AccountsError",
    "tidy_name",
]

LINK_DAYS = 3
LINK_GONE = "This link has been used, replaced or has expired; ask for a new one."
LONGEST_NAME = 64
_LINK_S = LINK_DAYS * 86_400
_TOKEN_BYTES = 32
_NOBODY_YET = ""  # The account of the link that creates the administrator.
# SQLite's application id, once the last account has been removed on purpose.
_EMPTIED_ON_PURPOSE = 0x4D757430
_NO_ROWS = Rows(whole=[], damaged=0)


@dataclass(frozen=True)
class Account:
    """A person who may sign in.

    A session is good only while it carries the account's `stamp`, which changes with the password.
    """

    id: str
    name: str
    admin: bool
    stamp: str
    password_hash: str | None = field(repr=False)


def tidy_name(name: str) -> str:
    """The name as it is stored: trimmed, and in lower case. Raises InputError for one that isn't allowed."""
    tidied = name.strip().lower()
    if not name.isascii() or not account_file.is_name(tidied):
        raise InputError(
            "A user name has up to 64 of a to z, 0 to 9 and . _ - @ + ' \\, and starts with a letter or digit."
        )
    return tidied


class Accounts:
    """The accounts of one data folder, with their one-time links and the sessions that were ended.

    A damaged account is left out. If a folder that has had accounts shows none, every method raises AccountsError.
    """

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / FILE_NAME
        self._roster = Roster(data_dir)
        self._has_seen_accounts = False

    def exist(self) -> bool:
        """Whether there is any account, whole or damaged."""
        return self._rows() != _NO_ROWS

    def all(self) -> list[Account]:
        return sorted(map(_account, self._rows().whole), key=lambda account: account.name)

    def has_administrator(self) -> bool:
        return any(row.admin for row in self._rows().whole)

    def awaits_administrator(self) -> bool:
        """Whether there has never been one, so that a link may create the first."""
        return _awaits_administrator(self._rows())

    def by_id(self, account_id: str) -> Account | None:
        return next((_account(row) for row in self._rows().whole if row.id == account_id), None)

    def by_name(self, name: str) -> Account | None:
        if not name.isascii():
            return None
        return next((_account(row) for row in self._rows().whole if row.name == name.strip().lower()), None)

    def damaged_accounts(self) -> str:
        """The sentence about single accounts that are damaged. Empty if none is."""
        return _about_damage(self._rows())

    def damage(self) -> str:
        """The sentence about any damage to the file, from a full check. Empty if it is whole."""
        try:
            if (sentence := self.damaged_accounts()) or not self._path.exists():
                return sentence
            with account_file.opened(self._path) as database:
                database.execute("SELECT account, token_hash, links.until, id, e.until FROM links, ended_sessions e")
                is_whole = database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        except AccountsError as error:
            return str(error)
        return "" if is_whole else f"{FILE_NAME} in Mutuo's data folder is damaged; {WAY_BACK}."

    def protect(self) -> None:
        """Give the accounts their seals and their roster, which version 0.1 didn't keep. A full disk defers that."""
        if rows := self._rows().whole:
            self._roster.keep(self._roster.names() | {row.id: row.name for row in rows})
            with suppress(AccountsError), self._changing():
                pass

    def named(self, name: str) -> Account:
        """The account of this name. Raises InputError if there is none."""
        account = self.by_name(name)
        if not account:
            raise InputError(f"There is no account named {name[:LONGEST_NAME]}. {self.damaged_accounts()}".strip())
        return account

    def add(self, name: str, password: str | None = None, admin: bool = False) -> Account:
        name = tidy_name(name)
        password_hash = None if password is None else passwords.hashed(password, name)
        # Or its owner, arriving by single sign-on, would get a new account and an empty library.
        if (damage := self.damaged_accounts()) and name in self._roster.names().values() and not self.by_name(name):
            raise AccountsError(damage)
        with self._changing() as database:
            account = _insert(database, name, admin, password_hash)
        self.protect()
        return account

    def set_password(self, account: Account, password: str | None) -> Account:
        """Replace the password, which signs the account out everywhere.

        With None, nobody can sign in to it until a link is used.
        """
        password_hash = None if password is None else passwords.hashed(password, account.name)
        with self._changing() as database:
            return _set_password(database, account, password_hash)

    def set_admin(self, account: Account, admin: bool) -> None:
        with self._changing() as database:
            others = [row for row in account_file.read_rows(database).whole if row.admin and row.id != account.id]
            if account.admin and not admin and not others:
                raise InputError(f"{account.name} is the only administrator; make another one first.")
            database.execute("UPDATE accounts NOT INDEXED SET admin = ? WHERE id = ?", [admin, account.id])

    def remove(self, account: Account) -> None:
        """Remove the account and its link. See server/auth/removal.py for what it owns."""
        with self._changing() as database:
            before = account_file.read_rows(database)
            database.execute("DELETE FROM accounts NOT INDEXED WHERE id = ?", [account.id])
            database.execute("DELETE FROM links WHERE account IN (?, ?)", [account.id, _NOBODY_YET])
            was_last = not before.damaged and all(row.id == account.id for row in before.whole)
            if was_last:
                database.execute(f"PRAGMA application_id = {_EMPTIED_ON_PURPOSE}")
        if was_last:
            self._roster.erase()
        else:
            self._roster.keep({user: name for user, name in self._roster.names().items() if user != account.id})

    def new_link(self, account: Account | None) -> str:
        """The path of a one-time link that sets this account's password, or for None creates the administrator."""
        token = secrets.token_urlsafe(_TOKEN_BYTES)
        holder_id = account.id if account else _NOBODY_YET
        with self._changing() as database:
            until = time.time() + _LINK_S
            database.execute("INSERT OR REPLACE INTO links VALUES (?, ?, ?)", [holder_id, _hash(token), until])
        return f"welcome/{token}"

    def link_holder(self, token: str) -> Account | None:
        """The account whose password the link sets, or None for the link that creates the administrator.

        Raises InputError for a link that is no good.
        """
        self._rows()
        if not self._path.exists():
            raise InputError(LINK_GONE)
        with account_file.opened(self._path) as database:
            database.execute("BEGIN")
            return _link_holder(database, token)

    def use_link(self, token: str, name: str, password: str) -> Account:
        """Set the password of the link's holder, or create the administrator. Only then does `name` count."""
        account = self.link_holder(token)
        name = account.name if account else tidy_name(name)
        password_hash = passwords.hashed(password, name)
        with self._changing() as database:
            _link_holder(database, token)  # Of two who use it at once, only one passes here.
            if account:
                return _set_password(database, account, password_hash)
            account = _insert(database, name, admin=True, password_hash=password_hash)
        self.protect()
        return account

    def end_session(self, session_id: str, until: float) -> None:
        with self._changing() as database:
            database.execute("DELETE FROM ended_sessions WHERE until < ?", [time.time()])
            database.execute("INSERT OR REPLACE INTO ended_sessions VALUES (?, ?)", [session_id, until])

    def ended_sessions(self) -> set[str]:
        if not self._path.exists():
            return set()
        with account_file.opened(self._path) as database:
            return {session_id for (session_id,) in database.execute("SELECT id FROM ended_sessions")}

    def _rows(self) -> Rows:
        if not self._path.exists():
            self._check_never_had_accounts("missing")
            return _NO_ROWS
        with account_file.opened(self._path) as database:
            database.execute("BEGIN")
            rows = account_file.read_rows(database)
            (application_id,) = database.execute("PRAGMA application_id").fetchone()
        if rows != _NO_ROWS:
            self._has_seen_accounts = True
        elif application_id != _EMPTIED_ON_PURPOSE:
            self._check_never_had_accounts("empty")
        return rows

    def _check_never_had_accounts(self, state: str) -> None:
        if self._has_seen_accounts or self._roster.exists() or self._had_accounts_before:
            raise damage_error(f"{state} although there were accounts")

    @cached_property
    def _had_accounts_before(self) -> bool:
        return shows_accounts(self._path.parent)

    @contextmanager
    def _changing(self) -> Iterator[sqlite3.Connection]:
        self._rows()  # A lost file must not be replaced in passing.
        if not self._path.exists():
            account_file.create(self._path)
        with account_file.opened(self._path) as database, account_file.sealing(database):
            yield database


def _account(row: Row) -> Account:
    return Account(id=row.id, name=row.name, admin=bool(row.admin), stamp=row.stamp, password_hash=row.password_hash)


def _about_damage(rows: Rows) -> str:
    if not rows.damaged:
        return ""
    return f"{FILE_NAME} in Mutuo's data folder has {counted(rows.damaged, 'damaged account')}; {WAY_BACK}."


def _awaits_administrator(rows: Rows) -> bool:
    return not rows.damaged and not any(row.admin or row.id == FIRST_USER for row in rows.whole)


def _insert(database: sqlite3.Connection, name: str, admin: bool, password_hash: str | None) -> Account:
    rows = account_file.read_rows(database)
    if any(row.name == name for row in rows.whole):
        raise InputError(f"There is an account named {name} already; choose another name.")
    account_id = FIRST_USER if admin and _awaits_administrator(rows) else new_id()
    database.execute("PRAGMA application_id = 0")
    account = Account(id=account_id, name=name, admin=admin, stamp=new_id(), password_hash=password_hash)
    database.execute(
        "INSERT INTO accounts VALUES (?, ?, ?, ?, ?)", [account.id, name, admin, account.stamp, password_hash]
    )
    return account


def _set_password(database: sqlite3.Connection, account: Account, password_hash: str | None) -> Account:
    stamp = new_id()
    database.execute(
        "UPDATE accounts NOT INDEXED SET stamp = ?, password_hash = ? WHERE id = ?", [stamp, password_hash, account.id]
    )
    database.execute("DELETE FROM links WHERE account = ?", [account.id])
    return replace(account, stamp=stamp, password_hash=password_hash)


def _link_holder(database: sqlite3.Connection, token: str) -> Account | None:
    query = "SELECT account FROM links WHERE token_hash = ? AND until > ?"
    link = database.execute(query, [_hash(token), time.time()]).fetchone()
    if not link:
        raise InputError(LINK_GONE)
    (holder_id,) = link
    rows = account_file.read_rows(database)
    if holder_id == _NOBODY_YET and _awaits_administrator(rows):
        return None
    holder = next((row for row in rows.whole if row.id == holder_id), None)
    if not holder:
        raise InputError(_about_damage(rows) or LINK_GONE)
    return _account(holder)


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
