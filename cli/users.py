"""`mutuo users`. It can run while the server does."""

import argparse
import getpass
import json
import sys
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable

from cli.parsing import as_sentence
from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server import options
from server.auth.accounts import LINK_DAYS, Account, Accounts, tidy_name
from server.auth.recovery import recover
from server.auth.removal import adopt_unowned, remove_account
from server.deployment import from_environment
from server.limits import size_in_words
from server.storage.audit import Audit
from server.storage.disk import check_owner
from server.storage.homes import FIRST_USER
from server.storage.library import storage_error
from server.storage.workspace import Workspace

Action = Callable[[argparse.Namespace, Accounts, Audit], None]


def configure(parser: argparse.ArgumentParser, _name: str) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True, help="Choose what to do.")

    def action(name: str, function: Action, summary: str) -> argparse.ArgumentParser:
        added = actions.add_parser(
            name, help=as_sentence(summary), description=as_sentence(summary), allow_abbrev=False
        )
        if name not in ("list", "recover"):
            added.add_argument("name", metavar="NAME", help="Give the account's user name.")
        if name in ("add", "reset"):
            added.epilog = "The password is asked for, or read from the first line of a pipe."
            added.add_argument("--link", action="store_true", help="Print a one-time link that sets the password.")
        options.add_data_dir(added)
        added.set_defaults(run=_run, action=function)
        return added

    listing = action("list", _list, "list the accounts")
    listing.add_argument("--json", action="store_true", help="Print one JSON object on one line for each account.")
    add = action("add", _add, "add an account; the first one turns sign-in on")
    add.add_argument(
        "--admin", action="store_true", help="Make the account an administrator. The first account always is one."
    )
    action("reset", _reset, "replace an account's password, and sign it out everywhere")
    role = action("role", _role, "make an account an administrator, or a user")
    role.add_argument("role", choices=["admin", "user"], help="Choose the account's new role.")
    remove = action("remove", _remove, "remove an account")
    fate = remove.add_mutually_exclusive_group()
    fate.add_argument(
        "--give-to", metavar="NAME", help="Give its recordings, studies and pinned results to this account."
    )
    fate.add_argument(
        "--delete-data", action="store_true", help="Delete its recordings, studies and pinned results permanently."
    )
    action("recover", _recover, "rebuild the accounts if accounts.db is damaged and there is no backup")


def _run(chosen: argparse.Namespace) -> int:
    data_dir = chosen.data_dir.expanduser().resolve()
    try:
        check_owner(data_dir)
        chosen.action(chosen, Accounts(data_dir), Audit(data_dir))
    except (InputError, OSError) as error:
        print(storage_error(error) if isinstance(error, OSError) else error, file=sys.stderr)
        return 2
    return 0


def _list(chosen: argparse.Namespace, accounts: Accounts, audit: Audit) -> None:
    for account in accounts.all():
        library = Workspace(audit.data_dir, account.id).library
        count = len(library.own_entries())
        size = library.used_bytes()
        if chosen.json:
            about = {"name": account.name, "id": account.id, "admin": account.admin}
            print(json.dumps(about | {"recordings": count, "bytes": size}))
        else:
            role = "administrator" if account.admin else "user"
            print(f"{account.name:24} {role:14} {counted(count, 'recording')}, {size_in_words(size)}")
    if not chosen.json and not accounts.exist():
        print(f"There are no accounts in {audit.data_dir}.")
    if damage := accounts.damage():
        raise InputError(damage)


def _add(chosen: argparse.Namespace, accounts: Accounts, audit: Audit) -> None:
    name = tidy_name(chosen.name)  # Checked before the password is asked for.
    password = _password(chosen)
    account = accounts.add(name, password, admin=chosen.admin or not accounts.exist())
    audit.record("add_account", account=account.name)
    role = ", as an administrator" if account.admin else ""
    print(f"{account.name} is added to {audit.data_dir}{role}.")
    if account.id == FIRST_USER:
        entries = Workspace(audit.data_dir).library.own_entries()
        _tell_of_adoption(len(entries))
    _print_link(chosen, accounts, account)


def _reset(chosen: argparse.Namespace, accounts: Accounts, audit: Audit) -> None:
    account = accounts.set_password(accounts.named(chosen.name), _password(chosen))
    audit.record("reset_password", account=account.name)
    print(f"{account.name} is signed out, and the old password no longer works.")
    _print_link(chosen, accounts, account)


def _role(chosen: argparse.Namespace, accounts: Accounts, audit: Audit) -> None:
    account = accounts.named(chosen.name)
    admin = chosen.role == "admin"
    accounts.set_admin(account, admin)
    audit.record("make_admin" if admin else "unmake_admin", account=account.name)
    print(f"{account.name} is {'an administrator' if admin else 'a user'}.")
    if admin:
        count = adopt_unowned(account, audit)
        _tell_of_adoption(count)


def _tell_of_adoption(count: int) -> None:
    if count:
        print(f"The account owns the {counted(count, 'recording')} that the folder held.")


def _remove(chosen: argparse.Namespace, accounts: Accounts, audit: Audit) -> None:
    account = accounts.named(chosen.name)
    heir = accounts.named(chosen.give_to) if chosen.give_to else None
    remove_account(account, audit, heir, chosen.delete_data)
    print(f"{account.name} is removed.")


def _recover(_chosen: argparse.Namespace, _accounts: Accounts, audit: Audit) -> None:
    names = recover(audit)
    print("The accounts are whole again, and everybody is signed out.")
    if names:
        print("These keep their recordings, but have no password until you run `mutuo users reset NAME`:")
        print("\n".join(f"    {name}" for name in names))
        print("`mutuo users list` shows the roles, and `mutuo users role` changes them.")


def _password(chosen: argparse.Namespace) -> str | None:
    """The typed or piped password, or None where a link or single sign-on takes its place.

    It is never an argument, which the shell's history and other users' process lists would show.
    """
    if chosen.link or from_environment().sso_header:
        return None
    if not sys.stdin.isatty():
        return _piped_password()
    try:
        password = getpass.getpass("Password: ")
        again = getpass.getpass("The same again: ")
    except EOFError:
        raise InputError("No password was typed; nothing was changed.") from None
    if again != password:
        raise InputError("The two passwords differ; nothing was changed.")
    return password


def _piped_password() -> str:
    line = sys.stdin.buffer.readline()
    is_utf16 = line.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
    try:
        if is_utf16:
            whole = line + sys.stdin.buffer.read()  # The line may end in the middle of a character.
            text = whole.decode("utf-16")
        else:
            text = line.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("The piped password is not UTF-8 text; save it as that, or use --link.") from None
    password = text.partition("\n")[0].rstrip("\r")
    if password != password.strip():  # Windows's echo passes on the space before the pipe.
        raise InputError("The piped password starts or ends with a space; remove that.")
    return password


def _print_link(chosen: argparse.Namespace, accounts: Accounts, account: Account) -> None:
    if chosen.link:
        url = from_environment().url
        where = "" if url else " Put the server's address in place of SERVER."
        print(f"This link sets the password. It works once, within {LINK_DAYS} days.{where}")
        print((url or "SERVER/") + accounts.new_link(account))
