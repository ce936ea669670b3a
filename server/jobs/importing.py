"""Sorts and imports uploads in a worker's process, as a reader can crash, hang or take all memory.

A step is one job: the sorting of an upload, or the import of one of its items. An upload has one step at a time.
"""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from http import HTTPStatus
from typing import Any, NamedTuple

from mutuo_base.errors import InputError
from server.jobs.queueing import Job, Pool, Report, Terms
from server.limits import Limits
from server.storage.disk import new_id, private_folder
from server.storage.imports.items import ImportAnswer, Items
from server.storage.imports.upload import EXPIRED, Upload
from server.storage.library import storage_error
from server.storage.workspace import Workspace, working_for, workspace

_POLL_WAIT_S = 2.0
_REPLY_KEPT_S = 600
_WORKER_GONE_WITHIN_S = 30
_CRASHED = "Reading stopped unexpectedly, as the file is damaged or needs too much memory; export it again, as EDF."
_NO_MEMORY = "There is not enough memory to read this file; export a shorter part, or as EDF."
_FAULT = "Reading the file hit a fault in Mutuo, which its terminal shows; export it again, as EDF."
_STOPPING = "Mutuo was stopped during the import; try again once it runs."
_log = logging.getLogger(__name__)


class Reply(NamedTuple):
    """What a route answers."""

    content: ImportAnswer
    status: int = HTTPStatus.OK


@dataclass
class _Step:
    """A job on an upload. Without a `number` it sorts. `reply` is set when it has `ended`."""

    upload: Upload
    number: int | None
    request_id: object
    is_repeatable: bool
    job: Job
    reply: Reply = field(default_factory=lambda: _refusal(_FAULT))
    ended: threading.Event = field(default_factory=threading.Event)
    forgotten: threading.Event = field(default_factory=threading.Event)


