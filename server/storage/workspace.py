"""The data folder as one user sees it. Pages and routes reach stored data only through `workspace()`."""

import json
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path

from flask import g, has_request_context

from analysis.names import group_names_from
from mutuo_base.errors import InputError
from mutuo_base.files import read_file, remove_file
from recordings.entry import Entry
from server.limits import Limits
from server.storage.audit import Audit
from server.storage.cache import ResultCache, share_between_machines
from server.storage.disk import private_folder
from server.storage.group_names import GroupNames
from server.storage.homes import FIRST_USER, forget_jobs, home, users_with_homes
from server.storage.library import Library, Loan, storage_error
from server.storage.montages import SavedMontages
from server.storage.pins import Pins
from server.storage.shares import Share, Shares, StudyShares, recordings_lent_with
from server.storage.studies import Studies, Study

_NO_LIMITS = Limits()
_CACHE = "cache"
_LONGEST_WRITE_S = 60
_NO_SUCH_COLLEAGUE = "There is no such colleague; reload the page and choose again."


class Workspace:
    """One user's library, studies, pins, montages and cached results.

    It lasts for one request or job, as it looks up only once what is shared with its user.
    """

    def __init__(
        self, data_dir: Path, user: str = FIRST_USER, limits: Limits = _NO_LIMITS, audit: Audit | None = None
    ) -> None:
        self.data_dir = private_folder(data_dir.expanduser().resolve())
        self.user = user
        self.limits = limits
        self.audit = audit or Audit(self.data_dir)
        self.shares = Shares(self.data_dir)
        self.study_shares = StudyShares(self.data_dir)
        self._study_loans = cache(partial(self.study_shares.lent_to, user))
        self._loans = cache(self._lent_recordings)
        self.library = Library(private_folder(home(self.data_dir, user)), self._loans, limits)
        self.results = ResultCache(self.data_dir / _CACHE, user, limits.cache_bytes)
        self.pins = Pins(home(self.data_dir, user), self.library.has)
        self.montages = SavedMontages(home(self.data_dir, user))
        self.group_names = GroupNames(home(self.data_dir, user))
        self.studies = Studies(home(self.data_dir, user), self._study_loans, self.library.has)

    @property
    def name(self) -> str | None:
        """The account's name, or None where nobody signs in."""
        return self.audit.user

    def look_again(self) -> None:
        """Have what is shared with the user looked up anew, for a workspace that outlasts its request."""
        self._study_loans.cache_clear()
        self._loans.cache_clear()

    def borrowed_recordings(self) -> dict[str, str]:
        """The colleagues' recordings that the user may read: each owner's name, by the recording's id."""
        return {recording_id: str(loan.owner) for recording_id, loan in self._loans().items()}

    def borrowed_studies(self) -> dict[str, str]:
        return {study_id: str(loan.owner) for study_id, loan in self._study_loans().items()}

    def rename_recording(self, recording_id: object, name: str) -> None:
        """Rename a recording, and leave the old name nowhere. A renaming that is cut off can be repeated."""
        entry = self.library.own_entry(recording_id)
        everybody = [self, *self._readers(entry.id)]
        try:
            # These come first, as they need the old name.
            if name != entry.name:
                for each in everybody:
                    each.group_names.forget_names(group_names_from(entry.name) - group_names_from(name))
                    each._remove_drafts(entry)
            self.library.rename(entry.id, name)
            self.show_name_in_pins(entry.id)
            # The content's hash changes if its import's warnings quoted a file's name, which cached results repeat.
            for each in everybody:
                each.results.keep_only(kept.content_hash for kept in each.library.entries())
        except OSError as error:
            raise storage_error(error) from error

    def show_name_in_pins(self, recording_id: str) -> None:
        for each in (self, *self._readers(recording_id)):
            each.pins.rename(recording_id, each._seen_name(recording_id))

    def delete_recording(self, recording_id: object) -> None:
        """Delete a recording after what was made from it, so that a deletion that is cut off can be repeated."""
        entry = self.library.own_entry(recording_id)
        for each in (self, *self._readers(entry.id)):
            each.results.forget(entry.content_hash)
            each.pins.forget(entry.id)
            with suppress(OSError):  # Deleting must work on a full disk.
                each.group_names.forget_recording(entry.id)
        with suppress(OSError):  # On a full disk, rewriting a study must wait for the room that the deletion makes.
            self._remove_from_studies(entry.id)
        self.library.delete(entry.id)
        forget_jobs(self.data_dir, entry.id)
        self.audit.record("delete", recordings=[entry.id])
        for share in self.shares.find(entry.id):
            self.shares.erase(share)
        try:
            self._remove_from_studies(entry.id)
        except OSError as error:
            raise storage_error(error) from error

    def share(self, recording_id: object, readers: Collection[str], colleagues: dict[str, str]) -> None:
        """Let exactly these colleagues read the recording. `colleagues` gives each one's id by name."""
        entry = self.library.own_entry(recording_id)
        if not self.name or set(readers) - colleagues.keys():
            raise InputError(_NO_SUCH_COLLEAGUE)
        now = {share.reader for share in self.shares.find(entry.id, self.user) if not share.ended}
        try:
            # Taking back comes first, as it can't fail for lack of room.
            for name, reader in sorted(colleagues.items(), key=lambda each: each[0] in readers):
                share = Share(entry.id, self.user, reader)
                if name in readers and reader not in now:
                    self.shares.write(share, self.name)
                    self.audit.record("share", recordings=[entry.id], account=name)
                elif name not in readers and reader in now:
                    self._end(share, entry.content_hash, name)
            if readers:
                self.show_name_in_pins(entry.id)
        except OSError as error:
            raise storage_error(error) from error

    def give_back(self, recording_id: object) -> None:
        """End a colleague's share from the reader's side."""
        entry = self.library.entry(recording_id)
        for share in self.shares.find(entry.id, reader=self.user):
            if not share.ended:
                self._end(share, entry.content_hash, str(self.name))
        self._loans.cache_clear()
        if entry.shared_by and self.library.has(entry.id):
            raise InputError(
                "This recording is part of a study that is shared with you; remove that on the Studies page."
            )

    def change_study(
        self, study_id: object, revision: object, edit: Callable[[Study], Study], colleagues: Mapping[str, str]
    ) -> Study:
        """Edit a study. Its readers gain the recordings that are added, and lose those that are removed."""
        before = self.studies.own(study_id)
        after = self.studies.change(before.id, revision, edit)
        added = self._owned(set(after.recordings) - set(before.recordings))
        removed = self._owned(set(before.recordings) - set(after.recordings))
        for name in self.study_readers(after.id, colleagues):
            if added:
                self._begin_study_loan(after.id, added, name, colleagues[name])
            if removed:
                self._end_study_loan(after.id, removed, name, colleagues[name])
        return after

    def delete_study(self, study_id: object, colleagues: Mapping[str, str]) -> None:
        """Delete a study, even an unreadable one. Its recordings stay."""
        if study_id not in self.studies.own_ids():
            self.studies.own(study_id)  # Raises, with the reason.
        # Ended shares remain, as they tell whose pins to clear when one of the recordings is deleted.
        for name in self.study_readers(str(study_id), colleagues):
            self._end_study_share(Share(str(study_id), self.user, colleagues[name]), name)
        self.studies.delete(study_id)
        forget_jobs(self.data_dir, str(study_id))
        self.audit.record("delete", study=str(study_id))

    def study_readers(self, study_id: str, colleagues: Mapping[str, str]) -> list[str]:
        """The names of the colleagues who may read one of the user's studies."""
        readers = {share.reader for share in self.study_shares.find(study_id, self.user) if not share.ended}
        return sorted(name for name, user in colleagues.items() if user in readers)

    def share_study(self, study_id: object, readers: Collection[str], colleagues: Mapping[str, str]) -> None:
        """Let exactly these colleagues read the study and the user's own recordings in it."""
        study = self.studies.own(study_id)
        if not self.name or set(readers) - colleagues.keys():
            raise InputError(_NO_SUCH_COLLEAGUE)
        now = set(self.study_readers(study.id, colleagues))
        try:
            # Taking back comes first, as it can't fail for lack of room.
            for name in sorted(now - set(readers)):
                self._end_study_share(Share(study.id, self.user, colleagues[name]), name)
            for name in sorted(set(readers) - now):
                self.study_shares.write(Share(study.id, self.user, colleagues[name]), self.name)
                self._begin_study_loan(study.id, self._owned(study.recordings), name, colleagues[name])
        except OSError as error:
            raise storage_error(error) from error

    def give_back_study(self, study_id: object) -> None:
        """End the share of a colleague's study from the reader's side."""
        if study_id not in self.studies.ids():
            self.studies.get(study_id)  # Raises, with the reason.
        for share in self.study_shares.find(str(study_id), reader=self.user):
            if not share.ended:
                self._end_study_share(share, str(self.name))
        self._study_loans.cache_clear()
        self._loans.cache_clear()

    def _remove_drafts(self, entry: Entry) -> None:
        """Remove what a crash left of a save, as it may have the recording's name."""
        own = home(self.data_dir, self.user)
        as_stored = json.dumps(entry.name)[:-1].encode()  # A reader's name for it goes on with the owner's.
        for path in [
            *own.glob("pins/*.draft"),
            *own.glob(f"recordings/{entry.id}/*.draft"),
            *own.glob("group-*.draft"),
        ]:
            with suppress(FileNotFoundError):
                is_abandoned = time.time() - path.stat().st_mtime > _LONGEST_WRITE_S
                if is_abandoned or as_stored in read_file(path):
                    remove_file(path)

    def _lent_recordings(self) -> dict[str, Loan]:
        loans = self.shares.lent_to(self.user)
        for study_id, loan in self._study_loans().items():
            loans |= recordings_lent_with(study_id, loan)
        return loans

    def _seen_name(self, recording_id: str) -> str:
        # Somebody from whom the share was taken back learns no new name, and keeps no old one.
        return self.library.entry(recording_id).name if self.library.has(recording_id) else "A shared recording"

    def _owned(self, recording_ids: Iterable[str]) -> list[str]:
        return sorted(filter(self.library.owns, recording_ids))

    def _begin_study_loan(self, study_id: str, recordings: list[str], reader_name: str, reader: str) -> None:
        self.audit.record("share", study=study_id, recordings=recordings, account=reader_name)
        readers_workspace = Workspace(self.data_dir, reader)
        lent = set(recordings)
        for recording_id, name in readers_workspace.pins.names():
            if recording_id in lent and name != (seen := readers_workspace._seen_name(recording_id)):
                readers_workspace.pins.rename(recording_id, seen)

    def _end_study_loan(self, study_id: str, recordings: list[str], reader_name: str, reader: str) -> None:
        readers_workspace = Workspace(self.data_dir, reader)
        readers_workspace.results.keep_only(entry.content_hash for entry in readers_workspace.library.entries())
        self.audit.record("unshare", study=study_id, recordings=recordings, account=reader_name)

    def _end_study_share(self, share: Share, reader_name: str) -> None:
        study_id = share.recording
        loan = self.study_shares.lent_to(share.reader).get(study_id)
        recordings = sorted(recordings_lent_with(study_id, loan)) if loan else []
        self.study_shares.end(share)
        self._end_study_loan(study_id, recordings, reader_name, share.reader)

    def _remove_from_studies(self, recording_id: str) -> None:
        """Remove the recording's row from everybody's studies."""
        for user in users_with_homes(self.data_dir):
            Studies(home(self.data_dir, user)).forget(recording_id)

    def _end(self, share: Share, content_hash: str, reader_name: str) -> None:
        self.shares.end(share)
        ResultCache(self.data_dir / _CACHE, share.reader).forget(content_hash)
        self.audit.record("unshare", recordings=[share.recording], account=reader_name)

    def _readers(self, recording_id: str) -> list["Workspace"]:
        """The workspaces of those with whom the recording is or was shared, or may have been as part of a study."""
        shares = [*self.shares.find(recording_id), *self.study_shares.find(owner=self.user)]
        return [Workspace(self.data_dir, reader) for reader in {share.reader for share in shares}]


_open: list[Workspace] = []


def open_workspace(data_dir: Path, on_shared_volume: bool = False) -> Workspace:
    """Make this folder the one that `workspace()` gives in this process, outside requests.

    It is `on_shared_volume` if workers on other machines use it too.
    """
    if on_shared_volume:
        share_between_machines(data_dir.expanduser().resolve() / _CACHE)
    _open[:] = [Workspace(data_dir)]
    return _open[0]


@contextmanager
def working_for(user: str, limits: Limits) -> Iterator[None]:
    """Make `workspace()` this user's, in a worker's process, which runs one job at a time."""
    _open.append(Workspace(_open[0].data_dir, user, limits))
    try:
        yield
    finally:
        _open.pop()


def workspace() -> Workspace:
    """The workspace of the request's sender or the job's user. It fails if server/auth/gate.py admitted nobody."""
    found: Workspace = g.workspace if has_request_context() else _open[-1]
    return found
