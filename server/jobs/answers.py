"""The answer to a page's request: out of the cache, or from a worker, or after asking the user.

Every answer repeats its request's ticket, so that the page can ignore those that a later request has overtaken.
"""

import logging
import time
from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter

from components.views.computing import Draw
from components.views.view import View
from mutuo_base.errors import InputError, error_sentence
from server.jobs.computing import ASK_ABOVE_S, NotCached
from server.jobs.queueing import URGENT, JobCancelled, Report, Terms
from server.jobs.views import Request, fills_in, has_early_finding, may_take_long, view_as_json
from server.limits import time_in_words
from server.storage.homes import FIRST_USER
from server.storage.workspace import working_for, workspace

Answer = dict[str, Any]

CANCELLED = "Cancelled."
_LONG_RECORDING_S = 3600
_PROGRESS_EVERY_S = 0.1
_PARTIAL_EVERY_S = 0.4
_QUIET_AFTER_FINDING_S = 1.0  # Drawing would take longer than the rest of a short job.
# Between two partial results, the method gets this many times as long as drawing one takes.
_WORK_PER_DRAWING = 10
_QUIET = {
    "warming": "Getting ready, as Mutuo has just started.",
    "offline": "Waiting for the server's workers, which can't be reached at the moment.",
    "queued": "Waiting for a free worker.",
    "behind": "Waiting for a free worker. To go sooner, cancel one of your long jobs in the list of jobs.",
    "retrying": "The calculation was cut off, as a worker or Redis stopped, and has to start again.",
    "running": "Computing.",
}
_TERMS = TypeAdapter(Terms)
_log = logging.getLogger(__name__)


def plan(request: Request) -> Answer:
    """The answer that needs no worker. If its state is busy, a job must follow."""
    if request.get("cancelled"):
        return _answer(request, "stopped", message=CANCELLED)
    try:
        return _answer(request, "done", view=view_as_json(request))
    except InputError as error:
        return refusal(request, str(error))
    except NotCached as missing:
        if missing.estimate_s > ASK_ABOVE_S and not may_take_long(request):
            return _question(request, missing.estimate_s)
        return on_quiet(request, "running")


def run(report: Report, request: Request) -> Answer:
    """The job, which runs in a worker."""
    terms = _TERMS.validate_python(request.get("terms", {}))
    try:
        with working_for(terms.user or FIRST_USER, terms.limits):
            return _answer(request, "done", view=view_as_json(request, _Reporter(request, report)))
    except (InputError, MemoryError) as error:
        return refusal(request, error_sentence(error))
    except NotCached as missing:
        return _question(request, missing.estimate_s)
    except JobCancelled:
        raise
    except Exception:
        _log.exception("The %s analysis failed", request["page"])
        return refusal(request, "The analysis hit a fault in Mutuo, which its terminal shows; try other settings.")


def on_failure(request: Request) -> Answer:
    """The answer for a job that ended without one."""
    message = "The calculation stopped unexpectedly, perhaps for lack of memory; run it again or shorten the range."
    return _answer(request, "stopped", message=request.get("cause") or message)


def on_quiet(request: Request, state: str) -> Answer:
    """The progress of a job that has no news. That of a confirmed job names it."""
    named = {"job": request["job"]} if request.get("job") else {}
    return _answer(request, "busy", message=_QUIET[state], at=time.monotonic(), **named)


def on_cached(request: Request) -> Answer:
    """The answer that has the page repeat its request, since what that waited for is now in the cache."""
    return _answer(request, "cached")


def refusal(request: Request, message: str) -> Answer:
    return _answer(request, "error", message=message)


def is_long(request: Request) -> bool:
    """Whether the job can keep a worker for longer than a click should wait."""
    if request.get("confirmed"):
        return True
    library = workspace().library
    recording = request.get("recording")
    return fills_in(request) and library.has(recording) and library.entry(recording).duration_s > _LONG_RECORDING_S


def _question(request: Request, estimate_s: float) -> Answer:
    return _answer(request, "ask", message=f"This will take about {time_in_words(estimate_s)}.")


def _answer(request: Request, state: str, **content: Any) -> Answer:
    return {"ticket": request["ticket"], "state": state, **content}


class _Reporter:
    """Passes on a method's progress, and now and then its partial result, without slowing it much."""

    def __init__(self, request: Request, report: Report) -> None:
        self._request = request
        self._report = report
        self._progress_due = time.monotonic() + _PROGRESS_EVERY_S
        self._partial_due = time.monotonic() + _PARTIAL_EVERY_S / 2
        self._captions: Mapping[str, str] = {}
        self._awaits_finding = has_early_finding(request)

    def __call__(self, fraction: float, draw: Draw | None) -> None:
        now = time.monotonic()
        if draw and self._awaits_finding:
            self._report_finding(fraction, draw())
            return
        if now < self._progress_due:
            self._report(None)
            return
        answer = on_quiet(self._request, "running") | {"fraction": fraction}
        self._progress_due = now + _PROGRESS_EVERY_S
        if draw and now >= self._partial_due:
            view = draw()
            if view.results or view.captions != self._captions:
                answer |= view.so_far()
            self._captions = view.captions
            drawing_s = time.monotonic() - now
            self._partial_due = now + max(_PARTIAL_EVERY_S, _WORK_PER_DRAWING * drawing_s)
            self._progress_due = now + _PARTIAL_EVERY_S  # Progress has one slot: leave time to collect this.
        self._report(answer)

    def _report_finding(self, fraction: float, view: View) -> None:
        """The finding stands before the rest is computed, so it goes out at once."""
        self._awaits_finding = False
        now = time.monotonic()
        self._progress_due = now + _PARTIAL_EVERY_S
        self._partial_due = now + _QUIET_AFTER_FINDING_S
        conclusion = view.results[0].conclusion()
        shown = {"finding": conclusion.text, "conclusion": conclusion.shown(), **view.so_far()}
        self._report(on_quiet(self._request, "running") | shown | {"fraction": fraction, URGENT: True})
