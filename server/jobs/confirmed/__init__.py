"""The long jobs that users have confirmed. They outlive their tabs, and are listed in their users' homes.

A page only follows such a job. It ends when it is done or cancelled, or loses a recording, its study or its account.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from flask import Flask, current_app

from components.views import study
from mutuo_base.errors import InputError
from mutuo_base.wording import counted
from server.deployment import Deployment
from server.jobs import answers
from server.jobs.access import WorkspaceAccess, has_lost, recordings_named_in
from server.jobs.answers import Answer
from server.jobs.confirmed import matching
from server.jobs.confirmed.describing import described
from server.jobs.confirmed.lasting import LastingJob
from server.jobs.confirmed.ledger import Ledger
from server.jobs.confirmed.names import ids_by_name, stand_ins_for_groups, without_typed_names
from server.jobs.confirmed.records import Record
from server.jobs.manager import state_of
from server.jobs.queueing import Pool
from server.jobs.views import Request
from server.storage.disk import new_id
from server.storage.workspace import workspace

# Also for somebody else's job, so that an id tells nothing.
GONE = "This job is not in your list. It may have been dismissed, or its recording or study deleted."
LOST = "This job was stopped, as its recording or study was deleted or is no longer shared with you."
_CHECK_EVERY_S = 2.0
# The rest of the server's queue is kept for clicks.
_SHARE_OF_QUEUE = 0.75
_REMEMBERED_CANCELS = 100
_EXTENSION = "mutuo.confirmed"
_log = logging.getLogger(__name__)


class ConfirmedJobs:
    """All users' confirmed jobs. Within a request, it knows only those of the sender.

    `account_exists` takes a user's id.
    """

    def __init__(
        self, pool: Pool, data_dir: Path, deployment: Deployment, account_exists: Callable[[str], bool]
    ) -> None:
        self._pool = pool
        self._account_exists = account_exists
        self._most = max(int(_SHARE_OF_QUEUE * deployment.max_jobs), 1)
        self._most_per_user = max(deployment.jobs_per_user - 1, 1)  # One place is kept for a click.
        self._ledger = Ledger(data_dir)
        self._cancels: deque[Request] = deque(maxlen=_REMEMBERED_CANCELS)
        self._starting = threading.Lock()
        self._closing = threading.Event()

    def install(self, server: Flask) -> None:
        server.extensions[_EXTENSION] = self

    def close(self) -> None:
        """Stop watching, so that the jobs that the pool drops stay on record as cut off."""
        self._closing.set()

    # What pages ask.

    def answer(self, request: Request) -> tuple[Answer, Request | None]:
        """The first answer to a page's request, and the request for the job that must follow, if one must."""
        if request.get("cancelled"):
            self._cancel_from_page(request)
        # Confirming makes a job a long one, so it counts only where there is something to confirm.
        unconfirmed = request | {"confirmed": False}
        planned = answers.plan(unconfirmed)
        if planned["state"] not in ("ask", "busy"):
            return planned, None
        if running := self._running_for(request, is_long=planned["state"] == "ask"):
            following = unconfirmed | {"job": running.record.id, "rejoined": True}
        elif planned["state"] == "busy":
            return planned, unconfirmed
        elif not request.get("confirmed"):
            return planned, None
        else:
            try:
                following = request | {"job": self._start(request).record.id}
            except InputError as refusal:
                return answers.on_failure(request | {"cause": str(refusal)}), None
        return answers.on_quiet(following, "running"), following

    def named_in(self, request: Request) -> LastingJob | None:
        """The job that the request is to follow."""
        held = self._ledger.held(workspace().user)
        return next((each for each in held if each.record.id == request.get("job")), None)

    def has_running(self) -> bool:
        return bool(self._running())

    # What the list asks.

    def listed(self) -> list[dict[str, Any]]:
        """The user's jobs, newest first."""
        running = {each.record.id: each for each in self._running()}
        entries = []
        for record in self._ledger.records(workspace()):
            entry = described(record)
            if record.state == "running" and (lasting := running.get(record.id)):
                entry |= self._progress_of(lasting)
            entries.append(entry)
        return entries

    def record(self, job_id: str) -> Record:
        """The record of one of the user's jobs that can be opened."""
        for record in self._ledger.records(workspace()):
            if record.id == job_id and record.values is not None:
                return record
        raise InputError(GONE)

    def cancel(self, job_id: object) -> None:
        for each in self._running():
            if each.record.id == job_id and not each.job.done.is_set():
                self._stop(each, each.record.ended("cancelled", answers.CANCELLED))

    def run_again(self, job_id: str) -> None:
        self._start(self.record(job_id).request())

    def dismiss(self, job_id: str) -> None:
        for record in self._ledger.records(workspace()):
            if record.id == job_id and record.state != "running":
                self._ledger.forget(workspace().user, job_id)

    def tidy(self) -> None:
        self._ledger.tidy()

    # Starting and ending.

    def _running_for(self, request: Request, is_long: bool) -> LastingJob | None:
        """The running job that has the same request or, if that `is_long`, computes what it waits for."""
        of_page = [
            each
            for each in self._running()
            if (each.record.page, each.record.recording) == (request["page"], request["recording"])
            and each.fingerprints == matching.fingerprints(each.job.terms.recordings)
        ]
        for each in of_page:
            if matching.are_same(each.record.request(), request):
                return each
        if is_long and of_page and (awaited := matching.awaited_by(request)):
            return next((each for each in of_page if matching.awaited_by(each.record.request()) == awaited), None)
        return None

    def _start(self, request: Request) -> LastingJob:
        own = workspace()
        record = Record(
            id=new_id(),
            started_at=time.time(),
            page=request["page"],
            recording=request["recording"],
            values=without_typed_names(request["values"]),
            recordings=tuple(recordings_named_in([request["recording"], request["values"]])),
            study=request["values"].get("id") if request["page"] == study.NAME else None,
        )
        confirmed = record.request() | {"values": request["values"], "confirmed": True}
        # With a user in its terms, the queue keeps a worker free beside it, also where nobody signs in.
        terms = replace(WorkspaceAccess(answers.is_long).terms(confirmed), user=own.user, is_confirmed=True)
        fingerprints = matching.fingerprints(terms.recordings)
        stand_ins = stand_ins_for_groups(request["values"]) | ids_by_name(own.library, terms.recordings)
        with self._starting:
            if running := self._running_for(request, is_long=False):  # Another tab was quicker.
                return running
            self._check_may_start(request)
            lasting = LastingJob(
                job=self._pool.submit(answers.run, confirmed | {"terms": asdict(terms)}, terms=terms),
                record=record,
                workspace=own,
                fingerprints=fingerprints,
                stand_ins=stand_ins,
            )
            self._ledger.add(lasting)
        threading.Thread(target=self._watch, args=(lasting,), daemon=True).start()
        for earlier in self._ledger.records(own):
            has_ended = earlier.state != "running" and earlier.id != record.id
            if has_ended and earlier.values is not None and matching.are_same(earlier.request(), request):
                with suppress(OSError):
                    self._ledger.forget(own.user, earlier.id)
        return lasting

    def _check_may_start(self, request: Request) -> None:
        # Cancel can overtake "Run it" on the way here.
        sender = {"user": workspace().user, "visit": request.get("visit")}
        if any(each.items() >= sender.items() and each["ticket"] > request["ticket"] for each in self._cancels):
            raise InputError(answers.CANCELLED)
        own_count = len(self._running())
        if own_count >= self._most_per_user:
            raise InputError(
                f"You have {counted(own_count, 'long job')} under way, which is the limit; "
                "cancel one in the list of jobs, or wait for it."
            )
        if self._ledger.count_running() >= self._most:
            raise InputError("The server has as many long jobs under way as it allows; try again later.")

    def _cancel_from_page(self, request: Request) -> None:
        with self._starting:
            self._cancels.append({"user": workspace().user, "visit": request["visit"], "ticket": request["ticket"]})
        meant = self.named_in(request) or self._running_for(request, is_long=False)
        if meant:
            self.cancel(meant.record.id)

    def _watch(self, lasting: LastingJob) -> None:
        """Wait for the job's end, in a thread of its own, and stop it if its user loses what it reads."""
        while not lasting.ended.is_set():
            is_done = lasting.job.done.wait(_CHECK_EVERY_S)
            if self._closing.is_set() or lasting.ended.is_set():
                return
            try:
                with suppress(InputError, OSError):  # What can't be read at the moment isn't lost.
                    self._check(lasting, is_done)
            except Exception:  # Whatever it is, the job must go on being watched, and its end be recorded.
                _log.exception("A long job couldn't be checked")
            if is_done:
                self._ledger.end(lasting, lasting.final_record())

    def _check(self, lasting: LastingJob, is_done: bool) -> None:
        """Stop the job if its account, its study or one of its recordings is gone."""
        lost = lasting.record.without_subject().ended("failed", LOST)
        own = lasting.workspace
        own.look_again()
        if own.name and not self._account_exists(own.user):
            self._stop(lasting, lost)
            with suppress(OSError):
                self._ledger.forget(lasting.user, lasting.record.id)
        elif has_lost(own, lasting.job.terms.recordings, lasting.record.study):
            self._stop(lasting, lost)
        elif is_done:  # Its sentence may have a name that a recording got meanwhile.
            lasting.stand_ins |= ids_by_name(own.library, lasting.job.terms.recordings)

    def _stop(self, lasting: LastingJob, record: Record) -> None:
        self._ledger.end(lasting, record)
        lasting.job.cancel()

    def _progress_of(self, lasting: LastingJob) -> dict[str, Any]:
        quiet = answers.on_quiet(lasting.record.request(), state_of(lasting.job, self._pool))
        if not lasting.job.started:
            return {"state": "waiting", "message": quiet["message"]}
        return {"message": quiet["message"], "fraction": lasting.fraction()}

    def _running(self) -> list[LastingJob]:
        """The sender's jobs that wait or run."""
        return [each for each in self._ledger.held(workspace().user) if not each.ended.is_set()]


def confirmed_jobs() -> ConfirmedJobs:
    found: ConfirmedJobs = current_app.extensions[_EXTENSION]
    return found
