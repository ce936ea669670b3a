"""The pages for signing in and out, and for choosing a password."""

import re
from functools import partial

from flask import Blueprint, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from mutuo_base.errors import InputError
from server.auth import passwords
from server.auth.accounts import LONGEST_NAME, Account
from server.auth.attempts import TooManyAttempts
from server.auth.gate import gate, refusal
from server.auth.openings import borrowed_now
from server.auth.sessions import csrf_token
from server.guard import is_loopback

_OWN_PAGE = re.compile(r"/(manual/)?[a-z-]*(\?[!-~]*)?")

routes = Blueprint("sign_in", __name__, template_folder="templates")
routes.add_app_template_global(csrf_token)


@routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    if g.account and (request.method != "POST" or gate().deployment.sso_header):
        return _onward()
    name = request.form.get("name", "")
    if request.method != "POST":
        return _sign_in_page(name), 200
    try:
        account = _authenticated(name, request.form.get("password", ""))
        gate().sign_in(account)
    except TooManyAttempts as error:
        return _sign_in_page(name, error), 429
    except InputError as error:
        return _sign_in_page(name, error), 422
    return _onward()


@routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    gate().sessions.end()
    gate().audit(g.account).record("sign_out")
    return redirect(url_for(".sign_in"), 303)


@routes.route("/welcome/<token>", methods=["GET", "POST"])
def welcome(token: str) -> ResponseReturnValue:
    """The page of a one-time link. Only sending its form uses the link up, as mail programs open links to scan them."""
    accounts = gate().accounts
    name = request.form.get("name", "")
    try:
        _check_passwords_are_used()
        holder = accounts.link_holder(token)
    except InputError as error:
        return refusal(str(error), 410)
    page = partial(render_template, "welcome.html", holder=holder, name=name[:LONGEST_NAME])
    if request.method != "POST":
        return page(problem=""), 200
    try:
        account = accounts.use_link(token, name, _new_password())
    except InputError as error:
        return page(problem=str(error)), 422
    gate().audit(account).record("set_password" if holder else "add_account", account=account.name)
    gate().sign_in(account)
    if holder:
        return redirect(request.script_root + "/", 303)
    return redirect(url_for("administration.show"), 303)


@routes.route("/password", methods=["GET", "POST"])
def password() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("password.html", problem=""), 200
    try:
        _check_passwords_are_used()
        new_password = _new_password()
        account = _authenticated(g.account.name, request.form.get("current", ""))
        account = gate().accounts.set_password(account, new_password)
    except InputError as error:
        return render_template("password.html", problem=str(error)), 422
    gate().sessions.begin(account)
    gate().audit(account).record("set_password", account=account.name)
    return render_template("message.html", done="Your password is changed, and other browsers are signed out.")


@routes.get("/api/session")
def check() -> ResponseReturnValue:
    """Lets an idle page find out that it is signed out. It doesn't count as activity."""
    return {"user": g.account.name}


@routes.get("/api/borrowed")
def borrowed() -> ResponseReturnValue:
    """Lets an open page find out that a share has ended. It doesn't count as activity.

    The ids are left out if the page has their `version` already.
    """
    now = borrowed_now()
    return {"version": now["version"]} if request.args.get("version") == now["version"] else now


def _sign_in_page(name: str, error: InputError | None = None) -> str:
    return render_template(
        "sign_in.html",
        problem="" if error is None else str(error),
        name=name[:LONGEST_NAME],
        is_new=not gate().accounts.exist(),
        exposed=not gate().deployment.is_encrypted and not is_loopback(request.remote_addr),
        has_expired="account" in session and not g.account and error is None,
    )


def _authenticated(name: str, given_password: str) -> Account:
    """The account with this name and password. Raises InputError if there is none, or after too many attempts."""
    account = gate().accounts.by_name(name)
    address = gate().address()
    # Attempts are counted by the stamp, so that a reset also lifts a lock.
    key = account.stamp if account else f"?{name.strip().lower()[:LONGEST_NAME]}"
    locks = gate().attempts.begin(key, address, is_account=account is not None)
    # Also without an account, so that the time doesn't tell which ones exist.
    is_right = passwords.matches(given_password, account.password_hash if account else None)
    if not account or not is_right:
        # An unknown name isn't logged: people type passwords there, and patients' names.
        gate().audit(account).record("wrong_password")
        gate().attempts.store()
        for what in locks:
            gate().audit(account).record("lock_out", what=what)
        raise InputError(f"The name or the password is wrong. {gate().accounts.damaged_accounts()}".strip())
    gate().attempts.succeed(key, address)
    return account


def _check_passwords_are_used() -> None:
    if gate().deployment.sso_header:
        raise InputError("People sign in through the clinic's own sign-on here, so Mutuo takes no passwords.")


def _new_password() -> str:
    if request.form.get("password") != request.form.get("again"):
        raise InputError("The two passwords differ; type them again.")
    return request.form.get("password", "")


def _onward() -> ResponseReturnValue:
    """A redirect to the page that was asked for, which can only be one of ours."""
    wanted = request.args.get("next", "")
    page = wanted if _OWN_PAGE.fullmatch(wanted) else "/"
    return redirect(request.script_root + page, 303)
