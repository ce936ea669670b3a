"""From a page's request to its result: out of the cache, or from a worker, or after asking the user.

A request is {page, recording, values, visit, ticket, confirmed}. Every answer repeats its ticket, so that
the page can ignore those that a later request has overtaken.
"""

import json
import logging
import os
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from dash import Dash, Input, Output, no_update
from dash.dcc.express import send_bytes

from analysis.examples import EXAMPLES
from analysis.method import Method, R, Runner, S, Table
from analysis.signals.positions import position_of
from components.controls import from_controls
from components.result_panel import View
from components.tables import to_csv
from pages import amif, bins, coupling, heart_brain, heartbeats, symbolic, te
from pages.analysis_page import Compute
from recordings.messages import InputError
from recordings.model import Recording
from server.manager import PoolManager
from server.pool import JobCancelled, Report
from server.workspace import open_workspace, workspace

PAGES = {page.name: page for page in (amif.PAGE, bins.PAGE, coupling.PAGE, te.PAGE, heart_brain.PAGE, symbolic.PAGE)}
ASK_ABOVE_S = 10.0
THREADS = min(os.cpu_count() or 1, 8)
_POLL_MS = 20  # The server holds each poll for up to 100 ms.
_PROGRESS_EVERY_S = 0.1
_PARTIAL_EVERY_S = 0.4
_QUIET = {
    "warming": "Getting ready. The first start takes longer, as the calculations are compiled.",
    "queued": "Waiting for a free worker.",
    "running": "Computing.",
}
_log = logging.getLogger(__name__)

Request = dict[str, Any]
Answer = dict[str, Any]


class _NotCached(Exception):
    def __init__(self, estimate_s: float) -> None:
        self.estimate_s = estimate_s


def register(app: Dash, manager: PoolManager) -> None:
    @app.callback(Output("answer", "data"), Output("job", "data"), Input("request", "data"), prevent_initial_call=True)
    def answer(request: Request) -> tuple[Answer, Any]:
        manager.end_visit(request["visit"])
        planned = plan(request)
        return planned, request if planned["state"] == "busy" else no_update

    app.callback(
        Output("job-answer", "data"),
        Input("job", "data"),
        background=True,
        manager=manager,
        progress=[Output("job-progress", "data")],
        interval=_POLL_MS,
        prevent_initial_call=True,
    )(run)

    @app.callback(
        Output("download", "data"),
        Output("download-answer", "data"),
        Input("download-request", "data"),
        prevent_initial_call=True,
    )
    def download(request: Request) -> tuple[Any, Any]:
        try:
            if request["page"] == heartbeats.NAME:
                table = heartbeats.table(request)
            else:
                table = _view(request, _from_cache(request)).tables().get(request["table"], Table({}, []))
        except (_NotCached, InputError):
            return no_update, _error(request, "This result is no longer stored; run it again, then download.")
        return send_bytes(to_csv(table), request["filename"]), no_update


def run(report: Report, request: Request) -> Answer:
    """The background callback, which runs in a worker."""
    try:
        return _done(request, _view(request, _by_running(request, report)))
    except InputError as error:
        return _error(request, str(error))
    except _NotCached as missing:
        return _ask(request, missing.estimate_s)
    except MemoryError:
        return _error(request, "There is not enough memory for this; shorten the range or use fewer channels.")
    except JobCancelled:
        raise
    except Exception:
        _log.exception("The %s analysis failed", request["page"])
        return _error(request, "The analysis hit a fault in Mutuo, which its terminal shows; try other settings.")


def on_failure(request: Request) -> Answer:
    message = "The calculation stopped unexpectedly, perhaps for lack of memory; run it again or shorten the range."
    return _error(request, message) | {"state": "stopped"}


def on_quiet(request: Request, state: str) -> Answer:
    return {"ticket": request["ticket"], "state": "busy", "message": _QUIET[state], "at": time.monotonic()}


def load_libraries() -> None:
    """Import what filters and scalp maps need, before a click has to wait for it."""
    for module in ("scipy.signal", "scipy.interpolate", "mne.filter"):
        import_module(module)
    position_of("Cz")


def warm_up(data_dir: Path) -> None:
    open_workspace(data_dir)
    load_kernels()


