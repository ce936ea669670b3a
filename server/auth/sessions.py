"""Who is signed in. A session is Flask's signed cookie, so signing in writes nothing and works on a full disk."""

import logging
import secrets
import time
from functools import cached_property

from flask import session

from server.auth.accounts import Account, Accounts, AccountsError

LONGEST_S = 7 * 86_400
_TOKEN_BYTES = 16
# Noting activity rewrites the cookie, so it is done only this often.
_RENEWALS_PER_IDLE_TIME = 20
_LONGEST_UNRENEWED_S = 30
_log = logging.getLogger(__name__)


class Sessions:
    """Begins, checks and ends the session of the current request."""

    def __init__(self, accounts: Accounts, idle_s: float) -> None:
        self._accounts = accounts
        self._idle_s = idle_s
        self._renew_after_s = min(idle_s / _RENEWALS_PER_IDLE_TIME, _LONGEST_UNRENEWED_S)

    @cached_property
    def _ended(self) -> set[str]:
        """It is read at its first use, so that a server starts whatever state accounts.db is in."""
        return self._accounts.ended_sessions()

    def begin(self, account: Account) -> None:
        now = time.time()
        session.clear()
        session.update(id=secrets.token_hex(_TOKEN_BYTES), account=account.id, stamp=account.stamp, began=now, seen=now)

    def account(self, is_activity: bool) -> Account | None:
        """Who is signed in, if anybody. Only activity keeps a session from expiring."""
        now = time.time()
        if "account" not in session or session["id"] in self._ended:
            return None
        unseen_s = now - session["seen"]
        if unseen_s > self._idle_s or now - session["began"] > LONGEST_S:
            return None
        account = self._accounts.by_id(session["account"])
        if not account or account.stamp != session["stamp"]:
            return None
        if is_activity and unseen_s > self._renew_after_s:
            session["seen"] = now
        return account

    def end(self) -> None:
        """Sign out, so that a copy of the cookie is worthless too."""
        self._ended.add(session["id"])
        try:
            self._accounts.end_session(session["id"], session["began"] + LONGEST_S)
        except AccountsError as error:
            _log.error("A sign-out holds only until the server restarts. %s", error)
        session.clear()


def csrf_token() -> str:
    if "csrf" not in session:
        session["csrf"] = secrets.token_hex(_TOKEN_BYTES)
    return str(session["csrf"])
