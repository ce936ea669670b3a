"""Removing an account, and handing over or deleting what it owns."""

import shutil
from contextlib import suppress
from functools import partial

from mutuo_base.errors import InputError
from mutuo_base.files import patiently, remove_folder
from mutuo_base.wording import counted
from server.auth.accounts import Account, Accounts
from server.storage.audit import Audit
from server.storage.homes import FIRST_USER, home, jobs_folder
from server.storage.workspace import Workspace


def remove_account(account: Account, audit: Audit, heir: Account | None = None, delete_data: bool = False) -> None:
    """Remove the account, and give its recordings and studies to the heir or delete them.

    Its saved montages and the names of its groups are deleted.
    The first administrator, if removed last, may leave the recordings where a server without sign-in finds them.
    The account goes last, so a removal that is cut off can be repeated.
    """
    accounts = Accounts(audit.data_dir)
    own = Workspace(audit.data_dir, account.id, audit=audit)
    others = [each for each in accounts.all() if each.id != account.id]
    entries = own.library.own_entries()
    studies = own.studies.own_ids()
    if account.admin and others and not any(each.admin for each in others):
        raise InputError(f"{account.name} is the only administrator; make another one first.")
    if heir and heir.id == account.id:
        raise InputError("The recordings can't go to the account that is being removed; name another.")
    data_stays = account.id == FIRST_USER and not others and not delete_data
    if (entries or studies) and not (heir or delete_data or data_stays):
        raise InputError(
            f"{account.name} owns {holdings(len(entries), len(studies))}; choose who gets them (--give-to), or to "
            "delete them (--delete-data)."
        )
    with suppress(InputError):  # With a full disk this fails, and deleting is what frees it.
        accounts.set_password(account, None)
    for shares in (own.shares, own.study_shares):
        for share in shares.find(reader=account.id):
            shares.erase(share)
    if heir:
        _hand_over(own, heir)
    elif not data_stays:
        colleagues = {each.name: each.id for each in others}
        for study_id in studies:
            own.delete_study(study_id, colleagues)
        for entry in entries:
            own.delete_recording(entry.id)
        for share in own.study_shares.find(owner=account.id):
            own.study_shares.erase(share)
        own.pins.erase()
        patiently(partial(shutil.rmtree, home(own.data_dir, account.id) / "pins"))
    if not data_stays:
        own.montages.erase()
        own.group_names.erase()
        own.studies.clear_drafts()
    own.results.keep_only([])
    remove_folder(jobs_folder(own.data_dir, account.id))
    own.library.clear_abandoned(after_s=0)
    if account.id != FIRST_USER:
        patiently(partial(shutil.rmtree, home(own.data_dir, account.id)))
    accounts.remove(account)
    audit.record("remove_account", account=account.name)


def holdings(recordings: int, studies: int) -> str:
    """What an account owns, in words."""
    if not studies:
        return counted(recordings, "recording")
    return f"{counted(recordings, 'recording')} and {studies:,} {'study' if studies == 1 else 'studies'}"


def adopt_unowned(administrator: Account, audit: Audit) -> int:
    """Give an administrator what the folder held before there were accounts, if nobody has it. Returns how much."""
    unowned = Workspace(audit.data_dir, audit=audit)
    accounts = Accounts(audit.data_dir)
    if accounts.by_id(FIRST_USER) or accounts.damaged_accounts():  # A damaged account may be their owner.
        return 0
    count = len(unowned.library.own_entries())
    if count or unowned.studies.own_ids():
        _hand_over(unowned, administrator)
    unowned.montages.hand_over(Workspace(audit.data_dir, administrator.id).montages)
    return count


def _hand_over(own: Workspace, heir: Account) -> None:
    """Move the recordings, studies and pins to the heir.

    Colleagues' shares are written anew, as one counts only while its owner has the recording.
    """
    heirs_workspace = Workspace(own.data_dir, heir.id)
    for share in own.study_shares.find(owner=own.user):
        if share.reader != heir.id:
            own.study_shares.write(share._replace(owner=heir.id), heir.name)
    for study_id in own.studies.own_ids():
        own.studies.hand_over(study_id, heirs_workspace.studies)
        own.audit.record("hand_over", study=study_id, account=heir.name)
    for entry in own.library.own_entries():
        for share in own.shares.find(entry.id, own.user):
            if share.reader != heir.id:
                own.shares.write(share._replace(owner=heir.id), heir.name)
        own.library.hand_over(entry.id, heirs_workspace.library)
        own.audit.record("hand_over", recordings=[entry.id], account=heir.name)
        heirs_workspace.show_name_in_pins(entry.id)
    for shares in (own.shares, own.study_shares):
        for share in shares.find(owner=own.user):
            shares.erase(share)
    own.pins.hand_over(heirs_workspace.pins)
