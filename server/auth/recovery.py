"""Making a new accounts.db from what is left of a damaged or lost one."""

import shutil
from collections.abc import Container
from itertools import chain, count
from pathlib import Path

from mutuo_base.errors import InputError
from server.auth import account_file
from server.auth.account_file import AccountsError, Row
from server.auth.accounts import Accounts
from server.auth.roster import Roster, users_with_data
from server.storage.audit import Audit
from server.storage.disk import new_id
from server.storage.homes import FIRST_USER

SET_ASIDE = "accounts.damaged.db"


def recover(audit: Audit) -> list[str]:
    """Keep the whole accounts, and make the others again without a password. Returns the names of those.

    Everybody is signed out, as the list of ended sessions may be lost.
    """
    data_dir = audit.data_dir
    path = data_dir / account_file.FILE_NAME
    accounts = Accounts(data_dir)
    rows = {row.id: row._replace(stamp=new_id()) for row in _whole_rows(path)}
    known = Roster(data_dir).names()
    lost = (known.keys() | users_with_data(data_dir)) - rows.keys()
    if not accounts.damage() and not lost:
        raise InputError(f"The accounts in {data_dir} are not damaged; nothing was changed.")
    needs_administrator = not any(row.admin for row in rows.values())
    if FIRST_USER not in rows and (needs_administrator or any(data_dir.glob("recordings/*"))):
        lost.add(FIRST_USER)
    for user in sorted(lost):
        stand_in = "administrator" if user == FIRST_USER else f"recovered-{user}"
        name = _unused(known.get(user), stand_in, taken={row.name for row in rows.values()})
        is_administrator = needs_administrator and user == FIRST_USER
        rows[user] = Row(id=user, name=name, admin=is_administrator, stamp=new_id(), password_hash=None)
    if path.is_file():
        shutil.copy(path, data_dir / SET_ASIDE)
    account_file.create(path, rows.values(), replace=True)
    accounts.protect()
    audit.record("recover_accounts")
    return [rows[user].name for user in sorted(lost)]


def _whole_rows(path: Path) -> list[Row]:
    try:
        with account_file.opened(path, any_version=True) as database:
            database.execute("BEGIN")
            return account_file.read_rows(database).whole
    except AccountsError:
        return []


def _unused(name: str | None, stand_in: str, taken: Container[str]) -> str:
    candidates = chain([name, stand_in], (f"{stand_in}-{number}" for number in count(2)))
    return next(each for each in candidates if each and each not in taken)
