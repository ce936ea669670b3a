"""Every request passes here. It is refused, or gets the workspace of its sender and no other."""

import hmac
import logging
from contextlib import suppress
from functools import cached_property
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlencode

from flask import Flask, Response, current_app, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from mutuo_base.errors import InputError
from server.auth.accounts import Account, Accounts, AccountsError, tidy_name
from server.auth.attempts import Attempts
from server.auth.openings import Openings
from server.auth.secret import secret_of
from server.auth.sessions import Sessions, csrf_token
from server.deployment import Deployment
from server.storage.audit import Audit
from server.storage.library import storage_error
from server.storage.workspace import Workspace, workspace

# Dash's scripts copy this cookie into this header, and so do ours.
CSRF_COOKIE = "mutuo_csrf"
CSRF_HEADER = "X-CSRFToken"
# The only routes that need no account: the program's own files, which hold no data, and the ways in.
_STATIC = ("/health", "/assets/", "/_dash-component-suites/", "/_favicon.ico")
_WAYS_IN = ("sign_in.sign_in", "sign_in.welcome")
_NO_ACTIVITY = ("sign_in.check", "sign_in.borrowed", "jobs.listing")
_FORWARDED = ("Forwarded", "X-Forwarded-For", "X-Real-IP")
_log = logging.getLogger(__name__)


class Gate:
    """Decides who sent a request, and whether it may pass."""

    def __init__(self, data_dir: Path, deployment: Deployment, local_only: bool) -> None:
        self.data_dir = data_dir
        self.deployment = deployment
        self._is_open_to_others = not local_only or deployment.url is not None
        self.accounts = Accounts(data_dir)
        self.attempts = Attempts(data_dir)
        self.openings = Openings()
        self.sessions = Sessions(self.accounts, 60 * deployment.idle_minutes)

    @cached_property
    def secret(self) -> str:
        return secret_of(self.data_dir)

    @property
    def needs_sign_in(self) -> bool:
        """Whether users must sign in. It can change, as `mutuo users` can add an account while the server runs."""
        try:
            return self._is_open_to_others or self.accounts.exist()
        except AccountsError:
            return True

    def first_link(self) -> str | None:
        """The path of a new link that creates the administrator, if one is needed."""
        if not self.needs_sign_in or self.deployment.sso_header or self.accounts.damage():
            return None
        if not self.accounts.awaits_administrator():
            return None
        return self.accounts.new_link(None)

    def install(self, server: Flask) -> None:
        server.extensions["gate"] = self
        server.secret_key = self.secret
        if damage := self.accounts.damage():
            _log.error("%s", damage)
        with suppress(AccountsError):
            self.accounts.protect()
        if self.needs_sign_in:
            self.attempts.reserve_room()
        server.config.update(
            SESSION_COOKIE_NAME="mutuo_session",
            SESSION_COOKIE_PATH=self.deployment.path,
            SESSION_COOKIE_HTTPONLY=True,
            SESSION_COOKIE_SAMESITE="Lax",
            SESSION_COOKIE_SECURE=self.deployment.is_encrypted,
        )
        server.before_request(self._check)
        server.after_request(self._finish)

    def audit(self, account: Account | None) -> Audit:
        return Audit(self.data_dir, account.name if account else None, self.address())

    def address(self) -> str | None:
        """The sender's address, which only the named proxy may state."""
        if self.deployment.is_proxy(request.remote_addr):
            # The proxy appends the last entry. Those before it are the sender's own claims.
            last_entry = request.headers.get("X-Forwarded-For", "").split(",")[-1]
            with suppress(ValueError):
                return str(ip_address(last_entry.strip()))
        return request.remote_addr

    def sign_in(self, account: Account) -> None:
        self.sessions.begin(account)
        self.audit(account).record("sign_in")

    def _check(self) -> ResponseReturnValue | None:
        if _is_static():
            return None
        try:
            has_accounts = self.accounts.exist()  # It raises if they are lost, also where sign-in is needed anyway.
            return self._admit() if has_accounts or self._is_open_to_others else self._admit_owner()
        except AccountsError as error:
            return refusal(str(error), 503)
        except InputError as error:
            return refusal(str(error), 403)
        except OSError as error:
            return refusal(str(storage_error(error)), 507)

    def _admit_owner(self) -> ResponseReturnValue | None:
        """Let in the one user of a server without sign-in."""
        if any(header in request.headers for header in _FORWARDED):
            raise InputError("Mutuo has no sign-in here, so it doesn't answer a proxy; set MUTUO_URL.")
        if request.blueprint in ("sign_in", "administration"):
            return redirect(request.script_root + "/")
        g.workspace = Workspace(self.data_dir, limits=self.deployment.limits(shared=False), audit=self.audit(None))
        return None

    def _admit(self) -> ResponseReturnValue | None:
        """Let in a user who is signed in, or anybody who is on the way to signing in."""
        g.account = self.sessions.account(is_activity=request.endpoint not in _NO_ACTIVITY)
        if self.deployment.sso_header:
            g.account = self._named_by_proxy(self.deployment.sso_header, g.account)
        if not g.account and request.endpoint not in _WAYS_IN:
            return _ask_to_sign_in()
        _check_csrf_token()
        if g.account:
            g.workspace = Workspace(
                data_dir=self.data_dir,
                user=g.account.id,
                limits=self.deployment.limits(shared=True),
                audit=self.audit(g.account),
            )
        return None

    def _named_by_proxy(self, header: str, signed_in: Account | None) -> Account | None:
        if not self.deployment.is_proxy(request.remote_addr):
            raise InputError(f"Open Mutuo at {self.deployment.url}; {request.remote_addr} is not its sign-on proxy.")
        if not request.headers.get(header):
            raise InputError("The sign-on proxy didn't say who you are; tell the administrator.")
        name = tidy_name(request.headers[header])
        if signed_in and signed_in.name == name:
            return signed_in
        if not _is_navigation():  # So that idle pages expire, and one left open isn't taken over by the next person.
            return None
        account = self.accounts.by_name(name)
        if not account:
            account = self.accounts.add(name)
            self.audit(account).record("add_account", account=name)
        self.sign_in(account)
        return account

    def _finish(self, response: Response) -> Response:
        if _is_static():
            return response
        response.headers["Cache-Control"] = "no-store"
        if g.get("account") and _is_csrf_cookie_outdated():
            response.set_cookie(
                CSRF_COOKIE,
                session["csrf"],
                path=self.deployment.path,
                secure=self.deployment.is_encrypted,
                samesite="Lax",
            )
        elif request.endpoint == "sign_in.sign_out" and "account" not in session:
            response.delete_cookie(CSRF_COOKIE, path=self.deployment.path)
        return response


