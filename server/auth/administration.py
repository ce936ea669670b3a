"""The administrator's page: accounts, and the audit log. It shows nobody's recordings."""

from typing import Any

from flask import Blueprint, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from mutuo_base.errors import InputError
from server.auth.accounts import LINK_DAYS, Account
from server.auth.gate import gate, refusal
from server.auth.removal import holdings, remove_account
from server.limits import size_in_words, time_in_words
from server.storage.library import storage_error
from server.storage.workspace import Workspace, workspace

_EVENTS_SHOWN = 100
_MONTHS_CHECKED = 2
_DELETE = "-"  # In place of an heir. No name starts with a dash.

routes = Blueprint("administration", __name__, url_prefix="/administration")


@routes.before_request
def check_role() -> ResponseReturnValue | None:
    if g.account.admin:
        return None
    return refusal("Only an administrator can open this page.", 403)


@routes.errorhandler(InputError)
@routes.errorhandler(OSError)
def show_problem(error: InputError | OSError) -> ResponseReturnValue:
    problem = storage_error(error) if isinstance(error, OSError) else error
    return _page(problem=str(problem)), 422


@routes.get("")
def show() -> ResponseReturnValue:
    return _page(**session.pop("told", {}))


@routes.post("/add")
def add() -> ResponseReturnValue:
    account = gate().accounts.add(request.form.get("name", ""), admin="admin" in request.form)
    workspace().audit.record("add_account", account=account.name)
    return _done(f"{account.name} is added.", **_link(account))


@routes.route("/reset", methods=["GET", "POST"])
def reset() -> ResponseReturnValue:
    if request.method != "POST":
        return render_template("reset.html", account=_colleague())
    account = gate().accounts.set_password(_colleague(), None)
    workspace().audit.record("reset_password", account=account.name)
    return _done(f"{account.name} is signed out, and the old password no longer works.", **_link(account))


@routes.post("/role")
def role() -> ResponseReturnValue:
    account = _colleague()
    admin = "admin" in request.form
    gate().accounts.set_admin(account, admin)
    workspace().audit.record("make_admin" if admin else "unmake_admin", account=account.name)
    return _done(f"{account.name} is {'now' if admin else 'no longer'} an administrator.")


@routes.route("/remove", methods=["GET", "POST"])
def remove() -> ResponseReturnValue:
    account = _colleague()
    if request.method != "POST":
        others = [each for each in gate().accounts.all() if each.id != account.id]
        return render_template("remove.html", row=_row(account), others=others, delete=_DELETE)
    heir_name = request.form.get("heir", "")
    heir = None if heir_name in ("", _DELETE) else gate().accounts.named(heir_name)
    remove_account(account, workspace().audit, heir, delete_data=heir_name == _DELETE)
    return _done(f"{account.name} is removed.")


def _done(sentence: str, **more: Any) -> ResponseReturnValue:
    """Show the page with this sentence, by way of a redirect, so that reloading it repeats nothing."""
    session["told"] = {"done": sentence, **more}
    return redirect(url_for(".show"), 303)


def _limits_in_words() -> str:
    limits = workspace().limits
    deployment = gate().deployment
    return (
        f"Each user may store {size_in_words(limits.quota_bytes or 0)} and have {deployment.jobs_per_user} jobs under "
        f"way. A job may take {time_in_words(limits.job_s or 0)} and {size_in_words(limits.job_bytes or 0)} of "
        f"memory. A session ends after {time_in_words(60 * deployment.idle_minutes)} without a request."
    )


def _colleague() -> Account:
    """The account that the request names, which may not be the sender's own."""
    account = gate().accounts.named(request.values.get("name", ""))
    if account.id == g.account.id:
        raise InputError("That would lock you out; ask another administrator, or use `mutuo users`.")
    return account


def _link(account: Account) -> dict[str, Any]:
    """What the page shows of a new one-time link. With single sign-on there is none."""
    if gate().deployment.sso_header:
        return {}
    server_url = gate().deployment.url or request.url_root
    return {"link": server_url + gate().accounts.new_link(account), "days": LINK_DAYS}


def _row(account: Account) -> dict[str, Any]:
    owned = Workspace(gate().data_dir, account.id)
    recordings = len(owned.library.own_entries())
    studies = len(owned.studies.own_ids())
    return {
        "account": account,
        "recordings": recordings,
        "holdings": holdings(recordings, studies) if recordings or studies else "",
        "size": size_in_words(owned.library.used_bytes()),
    }


def _page(**told: Any) -> str:
    return render_template(
        "administration.html",
        rows=[_row(account) for account in gate().accounts.all()],
        events=workspace().audit.latest(_EVENTS_SHOWN),
        damage=[*filter(None, [gate().accounts.damage()]), *workspace().audit.damage(_MONTHS_CHECKED)],
        limits=_limits_in_words(),
        uses_passwords=not gate().deployment.sso_header,
        **told,
    )
