"""Who is signed in. A session is Flask's signed cookie, so signing in writes nothing and works on a full disk."""

import logging
import secrets
import time

from flask import session

from server.auth.accounts import Account, Accounts, AccountsError

LONGEST_S = 7 * 86_400
_log = logging.getLogger(__name__)


class Sessions:
    def __init__(self, accounts: Accounts, idle_s: float) -> None:
        self._accounts, self._idle_s = accounts, idle_s
        self._ended = accounts.ended_sessions()

    def begin(self, account: Account) -> None:
        now = time.time()
        session.clear()
        session.update(id=secrets.token_hex(16), account=account.id, stamp=account.stamp, began=now, seen=now)

    def account(self, is_activity: bool) -> Account | None:
        now = time.time()
        if "account" not in session or session["id"] in self._ended:
            return None
        if now - session["seen"] > self._idle_s or now - session["began"] > LONGEST_S:
            return None
        account = self._accounts.by_id(session["account"])
        if not account or account.stamp != session["stamp"]:
            return None
        if is_activity and now - session["seen"] > min(self._idle_s / 20, 30):
            session["seen"] = now
        return account

    def end(self) -> None:
        """A copy of the cookie is then worthless too."""
        self._ended.add(session["id"])
        try:
            self._accounts.end_session(session["id"], session["began"] + LONGEST_S)
        except AccountsError as error:
            _log.error("A sign-out holds only until the server restarts. %s", error)
        session.clear()


def csrf_token() -> str:
    if "csrf" not in session:
        session["csrf"] = secrets.token_hex(16)
    return str(session["csrf"])