class Importer:
    """The server's side. It starts the steps, and clears up after them whether or not anybody still waits."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._steps: dict[Upload, _Step] = {}
        self._lock = threading.RLock()

    def reply(self, upload: Upload, number: int | None, wishes: dict[str, Any]) -> Reply:
        """Sort the upload, or with a `number` import that item.

        A request with a `request_id` may be repeated, and gets {pending} if the step takes long. Any other waits.
        """
        is_repeatable = bool(wishes.get("request_id"))
        request_id = wishes.get("request_id") or new_id()
        began_at = time.monotonic()
        while True:
            with self._lock:
                step = self._steps.get(upload)
                is_own = step is not None and (step.request_id, step.number) == (request_id, number)
                if step is None or (step.ended.is_set() and not is_own):
                    step = self._start(upload, number, wishes, request_id)
                    is_own = True
            if step.ended.wait(_POLL_WAIT_S) and is_own:
                if not is_repeatable or step.reply.status == HTTPStatus.SERVICE_UNAVAILABLE:
                    self._forget(step)
                return step.reply
            with suppress(InputError, OSError):
                upload.renew()
            if is_repeatable and time.monotonic() - began_at >= _POLL_WAIT_S:
                return Reply({"pending": "running" if step.job.started else "queued"}, HTTPStatus.ACCEPTED)

    def is_busy(self, upload: Upload) -> bool:
        step = self._steps.get(upload)
        return step is not None and not step.ended.is_set()

    def cancel(self, upload: Upload) -> None:
        if step := self._steps.get(upload):
            step.job.cancel()
            self._forget(step)

    def _start(self, upload: Upload, number: int | None, wishes: dict[str, Any], request_id: object) -> _Step:
        upload.renew()
        is_repeatable = bool(wishes.get("request_id"))
        if number is None:
            size = upload.held_bytes()
        else:
            items = Items(upload.folder)
            size = items.size_of(number)
            if not is_repeatable:
                items.check_open(number)
        own = workspace()
        order = {
            "user": own.user,
            "limits": asdict(own.limits),
            "account": own.audit.user,
            "address": own.audit.address,
            "upload": upload.id,
            "number": number,
            "wishes": wishes,
        }
        terms = Terms(user=own.user, limits=own.limits.for_import(size), is_import=True)
        job = self._pool.submit(run, order, terms=terms)
        step = _Step(upload=upload, number=number, request_id=request_id, is_repeatable=is_repeatable, job=job)
        if earlier := self._steps.get(upload):
            self._forget(earlier)
        self._steps[upload] = step
        threading.Thread(target=self._attend, args=(step, own), daemon=True).start()
        return step

    def _attend(self, step: _Step, own: Workspace) -> None:
        step.job.done.wait()
        try:
            step.reply = self._conclude(step, own)
            if not step.upload.exists:
                step.upload.discard()  # What the worker had open, or wrote at the last moment.
            elif not step.is_repeatable:
                Items(step.upload.folder).remove_if_finished()
        except OSError as error:
            step.reply = _storage_refusal(error)
        finally:
            step.ended.set()
        # In memory only, as the reply can hold a participants table.
        step.forgotten.wait(_REPLY_KEPT_S)
        self._forget(step)

    def _conclude(self, step: _Step, own: Workspace) -> Reply:
        job = step.job
        if job.result is not None:
            return Reply(*job.result)
        if not step.upload.exists:
            return _refusal(EXPIRED)
        is_fault_of_file = job.failed and self._pool.is_connected
        if not is_fault_of_file:
            return Reply({"error": job.cause or _STOPPING}, HTTPStatus.SERVICE_UNAVAILABLE)
        with step.upload.worked_on(_WORKER_GONE_WITHIN_S):
            return _give_up(step.upload, step.number, job.cause or _CRASHED, own)

    def _forget(self, step: _Step) -> None:
        step.forgotten.set()
        with self._lock:
            if self._steps.get(step.upload) is step:
                del self._steps[step.upload]


def run(_report: Report, order: dict[str, Any]) -> Reply:
    """The job, which runs in a worker. It may run twice for one step, and then gives the first outcome."""
    with working_for(order["user"], Limits(**order["limits"])):
        own = workspace()
        own.audit = replace(own.audit, user=order["account"], address=order["address"])
        upload = Upload.of(own, order["upload"])
        try:
            with upload.worked_on():
                return _attempt(upload, order["number"], order["wishes"])
        except OSError as error:
            return _storage_refusal(error)


def _attempt(upload: Upload, number: int | None, wishes: dict[str, Any]) -> Reply:
    from server.storage.imports.sorting import sort_upload
    from server.storage.imports.taking import take_item

    own = workspace()
    try:
        upload.renew()
        if number is None:
            return Reply(sort_upload(upload, wishes))
        items = Items(upload.folder)
        if outcome := items.outcome(number, own):
            return _reply_with(outcome)
        items.check_open(number)
        # The draft of the recording lies in the upload, where the server finds it if this process is killed.
        own.library.scratch = private_folder(upload.work)
        return Reply(take_item(items, number, wishes))
    except InputError as error:
        return _refusal(str(error))
    except MemoryError:
        return _give_up(upload, number, _NO_MEMORY, own)
    except OSError:
        raise
    except Exception:
        _log.exception("An import failed")
        return _give_up(upload, number, _FAULT, own)


def _give_up(upload: Upload, number: int | None, cause: str, own: Workspace) -> Reply:
    """Refuse what couldn't be read and delete its files, unless it reached the library at the last moment."""
    if number is None:
        upload.discard()
        return _refusal(cause)
    items = Items(upload.folder)
    if outcome := items.outcome(number, own):
        return _reply_with(outcome)
    if items.is_open(number):
        items.close(number, {"error": cause})
    return _refusal(cause)


def _reply_with(outcome: ImportAnswer) -> Reply:
    return _refusal(outcome["error"]) if "error" in outcome else Reply(outcome)


def _refusal(sentence: str) -> Reply:
    return Reply({"error": sentence}, HTTPStatus.UNPROCESSABLE_ENTITY)


def _storage_refusal(error: OSError) -> Reply:
    return Reply({"error": str(storage_error(error))}, HTTPStatus.INSUFFICIENT_STORAGE)