def gate() -> Gate:
    found: Gate = current_app.extensions["gate"]
    return found


def colleagues() -> dict[str, str]:
    """The id of everybody but the request's sender, by name."""
    if not workspace().name:
        return {}
    return {each.name: each.id for each in gate().accounts.all() if each.id != workspace().user}


def refusal(message: str, status: int) -> ResponseReturnValue:
    """The message as a page, or as JSON if a script asked."""
    if _is_navigation():
        return render_template("message.html", message=message), status
    return {"error": message}, status


def _ask_to_sign_in() -> ResponseReturnValue:
    if not _is_navigation():
        return refusal("You are signed out; sign in again.", 401)
    wanted = request.full_path.rstrip("?") if request.method == "GET" else "/"
    target = url_for("sign_in.sign_in")
    if wanted != "/":
        target += "?" + urlencode({"next": wanted})
    return redirect(target)


def _check_csrf_token() -> None:
    """Refuse a change that doesn't carry the session's token."""
    token = csrf_token()  # Also for a request that only reads, as this gives the session its token.
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return
    given = request.headers.get(CSRF_HEADER) or request.form.get("csrf", "")
    if not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
        raise InputError("This page is out of date, or cookies are blocked; open it again.")


def _is_csrf_cookie_outdated() -> bool:
    return "csrf" in session and request.cookies.get(CSRF_COOKIE) != session["csrf"]


def _is_static() -> bool:
    return request.url_rule is not None and request.url_rule.rule.startswith(_STATIC)


def _is_navigation() -> bool:
    """Whether the browser asks for a page to show, as against a script for data."""
    return not request.path.startswith(("/api/", "/_"))