def load_kernels() -> None:
    """Load every library and kernel that a job needs, by running each page on an example."""
    recording = EXAMPLES["eeg"].recording()

    def compute(method: Method[S, R], settings: S, draw: Callable[[R], View] | None = None) -> R:
        return method.run(recording, settings, Runner())

    values: dict[str, Any]
    for page in PAGES.values():
        values = {"duration_s": 4, "window_s": 2, "overlap": 0, "length": 500, "surrogates": 1}
        if page is heart_brain.PAGE:
            values = {"channels": ["Cz"], "surrogates": 3}
        page.view(compute, from_controls(page.specs, values)).to_json()


def plan(request: Request) -> Answer:
    """The answer that needs no worker. If its state is busy, a job must follow."""
    if request.get("cancelled"):
        return {"ticket": request["ticket"], "state": "stopped", "message": "Cancelled."}
    try:
        return _done(request, _view(request, _from_cache(request)))
    except InputError as error:
        return _error(request, str(error))
    except _NotCached as missing:
        return (
            _ask(request, missing.estimate_s)
            if _must_ask(request, missing.estimate_s)
            else on_quiet(request, "running")
        )


def _must_ask(request: Request, estimate_s: float) -> bool:
    return estimate_s > ASK_ABOVE_S and not request.get("confirmed")


def _ask(request: Request, estimate_s: float) -> Answer:
    return {"ticket": request["ticket"], "state": "ask", "message": f"This will take about {_roughly(estimate_s)}."}


def _estimate_s(recording: Recording, method: Method[S, R], settings: S) -> float:
    return float(method.estimate_s(recording, settings) / THREADS**0.8)


def _view(request: Request, compute: Compute) -> View:
    page = PAGES[request["page"]]
    return page.view(compute, from_controls(page.specs, request["values"]))


def _from_cache(request: Request) -> Compute:
    library, results = workspace().library, workspace().results

    def compute(method: Method[S, R], settings: S, draw: Callable[[R], View] | None = None) -> R:
        if result := results.get(library.fingerprint(request["recording"]), method, settings):
            return result
        raise _NotCached(_estimate_s(library.recording(request["recording"]), method, settings))

    return compute


def _by_running(request: Request, report: Report) -> Compute:
    library, results = workspace().library, workspace().results

    def compute(method: Method[S, R], settings: S, draw: Callable[[R], View] | None = None) -> R:
        fingerprint = library.fingerprint(request["recording"])
        if result := results.get(fingerprint, method, settings):
            return result
        recording = library.recording(request["recording"])
        # A page's later methods can be estimated only once the earlier ones are done.
        if _must_ask(request, estimate_s := _estimate_s(recording, method, settings)):
            raise _NotCached(estimate_s)
        result = method.run(recording, settings, Runner(THREADS, _Reporter(request, report, draw)))
        if library.fingerprint(request["recording"]) == fingerprint:  # Neither edited nor deleted meanwhile.
            results.put(fingerprint, method, settings, result)
        return result

    return compute


class _Reporter:
    """Passes on a method's progress, and now and then its partial result, without slowing it much."""

    def __init__(self, request: Request, report: Report, draw: Callable[[Any], View] | None) -> None:
        self._request, self._report, self._draw = request, report, draw
        self._progress_due = time.monotonic() + _PROGRESS_EVERY_S
        self._partial_due = time.monotonic() + _PARTIAL_EVERY_S

    def __call__(self, fraction: float, partial: Callable[[], Any] | None) -> None:
        now = time.monotonic()
        if now < self._progress_due:
            self._report(None)
            return
        answer = on_quiet(self._request, "running") | {"fraction": fraction}
        self._progress_due = now + _PROGRESS_EVERY_S
        if partial and self._draw and now >= self._partial_due:
            answer["figures"] = self._draw(partial()).figures
            self._partial_due = now + max(_PARTIAL_EVERY_S, 10 * (time.monotonic() - now))
            self._progress_due = now + _PARTIAL_EVERY_S  # Progress has one slot: leave time to collect this.
        self._report(answer)


def _done(request: Request, view: View) -> Answer:
    # As one string, which Dash would otherwise walk value by value, on the server and in the browser.
    return {"ticket": request["ticket"], "state": "done", "view": json.dumps(view.to_json(), allow_nan=False)}


def _error(request: Request, message: str) -> Answer:
    return {"ticket": request["ticket"], "state": "error", "message": message}


def _roughly(seconds: float) -> str:
    if seconds < 90:
        return f"{5 * round(seconds / 5)} seconds"
    return f"{round(seconds / 60)} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"
