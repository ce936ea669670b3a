"""Every user's list of confirmed jobs: what is stored, overlaid with the jobs that this server holds."""

import threading
import time
from contextlib import suppress
from pathlib import Path

from mutuo_base.errors import InputError
from server.jobs.access import has_lost
from server.jobs.confirmed.lasting import LastingJob
from server.jobs.confirmed.records import Record, Records
from server.storage.homes import jobs_folder, users_with_homes
from server.storage.workspace import Workspace

MOST_ENDED = 20
KEPT_FOR_S = 14 * 86_400
CUT_OFF = "This job was interrupted, as Mutuo was stopped."
_SWEEP_EVERY_S = 600
# A page that is about to follow a job still gets its outcome for this long.
_HELD_AFTER_END_S = 30


class Ledger:
    """The lists. A job is held for as long as it runs, has just ended, or couldn't be saved."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._held: dict[str, LastingJob] = {}
        self._sweep_due = 0.0
        self._lock = threading.Lock()

    def held(self, user: str) -> list[LastingJob]:
        return [each for each in list(self._held.values()) if each.user == user]

    def count_running(self) -> int:
        """The number of all users' jobs that wait or run."""
        return sum(not each.ended.is_set() for each in list(self._held.values()))

    def add(self, lasting: LastingJob) -> None:
        with self._lock:
            self._held[lasting.record.id] = lasting
            self._save(lasting)

    def end(self, lasting: LastingJob, record: Record) -> None:
        """Note how the job ended, unless it has already."""
        with self._lock:
            if not lasting.ended.is_set():
                lasting.record = record
                self._save(lasting)
                lasting.ended.set()

    def forget(self, user: str, job_id: str) -> None:
        with self._lock:
            if any(each.record.id == job_id for each in self.held(user)):
                del self._held[job_id]
            self._stored(user).remove(job_id)

    def records(self, own: Workspace) -> list[Record]:
        """The user's records, newest first. Those that are too old or too many, or have lost their subject, go."""
        stored = {record.id: record for record in self._stored(own.user).all()}
        cut_off = {
            job_id: record.model_copy(update={"state": "failed", "message": CUT_OFF})
            for job_id, record in stored.items()
            if record.state == "running"
        }
        held = {each.record.id: each.record for each in self.held(own.user)}
        records = list((stored | cut_off | held).values())
        kept = [record for record in records if record.state == "running"]
        ended = sorted((record for record in records if record.state != "running"), key=_last_time, reverse=True)
        room = MOST_ENDED
        for record in ended:
            is_recent = time.time() - _last_time(record) < KEPT_FOR_S
            if room and is_recent and not has_lost(own, record.recordings, record.study):
                kept.append(record)
                room -= 1
            else:
                with suppress(OSError):
                    self.forget(own.user, record.id)
        return sorted(kept, key=lambda record: record.started_at, reverse=True)

    def tidy(self) -> None:
        """Let go of the jobs that have ended, and now and then bring every user's list within its bounds."""
        with self._lock:
            for each in list(self._held.values()):
                if not each.is_saved:
                    self._save(each)
                elif each.record.ended_at and time.time() - each.record.ended_at > _HELD_AFTER_END_S:
                    del self._held[each.record.id]
        if time.monotonic() >= self._sweep_due:
            self._sweep_due = time.monotonic() + _SWEEP_EVERY_S
            for user in users_with_homes(self._data_dir):
                with suppress(InputError, OSError):
                    self._sweep(user)

    def _sweep(self, user: str) -> None:
        if jobs_folder(self._data_dir, user).is_dir():
            with self._lock:
                self._stored(user).clear_drafts()
            self.records(Workspace(self._data_dir, user))

    def _save(self, lasting: LastingJob) -> None:
        """Store the job's record. On a full disk the job goes on, and `tidy` tries again."""
        lasting.is_saved = False
        with suppress(OSError, ValueError):
            self._stored(lasting.user).save(lasting.record)
            lasting.is_saved = True

    def _stored(self, user: str) -> Records:
        return Records(jobs_folder(self._data_dir, user))


def _last_time(record: Record) -> float:
    return record.ended_at or record.started_at
